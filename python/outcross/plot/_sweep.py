"""Plots of a sweep."""

import itertools
import math
from typing import Any, cast

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from outcross import observables
from outcross._parameters import grids
from outcross._support import checks
from outcross.plot import _ensemble, _style

_MOST_BARS = 25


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
    combination of the others. The means are those of `observables.replicate_mean`, and against
    "generation" a strip shows how many replicates remain. `style` goes to `Axes.errorbar`.

    Against a drawn parameter it draws a point for each replicate. Of a single number where nothing
    is varied or drawn, it draws what `ensemble` does.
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
    means = observables.replicate_mean(result, variable)
    if values[x].dtype.kind in "iuf":
        means = means.sortby(x) if x in means.coords else means
        positions = means[x].values
    else:
        positions = np.array([_style.literal(value) for value in means[x].values])
    ax = _style.axes(ax)
    over_time = x == "generation" and "remaining" in means
    has_ended = over_time and bool((means["remaining"] < values.sizes["replicate"]).any())
    for indices in itertools.product(*(range(means.sizes[dim]) for dim in others)):
        chosen = dict(zip(others, indices, strict=True))
        curve = means.isel(chosen)
        names = [
            f"{dim.replace('_', ' ')} = {_text(means[dim].values[k])}" for dim, k in chosen.items()
        ]
        name = ", ".join([label, *names] if label else names)
        color, marker = _style.next_style(ax)
        own: dict[str, Any] = {
            "color": color,
            "marker": marker,
            "markersize": 4,
            "capsize": 2,
        }
        shown = np.isfinite(curve["mean"].values) | (not over_time)
        if over_time and (spacing := math.ceil(shown.sum() / _MOST_BARS)) > 1:
            own |= {"markevery": spacing, "errorevery": spacing}
        mean, error = curve["mean"].values, curve["standard_error"].fillna(0).values
        bars = ax.errorbar(
            positions[shown], mean[shown], error[shown], label=_style.literal(name), **own | style
        )
        bars.lines[0].set_gid("series")
        if has_ended:
            strip = _strip_of_remaining(ax, values.sizes["replicate"])
            strip.plot(positions, curve["remaining"], color=bars.lines[0].get_color(), linewidth=1)
    _explain(ax, result, values, means)
    ax.set(xlabel=_style.label_of(values[x]), ylabel=_style.label_of(values))
    if _is_geometric(positions):
        least = positions[positions > 0].min()
        ax.set_xscale(
            **({"value": "log"} if positions.all() else {"value": "symlog", "linthresh": least})
        )
    if others or label:
        ax.legend(frameon=False, fontsize="small", handlelength=1.2)
    return ax


def _strip_of_remaining(ax: Axes, total: int) -> Axes:
    """A low panel above the plot, which all its curves share."""
    for child in ax.child_axes:
        if child.get_gid() == "remaining":
            return cast(Axes, child)
    strip = ax.inset_axes((0, 1.03, 1, 0.2), sharex=ax, gid="remaining")
    strip.tick_params(labelbottom=False, labelsize="small")
    strip.set_ylabel("still\nrunning", fontsize="small")
    strip.set_yticks([0, total])
    strip.axhline(0, color="0.85", linewidth=0.5, zorder=0)
    return strip


def _explain(ax: Axes, result: xr.Dataset, values: xr.DataArray, means: xr.Dataset) -> None:
    """Say what became of the replicates that have no value of their own."""
    status, total = result.get("status", xr.DataArray("ok")), values.sizes["replicate"]
    extinct = int((status == "extinct").sum())
    if extinct and ("remaining" in means or values.isnull().any()):
        counted = "are left out" if math.isnan(means.attrs["extinct"]) else "count as 0"
        _style.note(ax, f"{extinct:,} of {status.size:,} replicates died out, and then {counted}.")
    is_alive = (status == "ok").broadcast_like(values["replicate"])
    running = means.get("remaining", xr.DataArray(total))
    if ((running < is_alive.sum("replicate")) & (means["count"] > running)).any():
        _style.note(ax, "Replicates that have stopped keep their last value.")
    counts = means["count"].values[means["count"].values > 0]
    if counts.size and counts.min() < total:
        _style.note(ax, f"Some means are of only {counts.min():,} of {total:,} replicates.")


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
    _ensemble.note_missing(ax, values)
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
