"""Observables of single loci."""

import numpy as np
from numpy.typing import ArrayLike

from outcross._genome import bits
from outcross._genome.haplotypes import Haplotypes, genotypes_of
from outcross._genome.tally import Tally
from outcross._support import checks, machine
from outcross._support.types import Floats, Integers, Packed


def checked(haplotypes: Haplotypes) -> Haplotypes:
    if not isinstance(haplotypes, Haplotypes):
        raise TypeError(
            f"expected Haplotypes, got {type(haplotypes).__name__};"
            " use population.haplotypes() or oc.Haplotypes(alleles)"
        )
    return haplotypes


def tally_of(haplotypes: Haplotypes) -> Tally:
    return genotypes_of(checked(haplotypes)).tally(haplotypes.counts)


def entropy_of(tally: Tally) -> float:
    inner = tally.polymorphic()[1] / tally.census
    return abs(float(np.sum(inner * np.log(inner) + (1 - inner) * np.log1p(-inner))))


def diversity_of(tally: Tally) -> float:
    inner, size = tally.polymorphic()[1] / tally.census, tally.census
    return 2 * float(np.sum(inner * (1 - inner))) * size / (size - 1) if size > 1 else 0.0


def divergence_of(tally: Tally, ancestor: Packed) -> float:
    return float(np.sum(tally.derived(ancestor)[1] / tally.census))


def allele_frequencies(haplotypes: Haplotypes) -> Floats:
    """(L,) ν_i, the share of individuals with allele 1 at each locus."""
    return tally_of(haplotypes).frequencies()


def allele_entropy(haplotypes: Haplotypes) -> float:
    """S = −Σ [ν ln ν + (1 − ν) ln(1 − ν)]: ln 2 for each locus at one half, 0 for a fixed one."""
    return entropy_of(tally_of(haplotypes))


def pairwise_diversity(haplotypes: Haplotypes) -> float:
    """π, the mean number of loci at which two different individuals differ; 0 for one."""
    return diversity_of(tally_of(haplotypes))


def divergence(haplotypes: Haplotypes, genotype: ArrayLike) -> float:
    """The mean number of loci at which an individual differs from `genotype`.

    That is (L,) of 0 and 1, or a single 0 or 1 for all loci.
    """
    return divergence_of(tally_of(haplotypes), _one_genotype(genotype, haplotypes.num_loci))


def site_frequency_spectrum(
    haplotypes: Haplotypes, *, ancestral: ArrayLike | None = None, folded: bool = False
) -> Integers:
    """Entry k counts the loci at which k of the n individuals carry the derived allele.

    The derived allele is 1, unless an `ancestral` genotype is given. There are n + 1 entries or,
    if `folded`, n // 2 + 1 that count the rarer allele. Use `haplotypes.sample` to choose n.
    """
    tally, size = tally_of(haplotypes), haplotypes.size
    machine.require_memory(16 * size, f"the spectrum of {size:,} individuals", "take a sample")
    derived = tally.derived(_one_genotype(0 if ancestral is None else ancestral, tally.num_loci))[1]
    if folded:
        derived = np.minimum(derived, size - derived)
    spectrum = np.bincount(derived, minlength=(size // 2 if folded else size) + 1)
    spectrum[0] += tally.num_loci - len(derived)
    return spectrum


def _one_genotype(genotype: ArrayLike, num_loci: int) -> Packed:
    array = checks.numeric_array("genotype", genotype)
    if array.shape not in ((), (num_loci,)):
        raise ValueError(f"genotype must have shape ({num_loci},), got {array.shape}")
    checks.every("genotype", array, (array == 0) | (array == 1), "0 or 1")
    return np.asarray(bits.pack_bits(np.broadcast_to(array == 1, (1, num_loci)))[0])
