"""Differences between demes."""

from collections.abc import Iterable

import numpy as np

from outcross._genome.haplotypes import Haplotypes
from outcross._genome.tally import Tally
from outcross.observables._diversity import tally_of


def fst(demes: Iterable[Haplotypes]) -> float:
    """Hudson's F_ST, 1 − π_within/π_between, of two or more demes or samples from them.

    π_within is the mean over demes of the differences between two of a deme's individuals, and
    π_between the mean over pairs of demes; both are summed over loci before dividing. Demes of
    fewer than two are left out. It is NaN without any diversity, and can be slightly negative.
    """
    tallies = [tally_of(haplotypes) for haplotypes in demes]
    if len({tally.num_loci for tally in tallies}) != 1 or len(tallies) < 2:
        raise ValueError("F_ST needs two or more sets of haplotypes, at the same loci")
    return fst_of(tallies)


def fst_of(tallies: list[Tally]) -> float:
    tallies = [tally for tally in tallies if tally.census > 1]
    if (count := len(tallies)) < 2:
        return np.nan
    common = tallies[0].majority()
    listed = [tally.derived(common) for tally in tallies]
    shares = np.concatenate(
        [own[1] / tally.census for own, tally in zip(listed, tallies, strict=True)]
    )
    sizes = np.repeat([tally.census for tally in tallies], [len(loci) for loci, _ in listed])
    sums = np.bincount(
        np.unique(np.concatenate([loci for loci, _ in listed]), return_inverse=True)[1], shares
    )
    own = shares * (1 - shares)
    within = np.sum(own * sizes / (sizes - 1)) / count
    between = (np.sum(sums * (count - sums)) - own.sum()) / (count * (count - 1))
    return float(1 - within / between) if between > 0 else np.nan
