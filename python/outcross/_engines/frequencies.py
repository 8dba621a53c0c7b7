"""The engine that keeps a count for each of the 2^L genotypes, at a cost that is free of N."""

import functools
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from outcross import _core
from outcross._engines import founding
from outcross._engines.founding import Founders
from outcross._engines.rows import Rows
from outcross._genome.genotypes import Dense
from outcross._genome.tally import Tally
from outcross._model import landscape, mating
from outcross._model.demes import Demes
from outcross._model.settings import Settings
from outcross._support import machine, seeds
from outcross._support.errors import ExtinctionError
from outcross._support.types import Floats, Integers

MAX_LOCI = 24
MAX_RECOMBINING_LOCI = 18


def objection(settings: Settings) -> str | None:
    """Why this engine cannot run these settings, if it cannot."""
    if settings.migration is not None:
        return "it has no demes"
    for name in ("track_crossovers", "track_ancestry"):
        if getattr(settings, name):
            return f"it follows genotypes and not lineages, so it cannot {name}"
    if settings.num_loci > MAX_LOCI:
        return (
            f"it holds all 2^L genotypes, so it takes up to {MAX_LOCI} loci, not"
            f" {settings.num_loci:,}"
        )
    if settings.num_loci > MAX_RECOMBINING_LOCI and _recombines(settings):
        return (
            f"recombination costs 4^L, so with it the limit is {MAX_RECOMBINING_LOCI} loci, not"
            f" {settings.num_loci}"
        )
    return None


def _recombines(settings: Settings) -> bool:
    return mating.lowered(settings.mating, settings.num_loci).chance > 0


class FrequencyEngine:
    """With `infinite`, the counts are frequencies and nothing is drawn."""

    def __init__(
        self,
        settings: Settings,
        counts: Floats,
        seed: int,
        generation: int,
        threads: int,
        infinite: bool = False,
    ) -> None:
        self._native = _core.GenotypeCounts(counts, seed, generation)
        self._native.threads = threads
        self._infinite = infinite
        self.demes: Demes = ()
        self.configure((settings,))

    @classmethod
    def found(cls, demes: Demes, founders: Sequence[Founders], seed: int, threads: int) -> Self:
        length, size = demes[0].num_loci, demes[0].size
        if (drawn := founding.individuals(founders[0], length, size, seed)) is not None:
            return cls(demes[0], _spread(Rows(*drawn)), seed, 0, threads)
        counts = seeds.generator(seed, "founders").multinomial(
            size, np.full(2**length, 0.5**length)
        )
        return cls(demes[0], counts.astype(np.float64), seed, 0, threads)

    @classmethod
    def restore(
        cls, demes: Demes, rows: Sequence[Rows], seed: int, generation: int, threads: int
    ) -> Self:
        cls.require_room(demes, 0, 0)
        return cls(demes[0], _spread(rows[0]), seed, generation, threads)

    @staticmethod
    def require_room(demes: Demes, clones: float, differences: float) -> None:
        if reason := objection(demes[0]):
            raise ValueError(f'engine="frequencies" cannot run this: {reason}')
        machine.require_memory(
            80 * 2 ** demes[0].num_loci, f"all genotypes of {demes[0].num_loci} loci"
        )

    @property
    def seed(self) -> int:
        return self._native.seed

    @property
    def generation(self) -> int:
        return self._native.generation

    @property
    def threads(self) -> int:
        return _core.usable_threads(self._native.threads)

    @threads.setter
    def threads(self, threads: int) -> None:
        self._native.threads = threads

    def configure(self, demes: Demes) -> None:
        self.require_room(demes, 0, 0)
        new, old = demes[0], next(iter(self.demes), None)
        fitness = chances = None
        if old is None or new.landscape is not old.landscape:
            fitness = landscape.every_value(new.landscape).ravel(order="F")
        if old is None or new.mating is not old.mating:
            chances = (
                mating.mask_chances(new.mating, new.num_loci) if _recombines(new) else np.zeros(0)
            )
        back = new.mutation_rate if new.back_mutation_rate is None else new.back_mutation_rate
        rates = np.column_stack([np.full(new.num_loci, rate) for rate in (new.mutation_rate, back)])
        size = 0 if self._infinite else new.size
        rules = _core.Rules(
            size, new.fitness_deviation, fitness, chances, rates.tolist() if rates.any() else []
        )
        self._native.set_rules(rules, functools.partial(setattr, self, "demes", demes))

    def advance(
        self, generations: int, entropy: float | None, notes: _core.Notes | None = None
    ) -> None:
        try:
            self._native.advance(generations, entropy, notes)
        except _core.Extinction as error:
            raise ExtinctionError(str(error)) from None

    def all_counts(self) -> Floats:
        """By genotype, with locus i as bit i."""
        return self._native.counts()

    def census(self, deme: int | None = None) -> int:
        return int(self._native.census())

    def mean_fitness(self, deme: int | None = None) -> float:
        return self._native.mean_fitness()

    def tally(self, deme: int | None = None) -> Tally:
        return Tally(
            self.demes[0].num_loci, self.census(), self._native.allele_counts().view(np.int64)
        )

    def entropy_may_be_at_most(self, limit: float) -> bool:
        return True

    def rows(self, deme: int | None, distinct: bool = False) -> Rows:
        return self.rows_at(0, slice(None))

    def rows_at(self, deme: int, rows: Any) -> Rows:
        counts = self.all_counts()
        present = np.flatnonzero(counts)[rows]
        genotypes = Dense(self.demes[0].num_loci, present.astype(np.uint64)[:, None])
        return Rows(genotypes, counts[present].astype(np.int64))

    def counts(self, deme: int) -> Integers:
        return self.rows(deme).counts

    def clone_sizes(self) -> Integers:
        return self.counts(0)

    def add(self, deme: int, rows: Rows) -> None:
        self._native.set_counts(self.all_counts() + _spread(rows))

    def set_counts(self, deme: int, counts: Integers) -> None:
        self._native.set_counts(_spread(self.rows(deme)._replace(counts=counts)))


def _spread(rows: Rows) -> Floats:
    codes = rows.genotypes.packed()[:, 0].astype(np.int64)
    return np.bincount(codes, rows.counts, 2**rows.genotypes.num_loci).astype(np.float64)
