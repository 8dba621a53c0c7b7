"""What a population is at one moment, and the engine that moves it on."""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from outcross import _bits, _checks, _core, _machine, _mating, _sampling, _schedule, _seeds
from outcross._errors import ExtinctionError
from outcross._haplotypes import Haplotypes
from outcross._landscape import Landscape
from outcross._loci import Loci
from outcross._mating import Mating, Reassortment
from outcross._population.guard import Guard
from outcross._schedule import Change
from outcross._types import Floats, State
from outcross.observables._diversity import entropy_of

MAX_CLONES = 2**31

T = TypeVar("T")


def bytes_per_clone(num_loci: int, track_crossovers: bool) -> int:
    """Two generations of genotype, count and fitness, and one generation's scratch space."""
    return 2 * (8 * _bits.words_for(num_loci) + 16 + 4 * num_loci * track_crossovers) + 40


class PopulationState:
    """The settings and clones of a `Population`. Every use of the engine holds the guard."""

    _engine: _core.Population

    def _configure(
        self,
        landscape: Landscape,
        mating: Mating,
        loci: Loci | None,
        rates: tuple[Any, Any],
        schedule: Iterable[Change],
        track_crossovers: bool,
    ) -> None:
        self._guard = Guard()
        self._landscape = _checks.instance("landscape", landscape, Landscape)
        self._loci = loci
        self._tracking = _checks.flag("track_crossovers", track_crossovers)
        self._mating = self._checked_mating(mating)
        self._rates = self._checked_rates(*rates)
        if not isinstance(schedule, Iterable):
            raise TypeError(f"schedule must be a list of changes, got {_checks.show(schedule)}")
        self._schedule = tuple(_checks.instance("each change", item, Change) for item in schedule)
        for change in self._schedule:
            self._checked_landscape(change.landscape or landscape)
            self._checked_mating(change.mating or mating)
            self._checked_rates(0 if change.mutation_rate is None else change.mutation_rate, None)
            self._checked_rates(0, change.back_mutation_rate)

    def _start(
        self,
        clones: _core.Clones,
        evaluated: bool,
        size: int,
        seed: int,
        generation: int,
        threads: int,
    ) -> None:
        room = min(MAX_CLONES, _machine.memory() // self._bytes_per_clone)
        self._engine = _core.Population(
            clones,
            evaluated,
            self._landscape._native,
            self._mating._native(self.num_loci),
            _core.Settings(size, seed, generation, threads, room),
        )
        self._set_rates(*self._rates)

    def _plan(
        self,
        landscape: Landscape,
        mating: Mating,
        size: int,
        founders: Haplotypes | None,
        mutation_rate: ArrayLike,
        back_mutation_rate: ArrayLike | None,
        schedule: Iterable[Change],
        track_crossovers: bool,
    ) -> int:
        """Check a new population's settings and its memory, allocating nothing; return N."""
        size = _checks.integer("size", size, 1, _checks.MAX_SIZE)
        loci = None if founders is None else _checks.instance("founders", founders, Haplotypes).loci
        rates = (mutation_rate, back_mutation_rate)
        self._configure(landscape, mating, loci, rates, schedule, track_crossovers)
        if founders is not None and founders.num_loci != self.num_loci:
            raise ValueError(
                f"the founders have {founders.num_loci} loci, the landscape {self.num_loci}"
            )
        self._require_room(size, size if founders is None else len(founders))
        for change in self._schedule:
            self._require_room(max(change.size or 1, change.final_size or 1), 0)
        return size

    def _found(self, founders: Haplotypes | None, size: int, seed: int, threads: int) -> None:
        length = self.num_loci
        rng = _seeds.generator(seed, "founders")
        if founders is None and length < math.log2(size):
            counts = rng.multinomial(size, np.full(2**length, 0.5**length))
            everyone = np.arange(2**length, dtype=np.uint64)[:, None]
            founders = Haplotypes._from_packed(everyone, counts, length)
        if founders is None:
            clones = _core.Clones.random(length, self._tracking, size, seed, threads)
        else:
            founders = founders.distinct()
            counts = _sampling.scale(founders.counts, size, rng)
            packed, counts = founders.packed[counts > 0], counts[counts > 0]
            history = np.zeros((len(counts), length), np.float32) if self._tracking else None
            clones = _core.Clones(length, packed, counts, None, history)
        self._start(clones, False, size, seed, 0, threads)
        self._initial_entropy = self.allele_entropy

    @property
    def generation(self) -> int:
        """Generations since the founders."""
        return self._engine.settings.generation

    @property
    def seed(self) -> int:
        """The seed given or drawn."""
        return self._engine.settings.seed

    @property
    def num_loci(self) -> int:
        """L."""
        return self._landscape.num_loci

    @property
    def schedule(self) -> tuple[Change, ...]:
        """The changes that happen as the population evolves."""
        return self._schedule

    @property
    def size(self) -> int:
        """N, the expected size of the next generation. Assign to change it."""
        return int(self._engine.settings.size)

    @size.setter
    def size(self, size: int) -> None:
        size = _checks.integer("size", size, 1, _checks.MAX_SIZE)
        with self._guard:
            self._require_room(size, 0)
            self._engine.settings.size = size

    @property
    def threads(self) -> int:
        """The most threads that a generation uses. It has no effect on results."""
        return _core.usable_threads(self._engine.settings.threads)

    @threads.setter
    def threads(self, threads: int | None) -> None:
        with self._guard:
            self._engine.settings.threads = _machine.resolve_threads(threads)

    @property
    def landscape(self) -> Landscape:
        """The fitness landscape. Assigning another re-evaluates every clone."""
        return self._landscape

    @landscape.setter
    def landscape(self, landscape: Landscape) -> None:
        native = self._checked_landscape(landscape)._native
        with self._guard:
            previous, self._landscape = self._landscape, landscape
            try:
                self._compute(self._engine.set_landscape, native)
            except BaseException:
                self._landscape = previous
                if not landscape._parts.functions:  # Ctrl-C, after the engine had finished.
                    self._compute(self._engine.set_landscape, previous._native)
                raise

    @property
    def mating(self) -> Mating:
        """The mating scheme. Assign to change it."""
        return self._mating

    @mating.setter
    def mating(self, mating: Mating) -> None:
        mating = self._checked_mating(mating)
        with self._guard:
            self._engine.set_recombination(mating._native(self.num_loci))
            self._mating = mating

    @property
    def mutation_rate(self) -> float | Floats:
        """μ, the chance that an allele changes in a generation. Assign one rate, or L."""
        return self._rates[0]

    @mutation_rate.setter
    def mutation_rate(self, rate: ArrayLike) -> None:
        self._set_rates(rate, self._rates[1])

    @property
    def back_mutation_rate(self) -> float | Floats | None:
        """The chance that allele 1 becomes 0, or None if it is `mutation_rate` too."""
        return self._rates[1]

    @back_mutation_rate.setter
    def back_mutation_rate(self, rate: ArrayLike | None) -> None:
        self._set_rates(self._rates[0], rate)

    @property
    def census(self) -> int:
        """The number of individuals now alive, about N ± √N."""
        with self._guard:
            return self._engine.census()

    @property
    def allele_frequencies(self) -> Floats:
        """(L,) ν_i, as `observables.allele_frequencies` gives, without the cost of a snapshot."""
        with self._guard:
            return self._engine.allele_counts() / self._engine.census()

    @property
    def allele_entropy(self) -> float:
        """S, as `observables.allele_entropy` gives, without the cost of a snapshot."""
        return entropy_of(self.allele_frequencies)

    def _entropy_at_most(self, limit: float) -> bool:
        with self._guard:
            return self._engine.entropy_may_be_at_most(limit) and self.allele_entropy <= limit

    @property
    def initial_entropy(self) -> float:
        """S of the founders."""
        return self._initial_entropy

    @property
    def mean_fitness(self) -> float:
        """The mean log fitness of the viable individuals."""
        with self._guard:
            return self._engine.mean_fitness()

    def haplotypes(self) -> Haplotypes:
        """An immutable snapshot of the distinct genotypes and their counts."""
        with self._guard:
            packed, counts, _, _ = self._engine.rows(True, False)
        return Haplotypes._from_packed(packed, counts, self.num_loci, self._loci, True)

    def historic_crossovers(self) -> Floats:
        """The mean number of crossovers in each gap, along the ancestry of the locus to its left.

        It needs `track_crossovers=True`. There are L − 1 gaps, or L on a circular chromosome.
        """
        with self._guard:
            _, counts, _, history = self._engine.rows(False, True)
        if history is None:
            raise ValueError("crossovers are not tracked; use Population(track_crossovers=True)")
        total = np.zeros(self.num_loci)
        for rows in _bits.chunks(len(counts), self.num_loci):
            total += np.sum(history[rows] * counts[rows, None], axis=0)
        return np.asarray(total[: None if self._circular else -1] / counts.sum())

    def evolve(self, generations: int = 1) -> None:
        """Advance by `generations`. After Ctrl-C the population is at a whole generation."""
        left = _checks.integer("generations", generations, 0, _checks.MAX_GENERATIONS)
        while left > 0:
            left -= self._advance(left, None)

    def _advance(self, most: int, entropy: float | None) -> int:
        """Evolve for a short while, stopping if S may be down to `entropy`; return how far."""
        with self._guard:
            start = self.generation
            if self._schedule:
                settings, wait = _schedule.due(self._schedule, start)
                most = min(most, wait)
                for name, value in settings.items():
                    setattr(self, name, value)
            try:
                self._compute(self._engine.advance, most, entropy)
            except _core.Extinction as error:
                raise ExtinctionError(str(error)) from None
            except _core.TooManyClones as error:
                raise MemoryError(str(error)) from None
            return self.generation - start

    def _compute(self, method: Callable[..., T], *arguments: Any) -> T:
        """Call the engine, with the guard held, where it may call a fitness function."""
        try:
            self._guard.computing = True
            return method(*arguments)
        finally:
            self._guard.computing = False

    @property
    def _circular(self) -> bool:
        return not isinstance(self._mating, Reassortment) and self._mating.circular

    @property
    def _bytes_per_clone(self) -> int:
        return bytes_per_clone(self.num_loci, self._tracking)

    def _require_room(self, size: int, clones: int) -> None:
        """Refuse a size whose clones, present or born in one generation, would not fit."""
        mutations = float(np.sum(np.broadcast_to(self._rates[0], self.num_loci)))
        copied = (1 - self._mating._native(self.num_loci).chance) * math.exp(-mutations)
        present = min(clones, 2 ** min(self.num_loci, 62))
        rows = min(size, present + size * (1 - copied))
        what = f"a population of {size:,} with {self.num_loci:,} loci"
        _machine.require_memory(rows * self._bytes_per_clone, what)
        if rows > MAX_CLONES:
            raise MemoryError(f"{what} would hold more than {MAX_CLONES:,} clones, the limit")

    def _checked_landscape(self, landscape: Landscape) -> Landscape:
        if _checks.instance("landscape", landscape, Landscape).num_loci != self.num_loci:
            raise ValueError(
                f"the landscape has {landscape.num_loci} loci, the population {self.num_loci}"
            )
        return landscape

    def _checked_mating(self, mating: Mating) -> Mating:
        mating = _mating.checked(mating)._for_loci(self._loci)
        if self._tracking and isinstance(mating, Reassortment):
            raise ValueError("track_crossovers needs mating by Crossovers")
        mating._native(self.num_loci)
        return mating

    def _checked_rates(
        self, forward: Any, back: Any
    ) -> tuple[float | Floats, float | Floats | None]:
        if back is not None:
            back = _schedule.mutation_rates("back_mutation_rate", back, self.num_loci)
        return _schedule.mutation_rates("mutation_rate", forward, self.num_loci), back

    def _set_rates(self, forward: Any, back: Any) -> None:
        forward, back = self._checked_rates(forward, back)
        both = (forward, forward if back is None else back)
        with self._guard:
            self._engine.set_mutation(*(np.full(self.num_loci, rate) for rate in both))
            self._rates = (forward, back)

    def _settings_state(self) -> State:
        return {
            "size": self.size,
            "seed": self.seed,
            "landscape": self._landscape._state(),
            "mating": self._mating._state(),
            "mutation_rate": self._rates[0],
            "back_mutation_rate": self._rates[1],
            "schedule": [change._state() for change in self._schedule],
        }
