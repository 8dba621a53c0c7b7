"""The public `Population`."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from outcross._engines.rows import Rows
from outcross._genome import bits, sampling
from outcross._genome.haplotypes import Haplotypes, from_genotypes, genotypes_of, in_order_of
from outcross._model.landscape import Landscape, genotypes_for
from outcross._model.mating import Crossovers, Mating
from outcross._model.schedule import Change
from outcross._model.settings import CHANGEABLE, DECLARED
from outcross._model.terms.functions import FitnessFunction
from outcross._population import checkpoint as checkpoints
from outcross._population import recorders
from outcross._population.running import DEFAULT_CAP, Run
from outcross._population.simulation import Plan, Simulation
from outcross._population.state import State
from outcross._support import checks, machine, seeds
from outcross._support.types import Document, FilePath, Floats, Integers
from outcross.observables._diversity import entropy_of

if TYPE_CHECKING:
    import xarray as xr


class Population:
    """A haploid population under selection, mating and mutation, in discrete generations.

    Args:
        landscape: Log fitness.
        mating: `Reassortment` or `Crossovers`.
        size: N. The census swings by √N around it.
        seed: Fixes the whole trajectory. One is drawn if none is given.
        founders: 0 or 1, for one genotype with that allele everywhere; (L,) alleles, or frequencies
            of allele 1 to draw from; or `Haplotypes`, whose shares are scaled to `size`. By default
            every allele is drawn with frequency 1/2.
        threads: By default, every CPU that the process may use.
        mutation_rate: μ, the chance that an allele changes after mating; one rate, or L.
        back_mutation_rate: The chance from allele 1 to 0, if it differs from μ.
        schedule: Changes of any of these settings at given generations.
        track_crossovers: Keep what `historic_crossovers` needs, at 8 L bytes a clone.
    """

    def __init__(
        self,
        landscape: Landscape,
        mating: Mating,
        size: int,
        *,
        seed: int | None = None,
        founders: Haplotypes | ArrayLike | None = None,
        threads: int | None = None,
        mutation_rate: ArrayLike = 0.0,
        back_mutation_rate: ArrayLike | None = None,
        schedule: Iterable[Change] = (),
        track_crossovers: bool = False,
    ) -> None:
        plan = Plan.checked(
            founders,
            schedule,
            landscape=landscape,
            mating=mating,
            size=size,
            mutation_rate=mutation_rate,
            back_mutation_rate=back_mutation_rate,
            track_crossovers=track_crossovers,
        )
        self._simulation = Simulation.found(plan, seeds.resolve(seed), threads)

    if TYPE_CHECKING:  # Each setting that can change is a property; see the end of this file.
        size: int
        landscape: Landscape
        mating: Mating
        mutation_rate: Any
        back_mutation_rate: Any

    @classmethod
    def _holding(cls, simulation: Simulation) -> Self:
        self = cls.__new__(cls)
        self._simulation = simulation
        return self

    @property
    def generation(self) -> int:
        """Generations since the founders."""
        return self._simulation.engine.generation

    @property
    def seed(self) -> int:
        """The seed given or drawn."""
        return self._simulation.engine.seed

    @property
    def num_loci(self) -> int:
        """L, the number of loci."""
        return self._simulation.engine.settings.num_loci

    @property
    def schedule(self) -> tuple[Change, ...]:
        """The changes that happen as the population evolves."""
        return self._simulation.schedule

    @property
    def threads(self) -> int:
        """The most threads that a generation uses. It has no effect on results."""
        return self._simulation.engine.threads

    @threads.setter
    def threads(self, threads: int | None) -> None:
        with self._simulation.guard:
            self._simulation.engine.threads = machine.resolve_threads(threads)

    @property
    def census(self) -> int:
        """The number of individuals now alive, about N ± √N."""
        with self._simulation.guard:
            return self._simulation.engine.census()

    @property
    def allele_frequencies(self) -> Floats:
        """(L,) the share of individuals with allele 1 at each locus, without taking a snapshot."""
        return self._simulation.tally().frequencies()

    @property
    def allele_entropy(self) -> float:
        """S, as `observables.allele_entropy` gives, without the cost of a snapshot."""
        return entropy_of(self._simulation.tally())

    @property
    def initial_entropy(self) -> float:
        """The allele entropy of the founders."""
        return self._simulation.origin.entropy

    @property
    def mean_fitness(self) -> float:
        """The mean log fitness of the viable individuals."""
        with self._simulation.guard:
            return self._simulation.engine.mean_fitness()

    def haplotypes(self) -> Haplotypes:
        """An immutable snapshot of the distinct genotypes and their counts."""
        engine = self._simulation.engine
        with self._simulation.guard:
            rows = engine.rows(distinct=True)
        return from_genotypes(rows.genotypes, rows.counts, engine.settings.loci, True)

    def historic_crossovers(self) -> Floats:
        """The mean number of crossovers in each gap, along the ancestry of the locus to its left.

        It needs `track_crossovers=True`. There are L − 1 gaps, or L on a circular chromosome.
        """
        with self._simulation.guard:
            _, counts, _, history = self._simulation.engine.rows()
        if history is None:
            raise ValueError("crossovers are not tracked; use Population(track_crossovers=True)")
        total = np.zeros(self.num_loci)
        for rows in bits.chunks(len(counts), self.num_loci):
            total += np.sum(history[rows] * counts[rows, None], axis=0)
        circular = isinstance(self.mating, Crossovers) and self.mating.circular
        return np.asarray(total[: None if circular else -1] / counts.sum())

    def evolve(self, generations: int = 1) -> None:
        """Advance by `generations`. After Ctrl-C the population is at a whole generation."""
        left = checks.integer("generations", generations, 0, checks.MAX_GENERATIONS)
        while left > 0:
            left -= self._simulation.advance(left, None)

    def run(
        self,
        until: Callable[[Self], bool] | None = None,
        *,
        max_generations: int | None = None,
        record: recorders.Record = recorders.DEFAULT,
        every: int = 1,
        progress: bool | None = None,
        checkpoint: FilePath | None = None,
        checkpoint_interval: float = 60.0,
        resume: bool = False,
    ) -> "xr.Dataset":
        """Evolve until a stop rule is met, and return what was recorded on the way.

        Args:
            until: `EntropyDecay`, `Fixation`, or any function of the population that returns
                true to stop. It is tested in every generation, the first included.
            max_generations: The most generations in this run; 100,000 if only `until` is given.
                Reaching it before the rule is met gives a `GenerationCapWarning`.
            record: Names such as "allele_frequencies" and "ld_per_pair", and functions of the
                population; or a mapping from your own names to either.
            every: Record at this interval. The first and last generations are always recorded.
            progress: Show a bar. By default, only in a terminal or a notebook.
            checkpoint: Save to this file every `checkpoint_interval` seconds, and at the end.
                It may replace only an earlier state of this same population.
            resume: Continue `history`, and count `max_generations` from its start.

        Returns:
            A dataset over `generation`. Its attributes hold the parameters, seeds and version,
            `generations`, `stop_rule_met`, and `stopped_by` ("stop_rule" or "max_generations").
        """
        if until is None and max_generations is None:
            raise ValueError("a run needs a stop rule (until), or max_generations, or both")
        cap = DEFAULT_CAP if max_generations is None else max_generations
        run = Run(
            until, cap, recorders.resolve(record), every, progress, checkpoint, checkpoint_interval
        )
        return run.dataset(self, resume)

    @property
    def history(self) -> "xr.Dataset | None":
        """What the latest run recorded, even if Ctrl-C, extinction or lack of memory cut it
        short.
        """
        with self._simulation.guard:
            history = self._simulation.history
            return None if history is None else history.dataset()

    def introduce(self, genotype: ArrayLike | Haplotypes, count: int = 1) -> None:
        """Add `count` individuals of a genotype, (L,) of 0 and 1, or `count` times `Haplotypes`.

        They join those present; the next generation has the usual size. Named loci are matched
        to the founders' by name.
        """
        count = checks.integer("count", count, 1, checks.MAX_SIZE)
        if not isinstance(genotype, Haplotypes):
            genotype = Haplotypes(np.atleast_2d(checks.numeric_array("genotype", genotype)))
        checks.integer("the number introduced", genotype.size * count, 1, checks.MAX_SIZE)
        genotype = in_order_of(genotype, self._simulation.engine.settings.loci)
        rows = Rows(genotypes_for(self.landscape, genotype), genotype.counts)
        self._receive(rows.with_counts(genotype.counts * count))

    def split(self, size: int, *, seed: int | None = None) -> Self:
        """Move `size` random individuals into a new population of that size, and return it.

        This population's `size` falls by as much. The new one has the same settings and
        generation, and its own seed, which by default follows from this one's.
        """
        simulation = self._simulation
        with simulation.guard:
            size = checks.integer("size", size, 1, min(self.size, self.census) - 1)
            state = simulation.state()
            leaving, rng = self._choose(state.rows, size)
            emigrants = dataclasses.replace(
                state,
                rows=state.rows.with_counts(leaving),
                settings=state.settings.changed(size=size),
                seed=int(rng.integers(2**63)) if seed is None else seeds.resolve(seed),
                history=None,
            )
            other = self._holding(Simulation.restore(emigrants, self.threads))
            self._part_with(state.rows, leaving)
            self.size -= size
        return other

    def migrate(self, destination: "Population", count: int) -> None:
        """Move `count` random individuals to `destination`. Neither `size` changes."""
        own, other = (
            self._simulation,
            checks.instance("destination", destination, Population)._simulation,
        )
        own.engine.settings.changed(landscape=destination.landscape)
        if destination is self:
            raise ValueError("destination must be another population")
        first, second = sorted((own, other), key=id)  # One order, so no deadlock.
        with first.guard, second.guard:
            if checks.integer("count", count, 0, self.census - 1) == 0:
                return
            rows = own.engine.rows()
            leaving, _ = self._choose(rows, int(count))
            emigrants = rows.with_counts(leaving)
            named = from_genotypes(emigrants.genotypes, emigrants.counts, own.engine.settings.loci)
            if (matched := in_order_of(named, other.engine.settings.loci)) is not named:
                emigrants = Rows(genotypes_of(matched), matched.counts)
            destination._receive(emigrants)
            self._part_with(rows, leaving)

    def _choose(self, rows: Rows, count: int) -> tuple[Integers, np.random.Generator]:
        rng = seeds.generator(self.seed, "emigrants", self._simulation.draws)
        return sampling.draw(rows.counts, count, rng), rng

    def _part_with(self, rows: Rows, leaving: Integers) -> None:
        self._simulation.replace(rows.with_counts(rows.counts - leaving))
        self._simulation.draws += 1

    def _receive(self, arrivals: Rows) -> None:
        simulation = self._simulation
        with simulation.guard:
            census = self.census + int(arrivals.counts.sum())
            checks.integer("the census", census, 1, 2 * checks.MAX_SIZE)
            simulation.replace(simulation.engine.rows().joined(arrivals))

    def save(self, path: FilePath) -> None:
        """Write a checkpoint atomically, from which `load` continues bit for bit.

        It holds the settings, the clones and `history`. Of a Python fitness function it holds only
        the name.
        """
        checkpoints.write(path, self._simulation.state())

    @classmethod
    def load(
        cls,
        path: FilePath,
        *,
        threads: int | None = None,
        functions: Sequence[FitnessFunction] = (),
    ) -> Self:
        """Read a checkpoint. If its landscapes call Python `functions`, give them again."""
        given = [functions] if callable(functions) else list(functions)
        return cls._holding(checkpoints.read(path, given, threads))

    def copy(self) -> Self:
        """An independent population with the same past, and so the same future."""
        return self._holding(Simulation.restore(self._simulation.state(), self.threads))

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.copy()

    def __reduce__(self) -> tuple[object, ...]:
        return self._from_state, (self._simulation.state().document(), None)

    @classmethod
    def _from_state(cls, document: Document, threads: int | None) -> Self:
        """Pickles name this method."""
        return cls._holding(Simulation.restore(State.from_document(document), threads))

    def __repr__(self) -> str:
        return (
            f"<Population: size {self.size:,}, {self.num_loci:,} loci, generation"
            f" {self.generation:,}, {self.mating!r}, seed {self.seed}>"
        )


def _setting(name: str) -> property:
    return property(
        lambda self: getattr(self._simulation.engine.settings, name),
        lambda self, value: self._simulation.change(**{name: value}),
        doc=f"{DECLARED[name].meaning} Assign to change it.",
    )


for _name in CHANGEABLE:
    setattr(Population, _name, _setting(_name))


def founded(plan: Plan, seed: int, threads: int | None, notes: Document) -> Population:
    """A population from a plan, whose histories also carry `notes`."""
    simulation = Simulation.found(plan, seed, threads)
    simulation.origin = simulation.origin._replace(notes=simulation.origin.notes | notes)
    return Population._holding(simulation)


def simulation_of(population: Population) -> Simulation:
    return population._simulation
