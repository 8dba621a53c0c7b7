"""The chance of each way to share out a few loci between two parents.

Entry m is for the loci in m, with locus i as bit i, coming from the father. Only positive terms are
summed, so an unlikely mask is as accurate as a likely one.
"""

import math

import numpy as np

from outcross._support.types import Alleles, Floats


def _fathers(num_loci: int) -> Alleles:
    return (np.arange(2**num_loci)[:, None] >> np.arange(num_loci) & 1).astype(np.uint8)


def linear(rates: Floats) -> Floats:
    fathers, odd = _fathers(len(rates) + 1), -np.expm1(-2 * rates) / 2
    return np.asarray(
        np.prod(np.where(fathers[:, 1:] != fathers[:, :-1], odd, 1 - odd), axis=1) / 2
    )


def ring(num_loci: int, rate: float) -> Floats:
    """Each crossover adds one to the gaps with an odd number, or takes one away."""
    mean, odd = (num_loci - 1) * rate, np.arange(num_loci + 1)
    step = np.diag(1 - odd[:-1] / num_loci, 1) + np.diag(odd[1:] / num_loci, -1)
    state, total = (odd == 0).astype(float), np.zeros(num_loci + 1)
    for pairs in range(round(mean + 15 * math.sqrt(mean)) + num_loci + 40 if mean else 1):
        total += state * math.exp(pairs * math.log(mean or 1) - mean - math.lgamma(pairs + 1))
        state = state @ step @ step
    ways = np.array([math.comb(num_loci, count) for count in odd])
    fathers = _fathers(num_loci)
    return np.asarray((total / ways / 2)[np.sum(fathers != np.roll(fathers, 1, axis=1), axis=1)])


def tracts(num_loci: int, rate: float, length: float) -> Floats:
    """A mask is intervals that tracts cover exactly, each ended by a locus that starts none."""
    longer = rate * (1 - 1 / length) ** np.arange(num_loci)  # Tracts from a locus, longer than this
    longest = np.exp(-longer) * np.r_[1, -np.expm1(-longer[:-1] / length)]
    covered = np.empty(num_loci)
    for size in range(num_loci):
        reach = np.eye(size + 1)[0]  # How far the tracts so far extend
        for start in range(size):
            ends = np.r_[np.zeros(start), longest[: size + 1 - start]]
            reach = reach * np.cumsum(ends) + ends * np.r_[0, np.cumsum(reach)[:-1]]
            reach[: start + 1] = 0
        covered[size] = reach[size] * longest[0]
    fathers = _fathers(num_loci)
    chances, run = np.ones(len(fathers)), np.zeros(len(fathers), np.int64)
    for lap in range(2):  # The first only finds the interval that wraps round.
        for column in fathers.T:
            chances *= np.where(
                (column == 0) & (lap == 1), covered[np.minimum(run, num_loci - 1)], 1
            )
            run = (run + 1) * column
    chances[-1] = max(0, 1 - chances[:-1].sum())
    return chances


def uneven_ring(rates: Floats) -> Floats:
    """Twice Poisson(Σ rates) crossovers, added one at a time. One in gap k flips the loci to k."""
    num_loci, mean = len(rates), float(rates.sum())
    codes = np.arange(2**num_loci)
    flipped = codes ^ (2 ** np.arange(1, num_loci + 1) - 1)[:, None]
    state, total = (codes == 0).astype(float), np.zeros(len(codes))
    for pairs in range(round(mean + 15 * math.sqrt(mean)) + num_loci + 20 if mean else 1):
        total += state * math.exp(pairs * math.log(mean or 1) - mean - math.lgamma(pairs + 1))
        for _ in range(2):
            state = np.einsum("k,km->m", rates / (mean or 1), state[flipped])
    return total


def uneven_tracts(rates: Floats, length: float) -> Floats:
    """The longest tract from each locus is independent of the others, and is added in turn."""
    num_loci = len(rates)
    codes, chances = np.arange(2**num_loci), np.r_[1.0, np.zeros(2**num_loci - 1)]
    for start, rate in enumerate(rates):
        longer = np.r_[rate * (1 - 1 / length) ** np.arange(num_loci), 0]
        exactly = np.r_[longer[:-2] / length, longer[-2]]  # Tracts of 1, 2, ... loci
        longest = np.exp(-longer) * np.r_[1, -np.expm1(-exactly)]
        tracts = np.cumsum(np.r_[0, 2 ** np.roll(np.arange(num_loci), -start)])
        parts = [np.bincount(codes | tract, chances, len(codes)) for tract in tracts]
        chances = np.einsum("k,km->m", longest, np.array(parts))
    return np.asarray(chances)
