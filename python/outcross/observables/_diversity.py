"""Observables of single loci."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from outcross._genome import bits
from outcross._genome import snapshot as snapshots
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals, of_gene_copies
from outcross._genome.snapshot import AnySnapshot
from outcross._genome.tally import Tally
from outcross._support import checks, machine
from outcross._support.types import Floats, Integers, Packed


def checked(snapshot: AnySnapshot) -> AnySnapshot:
    if not isinstance(snapshot, snapshots.Snapshot):
        raise TypeError(
            f"expected Haplotypes or Individuals, got {type(snapshot).__name__};"
            " use population.haplotypes() or oc.Haplotypes(alleles)"
        )
    return snapshot


def copies_of(snapshot: Haplotypes | Individuals) -> Haplotypes:
    """Its gene copies, for what is measured on alleles and not on individuals."""
    return of_gene_copies(checked(snapshot))


def tally_of(snapshot: Haplotypes | Individuals) -> Tally:
    return snapshots.tally_of(checked(snapshot))


class Sites(NamedTuple):
    """The polymorphic loci of several populations, or generations, end to end."""

    ones: Integers
    lengths: Integers
    gene_copies: Integers

    @classmethod
    def of(cls, tally: Tally) -> "Sites":
        ones = tally.polymorphic()[1]
        return cls(ones, np.array([len(ones)]), np.array([tally.gene_copies]))

    def _sums(self, term: Callable[[Floats], Floats]) -> Floats:
        sums, some = np.zeros(len(self.lengths)), self.lengths > 0
        sums[some] = np.add.reduceat(
            self._terms(term), (self.lengths.cumsum() - self.lengths)[some]
        )
        return sums

    def _terms(self, term: Callable[[Floats], Floats]) -> Floats:
        """The term of each site's frequency."""
        if len(self.ones) < 1000:
            return term(self.ones / self.gene_copies.repeat(self.lengths))
        sizes, which = np.unique(self.gene_copies, return_inverse=True)
        if 1.5 * sizes.sum(dtype=float) >= len(self.ones):
            return term(self.ones / np.repeat(self.gene_copies.astype(float), self.lengths))
        # There are fewer possible counts than sites, so each count's term is computed once.
        possible = np.maximum(sizes - 1, 0)
        before = np.cumsum(possible) - possible - 1
        counts = np.arange(possible.sum()) - np.repeat(before, possible)
        table = term(counts / np.repeat(sizes.astype(float), possible))
        return np.asarray(table.take(self.ones + np.repeat(before[which], self.lengths)))

    def entropy(self) -> Floats:
        return np.abs(self._sums(lambda nu: nu * np.log(nu) + (1 - nu) * np.log1p(-nu)))

    def diversity(self) -> Floats:
        total = self.gene_copies
        return 2 * self._sums(lambda nu: nu * (1 - nu)) * total / np.maximum(total - 1, 1)


def entropy_of(tally: Tally) -> float:
    return float(Sites.of(tally).entropy()[0])


def diversity_of(tally: Tally) -> float:
    return float(Sites.of(tally).diversity()[0])


def divergence_of(tally: Tally, ancestor: Packed) -> float:
    return float(np.sum(tally.derived(ancestor)[1] / tally.gene_copies))


def allele_frequencies(haplotypes: Haplotypes | Individuals) -> Floats:
    """The share of gene copies with allele 1 at each locus."""
    return tally_of(haplotypes).frequencies()


def allele_entropy(haplotypes: Haplotypes | Individuals) -> float:
    """Diversity in nats: ln 2 for each locus whose alleles are equally common, 0 for a fixed one.

    S = −Σ [ν ln ν + (1 − ν) ln(1 − ν)], where ν is a locus's frequency of allele 1.
    """
    return entropy_of(tally_of(haplotypes))


def pairwise_diversity(haplotypes: Haplotypes | Individuals) -> float:
    """π, the mean number of loci at which two different gene copies differ; 0 for one."""
    return diversity_of(tally_of(haplotypes))


def divergence(haplotypes: Haplotypes | Individuals, genotype: ArrayLike) -> float:
    """The mean number of loci at which a gene copy differs from `genotype`.

    That is (L,) of 0 and 1, or a single 0 or 1 for all loci.
    """
    return divergence_of(tally_of(haplotypes), _one_genotype(genotype, haplotypes.num_loci))


def site_frequency_spectrum(
    haplotypes: Haplotypes | Individuals,
    *,
    ancestral: ArrayLike | None = None,
    folded: bool = False,
) -> Integers:
    """Entry k counts the loci at which k of the n gene copies carry the derived allele.

    The derived allele is 1, unless an `ancestral` genotype is given. There are n + 1 entries or,
    if `folded`, n // 2 + 1 that count the rarer allele. Use `sample` to choose n, which for
    diploids is twice the number of individuals.
    """
    tally = tally_of(haplotypes)
    size = tally.gene_copies
    machine.require_memory(16 * size, f"the spectrum of {size:,} gene copies", "take a sample")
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
