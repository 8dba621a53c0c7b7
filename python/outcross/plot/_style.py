"""What all plots share."""

import textwrap
from typing import Any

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


def note(ax: Axes, text: str) -> None:
    """Say below the plot what it leaves out or assumes. Each remark gets a line, once."""
    found = next((own for own in ax.texts if own.get_gid() == "note"), None)
    if found is None:
        place: dict[str, Any] = {"xycoords": ax.xaxis.label, "textcoords": "offset points"}
        look: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": "small", "color": "0.35"}
        found = ax.annotate("", (0.5, 0), (0, -3), gid="note", **place, **look)
    lines = textwrap.fill(text, 72)
    if lines not in found.get_text():
        found.set_text(f"{found.get_text()}\n{lines}".strip())


def one_run(data: xr.Dataset) -> xr.Dataset:
    """A history as it is, or that of one replicate, such as `result.isel(replicate=3)`."""
    if "replicate" in checks.instance("the data", data, xr.Dataset).dims:
        raise ValueError(
            "this plot is of one run; select a replicate, as in result.isel(replicate=0), or repeat"
            " it alone, with population.copy(seed=...).run"
        )
    if "replicate" not in data.coords or "seed" not in data.data_vars:
        return data
    names = [str(name) for name, own in data.data_vars.items() if "generation" in own.dims]
    if not names:
        raise ValueError(
            "this replicate has only its last values; give an ensemble every, or a sweep"
            " histories=True"
        )
    own = data[names].dropna("generation", how="all")
    return own.assign({name.removeprefix("history_"): own[name] for name in names})


def over_time(data: xr.Dataset, name: str) -> xr.DataArray:
    """A variable of `one_run`."""
    if name not in data:
        raise ValueError(f"{name!r} was not recorded; use population.run(record=[{name!r}])")
    return variable(data, name)
