"""Recorded trajectories in long form."""

from typing import TYPE_CHECKING

from outcross._support import checks
from outcross._tables.steps import Steps

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def trajectory_table(history: "xr.Dataset") -> "pd.DataFrame":
    """A history's `trajectories` as rows of `site`, `generation` and `frequency`, in that order.

    A site has a row for each recorded generation in which its frequency changed. It is at 0 before
    its first row, and stays at each row's frequency until the next. So a lost allele ends with a
    row of 0, and a fixed one with a row of 1.
    """
    import pandas as pd
    import xarray as xr

    table = checks.instance("the history", history, xr.Dataset).get("trajectories")
    if table is None:
        raise ValueError("no trajectories were recorded; use record=[oc.Trajectories(0.1)]")
    if table.dims != ("generation", "site"):
        raise ValueError(f"the trajectories must be over generation and site, not {table.dims}")
    changes = Steps.of(table.variable)
    return pd.DataFrame(
        {
            "site": table["site"].values[changes.columns],
            "generation": table["generation"].values[changes.rows],
            "frequency": changes.values,
        }
    )
