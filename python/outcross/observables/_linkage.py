"""Observables of pairs of loci. They are of gene copies, and so depend on a diploid's phase."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from outcross._genome import bits
from outcross._genome.haplotypes import Haplotypes, from_genotypes
from outcross._genome.individuals import Individuals
from outcross._genome.snapshot import genotypes_of
from outcross._support import checks, machine
from outcross._support.types import Alleles, Floats, Integers, Packed
from outcross.observables._diversity import copies_of, tally_of

_MOST_LOCI = 1500
_TILE_WORDS = 16
"""Genome-wide LD is summed over squares of 1,024 loci, so its memory does not grow with L²."""


def linkage_disequilibrium(haplotypes: Haplotypes | Individuals) -> Floats:
    """How much more often than by chance two loci have like alleles, as a loci × loci matrix.

    D_ij = ⟨s_i s_j⟩ − ⟨s_i⟩⟨s_j⟩, which is four times the textbook D.

    The diagonal is 4ν(1 − ν). A monomorphic locus has D = 0.
    """
    return _disequilibrium(haplotypes)[0]


def psi(haplotypes: Haplotypes | Individuals) -> Floats:
    """LD scaled so that under weak selection it measures epistasis, as a loci × loci matrix.

    ψ_ij = D_ij / (ν_i ν̄_i ν_j ν̄_j), with D four times the textbook D.

    NaN where either locus is monomorphic.
    """
    d, nu = _disequilibrium(haplotypes)
    return _ratio(d, np.outer(nu * (1 - nu), nu * (1 - nu)))


def r_squared(haplotypes: Haplotypes | Individuals) -> Floats:
    """The squared correlation of the alleles at each pair of loci; NaN if one is monomorphic."""
    d, nu = _disequilibrium(haplotypes)
    return np.minimum(_ratio(d**2, 16 * np.outer(nu * (1 - nu), nu * (1 - nu))), 1)


def d_prime(
    haplotypes: Haplotypes | Individuals, *, bound: Literal["paper", "lewontin"] = "paper"
) -> Floats:
    """LD as a share of the most that the allele frequencies allow, as a loci × loci matrix.

    It runs from 0 to 1, and is NaN where either locus is monomorphic.

    The paper divides by the larger of the bounds on positive and on negative D, whatever the sign.
    Lewontin's D′ takes the bound that goes with the sign.
    """
    checks.choice("bound", bound, ("paper", "lewontin"))
    d, nu = _disequilibrium(haplotypes)
    positive = np.minimum(np.outer(nu, 1 - nu), np.outer(1 - nu, nu))
    negative = np.minimum(np.outer(nu, nu), np.outer(1 - nu, 1 - nu))
    limit = (
        np.maximum(positive, negative) if bound == "paper" else np.where(d > 0, positive, negative)
    )
    return np.minimum(_ratio(np.abs(d), 4 * limit), 1)


def genome_wide_ld(
    haplotypes: Haplotypes | Individuals, *, per_pair: bool = False, min_frequency: float = 0.01
) -> float:
    """Σ_{i<j} ψ_ij² over the loci at which both alleles have at least `min_frequency`.

    `per_pair` divides by the number of pairs kept. With no such pair, the sum is 0 and the mean
    is NaN.
    """
    total, pairs = ld_sum(haplotypes, checks.number("min_frequency", min_frequency, 0, 0.5))
    return (total / pairs if pairs else np.nan) if per_pair else total


def ld_by_distance(haplotypes: Haplotypes | Individuals, *, min_frequency: float = 0.05) -> Floats:
    """Mean r² by distance: entry k is for pairs that are from 2^k up to 2^(k + 1) − 1 loci apart.

    Only loci at which both alleles have `min_frequency` count, and of more than 1,500 such loci an
    even selection. An entry without any pair is NaN. The distance is the difference of the loci's
    indices, whatever their positions and chromosomes.
    """
    loci, ones = tally_of(haplotypes := copies_of(haplotypes)).polymorphic()
    least = checks.number("min_frequency", min_frequency, 0, 0.5)
    loci = loci[common_loci(ones / haplotypes.size, least)]
    count = distance_bins(haplotypes.num_loci)
    if len(loci) < 2:
        return np.full(count, np.nan)
    loci = loci[:: math.ceil(len(loci) / _MOST_LOCI)]
    chosen = from_genotypes(genotypes_of(haplotypes).columns(loci), haplotypes.counts)
    first, second = np.triu_indices(len(loci), 1)
    bins = np.frexp(loci[second] - loci[first])[1] - 1
    sums = np.bincount(bins, r_squared(chosen)[first, second], count)
    return _ratio(sums.astype(float), np.bincount(bins, minlength=count).astype(float))


def distance_bins(num_loci: int) -> int:
    return max(1, (num_loci - 1).bit_length())


def common_loci(frequencies: Floats, min_frequency: float) -> NDArray[np.bool_]:
    rarer = np.minimum(frequencies, 1 - frequencies)
    return np.asarray((rarer > 0) & (rarer >= min_frequency - 1e-15))


def ld_sum(haplotypes: Haplotypes | Individuals, min_frequency: float = 0.01) -> tuple[float, int]:
    """Σψ² and the number of pairs in it."""
    loci, ones = tally_of(haplotypes := copies_of(haplotypes)).polymorphic()
    common = common_loci(ones / haplotypes.size, min_frequency)
    nu, counts = ones[common] / haplotypes.size, haplotypes.counts
    weights, genotypes = 1 / (nu * (1 - nu)), genotypes_of(haplotypes)
    packed = (
        genotypes if len(nu) == genotypes.num_loci else genotypes.columns(loci[common])
    ).packed()
    step = 64 * _TILE_WORDS
    tiles = [slice(start, min(start + step, len(nu))) for start in range(0, len(nu), step)]
    total = 0.0
    for index, left in enumerate(tiles):
        for right in tiles[index:]:
            d = 4 * (
                _joint_frequencies(packed, counts, left, right) - np.outer(nu[left], nu[right])
            )
            squares = (d * np.outer(weights[left], weights[right])) ** 2
            total += float(np.sum(np.triu(squares, 1) if left == right else squares))
    return total, len(nu) * (len(nu) - 1) // 2


def _disequilibrium(haplotypes: Haplotypes | Individuals) -> tuple[Floats, Floats]:
    haplotypes = copies_of(haplotypes)
    num_loci = haplotypes.num_loci
    advice = "take fewer loci with haplotypes.segregating() or haplotypes.select"
    machine.require_memory(56 * num_loci**2, f"an LD matrix of {num_loci:,} loci", advice)
    joint = _joint_frequencies(
        haplotypes.packed, haplotypes.counts, slice(0, num_loci), slice(0, num_loci)
    )
    nu = joint.diagonal().copy()
    return 4 * (joint - np.outer(nu, nu)), nu


def _joint_frequencies(packed: Packed, all_counts: Integers, left: slice, right: slice) -> Floats:
    """The frequency of allele 1 at both loci, for ranges of loci that start on a word.

    The sums are whole numbers, and exact, so no BLAS build or thread count changes them.
    """
    total = np.zeros((left.stop - left.start, right.stop - right.start))
    for rows in bits.chunks(len(packed), min(max(total.shape), 512)):
        counts = all_counts[rows]
        kind: type[np.floating[Any]] = np.float32 if counts.sum() < 2**24 else np.float64
        first = _columns(packed[rows], left).astype(kind)
        second = first if left == right else _columns(packed[rows], right).astype(kind)
        weighted = first if (counts == 1).all() else first * counts.astype(kind)[:, None]
        total += weighted.T @ second
    return total / int(all_counts.sum())


def _columns(packed: Packed, loci: slice) -> Alleles:
    words = packed[:, loci.start // 64 : bits.words_for(loci.stop)]
    return bits.unpack(words, loci.stop - loci.start)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    undefined = np.full_like(numerator, np.nan)
    return np.divide(numerator, denominator, out=undefined, where=denominator > 0)
