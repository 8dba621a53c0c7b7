"""The engine that keeps a row for each clone."""

import functools
import math
from typing import Any, Self

import numpy as np

from outcross import _core
from outcross._engines import founding
from outcross._engines.founding import Founders
from outcross._engines.lowering import Models
from outcross._engines.rows import Rows
from outcross._genome import bits
from outcross._genome import genotypes as storage
from outcross._genome.tally import Tally
from outcross._model import landscape, mating
from outcross._model.settings import Settings
from outcross._support import machine
from outcross._support.errors import ExtinctionError

MAX_CLONES = 2**31


class CloneEngine:
    def __init__(
        self,
        settings: Settings,
        clones: Rows | _core.Clones,
        seed: int,
        generation: int,
        threads: int,
    ) -> None:
        self.settings = settings
        self._models = Models()
        self._native = _core.Population(
            [clones.native() if isinstance(clones, Rows) else clones],
            self._models.lowered([settings]),
            isinstance(clones, Rows) and clones.fitness is not None,
            seed,
            generation,
            _core.Resources(threads, machine.memory()),
        )

    @classmethod
    def found(cls, settings: Settings, founders: Founders, seed: int, threads: int) -> Self:
        length, size, tracking = settings.num_loci, settings.size, settings.track_crossovers
        if (drawn := founding.individuals(founders, length, size, seed)) is None:
            return cls(
                settings,
                _core.Clones.random(length, tracking, size, seed, threads),
                seed,
                0,
                threads,
            )
        return cls(settings, Rows(*drawn).tracked() if tracking else Rows(*drawn), seed, 0, threads)

    @staticmethod
    def require_room(settings: Settings, clones: float, differences: float) -> None:
        """Refuse settings whose clones, present or born in one generation, would not fit."""
        length, size = settings.num_loci, settings.size
        mutations = float(np.mean(settings.mutation_rate)) * length
        copied = (1 - mating.lowered(settings.mating, length).chance) * math.exp(-mutations)
        rows = min(size, clones + size * (1 - copied))
        genotype = 8.0 * bits.words_for(length)
        if not (settings.track_crossovers or landscape.needs_alleles(settings.landscape)):
            genotype = min(genotype, 16 + 4 * (differences + mutations))
        # Two generations of genotype, count and fitness, and one generation's scratch space
        each = 2 * (genotype + 16 + 4 * length * settings.track_crossovers) + 40
        what = f"a population of {size:,} with {length:,} loci"
        advice = "from one genotype (founders=0), only the differences take room" * (
            genotype > 1000
        )
        machine.require_memory(rows * each, what, advice)
        if rows > MAX_CLONES:
            raise MemoryError(f"{what} would hold more than {MAX_CLONES:,} clones, the limit")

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

    def configure(self, settings: Settings) -> None:
        if settings.size != self.settings.size:
            self.require_room(settings, 0, 0 if self._native.sparse else settings.num_loci)
        # No Python runs between the two, so Ctrl-C cannot part them.
        note = functools.partial(setattr, self, "settings", settings)
        self._native.set_models(self._models.lowered([settings]), note)

    def advance(self, generations: int, entropy: float | None) -> None:
        try:
            self._native.advance(generations, entropy)
        except _core.Extinction as error:
            raise ExtinctionError(str(error)) from None
        except _core.OutOfRoom as error:
            raise MemoryError(str(error)) from None

    def census(self) -> int:
        return self._native.census(None)

    def mean_fitness(self) -> float:
        return self._native.mean_fitness(None)

    def tally(self) -> Tally:
        reference, loci, ones = self._native.tally(None)
        listed: Any = None if reference is None else loci.astype(np.int64)
        return Tally(self.settings.num_loci, self.census(), ones.view(np.int64), listed, reference)

    def entropy_may_be_at_most(self, limit: float) -> bool:
        return self._native.entropy_may_be_at_most(limit)

    def rows(self, distinct: bool = False) -> Rows:
        raw, *rest = self._native.rows(None, distinct)
        return Rows(storage.from_raw(self.settings.num_loci, raw), *rest)

    def replace(self, rows: Rows) -> None:
        self._native.set_clones(0, rows.native(), rows.fitness is not None)
