"""What all plots share."""

import xarray as xr
from matplotlib.axes import Axes

from outcross._support import checks

COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's colours, which stay distinct with any common colour blindness."""

BAND_COLORS = (*COLORS[:6], "#F0E442", "#882255", "#332288", "#999933")
"""For areas that lie side by side."""

MARKERS = "osD^vPX"


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    return checks.instance("ax", ax, Axes)


def next_style(ax: Axes) -> tuple[str, str]:
    """The colour and marker after those of the series already drawn."""
    count = sum(line.get_gid() == "series" for line in ax.lines)
    return COLORS[count % len(COLORS)], MARKERS[(count + count // len(COLORS)) % len(MARKERS)]


def literal(text: object) -> str:
    """Users' text as it is: not read as mathematics, nor hidden from a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def label_of(values: xr.DataArray) -> str:
    return literal(values.attrs.get("long_name", str(values.name).replace("_", " ")))


def variable(data: xr.Dataset, name: str) -> xr.DataArray:
    known = [str(key) for key in checks.instance("the data", data, xr.Dataset).data_vars]
    if name not in known:
        raise ValueError(f"{name!r} was not recorded; {checks.suggest(name, known)}")
    return data[name]


def over_time(data: xr.Dataset, name: str) -> xr.DataArray:
    if isinstance(data, xr.Dataset) and "replicate" in data.dims:
        raise ValueError(
            "this plot is of one run; repeat a replicate alone, with population.copy(seed=...).run"
        )
    if isinstance(data, xr.Dataset) and name not in data:
        raise ValueError(f"{name!r} was not recorded; use population.run(record=[{name!r}])")
    return variable(data, name)
