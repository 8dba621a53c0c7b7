"""Differences between demes."""

from collections.abc import Iterable

import numpy as np

from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.tally import Tally
from outcross._support.types import Integers
from outcross.observables._diversity import tally_of


def fst(demes: Iterable[Haplotypes | Individuals]) -> float:
    """Hudson's F_ST, 1 − π_within/π_between, of two or more demes or samples from them.

    π_within is the mean over demes of the differences between two of a deme's gene copies, and
    π_between the mean over pairs of demes; both are summed over loci before dividing. Demes of
    fewer than two copies are left out. It is NaN without any diversity, and can be slightly
    negative.
    """
    tallies = [tally_of(haplotypes) for haplotypes in demes]
    if len({tally.num_loci for tally in tallies}) != 1 or len(tallies) < 2:
        raise ValueError("F_ST needs two or more sets of haplotypes, at the same loci")
    return fst_of(tallies)


def fst_of(tallies: list[Tally]) -> float:
    tallies = [tally for tally in tallies if tally.gene_copies > 1]
    if len(tallies) < 2:
        return np.nan
    common = tallies[0].majority()
    loci, counts = zip(*(tally.derived(common) for tally in tallies), strict=True)
    sizes = np.repeat([tally.gene_copies for tally in tallies], list(map(len, loci)))
    return _fst(len(tallies), np.concatenate(loci), np.concatenate(counts), sizes)


def fst_of_counts(ones: Integers, gene_copies: Integers) -> float:
    """The same, to the last bit, from the (D, L) counts of allele 1 and each deme's gene copies."""
    ones, gene_copies = ones[gene_copies > 1], gene_copies[gene_copies > 1]
    if len(gene_copies) < 2:
        return np.nan
    derived = np.where(2 * ones[0] > gene_copies[0], gene_copies[:, None] - ones, ones)
    demes, loci = np.nonzero(derived)
    return _fst(len(gene_copies), loci, derived[demes, loci], gene_copies[demes])


def _fst(count: int, loci: Integers, derived: Integers, sizes: Integers) -> float:
    """Each deme and locus with a derived allele has an entry: its carriers, and the deme's size."""
    shares = derived / sizes
    sums = np.bincount(np.unique(loci, return_inverse=True)[1], shares)
    own = shares * (1 - shares)
    within = np.sum(own * sizes / (sizes - 1)) / count
    between = (np.sum(sums * (count - sums)) - own.sum()) / (count * (count - 1))
    return float(1 - within / between) if between > 0 else np.nan
