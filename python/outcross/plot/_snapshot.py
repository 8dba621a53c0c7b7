"""Distributions within one generation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from outcross import observables
from outcross._genome.haplotypes import Haplotypes
from outcross._model.landscape import Landscape
from outcross.plot import _style


def clone_sizes(haplotypes: Haplotypes, *, ax: Axes | None = None) -> Axes:
    """The frequencies of the 10,000 largest clones against their rank."""
    frequencies = observables.largest_clones(haplotypes, 10_000)[1]
    ax = _style.axes(ax)
    ax.loglog(np.arange(len(frequencies)) + 1, frequencies, "o", color=_style.COLORS[0], ms=3)
    ax.set(xlabel="rank of clone", ylabel="clone frequency", ylim=(frequencies[-1] / 2, 1.5))
    return ax


def site_frequency_spectrum(
    haplotypes: Haplotypes, *, folded: bool = False, ax: Axes | None = None
) -> Axes:
    """Loci by the frequency of allele 1 or, if `folded`, of the rarer allele; in up to 50 bins."""
    size = haplotypes.size
    counts = np.rint(observables.allele_frequencies(haplotypes) * size)
    top = size // 2 if folded else size
    step = -(-(top + 1) // 50)
    edges = np.arange(0, top + 1 + step, step) - 0.5
    loci = np.histogram(np.minimum(counts, size - counts) if folded else counts, edges)[0]
    ax = _style.axes(ax)
    ax.stairs(loci, edges / size, fill=True, color=_style.COLORS[0])
    ax.set(xlabel=f"frequency of {'the rarer allele' if folded else 'allele 1'}", ylabel="loci")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def fitness_distribution(
    haplotypes: Haplotypes, landscape: Landscape, *, bins: int = 50, ax: Axes | None = None
) -> Axes:
    """A histogram of log fitness."""
    shares, edges = observables.fitness_distribution(haplotypes, landscape, bins=bins)
    ax = _style.axes(ax)
    ax.stairs(shares, edges, fill=True, color=_style.COLORS[0])
    ax.set(xlabel="log fitness F", ylabel="share of individuals")
    return ax


def joint_fitness_distribution(
    haplotypes: Haplotypes, landscape: Landscape, *, bins: int = 40, ax: Axes | None = None
) -> Axes:
    """P(A, E), on a logarithmic colour scale."""
    shares, across, up = observables.joint_fitness_distribution(haplotypes, landscape, bins=bins)
    ax = _style.axes(ax)
    mesh = ax.pcolormesh(
        across, up, np.ma.masked_equal(shares.T, 0), norm=LogNorm(), cmap="viridis"
    )
    ax.figure.colorbar(mesh, ax=ax, label="share of individuals")
    ax.set(xlabel="additive fitness A", ylabel="epistatic fitness E")
    return ax
