"""The public `Population`: runs, exchange of individuals, and saving."""

import functools
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from outcross import _checkpoint, _checks, _files, _machine, _mating, _sampling, _seeds
from outcross._errors import ExtinctionError, GenerationCapWarning
from outcross._haplotypes import Haplotypes
from outcross._landscape import FitnessFunction, Landscape
from outcross._loci import Loci
from outcross._mating import Mating
from outcross._population import recorders
from outcross._population.history import History, attribute, provenance
from outcross._population.rows import Rows
from outcross._population.running import DEFAULT_CAP, Run
from outcross._population.state import PopulationState
from outcross._schedule import Change
from outcross._types import FilePath, Integers, State

if TYPE_CHECKING:
    import xarray as xr


class Population(PopulationState):
    """A haploid population under selection, mating and mutation, in discrete generations.

    Args:
        landscape: Log fitness.
        mating: `Reassortment` or `Crossovers`.
        size: N. The census swings by √N around it.
        seed: Fixes the whole trajectory. One is drawn if none is given.
        founders: Genotypes whose frequencies are scaled to `size`. By default every allele is
            drawn independently with frequency 1/2.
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
        founders: Haplotypes | None = None,
        threads: int | None = None,
        mutation_rate: ArrayLike = 0.0,
        back_mutation_rate: ArrayLike | None = None,
        schedule: Iterable[Change] = (),
        track_crossovers: bool = False,
    ) -> None:
        rates = (mutation_rate, back_mutation_rate)
        size = self._plan(landscape, mating, size, founders, *rates, schedule, track_crossovers)
        self._found(founders, size, _seeds.resolve(seed), _machine.resolve_threads(threads))
        self._history: History | None = None
        self._draws = 0
        self._origin: State = {"founders": "random"}
        if founders is not None:
            described = {"packed": founders.packed, "counts": founders.counts}
            self._origin["founders"] = attribute(described)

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
            resume: Continue `history`, and count `max_generations` from its start.

        Returns:
            A dataset over `generation`. Its attributes hold the parameters, seeds and version,
            `generations`, `stop_rule_met`, and `stopped_by` ("stop_rule" or "max_generations").
        """
        if until is None and max_generations is None:
            raise ValueError("a run needs a stop rule (until), or max_generations, or both")
        cap = DEFAULT_CAP if max_generations is None else max_generations
        run = Run(until, cap, recorders.resolve(record), every, progress)
        if checkpoint is not None:
            run.save = functools.partial(self.save, _files.require_writable(checkpoint))
            run.save_interval = _checks.number("checkpoint_interval", checkpoint_interval, 0)
        try:
            history = self._carry_out(run, resume)
        except ExtinctionError as error:
            error.history = self.history
            raise
        if until is not None and not history.attributes["stop_rule_met"]:
            rule = history.attributes["stop_rule"]
            message = f"the run reached max_generations={run.max_generations} before {rule} was met"
            warnings.warn(message, GenerationCapWarning, stacklevel=2)
        return history.dataset()

    def _carry_out(self, run: Run, resume: bool = False) -> History:
        with self._guard:
            history = self._history if resume else None
            if history is None:
                history = self._history = History(provenance(self) | self._origin)
            elif history.rows and list(history.variables) != list(run.recorders):
                raise ValueError(
                    f"the history to resume records {list(history.variables)}, and this run"
                    f" {list(run.recorders)}"
                )
            run.carry_out(self, history)
            return history

    @property
    def history(self) -> "xr.Dataset | None":
        """What the latest run recorded, even if Ctrl-C or extinction cut it short."""
        with self._guard:
            return None if self._history is None else self._history.dataset()

    def introduce(self, genotype: ArrayLike | Haplotypes, count: int = 1) -> None:
        """Add `count` individuals of a genotype, (L,) of 0 and 1, or `count` times `Haplotypes`.

        They join those present; the next generation has the usual size.
        """
        count = _checks.integer("count", count, 1, _checks.MAX_SIZE)
        if not isinstance(genotype, Haplotypes):
            genotype = Haplotypes(np.atleast_2d(_checks.numeric_array("genotype", genotype)))
        _checks.integer("the number introduced", genotype.size * count, 1, _checks.MAX_SIZE)
        rows = Rows(self._landscape._packed(genotype), genotype.counts, None, None)
        self._receive(rows.with_counts(genotype.counts * count))

    def split(self, size: int, *, seed: int | None = None) -> Self:
        """Move `size` random individuals into a new population of that size, and return it.

        This population's `size` falls by as much. The new one has the same settings and
        generation, and its own seed, which by default follows from this one's.
        """
        with self._guard:
            size = _checks.integer("size", size, 1, min(self.size, self.census) - 1)
            rows = self._rows()
            leaving, rng = self._choose(rows, size)
            seed = int(rng.integers(2**63)) if seed is None else _seeds.resolve(seed)
            changed = {"clones": rows.with_counts(leaving)._asdict(), "size": size, "seed": seed}
            other = self._from_state(self._state() | changed | {"history": None}, self.threads)
            self._replace(rows.with_counts(rows.counts - leaving))
            self._draws += 1
            self.size -= size
        return other

    def migrate(self, destination: "Population", count: int) -> None:
        """Move `count` random individuals to `destination`. Neither `size` changes."""
        self._checked_landscape(_checks.instance("destination", destination, Population).landscape)
        if destination is self:
            raise ValueError("destination must be another population")
        first, second = sorted((self, destination), key=id)  # One order, so no deadlock.
        with first._guard, second._guard:
            if _checks.integer("count", count, 0, self.census - 1) == 0:
                return
            rows = self._rows()
            leaving, _ = self._choose(rows, int(count))
            destination._receive(rows.with_counts(leaving))
            self._replace(rows.with_counts(rows.counts - leaving))
            self._draws += 1

    def _rows(self) -> Rows:
        return Rows(*self._engine.rows(False, True))

    def _choose(self, rows: Rows, count: int) -> tuple[Integers, np.random.Generator]:
        rng = _seeds.generator(self.seed, "emigrants", self._draws)
        return _sampling.draw(rows.counts, count, rng), rng

    def _receive(self, arrivals: Rows) -> None:
        with self._guard:
            _checks.integer(
                "the census", self.census + int(arrivals.counts.sum()), 1, 2 * _checks.MAX_SIZE
            )
            self._replace(self._rows().joined(arrivals, self.num_loci))

    def _replace(self, rows: Rows) -> None:
        self._compute(self._engine.set_clones, rows.native(self.num_loci), rows.fitness is not None)

    def save(self, path: FilePath) -> None:
        """Write a checkpoint atomically, from which `load` continues bit for bit.

        It holds the settings, the clones and `history`. Of a Python fitness function it holds only
        the name.
        """
        _checkpoint.write(path, self._state())

    @classmethod
    def load(
        cls,
        path: FilePath,
        *,
        threads: int | None = None,
        functions: Sequence[FitnessFunction] = (),
    ) -> Self:
        """Read a checkpoint. If its landscapes call Python `functions`, give them again."""
        threads = _machine.resolve_threads(threads)
        state = _checkpoint.read(path, [functions] if callable(functions) else list(functions))
        try:
            return cls._from_state(state, threads)
        except _checkpoint.DAMAGE as error:
            raise _checkpoint.damaged(path, error) from error

    def copy(self) -> Self:
        """An independent population with the same past, and so the same future."""
        return self._from_state(self._state(), self.threads)

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self.copy()

    def __reduce__(self) -> tuple[object, ...]:
        return self._from_state, (self._state(), None)

    def _state(self) -> State:
        with self._guard:
            return self._settings_state() | {
                "generation": self.generation,
                "initial_entropy": self._initial_entropy,
                "draws": self._draws,
                "origin": self._origin,
                "loci": None if self._loci is None else self._loci._state(),
                "clones": self._rows()._asdict(),
                "history": None if self._history is None else self._history.state(),
            }

    @classmethod
    def _from_state(cls, state: State, threads: int | None) -> Self:
        self = cls.__new__(cls)
        rows = Rows(**state["clones"])
        self._configure(
            Landscape._from_state(state["landscape"]),
            _mating.from_state(state["mating"]),
            None if state["loci"] is None else Loci(**state["loci"]),
            (state["mutation_rate"], state["back_mutation_rate"]),
            map(Change._from_state, state["schedule"]),
            rows.crossovers is not None,
        )
        rows.verify(self.num_loci)
        self._start(
            rows.native(self.num_loci),
            True,
            _checks.integer("size", state["size"], 1, _checks.MAX_SIZE),
            _checks.integer("seed", state["seed"], 0, 2**64 - 1),
            _checks.integer("generation", state["generation"]),
            _machine.resolve_threads(threads),
        )
        self._initial_entropy = _checks.number("initial_entropy", state["initial_entropy"], 0)
        self._draws = _checks.integer("draws", state["draws"])
        self._origin = dict(state["origin"])
        self._history = None if state["history"] is None else History.from_state(state["history"])
        return self

    def __repr__(self) -> str:
        return (
            f"<Population: size {self.size:,}, {self.num_loci:,} loci, generation"
            f" {self.generation:,}, {self._mating!r}, seed {self.seed}>"
        )
