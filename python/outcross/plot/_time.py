"""Plots of a history."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from outcross._support import checks
from outcross._support.steps import column_blocks
from outcross.plot import _ensemble, _style


def history(
    data: xr.Dataset,
    variable: str | None = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """One recorded quantity against time; by default the first. `style` goes to `Axes.plot`.

    Of an ensemble with histories, it draws a line for each replicate.
    """
    if _ensemble.has_one_model(checks.instance("the data", data, xr.Dataset)):
        return _ensemble.ensemble(data, _history_in(data, variable), ax=ax, label=label, **style)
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
    Of an ensemble it draws each replicate, by default at the first seven loci.
    """
    if _ensemble.has_one_model(checks.instance("the data", data, xr.Dataset)):
        name = _history_in(data, "allele_frequencies")
        ax, count = _style.axes(ax), data.sizes["locus"]
        for locus in range(min(count, len(_style.COLORS))) if loci is None else loci:
            named = f"locus {locus}" if count > 1 else None
            _ensemble.ensemble(data.isel(locus=locus), name, ax=ax, label=named, **style)
        return ax
    derived = (
        isinstance(data, xr.Dataset) and "trajectories" in data and "allele_frequencies" not in data
    )
    values = _over_time(data, "trajectories" if derived else "allele_frequencies")
    if loci is None:
        # Trajectories may be too many to spell out at once.
        blocks = (values.variable[:, block].values for block in column_blocks(values.shape))
        moves = np.concatenate([np.zeros(0), *(np.ptp(block, axis=0) for block in blocks)])
        most = np.sort(np.argsort(-moves, kind="stable")[:200])
        shown = values[:, most[moves[most] > 0] if moves.any() else most].values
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


def traits(data: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Each trait's mean against time, from `record="trait_means"`.

    If `trait_covariances` were recorded too, a band spans one standard deviation on each side.
    """
    means, ax = _over_time(data, "trait_means"), _style.axes(ax)
    for index, mean in enumerate(means.values.T):
        color = _style.next_style(ax)[0]
        ax.plot(means["generation"], mean, color=color, gid="series", label=f"trait {index}")
        if "trait_covariances" in data:
            spread = np.sqrt(data["trait_covariances"].values[:, index, index])
            ax.fill_between(
                means["generation"], mean - spread, mean + spread, color=color, alpha=0.25, lw=0
            )
    ax.set(
        xlabel="generation",
        ylabel="trait mean" + " ± standard deviation" * ("trait_covariances" in data),
    )
    if means.sizes["trait"] > 1:
        ax.legend(frameon=False)
    return ax


def deme_frequencies(data: xr.Dataset, *, locus: int | None = None, ax: Axes | None = None) -> Axes:
    """An allele's frequency over demes and time, from `record="deme_allele_frequencies"`.

    By default it is at the locus where the frequency varies most. An empty deme is grey.
    """
    values = _over_time(data, "deme_allele_frequencies")
    if locus is None:
        locus = int(np.argmax(np.nanvar(values.values, axis=(0, 1))))
    locus = checks.integer("locus", locus, 0, values.sizes["locus"] - 1)
    ax, colors = _style.axes(ax), colormaps["viridis"].with_extremes(bad="0.8")
    demes = np.arange(values.sizes["deme"])
    mesh = ax.pcolormesh(
        values["generation"],
        demes,
        values.values[:, :, locus].T,
        shading="nearest",
        cmap=colors,
        vmin=0,
        vmax=1,
        rasterized=True,
    )
    ax.figure.colorbar(mesh, ax=ax, label=f"frequency of allele 1 at locus {locus}")
    ax.set(xlabel="generation", ylabel="deme")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def _history_in(result: xr.Dataset, name: str | None) -> str:
    kept = [str(key) for key in result.data_vars if "generation" in result[key].dims]
    wanted = [key for key in kept if name is None or key in (name, f"history_{name}")]
    if not wanted:
        raise ValueError(
            f"the replicates have no history of {name or 'anything'}; record it, and give an"
            " ensemble every, or a sweep histories=True"
        )
    return wanted[0]


def _over_time(data: xr.Dataset, name: str) -> xr.DataArray:
    if isinstance(data, xr.Dataset) and "replicate" in data.dims:
        raise ValueError(
            "this plot is of one run; repeat a replicate alone, with population.copy(seed=...).run"
        )
    if isinstance(data, xr.Dataset) and name not in data:
        raise ValueError(f"{name!r} was not recorded; use population.run(record=[{name!r}])")
    return _style.variable(data, name)
