"""Plots of many replicates of one model."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from outcross._support import checks
from outcross.plot import _style

_MOST_LINES = 200


def ensemble(
    result: xr.Dataset,
    variable: str | None = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """A histogram of a value over the replicates or, for a `history_<name>`, a line for each.

    By default the variable is `generations` or, if those are fixed, the first that varies. Of a
    value for each locus or deme, select one first, as in `result.isel(locus=0)`. Up to 200 lines
    are drawn, of the first replicates. `style` goes to `Axes.hist` or `Axes.plot`.
    """
    variable = variable or main_variable(checks.instance("result", result, xr.Dataset))
    values = _style.variable(result, variable)
    values = values.squeeze([dim for dim in values.dims[1:] if values.sizes[dim] == 1])
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{variable} is not a number")
    if values.dims not in (("replicate",), ("replicate", "generation")):
        raise ValueError(
            f"{variable} has dimensions {values.dims}; select one value in each but replicate and"
            " generation"
        )
    ax = _style.axes(ax)
    name = label and _style.literal(label)
    (_histogram if values.ndim == 1 else _lines)(values, ax, name, style)
    if values.ndim == 1:
        note_missing(ax, values)
    if label:
        ax.legend(frameon=False)
    return ax


def note_missing(ax: Axes, values: xr.DataArray) -> None:
    if missing := np.count_nonzero(~np.isfinite(values.values.astype(float))):
        _style.note(ax, f"{missing:,} of {values.size:,} replicates have no value.")


def _histogram(values: xr.DataArray, ax: Axes, label: str | None, style: dict[str, Any]) -> None:
    numbers = values.values.astype(float)
    numbers = numbers[np.isfinite(numbers)]
    bins: Any = int(np.clip(np.sqrt(len(numbers)), 10, 50))
    if len(numbers) and (numbers % 1 == 0).all() and np.abs(numbers).max() < 1e12:
        # Bins of whole numbers must each hold equally many of them.
        width = np.ceil((np.ptp(numbers) + 1) / bins)
        bins = np.arange(numbers.min() - 0.5, numbers.max() + width, width)
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    color = _style.COLORS[len(ax.containers) % len(_style.COLORS)]
    own = {"bins": bins, "color": color, "alpha": 0.6 if label else 1.0} | style
    heights = np.asarray(ax.hist(numbers, label=label, **own)[0])
    ax.set(xlabel=_style.label_of(values), ylabel="replicates")
    if len(filled := heights[heights > 0]) > 2 and filled.max() > 20 * np.median(filled):
        ax.set_yscale("log")  # Otherwise the rare outcomes could not be seen.


def _lines(values: xr.DataArray, ax: Axes, label: str | None, style: dict[str, Any]) -> None:
    rows, times = values[:_MOST_LINES].values, values["generation"].values
    alpha = float(np.clip(4 / np.sqrt(len(rows)), 0.5, 1))
    own: dict[str, Any] = {
        "color": _style.next_style(ax)[0],
        "linewidth": 0.9,
        "alpha": alpha,
    } | style
    for index, row in enumerate(rows):
        known = np.isfinite(row)
        first: dict[str, Any] = {"label": label, "gid": "series"} if index == 0 else {}
        ax.plot(times[known], row[known], **(first | own))
    ax.set(xlabel="generation", ylabel=_style.label_of(values))
    if len(values) > len(rows):
        ax.set_title(f"the first {len(rows)} of {len(values):,} replicates", fontsize="medium")


def has_one_model(result: xr.Dataset) -> bool:
    """Whether this is an ensemble, or a sweep in which nothing is varied."""
    return "seed" in result.data_vars and result["seed"].dims == ("replicate",)


def main_variable(result: xr.Dataset) -> str:
    """The run's length, unless that is fixed."""
    numbers = [
        str(name)
        for name, item in result.data_vars.items()
        if item.dtype.kind == "f" and item.dims[-1:] == ("replicate",)
    ]
    varying = [name for name in numbers if result[name].max() > result[name].min()]
    return next(
        (name for name in ("generations", "mean_fitness", *varying) if name in varying),
        next(iter(numbers), "generations"),
    )
