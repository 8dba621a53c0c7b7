"""The engine that keeps a row for each clone."""

import math
from typing import Self

import numpy as np

from outcross import _core
from outcross._engines.rows import Rows
from outcross._genome import bits, sampling
from outcross._genome.haplotypes import Haplotypes, from_packed
from outcross._model import landscape, mating
from outcross._model.settings import Settings
from outcross._support import machine, seeds
from outcross._support.errors import ExtinctionError
from outcross._support.types import Floats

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
        room = min(MAX_CLONES, machine.memory() // _bytes_per_clone(settings))
        self.settings = settings
        self._native = _core.Population(
            clones.native(settings.num_loci) if isinstance(clones, Rows) else clones,
            isinstance(clones, Rows) and clones.fitness is not None,
            landscape.lowered(settings.landscape),
            mating.lowered(settings.mating, settings.num_loci),
            _core.Settings(settings.size, seed, generation, threads, room),
        )
        self._set_mutation(settings)

    @classmethod
    def found(
        cls, settings: Settings, founders: Haplotypes | None, seed: int, threads: int
    ) -> Self:
        length, size, tracking = settings.num_loci, settings.size, settings.track_crossovers
        rng = seeds.generator(seed, "founders")
        if founders is None and length < math.log2(size):
            counts = rng.multinomial(size, np.full(2**length, 0.5**length))
            founders = from_packed(np.arange(2**length, dtype=np.uint64)[:, None], counts, length)
        if founders is None:
            clones = _core.Clones.random(length, tracking, size, seed, threads)
            return cls(settings, clones, seed, 0, threads)
        founders = founders.distinct()
        rows = Rows(founders.packed, founders.counts, None, None)
        rows = rows.with_counts(sampling.scale(founders.counts, size, rng))
        return cls(settings, rows.tracked(length) if tracking else rows, seed, 0, threads)

    @staticmethod
    def require_room(settings: Settings, clones: int) -> None:
        """Refuse settings whose clones, present or born in one generation, would not fit."""
        length, size = settings.num_loci, settings.size
        mutations = float(np.mean(settings.mutation_rate)) * length
        copied = (1 - mating.lowered(settings.mating, length).chance) * math.exp(-mutations)
        rows = min(size, min(clones, 2 ** min(length, 62)) + size * (1 - copied))
        what = f"a population of {size:,} with {length:,} loci"
        machine.require_memory(rows * _bytes_per_clone(settings), what)
        if rows > MAX_CLONES:
            raise MemoryError(f"{what} would hold more than {MAX_CLONES:,} clones, the limit")

    @property
    def seed(self) -> int:
        return self._native.settings.seed

    @property
    def generation(self) -> int:
        return self._native.settings.generation

    @property
    def threads(self) -> int:
        return _core.usable_threads(self._native.settings.threads)

    @threads.setter
    def threads(self, threads: int) -> None:
        self._native.settings.threads = threads

    def configure(self, settings: Settings) -> None:
        old = self.settings
        if settings.size != old.size:
            self.require_room(settings, 0)
        wanted = landscape.lowered(settings.landscape)
        try:
            if self._native.landscape is not wanted:
                self._native.set_landscape(wanted)
        finally:
            if self._native.landscape is wanted:  # Ctrl-C may come after the engine has finished.
                self.settings = settings
                self._native.settings.size = settings.size
                if settings.mating is not old.mating:
                    self._native.set_recombination(mating.lowered(settings.mating, old.num_loci))
                if (
                    settings.mutation_rate is not old.mutation_rate
                    or settings.back_mutation_rate is not old.back_mutation_rate
                ):
                    self._set_mutation(settings)

    def advance(self, generations: int, entropy: float | None) -> None:
        try:
            self._native.advance(generations, entropy)
        except _core.Extinction as error:
            raise ExtinctionError(str(error)) from None
        except _core.TooManyClones as error:
            raise MemoryError(str(error)) from None

    def census(self) -> int:
        return self._native.census()

    def mean_fitness(self) -> float:
        return self._native.mean_fitness()

    def allele_frequencies(self) -> Floats:
        return self._native.allele_counts() / self._native.census()

    def entropy_may_be_at_most(self, limit: float) -> bool:
        return self._native.entropy_may_be_at_most(limit)

    def rows(self, distinct: bool = False) -> Rows:
        return Rows(*self._native.rows(distinct, not distinct))

    def replace(self, rows: Rows) -> None:
        self._native.set_clones(rows.native(self.settings.num_loci), rows.fitness is not None)

    def _set_mutation(self, settings: Settings) -> None:
        forward, back = settings.mutation_rate, settings.back_mutation_rate
        both = (forward, forward if back is None else back)
        self._native.set_mutation(*(np.full(settings.num_loci, rate) for rate in both))


def _bytes_per_clone(settings: Settings) -> int:
    """Two generations of genotype, count and fitness, and one generation's scratch space."""
    length = settings.num_loci
    return 2 * (8 * bits.words_for(length) + 16 + 4 * length * settings.track_crossovers) + 40
