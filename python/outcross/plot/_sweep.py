"""Plots of a sweep."""

import itertools
import math
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from outcross._support import checks, grids
from outcross.plot import _ensemble, _style


def sweep(
    result: xr.Dataset,
    variable: str | None = None,
    *,
    x: str | None = None,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """The mean over replicates, with its standard error, against the parameter `x`.

    By default the variable is `generations` or, if those are fixed, `mean_fitness`, and `x` is the
    parameter with the most values, on a logarithmic axis if its grid is. There is a curve for each
    combination of the others. Replicates without a value are left out. `style` goes to
    `Axes.errorbar`. Against a drawn parameter it draws a point for each replicate. If nothing is
    varied or drawn, it draws what `ensemble` does.
    """
    variable = variable or _ensemble.main_variable(checks.instance("result", result, xr.Dataset))
    values = _style.variable(result, variable)
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{variable} is not a number")
    dims = [str(dim) for dim in values.dims if dim != "replicate"]
    drawn = grids.drawn_in(result)
    if x in drawn or (drawn and x is None and not dims):
        return _scatter(values, values[x or drawn[0]], ax, label, style)
    if not dims and x is None and _ensemble.has_one_model(result):
        return _ensemble.ensemble(result, variable, ax=ax, label=label, **style)
    if not dims or "replicate" not in values.dims:
        raise ValueError(f"{variable} needs replicates and a varied parameter, has {values.dims}")
    x = max(dims, key=values.sizes.__getitem__) if x is None else checks.choice("x", x, dims)
    others = [dim for dim in dims if dim != x]
    if math.prod(values.sizes[dim] for dim in others) > 30:
        raise ValueError(f"that would be over 30 curves; select fewer values of {others}")
    if values[x].dtype.kind in "iuf":
        values = values.sortby(x) if x in values.coords else values
        positions = values[x].values
    else:
        positions = np.array([_style.literal(value) for value in values[x].values])
    ax = _style.axes(ax)
    for indices in itertools.product(*(range(values.sizes[dim]) for dim in others)):
        chosen = dict(zip(others, indices, strict=True))
        rows = np.ma.masked_invalid(
            values.isel(chosen).transpose(x, "replicate").values.astype(float)
        )
        error = np.ma.sqrt(rows.var(axis=1) / np.ma.masked_less(rows.count(axis=1) - 1, 1))
        names = [
            f"{dim.replace('_', ' ')} = {_text(values[dim].values[k])}" for dim, k in chosen.items()
        ]
        name = ", ".join([label, *names] if label else names)
        color, marker = _style.next_style(ax)
        own: dict[str, Any] = {
            "color": color,
            "marker": marker,
            "markersize": 4,
            "capsize": 2,
        } | style
        mean = rows.mean(axis=1).filled(np.nan)
        bars = ax.errorbar(positions, mean, error.filled(0), label=_style.literal(name), **own)
        bars.lines[0].set_gid("series")
    ax.set(xlabel=_style.label_of(values[x]), ylabel=_style.label_of(values))
    if _is_geometric(positions):
        least = positions[positions > 0].min()
        ax.set_xscale(
            **({"value": "log"} if positions.all() else {"value": "symlog", "linthresh": least})
        )
    if others or label:
        ax.legend(frameon=False)
    return ax


def _scatter(
    values: xr.DataArray,
    drawn: xr.DataArray,
    ax: Axes | None,
    label: str | None,
    style: dict[str, Any],
) -> Axes:
    if values.dims != drawn.dims:
        raise ValueError(
            f"{values.name} has dimensions {values.dims}; select one value in the last"
        )
    ax, across = _style.axes(ax), drawn.values.ravel()
    own: dict[str, Any] = {
        "color": _style.next_style(ax)[0],
        "markersize": 3,
        "gid": "series",
    } | style
    ax.plot(across, values.values.ravel(), "o", label=label and _style.literal(label), **own)
    ax.set(xlabel=_style.label_of(drawn), ylabel=_style.label_of(values))
    if np.nanmin(across) > 0 and _is_geometric(np.nanquantile(across, np.linspace(0, 1, 6))):
        ax.set_xscale("log")
    if label:
        ax.legend(frameon=False)
    return ax


def _is_geometric(positions: NDArray[Any]) -> bool:
    """Whether a grid spans a factor of 20 or more, and is more even on a logarithmic axis."""
    if positions.dtype.kind not in "iuf" or positions.min() < 0:
        return False
    positive = positions[positions > 0].astype(float)
    if len(positive) < 3 or positive.max() < 20 * positive.min():
        return False
    linear, logarithmic = (
        np.diff(part).max() / np.ptp(part) for part in (positive, np.log(positive))
    )
    return bool(logarithmic < linear)


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
