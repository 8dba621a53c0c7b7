"""The loci that stand for a genome's selected mutations.

A locus is one possible mutation, with a base, an effect and a rate of its own. Whoever has it
cannot get it again. So each effect is spread over enough loci that hardly any mutation is lost in
this way, and beneficial ones, which fix, need the most.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross._genome.base_rates import BaseRates
from outcross._model import mutations
from outcross._model.mutations import Mutations
from outcross._support import seeds
from outcross._support.types import Floats, Integers

MOST_LOST = 0.01
"""The share of a kind's mutations that may fall on alleles that are there already."""
_MOST_FIXED = 0.004
_MOST_THETA = 0.01
_DRAWS = 2**18
_FEWEST_LOCI = 1000
_MOST_FOR_BASES = 10**6
"""Up to so many loci, each selected base gets one, so that mutations recur as rarely as in DNA."""


class Supply(NamedTuple):
    """A column for each property of the loci."""

    bases: Integers
    kinds: Integers
    """An index among the selected kinds, or −1 for a locus that only fills a chromosome."""
    coefficients: Floats
    dominance: Floats
    rates: Floats

    @classmethod
    def joined(cls, parts: Sequence["Supply"]) -> "Supply":
        """In the order of their bases."""
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        return cls(*(column[order] for column in columns))


class Kind(NamedTuple):
    mutations: Mutations
    intervals: Integers
    rates: BaseRates


def fillers(bases: Integers) -> Supply:
    """Neutral loci that never mutate."""
    zeros = np.zeros(len(bases))
    return Supply(bases, np.full(len(bases), -1), zeros, zeros + 0.5, zeros)


def drawn(kinds: Sequence[Kind], size: int, generations: int, most: int, seed: int) -> list[Supply]:
    """The loci of each kind, which are at most `most` in all."""
    rngs = [seeds.generator(seed, "supply", index) for index in range(len(kinds))]
    pools = [_pool(kind.mutations, rng) for kind, rng in zip(kinds, rngs, strict=True)]
    weights = _weights(kinds, pools, size, generations, most)
    return [
        _loci(index, *own)
        for index, own in enumerate(zip(kinds, pools, weights, rngs, strict=True))
    ]


def _pool(kind: Mutations, rng: "np.random.Generator") -> tuple[Floats, Floats]:
    """Effects in order, so that an even choice among them keeps their distribution."""
    coefficients, dominance = mutations.drawn(kind, rng, _DRAWS)
    order = np.argsort(coefficients, kind="stable")
    return coefficients[order], dominance[order]


def _relative_fixation(coefficients: Floats, dominance: Floats, size: int) -> Floats:
    """An upper bound on the chance of fixing, over that of a neutral mutation.

    It is lenient for harmful mutations, since linked selection and bottlenecks let them fix.
    """
    strength = 4 * size * np.maximum(dominance * coefficients, coefficients / 2)
    harmful = 1 / (1 + np.abs(strength) / 40)
    return np.asarray(np.where(strength > 0, np.minimum(1 + strength, 2 * size), harmful))


def _weights(
    kinds: Sequence[Kind],
    pools: Sequence[tuple[Floats, Floats]],
    size: int,
    generations: int,
    most: int,
) -> list[Floats]:
    """For each effect in each pool, the loci that its kind would need if all had that effect."""
    bases = [kind.mutations.share * np.diff(kind.intervals).sum() for kind in kinds]
    per_base = min(1, _MOST_FOR_BASES / max(1, sum(bases)))
    totals = [kind.rates.total for kind in kinds]
    wishes = [
        max(_FEWEST_LOCI, per_base * own, total * 4 * size / _MOST_THETA)
        for own, total in zip(bases, totals, strict=True)
    ]
    needs = [
        total * generations * _relative_fixation(*pool, size) / _MOST_FIXED
        for total, pool in zip(totals, pools, strict=True)
    ]
    # Where there is no room, the wishes give way first, down to a hundredth.
    for step in itertools.count():
        for_wishes, for_needs = 0.9**step, 0.9 ** max(0, step - 44)
        weights = [
            np.maximum(for_wishes * wish, for_needs * need)
            for wish, need in zip(wishes, needs, strict=True)
        ]
        if sum(own.mean() + 1 for own in weights) <= most:
            break
    return weights


def _loci(
    index: int, kind: Kind, pool: tuple[Floats, Floats], weights: Floats, rng: "np.random.Generator"
) -> Supply:
    total = kind.rates.total
    count = int(np.ceil(weights.mean())) if total else 1
    summed = np.cumsum(weights)
    evenly = (np.arange(count) + rng.random()) * (summed[-1] / count)
    chosen = rng.permutation(np.minimum(np.searchsorted(summed, evenly), len(summed) - 1))
    shares = 1 / weights[chosen]
    shares /= shares.sum()
    # Each locus lies somewhere in a stretch that has its share of the rate.
    along = kind.rates if total else BaseRates.within(kind.intervals, 1, kind.rates.breaks[-1])
    before = np.maximum(np.cumsum(shares) - shares * rng.random(count), 0)
    coefficients, dominance = (column[chosen] for column in pool)
    bases = along.bases_at(before * along.total)
    return Supply(bases, np.full(count, index), coefficients, dominance, total * shares)


def lost_shares(supply: Supply, frequencies: Floats) -> Floats:
    """For each kind, the share of its mutations that now fall on copies that have them already."""
    present, groups = np.flatnonzero(frequencies), supply.kinds.max() + 2
    lost = np.bincount(
        supply.kinds[present] + 1, supply.rates[present] * frequencies[present], groups
    )
    totals = np.bincount(supply.kinds + 1, supply.rates, groups)
    return np.asarray(lost / np.where(totals > 0, totals, 1))[1:]
