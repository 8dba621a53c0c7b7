"""Recorded lineages as the tables that Muller plots are made from."""

from typing import TYPE_CHECKING

import numpy as np

from outcross._support import checks, machine
from outcross._support.types import Floats, Integers

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def frequencies_in(history: "xr.Dataset") -> "xr.DataArray":
    import xarray as xr

    table = checks.instance("the history", history, xr.Dataset).get("lineage_frequencies")
    if table is None:
        raise ValueError("no lineages were recorded; use record=[oc.Lineages(0.02)]")
    if table.dims != ("generation", "lineage") or not np.array_equal(
        table["lineage"], np.arange(table.sizes["lineage"])
    ):
        raise ValueError("this needs all the lineages, over a range of generations")
    return table


def nested(history: "xr.Dataset") -> tuple[Integers, Floats]:
    """Each lineage's parent, and its frequencies over time without those of its descendants."""
    table = frequencies_in(history)
    parents, whole = table["parent_lineage"].values, table.values.T
    own = whole.copy()
    np.subtract.at(own, parents[1:], whole[1:])
    return parents, np.where(own > 1e-15, own, 0)


def muller_tables(history: "xr.Dataset") -> "tuple[pd.DataFrame, pd.DataFrame]":
    """A history's lineages as the edges and the populations that ggmuller and its like read.

    The edges have the columns `Parent` and `Identity`. The populations have `Generation`,
    `Identity`, `Population` and `Fitness`. A lineage's population leaves out its listed
    descendants. It is a number of individuals if "census" was recorded, and otherwise a frequency.

    ggmuller needs an edge. So if no lineage arose, lineage 1 is listed with nobody in it.
    """
    import pandas as pd

    rows = frequencies_in(history).size
    advice = "select fewer generations first, as in history.isel(generation=slice(0, None, 100))"
    machine.require_memory(100 * rows, f"a table of {rows:,} rows", advice)
    parents, own = nested(history)
    fitness = history["lineage_fitness"].values
    if len(parents) == 1:
        parents, own, fitness = np.r_[parents, 0], np.r_[own, 0 * own], np.r_[fitness, fitness]
    sizes = np.round(own * history["census"].values) if "census" in history else own
    lineages, times = np.indices(own.shape).reshape(2, -1)
    populations = {
        "Generation": history["generation"].values[times],
        "Identity": lineages,
        "Population": sizes.ravel(),
        "Fitness": fitness[lineages],
    }
    edges = {"Parent": parents[1:], "Identity": np.arange(1, len(parents))}
    return pd.DataFrame(edges), pd.DataFrame(populations)
