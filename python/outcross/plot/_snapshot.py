"""Distributions within one generation."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from scipy import special

from outcross import observables
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._model.landscape import Landscape
from outcross._support import checks
from outcross.observables._diversity import tally_of
from outcross.plot import _style


def clone_sizes(haplotypes: Haplotypes | Individuals, *, ax: Axes | None = None) -> Axes:
    """The frequencies of the 10,000 largest clones against their rank."""
    frequencies = observables.largest_clones(haplotypes, 10_000)[1]
    ax = _style.axes(ax)
    ax.loglog(np.arange(len(frequencies)) + 1, frequencies, "o", color=_style.COLORS[0], ms=3)
    ax.set(xlabel="rank of clone", ylabel="clone frequency", ylim=(frequencies[-1] / 2, 1.5))
    return ax


def site_frequency_spectrum(
    haplotypes: Haplotypes | Individuals,
    *,
    folded: bool = False,
    ax: Axes | None = None,
    scale: Literal["log", "logit"] = "log",
) -> Axes:
    """Polymorphic loci by the frequency of allele 1 or, if `folded`, of the rarer allele.

    Both axes are logarithmic, and counts are averaged in bins. The line is what neutral mutations
    give in a population of constant size, θ/k, scaled to the same number of loci.

    With `scale="logit"` the frequencies near 1 are spread out as those near 0 are. That shows the
    rise at high frequencies which sweeps and rapid adaptation leave.
    """
    tally = tally_of(haplotypes)
    counts, size = tally.polymorphic()[1], tally.gene_copies
    top = max(1, size // 2 if folded else size - 1)
    edges = np.unique(np.rint(np.geomspace(1, top + 1, 25)))
    is_logit = checks.choice("scale", scale, ("log", "logit")) == "logit"
    if is_logit and not folded:
        half = np.rint(np.geomspace(1, (top + 2) / 2, 13))
        edges = np.unique(np.r_[half, top + 2 - half])
    loci = np.histogram(np.minimum(counts, size - counts) if folded else counts, edges - 0.5)[0]
    neutral = np.diff(special.digamma(edges))  # Σ 1/k over each bin
    if folded and size > 1:
        neutral -= np.diff(special.digamma(size + 1 - edges))
        neutral[-1] -= (size % 2 == 0) / top
    widths, middles = np.diff(edges), np.sqrt(edges[:-1] * (edges[1:] - 1)) / size
    if is_logit and size > 1:
        middles = special.expit(
            np.mean(special.logit(np.array([edges[:-1], edges[1:] - 1]) / size), 0)
        )
    ax = _style.axes(ax)
    ax.set(
        xlabel=f"frequency of {'the rarer allele' if folded else 'allele 1'}",
        ylabel="loci at each count",
    )
    if not len(counts):
        ax.text(0.5, 0.5, "no polymorphic locus", ha="center", transform=ax.transAxes)
        ax.plot([], [])
        return ax
    ax.loglog(
        middles[loci > 0], (loci / widths)[loci > 0], "o", color=_style.COLORS[0], label="observed"
    )
    ax.loglog(middles, neutral / neutral.sum() * len(counts) / widths, "k--", label="neutral")
    if is_logit:
        ax.set_xscale("logit")
        ax.xaxis.set_major_formatter("{x:.9g}")
        ax.xaxis.set_minor_formatter("")
    ax.legend(frameon=False)
    return ax


def fitness_distribution(
    haplotypes: Haplotypes | Individuals,
    landscape: Landscape,
    *,
    bins: int = 50,
    ax: Axes | None = None,
) -> Axes:
    """A histogram of log fitness."""
    shares, edges = observables.fitness_distribution(haplotypes, landscape, bins=bins)
    ax = _style.axes(ax)
    ax.stairs(shares, edges, fill=True, color=_style.COLORS[0])
    ax.set(xlabel="log fitness F", ylabel="share of individuals")
    _note_lethals(haplotypes, landscape, ax)
    return ax


def joint_fitness_distribution(
    haplotypes: Haplotypes | Individuals,
    landscape: Landscape,
    *,
    bins: int = 40,
    ax: Axes | None = None,
) -> Axes:
    """Individuals by their additive and epistatic log fitness, on a logarithmic colour scale."""
    shares, across, up = observables.joint_fitness_distribution(haplotypes, landscape, bins=bins)
    ax = _style.axes(ax)
    mesh = ax.pcolormesh(
        across, up, np.ma.masked_equal(shares.T, 0), norm=LogNorm(), cmap="viridis"
    )
    ax.figure.colorbar(mesh, ax=ax, label="share of individuals")
    rest = "dominance and epistasis" if isinstance(haplotypes, Individuals) else "epistatic fitness"
    ax.set(xlabel="additive fitness A", ylabel=f"{rest} E")
    _note_lethals(haplotypes, landscape, ax)
    return ax


def _note_lethals(snapshot: Haplotypes | Individuals, landscape: Landscape, ax: Axes) -> None:
    if lethal := snapshot.counts[np.isinf(landscape.fitness(snapshot))].sum():
        share = lethal / snapshot.size
        _style.note(ax, f"{lethal:,} lethal individuals ({100 * share:.2g}%) are left out.")
