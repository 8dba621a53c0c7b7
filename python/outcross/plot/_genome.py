"""Plots along the genome."""

from typing import Any, Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from outcross import observables
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.loci import are_indices
from outcross._genome.snapshot import is_diploid
from outcross._support import checks
from outcross.observables._diversity import checked, copies_of
from outcross.plot import _style

_MEASURES = {
    "r_squared": "r²",
    "d_prime": "D′",
    "psi": "ψ (with D four times the textbook D)",
    "linkage_disequilibrium": "D (four times the textbook D)",
}


MAX_DRAWN_LOCI = 10_000


def _drawable(haplotypes: Haplotypes) -> Haplotypes:
    """Of a long genome, up to 1,500 evenly spaced loci with both alleles at 1% or more."""
    if haplotypes.num_loci <= MAX_DRAWN_LOCI:
        return haplotypes
    polymorphic = haplotypes.segregating()
    common = np.flatnonzero(np.abs(observables.allele_frequencies(polymorphic) - 0.5) <= 0.49)
    if len(common) < 2:
        raise ValueError("LD needs two loci whose alleles both have a frequency of 0.01")
    return polymorphic.select(common[:: -(-len(common) // 1500)])


def ld_matrix(
    haplotypes: Haplotypes | Individuals,
    measure: Literal["r_squared", "d_prime", "psi", "linkage_disequilibrium"] = "r_squared",
    *,
    couplings: ArrayLike | None = None,
    limit: float | None = None,
    colorbar: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """LD between all pairs of loci; grey where it is undefined.

    Of more than 10,000 loci, only up to 1,500 common ones are drawn.
    `couplings` are drawn below the diagonal, as |f_ij| in grey. `limit` ends the colour scale,
    which by default runs to 1 for r² and D′, and to the largest value for D and ψ.
    """
    haplotypes = copies_of(haplotypes)
    length = haplotypes.num_loci
    haplotypes = haplotypes if couplings is not None else _drawable(haplotypes)
    matrix = getattr(observables, checks.choice("measure", measure, _MEASURES))(haplotypes)
    np.fill_diagonal(matrix, np.nan)
    signed = measure in ("psi", "linkage_disequilibrium")
    if limit is None:
        limit = (np.nanmax(np.abs(matrix), initial=0) or 1.0) if signed else 1.0
    colors = colormaps["RdBu_r" if signed else "viridis"].with_extremes(bad="0.8")
    ax = _style.axes(ax)
    image = ax.imshow(matrix, colors, vmin=-limit if signed else 0, vmax=limit)
    if couplings is not None:
        strengths = np.abs(checks.floats("couplings", couplings, 2))
        if strengths.shape != matrix.shape:
            raise ValueError(f"couplings must have shape {matrix.shape}, got {strengths.shape}")
        lower = np.where(np.tri(len(matrix), dtype=bool), strengths, np.nan)
        ax.imshow(lower, "Greys", vmin=0, vmax=0.6 * strengths.max() or 1, interpolation="nearest")
        image.set_interpolation("nearest")
    if colorbar:
        ax.figure.colorbar(image, ax=ax, label=_MEASURES[measure], shrink=0.8)
    label = "locus" if len(matrix) == length else f"rank among {len(matrix):,} common loci"
    ax.set(xlabel=label, ylabel=label)
    return ax


def ld_by_distance(
    haplotypes: Haplotypes | Individuals, *, ax: Axes | None = None, **style: Any
) -> Axes:
    """Mean r² against the distance between loci on one chromosome, and its sampling floor.

    Distance is in the unit of the loci's positions, or else in loci. Pairs on different
    chromosomes give a level of their own. Independent loci have r² = 1/(n − 1) on average, for n
    gene copies.
    """
    floor = "sampling floor" + ", without inbreeding" * is_diploid(checked(haplotypes))
    haplotypes = copies_of(haplotypes)
    given = haplotypes.loci
    unnamed = given is None or are_indices(given)
    haplotypes = _drawable(haplotypes)
    matrix = observables.r_squared(haplotypes)
    loci = haplotypes.loci
    placed = loci is not None and loci.positions is not None
    positions = np.asarray(loci.positions) if loci and placed else np.arange(len(matrix))
    labels = loci.chromosomes if loci and loci.chromosomes else np.zeros(len(matrix))
    chromosomes = np.unique(labels, return_inverse=True)[1]
    first, second = np.nonzero(np.triu(np.isfinite(matrix), 1))
    values = matrix[first, second]
    linked = chromosomes[first] == chromosomes[second]
    distances = np.abs(positions[first] - positions[second])[linked]
    ax = _style.axes(ax)
    if linked.any():
        bins = np.searchsorted(np.quantile(distances, np.linspace(0, 1, 21)[1:-1] ** 2), distances)
        pairs = np.bincount(bins)
        means = [
            np.bincount(bins, sums)[pairs > 0] / pairs[pairs > 0]
            for sums in (distances, values[linked])
        ]
        style = {"color": _style.COLORS[0], "marker": "o", "markersize": 4, **style}
        ax.plot(*means, label="same chromosome", **style)
    if not linked.all():
        ax.axhline(values[~linked].mean(), color=_style.COLORS[1], label="different chromosomes")
    ax.axhline(1 / max(1, haplotypes.size - 1), color="k", linestyle="--", label=floor)
    ax.set(
        xlabel="difference in position" if placed and not unnamed else "distance in loci",
        ylabel="mean r²",
        yscale="log",
    )
    ax.legend(frameon=False)
    return ax


def historic_crossovers(
    values: ArrayLike, *, ax: Axes | None = None, label: str | None = None, **style: Any
) -> Axes:
    """`Population.historic_crossovers()` along the chromosome."""
    return _by_gap(values, "historic crossovers", ax, label, style)


def recombinant_fitness(
    values: ArrayLike, *, ax: Axes | None = None, label: str | None = None, **style: Any
) -> Axes:
    """`observables.recombinant_fitness(...)` along the chromosome."""
    return _by_gap(values, "relative fitness of recombinants", ax, label, style)


def _by_gap(
    values: ArrayLike, quantity: str, ax: Axes | None, label: str | None, style: dict[str, Any]
) -> Axes:
    """Rows of a two-dimensional array are replicates, drawn as a mean and its standard error."""
    rows = checks.floats("values", np.atleast_2d(checks.numeric_array("values", values)), 2)
    gaps, mean = np.arange(rows.shape[1]) + 0.5, rows.mean(axis=0)
    ax = _style.axes(ax)
    style = {"color": _style.next_style(ax)[0], "gid": "series"} | style
    ax.plot(gaps, mean, label=label and _style.literal(label), **style)
    if len(rows) > 1:
        error = rows.std(axis=0, ddof=1) / np.sqrt(len(rows))
        ax.fill_between(gaps, mean - error, mean + error, color=style["color"], alpha=0.3, lw=0)
    ax.set(xlabel="crossover position (locus)", ylabel=quantity)
    if label:
        ax.legend(frameon=False)
    return ax
