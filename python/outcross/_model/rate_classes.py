"""The rates of each combination of alleles at the modifiers and at the mating type.

A *class* is such a combination, as a number whose bit k is the allele at `loci[k]`. A *level* is
the same for the modifiers of crossovers alone, or for those of mutation alone.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross import _core
from outcross._model import mating as matings
from outcross._model.declarations import MAX_MUTATION_RATE
from outcross._model.mating import Mating
from outcross._model.modifiers import Modifier
from outcross._support.types import Floats, Integers

Modifiers = tuple[Modifier, ...] | None
_ROUNDING = 1e-12
"""A sum such as 0.3 − 0.1 − 0.2 misses its limit by less than this."""


def _alleles(count: int) -> Integers:
    """(2^count, count): the bits of each number."""
    return np.arange(2**count)[:, None] >> np.arange(count) & 1


def _products(factors: list[float]) -> Floats:
    """By level."""
    return np.asarray(np.prod(np.array(factors) ** _alleles(len(factors)), axis=1))


def mutation_factors(modifiers: Modifiers) -> Floats:
    """By level."""
    return _products([own.mutation for own in modifiers or () if own.mutation != 1])


class RateClasses:
    def __init__(self, mating: Mating, modifiers: Modifiers, num_loci: int) -> None:
        self.mating, self.modifiers, self.num_loci = mating, modifiers or (), num_loci
        typed = [] if mating.mating_type is None else [mating.mating_type]
        self.loci = np.array([own.locus for own in self.modifiers] + typed, np.uint32)
        self._carried = _alleles(len(self.loci))[:, : len(self.modifiers)]
        added = self._carried @ np.array([own.outcrossing for own in self.modifiers])
        self._sums = mating.outcrossing_rate + added
        self.outcrossing_rates = np.where(self._sums < _ROUNDING * (added != 0), 0, self._sums)
        self.outcrossing_rates.clip(0, 1, self.outcrossing_rates)
        self.of_crossovers = [own for own in self.modifiers if own.crossovers != 1]

    def _levels(self, rate: str) -> NDArray[np.uint8]:
        """By class."""
        carried = self._carried[:, [getattr(own, rate) != 1 for own in self.modifiers]]
        return np.asarray(carried @ 2 ** np.arange(carried.shape[1]), np.uint8)

    @functools.cached_property
    def native(self) -> _core.Modifiers:
        return _core.Modifiers(
            self.loci,
            self.mating.mating_type is not None,
            self.outcrossing_rates,
            self._levels("crossovers"),
            self._levels("mutation"),
        )

    @functools.cached_property
    def covered(self) -> NDArray[np.uint8]:
        """For each gap, the modifiers of crossovers that apply there, as the bits of a level."""
        covered = np.zeros(self.num_loci, np.uint8)
        for bit, own in enumerate(self.of_crossovers):
            covered[slice(None) if own.gaps is None else own.gaps] |= 1 << bit
        return covered

    @functools.cached_property
    def _crossover_products(self) -> Floats:
        return _products([own.crossovers for own in self.of_crossovers])

    def crossover_factors(self, level: int) -> Floats:
        """For each gap."""
        return np.asarray(self._crossover_products[self.covered & level])

    @property
    def recombines(self) -> bool:
        """Whether any mating can make a new genotype."""
        meiosis = matings.meiosis(self.mating, self.num_loci)
        return _core.Mating(meiosis, self.outcrossing_rates.max()).chance > 0

    def lowered_mating(self) -> _core.Mating:
        meiosis = matings.meiosis(self.mating, self.num_loci)
        if factors := [own.crossovers for own in self.of_crossovers]:
            meiosis = meiosis.modified(self.covered, np.array(factors))
        return _core.Mating(meiosis, self.outcrossing_rates.mean())

    @functools.cached_property
    def crossover_rates(self) -> Floats:
        """By class, the mean over the gaps within chromosomes; NaN if the scheme has no rate."""
        rates = matings.rates_by_site(self.mating, self.num_loci)
        if not (linked := np.isfinite(rates)).any():
            return np.full(len(self._carried), np.nan)
        sets = np.arange(len(self._crossover_products))
        shares = np.bincount(self.covered[: len(rates)][linked], rates[linked], len(sets))
        factors = self._crossover_products[self._levels("crossovers")[:, None] & sets]
        return np.asarray(factors @ shares / linked.sum())

    def mutation_rates(self, forward: float | Floats) -> Floats:
        """By class, the mean over loci."""
        return np.asarray(
            np.mean(forward) * mutation_factors(self.modifiers)[self._levels("mutation")]
        )

    def require_in_range(self, forward: Any, back: Any) -> None:
        for rate in (self._sums.min(), self._sums.max()):
            if not -_ROUNDING <= rate <= 1 + _ROUNDING:
                raise ValueError(
                    f"the modifiers take the outcrossing rate from {self.mating.outcrossing_rate:g}"
                    f" to {rate:g}, and it must stay between 0 and 1"
                )
        factor = math.prod(max(1, own.mutation) for own in self.modifiers)
        rate = float(np.max(forward if back is None else np.maximum(forward, back)))
        if rate * factor > MAX_MUTATION_RATE:
            raise ValueError(
                f"the modifiers take a mutation rate from {rate:g} to {rate * factor:g}, and the"
                f" limit is {MAX_MUTATION_RATE}"
            )
        self._require_crossovers_in_range()

    def _require_crossovers_in_range(self) -> None:
        concerned = [own for own in self.modifiers if own.crossovers != 1 or own.gaps is not None]
        if not concerned:
            return
        limit = matings.highest_rate(self.mating)
        if limit is None:
            raise ValueError(
                f"{concerned[0]} needs Crossovers or Transfers, since Reassortment has no"
                " crossovers; to change how often it happens, give outcrossing"
            )
        rates = matings.rates_by_site(self.mating, self.num_loci)
        for own in concerned:
            if own.gaps is not None and own.gaps[-1] >= len(rates):
                raise ValueError(
                    f"{own} names gap {own.gaps[-1]:,}, and the genome has {len(rates):,} gaps,"
                    " which count from 0"
                )
        raising = sum((own.crossovers > 1) << bit for bit, own in enumerate(self.of_crossovers))
        highest = (
            np.where(np.isinf(rates), 0, rates) * self.crossover_factors(raising)[: len(rates)]
        )
        if highest.max(initial=0) > limit:
            raise ValueError(
                f"the modifiers take the rate in gap {highest.argmax():,} to {highest.max():g}, and"
                f" the limit is {limit:g}"
            )


@functools.lru_cache(maxsize=8)
def of(mating: Mating, modifiers: Modifiers, num_loci: int) -> RateClasses:
    return RateClasses(mating, modifiers, num_loci)
