"""Observables of single loci."""

import numpy as np
from numpy.typing import ArrayLike

from outcross._genome import bits
from outcross._genome.haplotypes import Haplotypes
from outcross._support import checks, machine
from outcross._support.types import Floats, Integers

_BITS_OF_BYTE = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")


def checked(haplotypes: Haplotypes) -> Haplotypes:
    if not isinstance(haplotypes, Haplotypes):
        raise TypeError(
            f"expected Haplotypes, got {type(haplotypes).__name__};"
            " use population.haplotypes() or oc.Haplotypes(alleles)"
        )
    return haplotypes


def allele_counts(haplotypes: Haplotypes) -> Floats:
    """Individuals with allele 1, from a histogram of each byte of the packed genotypes."""
    octets = -(-checked(haplotypes).num_loci // 8)
    if len(haplotypes) < 256:
        parts = [
            haplotypes.counts[rows] @ bits.unpack(haplotypes.packed[rows], haplotypes.num_loci)
            for rows in bits.chunks(len(haplotypes), haplotypes.num_loci)
        ]
        return np.asarray(np.sum(parts, axis=0), dtype=np.float64)
    ones = np.zeros((octets, 8))
    for rows in bits.chunks(len(haplotypes), 32):
        weights = haplotypes.counts[rows].astype(np.float64)
        columns = haplotypes.packed[rows].view(np.uint8)
        for octet in range(octets):
            ones[octet] += np.bincount(columns[:, octet], weights, 256) @ _BITS_OF_BYTE
    return ones.ravel()[: haplotypes.num_loci]


def entropy_of(frequencies: Floats) -> float:
    inner = frequencies[(frequencies > 0) & (frequencies < 1)]
    return abs(float(np.sum(inner * np.log(inner) + (1 - inner) * np.log1p(-inner))))


def diversity_of(frequencies: Floats, size: int) -> float:
    heterozygosity = 2 * float(np.sum(frequencies * (1 - frequencies)))
    return heterozygosity * size / (size - 1) if size > 1 else 0.0


def allele_frequencies(haplotypes: Haplotypes) -> Floats:
    """(L,) ν_i, the frequency of allele 1."""
    return allele_counts(haplotypes) / haplotypes.size


def allele_entropy(haplotypes: Haplotypes) -> float:
    """S = −Σ [ν ln ν + (1 − ν) ln(1 − ν)]. A monomorphic locus adds 0."""
    return entropy_of(allele_frequencies(haplotypes))


def pairwise_diversity(haplotypes: Haplotypes) -> float:
    """π, the mean number of loci at which two different individuals differ; 0 for one."""
    return diversity_of(allele_frequencies(haplotypes), haplotypes.size)


def divergence(haplotypes: Haplotypes, genotype: ArrayLike) -> float:
    """The mean number of loci at which an individual differs from `genotype`, (L,) of 0 and 1."""
    frequencies = allele_frequencies(haplotypes)
    return float(np.abs(frequencies - _one_genotype(genotype, haplotypes.num_loci)).sum())


def site_frequency_spectrum(
    haplotypes: Haplotypes, *, ancestral: ArrayLike | None = None, folded: bool = False
) -> Integers:
    """Entry k counts the loci at which k of the n individuals carry the derived allele.

    The derived allele is 1, unless an `ancestral` genotype is given. There are n + 1 entries or,
    if `folded`, n // 2 + 1 that count the rarer allele. Use `haplotypes.sample` to choose n.
    """
    derived = allele_counts(haplotypes).astype(np.int64)
    size = haplotypes.size
    machine.require_memory(16 * size, f"the spectrum of {size:,} individuals", "take a sample")
    if ancestral is not None:
        derived = np.abs(derived - size * _one_genotype(ancestral, haplotypes.num_loci))
    if folded:
        return np.bincount(np.minimum(derived, size - derived), minlength=size // 2 + 1)
    return np.bincount(derived, minlength=size + 1)


def _one_genotype(genotype: ArrayLike, num_loci: int) -> Integers:
    array = checks.numeric_array("genotype", genotype)
    if array.shape != (num_loci,):
        raise ValueError(f"genotype must have shape ({num_loci},), got {array.shape}")
    checks.every("genotype", array, (array == 0) | (array == 1), "0 or 1")
    return array.astype(np.int64)
