"""Plots of a fit of selection. Both give the same colours to the loci that stand out."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from outcross._genome.loci import Loci, are_indices, take
from outcross._support import checks
from outcross._support.types import Floats, Integers
from outcross.inference import SelectionFit
from outcross.inference._recovery import INTERVAL
from outcross.observables import allele_frequencies
from outcross.plot import _style

_MOST_GREY_LINES = 300
_MOST_NAMED_CHROMOSOMES = 25
_GREY = "0.62"


def selection_coefficients(fit: SelectionFit, *, ax: Axes | None = None) -> Axes:
    """A fit's coefficients along the genome, with their 95% intervals.

    Of the loci whose intervals leave out 0, the seven that are furthest from it in standard errors
    are coloured and named, as are all of seven loci or fewer. A point is hollow if the data decide
    less than half of it.
    """
    varying, standing_out, leaders = _ranked(fit)
    ax = _style.axes(ax)
    places = _places(fit.loci, ax)
    values, reach = fit.coefficients, INTERVAL * fit.standard_errors
    is_decided = fit.data_shares >= 0.5

    def draw(loci: Integers, color: str, size: float, label: str | None = None) -> None:
        low, high = values[loci] - reach[loci], values[loci] + reach[loci]
        ax.vlines(places[loci], low, high, color, linewidth=size / 25, alpha=0.7)
        faces = np.where(is_decided[loci], color, "white").tolist()
        ax.scatter(places[loci], values[loci], size, faces, edgecolors=color, label=label, zorder=3)

    ax.axhline(0, color="k", linewidth=0.6)
    for loci, color in (
        (varying[max(len(standing_out), len(leaders)) :], _GREY),
        (standing_out[len(leaders) :], "0.3"),
    ):
        if len(loci):
            draw(loci, color, 14 if len(varying) < 500 else 4)
    for locus, color in zip(leaders, _style.COLORS, strict=False):
        draw(np.array([locus]), color, 36, _name(fit.loci, locus))
    if len(leaders):
        ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    ax.set_ylabel("selection coefficient of allele 1")
    _style.note(
        ax,
        f"{len(standing_out):,} of {len(varying):,} intervals (95%) leave out 0; one in twenty may"
        " by chance.",
    )
    if not is_decided[varying].all():
        _style.note(ax, "Hollow: the data decide less than half of the estimate.")
    if still := len(values) - len(varying):
        _style.note(ax, f"{still:,} loci that never vary are left out.")
    if fit.pair_coefficients is not None:
        _style.note(ax, "The coefficients of pairs are left out.")
    if fit.doubts:
        _style.note(ax, "The data are too sparse to trust these sizes or intervals.")
    return ax


def sampled_frequencies(fit: SelectionFit, *, ax: Axes | None = None) -> Axes:
    """The allele frequencies in a fit's samples, coloured as in `selection_coefficients`.

    Each replicate has lines of its own. Of very many loci, it draws those that are furthest from 0
    in standard errors, and says so.
    """
    varying, _, leaders = _ranked(fit)
    ax, replicates = _style.axes(ax), fit.series
    shown = varying[: len(leaders) + max(1, _MOST_GREY_LINES // len(replicates))]
    for series in replicates:
        times = np.array(list(series))
        shares = np.transpose([allele_frequencies(own)[shown] for own in series.values()])
        others = [np.c_[times, own] for own in shares[len(leaders) :]]
        ax.add_collection(LineCollection(others, colors=_GREY, linewidths=0.6, alpha=0.6))
        for locus, own, color in zip(leaders, shares, _style.COLORS, strict=False):
            name = _name(fit.loci, locus) if series is replicates[0] else None
            ax.plot(times, own, "o-", color=color, markersize=3, linewidth=1.3, label=name)
    ax.autoscale_view()
    ax.set(xlabel="generation", ylabel="frequency of allele 1 in the sample", ylim=(-0.02, 1.02))
    if len(leaders):
        ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    if len(replicates) > 1:
        _style.note(ax, f"Each locus has a line for each of {len(replicates):,} replicates.")
    if len(shown) < len(varying):
        _style.note(ax, f"The {len(shown):,} of {len(varying):,} loci that stand out most.")
    return ax


def _ranked(fit: SelectionFit) -> tuple[Integers, Integers, Integers]:
    """The loci that vary, those whose intervals leave out 0, and those that get a colour."""
    checks.instance("fit", fit, SelectionFit)
    scores = np.abs(fit.coefficients) / fit.standard_errors
    order = np.argsort(-scores, kind="stable")
    varying = order[fit.data_shares[order] > 0]
    standing_out = varying[scores[varying] > INTERVAL]
    are_few = len(varying) <= len(_style.COLORS)
    return varying, standing_out, varying if are_few else standing_out[: len(_style.COLORS)]


def _name(loci: Loci, index: int) -> str:
    own = take(loci, [index])
    pair = (own.alleles or [("", "")])[0]
    change = f" {pair[0]}→{pair[1]}" if all(pair) and pair != ("0", "1") else ""
    text = own.names[0] + change
    return _style.literal(text if len(text) <= 30 else f"{text[:29]}…")


def _places(loci: Loci, ax: Axes) -> Floats:
    """Where each locus goes, with chromosomes side by side. It labels the axis to match."""
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if loci.positions is None or are_indices(loci):
        ax.set_xlabel("locus")
        return np.arange(float(len(loci))) if loci.positions is None else loci.positions
    names = list(dict.fromkeys(loci.chromosomes or ()))
    if len(names) < 2:
        ax.set_xlabel("position")
        return loci.positions
    homes, places = np.array(loci.chromosomes), np.array(loci.positions)
    gap = 0.02 * sum(np.ptp(places[homes == name]) for name in names) or 1
    start, middles = 0.0, []
    for name in names:
        own = homes == name
        places[own] += start - places[own].min()
        middles.append((start + places[own].max()) / 2)
        start = places[own].max() + gap
        if name != names[-1] and len(names) <= _MOST_NAMED_CHROMOSOMES:
            ax.axvline(start - gap / 2, color="0.85", linewidth=0.8, zorder=0)
    step = -(-len(names) // _MOST_NAMED_CHROMOSOMES)
    is_long = sum(map(len, names[::step])) > 40
    ax.set_xticks(middles[::step], map(_style.literal, names[::step]), rotation=90 * is_long)
    ax.set_xlabel("chromosome")
    return places
