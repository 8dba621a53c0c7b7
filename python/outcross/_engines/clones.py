"""The engine that keeps a row for each clone."""

import functools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from outcross import _core
from outcross._engines import founding, frequencies
from outcross._engines.founding import Founders
from outcross._engines.lowering import Models
from outcross._engines.rows import Rows
from outcross._genome import bits
from outcross._genome import genotypes as storage
from outcross._genome.tally import Tally
from outcross._model import landscape, mating, migration
from outcross._model.settings import Settings
from outcross._support import atomic, machine, seeds
from outcross._support.atomic import Action
from outcross._support.errors import ExtinctionError
from outcross._support.types import Integers

MAX_CLONES = 2**31


class CloneEngine:
    def __init__(
        self,
        settings: Settings,
        clones: list[_core.Clones],
        evaluated: bool,
        seed: int,
        generation: int,
        threads: int,
    ) -> None:
        self._models = Models()
        resources = _core.Resources(threads, machine.memory())
        self._native = _core.Population(
            clones, self._models.lowered(settings), evaluated, seed, generation, resources
        )
        self.settings = settings
        if settings.has_demes:
            atomic.perform(self._prepare_models(settings, settings.migration))

    @classmethod
    def found(
        cls, settings: Settings, founders: Sequence[Founders], seed: int, threads: int
    ) -> Self:
        length, tracking, clones = settings.num_loci, settings.track_crossovers, []
        for index, (deme, own) in enumerate(zip(settings.demes, founders, strict=True)):
            local = int(seeds.generator(seed, "deme", index).integers(2**63)) if index else seed
            if (drawn := founding.individuals(own, length, deme.size, local)) is None:
                clones.append(_core.Clones.random(length, tracking, deme.size, local, threads))
            else:
                clones.append((Rows(*drawn).tracked() if tracking else Rows(*drawn)).native())
        return cls(settings, clones, False, seed, 0, threads)

    @classmethod
    def restore(
        cls, settings: Settings, rows: Sequence[Rows], seed: int, generation: int, threads: int
    ) -> Self:
        evaluated = all(own.fitness is not None for own in rows)
        return cls(settings, [own.native() for own in rows], evaluated, seed, generation, threads)

    @staticmethod
    def require_room(settings: Settings, clones: float, differences: float) -> None:
        """Refuse settings whose clones, present or born in one generation, would not fit."""
        size, length = settings.total_size, settings.num_loci
        if size <= MAX_CLONES and size * (9 * length + 100) <= machine.memory():
            return  # They would fit even if each individual were a clone with a crossover history.
        largest = max(settings.demes, key=lambda deme: deme.size)
        mutations = float(np.mean(largest.mutation_rate)) * length
        copied = (1 - mating.lowered(largest.mating, length).chance) * math.exp(-mutations)
        rows = min(size, clones + size * (1 - copied))
        genotype = 8.0 * bits.words_for(length)
        if not (settings.track_crossovers or landscape.needs_alleles(largest.landscape)):
            genotype = min(genotype, 16 + 4 * (differences + mutations))
        # Two generations of genotype, count and fitness, and one generation's scratch space
        each = 2 * (genotype + 16 + 4 * length * settings.track_crossovers) + 40
        what = f"a population of {size:,} with {length:,} loci"
        if rows > MAX_CLONES or rows * each > machine.memory():
            machine.require_memory(rows * each, what, _advice(settings))
            raise MemoryError(
                f"{what} would hold more than {MAX_CLONES:,} clones; {_advice(settings)}"
            )

    @property
    def seed(self) -> int:
        return self._native.seed

    @property
    def generation(self) -> int:
        return self._native.generation

    @property
    def threads(self) -> int:
        return _core.usable_threads(self._native.resources.threads)

    @threads.setter
    def threads(self, threads: int) -> None:
        self._native.resources.threads = threads

    @property
    def changing(self) -> bool:
        return self._native.changing

    @property
    def births(self) -> _core.Population:
        return self._native

    def prepare_settings(self, settings: Settings) -> list[Action]:
        pairs = zip(settings.demes, self.settings.demes, strict=True)
        if any(new.size > old.size for new, old in pairs):
            self.require_room(settings, 0, 0 if self._native.sparse else settings.num_loci)
        same = settings.migration == self.settings.migration
        return self._prepare_models(settings, None if same else settings.migration)

    def _prepare_models(
        self, settings: Settings, new_migration: migration.Migration | None
    ) -> list[Action]:
        links = (
            None if new_migration is None else migration.links(new_migration, len(settings.demes))
        )
        return [
            functools.partial(self._native.set_models, self._models.lowered(settings), links),
            atomic.assigning(self, settings=settings),
        ]

    def advance(
        self, generations: int, watch: _core.Watch | None, log: _core.CountLog | None = None
    ) -> None:
        try:
            self._native.advance(generations, watch, log)
        except _core.Extinction as error:
            raise ExtinctionError(str(error)) from None
        except _core.OutOfRoom as error:
            raise MemoryError(f"{error}; {_advice(self.settings)}") from None

    def first_empty_deme(self, stranded: bool) -> tuple[int, int] | None:
        return self._native.first_stranded if stranded else self._native.first_empty

    def census(self, deme: int | None = None) -> int:
        return self._native.census(deme)

    def mean_fitness(self, deme: int | None = None) -> float:
        return self._native.mean_fitness(deme)

    def tally(self, deme: int | None = None) -> Tally:
        reference, loci, ones = self._native.tally(deme)
        listed = None if reference is None else loci.astype(np.int64)
        return Tally(
            self.settings.num_loci, self.census(deme), ones.view(np.int64), listed, reference
        )

    def is_monomorphic(self, locus: int) -> bool:
        return self._native.is_monomorphic(locus)

    def entropy_may_be_at_most(self, limit: float) -> bool:
        return self._native.entropy_may_be_at_most(limit)

    def rows(self, deme: int | None, distinct: bool = False) -> Rows:
        return self._rows(*self._native.rows(deme, distinct))

    def rows_at(self, deme: int, rows: Integers) -> Rows:
        return self._rows(*self._native.rows_at(deme, rows))

    def _rows(self, raw: Any, *rest: Any) -> Rows:
        return Rows(storage.from_raw(self.settings.num_loci, raw), *rest)

    def counts(self, deme: int) -> Integers:
        return self._native.counts(deme).view(np.int64)

    def clone_sizes(self) -> Integers:
        if len(self.settings.demes) > 1:
            return self.rows(None, distinct=True).counts
        return self._native.distinct_counts(0).view(np.int64)

    def prepare_addition(self, deme: int, rows: Rows) -> list[Action]:
        own = rows.tracked() if self.settings.track_crossovers else rows._replace(crossovers=None)
        return [functools.partial(self._native.add_clones, deme, own.native())]

    def prepare_counts(self, deme: int, counts: Integers) -> list[Action]:
        return [functools.partial(self._native.set_counts, deme, counts)]


def _advice(settings: Settings) -> str:
    if frequencies.objection(settings) is None:
        return 'engine="frequencies" takes this few loci at any size'
    if settings.num_loci > 10_000 and not settings.track_crossovers:
        return "from one genotype (founders=0), only the differences take room"
    return "every mutant and recombinant is a clone of its own"
