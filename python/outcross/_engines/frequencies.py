"""The engine that keeps a count for each of the 2^L genotypes, at a cost that is free of N."""

import functools
from collections.abc import Sequence
from typing import Any, NoReturn, Self

import numpy as np

from outcross import _core
from outcross._engines import founding
from outcross._engines.founding import Founders
from outcross._engines.rows import Rows
from outcross._genome.genotypes import Dense
from outcross._genome.tally import Tally
from outcross._model import landscape, mating
from outcross._model.settings import DemeSettings, Settings
from outcross._support import atomic, machine, seeds
from outcross._support.atomic import Action
from outcross._support.errors import ExtinctionError
from outcross._support.types import Floats, Integers

MAX_LOCI = 24
MAX_RECOMBINING_LOCI = 18


def objection(settings: Settings) -> str | None:
    """Why this engine cannot run these settings, if it cannot."""
    if settings.has_demes:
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
    return any(mating.lowered(deme.mating, settings.num_loci).chance > 0 for deme in settings.demes)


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
        self.settings = settings
        atomic.perform(self._prepare_rules(settings, None))

    @classmethod
    def found(
        cls, settings: Settings, founders: Sequence[Founders], seed: int, threads: int
    ) -> Self:
        length, size = settings.num_loci, settings.total_size
        if (drawn := founding.individuals(founders[0], length, size, seed)) is not None:
            return cls(settings, _by_genotype(Rows(*drawn)), seed, 0, threads)
        counts = seeds.generator(seed, "founders").multinomial(
            size, np.full(2**length, 0.5**length)
        )
        return cls(settings, counts.astype(np.float64), seed, 0, threads)

    @classmethod
    def restore(
        cls, settings: Settings, rows: Sequence[Rows], seed: int, generation: int, threads: int
    ) -> Self:
        cls.require_room(settings, 0, 0)
        return cls(settings, _by_genotype(rows[0]), seed, generation, threads)

    @staticmethod
    def require_room(settings: Settings, clones: float, differences: float) -> None:
        if reason := objection(settings):
            raise ValueError(f'engine="frequencies" cannot run this: {reason}')
        machine.require_memory(
            80 * 2**settings.num_loci, f"all genotypes of {settings.num_loci} loci"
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

    @property
    def changing(self) -> bool:
        """Never, since fitness functions are called before a change begins."""
        return False

    @property
    def births(self) -> NoReturn:
        raise ValueError('engine="frequencies" follows genotypes and not lineages')

    def prepare_settings(self, settings: Settings) -> list[Action]:
        (old,) = self.settings.demes
        return self._prepare_rules(settings, old)

    def _prepare_rules(self, settings: Settings, old: DemeSettings | None) -> list[Action]:
        self.require_room(settings, 0, 0)
        (new,), length = settings.demes, settings.num_loci
        fitness = chances = None
        # Any newly assigned landscape is evaluated, even an equal one, as the clone engine does.
        # That is how a user brings the values of a function with state up to date.
        if old is None or new.landscape is not old.landscape:
            fitness = landscape.every_value(new.landscape).ravel(order="F")
        if old is None or new.mating != old.mating:
            chances = (
                mating.mask_chances(new.mating, length) if _recombines(settings) else np.zeros(0)
            )
        back = new.mutation_rate if new.back_mutation_rate is None else new.back_mutation_rate
        rates = np.column_stack([np.full(length, rate) for rate in (new.mutation_rate, back)])
        rules = _core.FrequencyRules(
            0 if self._infinite else new.size,
            new.fitness_deviation,
            rates.tolist() if rates.any() else [],
        )
        return [
            functools.partial(self._native.set_rules, rules, fitness, chances),
            atomic.assigning(self, settings=settings),
        ]

    def advance(
        self, generations: int, watch: _core.Watch | None, log: _core.CountLog | None = None
    ) -> None:
        start = self.generation
        try:
            # A generation of many loci takes many calls, between which Python can act on Ctrl-C.
            while self.generation == start:
                self._native.advance(generations, watch, log)
        except _core.Extinction as error:
            raise ExtinctionError(str(error)) from None

    def all_counts(self) -> Floats:
        """By genotype, with locus i as bit i."""
        return self._native.counts()

    def first_empty_deme(self, stranded: bool) -> tuple[int, int] | None:
        return None

    def census(self, deme: int | None = None) -> int:
        return int(self._native.census())

    def mean_fitness(self, deme: int | None = None) -> float:
        return self._native.mean_fitness()

    def tally(self, deme: int | None = None) -> Tally:
        return Tally(
            self.settings.num_loci, self.census(), self._native.allele_counts().view(np.int64)
        )

    def is_monomorphic(self, locus: int) -> bool:
        return self._native.is_monomorphic(locus)

    def entropy_may_be_at_most(self, limit: float) -> bool:
        return True

    def rows(self, deme: int | None, distinct: bool = False) -> Rows:
        return self.rows_at(0, slice(None))._replace(fitness=None)  # The landscape gives it.

    def rows_at(self, deme: int, rows: Any) -> Rows:
        counts = self.all_counts()
        present = np.flatnonzero(counts)[rows]
        genotypes = Dense(self.settings.num_loci, present.astype(np.uint64)[:, None])
        return Rows(genotypes, counts[present].astype(np.int64), self._native.fitness()[present])

    def counts(self, deme: int) -> Integers:
        return self.rows(deme).counts

    def clone_sizes(self) -> Integers:
        return self.counts(0)

    def prepare_addition(self, deme: int, rows: Rows) -> list[Action]:
        return [functools.partial(self._native.set_counts, self.all_counts() + _by_genotype(rows))]

    def prepare_counts(self, deme: int, counts: Integers) -> list[Action]:
        kept = _by_genotype(self.rows(deme)._replace(counts=counts))
        return [functools.partial(self._native.set_counts, kept)]


def _by_genotype(rows: Rows) -> Floats:
    """The count of each of the 2^L genotypes, with locus i as bit i of the index."""
    codes = rows.genotypes.packed()[:, 0].astype(np.int64)
    return np.bincount(codes, rows.counts, 2**rows.genotypes.num_loci).astype(np.float64)
