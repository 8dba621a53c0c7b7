"""Plots of a history."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from outcross.plot import _style


def history(
    data: xr.Dataset,
    variable: str | None = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """One recorded quantity against time; by default the first. `style` goes to `Axes.plot`."""
    values = _style.variable(data, variable or str(next(iter(data.data_vars), "")))
    if values.dims != ("generation",):
        raise ValueError(f"{values.name} has dimensions {values.dims}; select one value in each")
    ax = _style.axes(ax)
    style = {"color": style.pop("c", _style.next_style(ax)[0]), "gid": "series"} | style
    ax.plot(values["generation"], values, label=label and _style.literal(label), **style)
    ax.set(xlabel="generation", ylabel=_style.label_of(values))
    if label:
        ax.legend(frameon=False)
    return ax


def allele_trajectories(
    data: xr.Dataset, *, loci: Sequence[int] | None = None, ax: Axes | None = None, **style: Any
) -> Axes:
    """Allele frequencies against time, from `record="allele_frequencies"` or `"trajectories"`.

    By default it draws the loci whose frequency moved, and of more than 200 those that moved most.
    """
    derived = (
        isinstance(data, xr.Dataset) and "trajectories" in data and "allele_frequencies" not in data
    )
    values = _over_time(data, "trajectories" if derived else "allele_frequencies")
    if loci is None:
        moves = np.ptp(values.values, axis=0)
        most = np.sort(np.argsort(-moves, kind="stable")[:200])
        shown = values.values[:, most[moves[most] > 0] if moves.any() else most]
    else:
        shown = values.sel(site=list(loci)).values if derived else values.values[:, list(loci)]
    ax = _style.axes(ax)
    crowded = shown.shape[1] > len(_style.COLORS)
    if crowded:
        style = {"color": _style.COLORS[0], "linewidth": 0.7, "alpha": 0.4} | style
    else:
        ax.set_prop_cycle(color=_style.COLORS)
    if shown.size:
        ax.plot(values["generation"], shown, **style)
    ax.set(xlabel="generation", ylabel="allele frequency ν", ylim=(-0.02, 1.02))
    return ax


def clone_frequencies(data: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Clones stacked by frequency against time, from `record="clone_frequencies"`.

    A genotype keeps its colour and its place in the order, so a lasting clone is a stripe. The
    1,000 largest clones of a generation are recorded; the rest are grey.
    """
    frequencies = _over_time(data, "clone_frequencies")
    labels = _over_time(data, "clone_labels").values
    heights = (np.arange(1000) + 0.5) / 1000
    image = np.full((len(heights), len(labels), 4), (0.85, 0.85, 0.85, 1.0))
    for column, (names, shares) in enumerate(zip(labels, frequencies.values, strict=True)):
        order = np.argsort(names)[: np.count_nonzero(np.isfinite(names))]
        clone = np.searchsorted(np.cumsum(shares[order]), heights)
        inside = clone < len(order)
        shade = names[order][clone[inside]] % 1009 / 1009
        image[inside, column] = colormaps["viridis"](shade)
    ax = _style.axes(ax)
    ax.pcolormesh(frequencies["generation"], heights, image, shading="nearest", rasterized=True)
    ax.set(xlabel="generation", ylabel="stacked clone frequencies", ylim=(0, 1))
    return ax


def _over_time(data: xr.Dataset, name: str) -> xr.DataArray:
    if isinstance(data, xr.Dataset) and name not in data:
        raise ValueError(f"{name!r} was not recorded; use population.run(record=[{name!r}])")
    return _style.variable(data, name)
