"""A rate for each base of a genome, held as steps so that it takes no memory for each base."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from outcross._genome.background import NAMELESS
from outcross._genome.chromosomes import Chromosomes, described
from outcross._genome.loci import GeneticMap, SummedRates, along_bases
from outcross._support import checks, documents, errors, sets
from outcross._support.errors import DataWarning
from outcross._support.types import Floats, Integers


class BaseRates(NamedTuple):
    breaks: Integers
    """They rise from 0 to the length of the genome."""
    rates: Floats
    """Each holds from its break up to the next."""

    @classmethod
    def of_steps(cls, breaks: Any, rates: Any) -> Self:
        """Without the steps that are empty, or that change nothing."""
        is_filled = np.diff(breaks) > 0
        starts, rates = np.asarray(breaks)[:-1][is_filled], np.asarray(rates, float)[is_filled]
        is_new = np.r_[True, rates[1:] != rates[:-1]]
        kept = np.r_[starts[is_new], breaks[-1]].astype(np.int64)
        return cls(checks.frozen(kept), checks.frozen(rates[is_new]))

    @classmethod
    def within(cls, intervals: Integers, rate: float, length: int) -> Self:
        """One rate in these merged intervals, and 0 elsewhere."""
        breaks = np.r_[0, intervals.ravel(), length]
        return cls.of_steps(breaks, rate * (np.arange(len(breaks) - 1) % 2))

    @classmethod
    def from_document(cls, document: Any, length: int, highest: float) -> Self:
        stored = documents.fields("a map", document, cls._fields)
        breaks = checks.floats("the breaks of a map", stored["breaks"], 1, 0, length)
        rates = checks.floats("the rates of a map", stored["rates"], 1, 0, highest)
        is_whole = (breaks[0], breaks[-1], len(breaks)) == (0, length, len(rates) + 1)
        if not is_whole or (np.diff(breaks) < 1).any():
            raise ValueError("a map does not fit its genome")
        return cls(checks.frozen(breaks.astype(np.int64)), rates)

    @property
    def total(self) -> float:
        return float(self._sums()[-1])

    def _sums(self) -> Floats:
        return np.asarray(np.r_[0, np.cumsum(self.rates * np.diff(self.breaks))])

    def at(self, bases: Any) -> Floats:
        return np.asarray(self.rates[np.searchsorted(self.breaks, bases, "right") - 1])

    def summed_before(self, bases: Any) -> Floats:
        return np.asarray(np.interp(bases, self.breaks, self._sums()))

    def bases_at(self, sums: Floats) -> Integers:
        """The inverse of `summed_before`. It never gives a base whose rate is 0."""
        steps = np.flatnonzero(self.rates)
        before = self._sums()[steps]
        index = np.searchsorted(before, sums, "right") - 1
        step = steps[index]
        bases = self.breaks[step] + ((sums - before[index]) / self.rates[step]).astype(np.int64)
        return np.asarray(np.minimum(bases, self.breaks[step + 1] - 1))

    def combined(self, other: "BaseRates", operation: Callable[[Any, Any], Any]) -> "BaseRates":
        breaks = sets.distinct(np.r_[self.breaks, other.breaks])
        return self.of_steps(breaks, operation(self.at(breaks[:-1]), other.at(breaks[:-1])))

    def between(self, start: int, end: int) -> "BaseRates":
        """That part alone, with its bases counted from 0."""
        return self.of_steps(np.clip(self.breaks, start, end) - start, self.rates)


def is_rate_map(given: Any) -> bool:
    """Whether it is an `msprime.RateMap`, as stdpopsim's contigs have."""
    return all(hasattr(given, name) for name in ("left", "right", "rate", "total_mass"))


def checked(name: str, given: Any, chromosomes: Chromosomes, highest: float) -> BaseRates:
    """From a number or a map, alone or in a mapping by chromosome."""
    if isinstance(given, Mapping | GeneticMap) or is_rate_map(given):
        each = chromosomes.matched(name, _by_chromosome(given))
    else:
        each = [given] * len(chromosomes.names)
    breaks, rates = [], []
    places = zip(chromosomes.names, chromosomes.starts, chromosomes.lengths.tolist(), strict=True)
    for own, (home, start, length) in zip(each, places, strict=True):
        if own is None:
            raise ValueError(f"{name} is not given for {described(home)}")
        part = _of_chromosome(name, own, home, length)
        breaks.append(start + part.breaks[:-1])
        rates.append(part.rates)
    result = BaseRates.of_steps(np.r_[*breaks, chromosomes.total], np.concatenate(rates))
    if result.rates.max() > highest:
        raise ValueError(f"{name} must be at most {highest:g} a base, got {result.rates.max():g}")
    return result


def _by_chromosome(given: Any) -> Any:
    if is_rate_map(given):  # It is a mapping too, but by position.
        return {NAMELESS: given}
    return along_bases(given) if isinstance(given, GeneticMap) else given


def _of_chromosome(name: str, given: Any, home: str, length: int) -> BaseRates:
    if isinstance(given, GeneticMap):
        each = along_bases(given)
        alone = Chromosomes((home,), np.array([length]))
        given = next(iter(each.values())) if len(each) == 1 else alone.matched(name, each)[0]
    if is_rate_map(given):
        masses = np.nan_to_num(given.rate) * (given.right - given.left)
        given = SummedRates(np.r_[0, given.right], np.r_[0, np.cumsum(masses)])
    if not isinstance(given, SummedRates):
        if np.ndim(given):
            raise TypeError(
                f"{name} must be a rate for a base, a map from read_map, an msprime.RateMap, or"
                f" one of those for each chromosome by name, got {checks.show(given)}"
            )
        return BaseRates.of_steps([0, length], [checks.number(name, given, 0)])
    bases, sums = given
    if np.interp(length + 1, bases, sums) < sums[-1]:
        errors.warn(
            f"the map of {name} reaches base {bases[-1]:,.0f}, and {described(home)} has only"
            f" {length:,}; what lies past its end is left out",
            DataWarning,
        )
    if 1000 * bases[-1] < length:
        errors.warn(
            f"the map of {name} ends at {bases[-1]:g}, and {described(home)} has {length:,} bases;"
            " are its positions in base pairs?",
            DataWarning,
        )
    breaks = sets.distinct(np.r_[0, np.clip(np.rint(bases), 0, length), length])
    masses = np.maximum(np.diff(np.interp(breaks, bases, sums)), 0)
    return BaseRates.of_steps(breaks, masses / np.diff(breaks))
