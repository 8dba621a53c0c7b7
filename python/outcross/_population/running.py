"""The loop of a run: record, test the stop rule, save, advance."""

import contextlib
import dataclasses
import functools
import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from outcross import _core
from outcross._population import checkpoint
from outcross._population.history import Block, Column, History
from outcross._population.recorders import IN_BULK, TRAJECTORIES, WITHOUT_ALLELES, Moment, Recorder
from outcross._population.stopping import EntropyRule, warn_if_premature
from outcross._population.trajectories import Trails
from outcross._support import checks, documents, errors, machine
from outcross._support.errors import ExtinctionError, GenerationCapWarning
from outcross._support.progress import Progress
from outcross._support.types import FilePath
from outcross.observables._diversity import Sites

if TYPE_CHECKING:
    import xarray as xr

    from outcross._population.evolving import Evolving

DEFAULT_CAP = 100_000
_OPEN_ENDED = 10**7
"""A run that can record this many rows may be meant to end with Ctrl-C, so it is not refused."""


@dataclasses.dataclass(frozen=True)
class Run:
    """When to stop, what to record on the way, and where to save."""

    until: Callable[[Any], bool] | None
    max_generations: int
    recorders: dict[str, Recorder]
    every: int
    progress: bool | None = False
    checkpoint: FilePath | None = None
    checkpoint_interval: float = 60.0

    def __post_init__(self) -> None:
        if self.until is not None and (not callable(self.until) or isinstance(self.until, type)):
            raise TypeError(
                "until must be a stop rule such as EntropyDecay(0.3), or a function of the"
                f" population, got {checks.show(self.until)}"
            )
        for name, least in (("max_generations", 0), ("every", 1)):
            value = checks.integer(name, getattr(self, name), least, checks.MAX_GENERATIONS)
            object.__setattr__(self, name, value)
        checks.number("checkpoint_interval", self.checkpoint_interval, 0)

    @functools.cached_property
    def columns(self) -> dict[str, Recorder]:
        """The recorders whose values keep one shape."""
        return {name: item for name, item in self.recorders.items() if item.min_frequency is None}

    @functools.cached_property
    def in_bulk(self) -> bool:
        return all(recorder in IN_BULK for recorder in self.recorders.values())

    @property
    def min_frequency(self) -> float | None:
        return (
            self.recorders[TRAJECTORIES].min_frequency
            if len(self.columns) < len(self.recorders)
            else None
        )

    @property
    def rule_name(self) -> str:
        if isinstance(self.until, EntropyRule):
            return repr(self.until)
        return "none" if self.until is None else documents.function_name(self.until)

    def dataset(self, population: "Evolving", resume: bool) -> "xr.Dataset":
        """Carry the run out for a user: an error brings the history, and a cap a warning."""
        try:
            history = self.carry_out(population, resume)
        except (ExtinctionError, MemoryError) as error:
            with contextlib.suppress(MemoryError):
                error.history = population.history  # type: ignore[union-attr]
            raise
        if self.until is not None and not history.attributes["stop_rule_met"]:
            message = (
                f"the run reached max_generations={self.max_generations} before {self.rule_name}"
                " was met"
            )
            errors.warn(message, GenerationCapWarning)
        return history.dataset()

    def carry_out(self, population: "Evolving", resume: bool = False) -> History:
        simulation = population._simulation
        with simulation.guard, checkpoint.claimed(self.checkpoint, simulation):
            history = simulation.history if resume else None
            if history is None:
                history = History(simulation.provenance())
            elif history.last_generation is not None and (
                list(history.columns) != list(self.columns)
                or (history.trails and history.trails.min_frequency) != self.min_frequency
            ):
                raise ValueError(
                    f"the history to resume records {list(history.variables()[0])}, and this run"
                    f" {list(self.recorders)}"
                )
            _Loop(self, population, history).finish()
            return history


class _Loop:
    def __init__(self, run: Run, population: "Evolving", history: History) -> None:
        self._run, self._population, self._history = run, population, history
        self._simulation = population._simulation
        self._start = history.attributes.get("first_generation", population.generation)
        # Making its dataset and writing that takes up to five times as much again.
        self._room = (machine.free_memory() + history.nbytes) // 6

    @property
    def _elapsed(self) -> int:
        return self._simulation.engine.generation - int(self._start)

    def finish(self) -> None:
        run, attributes = self._run, self._history.attributes
        self._begin()
        try:
            met = self._evolve()
            self._record()
            attributes["stopped_by"] = "stop_rule" if met else "max_generations"
            attributes["stop_rule_met"] = int(met)
        except ExtinctionError:
            self._record()
            attributes["stopped_by"] = "extinction"
            raise
        except MemoryError:
            attributes["stopped_by"] = "memory"
            raise
        finally:
            self._save()
        if met and isinstance(run.until, EntropyRule) and self._population.generation == 0:
            warn_if_premature(run.until, self._population)

    def _begin(self) -> None:
        """Whatever is refused here leaves the earlier history, and the checkpoint, as they were."""
        run, history = self._run, self._history
        if self._elapsed % run.every == 0:
            self._record()
        if run.until is None and history.nbytes and history.trails is None:
            each = history.nbytes / (self._elapsed // run.every + 1)
            needed = each * (run.max_generations // run.every + 1)
            if needed > self._room:
                message = self._shortage(f"would grow to {needed / 1e9:,.1f} GB")
                if self._room / each < _OPEN_ENDED:
                    raise MemoryError(message)
                errors.warn(message)
        history.attributes |= {
            "outcross_version": documents.with_this_version(
                str(history.attributes.get("outcross_version", ""))
            ),
            "first_generation": self._start,
            "stop_rule": run.rule_name,
            "max_generations": run.max_generations,
            "stopped_by": "interruption",
            "stop_rule_met": 0,
        }
        self._simulation.history = history

    def _evolve(self) -> bool:
        run, population, rule = self._run, self._population, self._run.until
        limit = rule._limit(population) if isinstance(rule, EntropyRule) else None
        interval = math.inf if run.checkpoint is None else run.checkpoint_interval
        next_save = time.monotonic() + interval
        with Progress(run.progress, run.max_generations, "generations", self._elapsed) as bar:
            while True:
                elapsed = self._elapsed
                if elapsed % run.every == 0:
                    self._record()
                if rule is not None and rule(population):
                    return True
                if elapsed >= run.max_generations:
                    return False
                if self._history.nbytes > self._room:
                    raise MemoryError(
                        self._shortage(f"is full at generation {population.generation:,}")
                    )
                if time.monotonic() >= next_save:
                    self._save()
                    next_save = time.monotonic() + interval
                if bar.shown:
                    note = (
                        f"S {population.allele_entropy:.1f}, stops at {limit:.1f}" if limit else ""
                    )
                    bar.update(elapsed, note)
                left = run.max_generations - elapsed if rule is None or limit is not None else 1
                if left > 1 and run.in_bulk:
                    self._advance_noting(left, limit)
                else:
                    self._simulation.advance(min(left, run.every - elapsed % run.every), limit)

    def _advance_noting(self, most: int, limit: float | None) -> None:
        recorders = list(self._run.recorders.values())
        alleles = any(recorder not in WITHOUT_ALLELES for recorder in recorders)
        notes = _core.Notes(int(self._start), self._run.every, alleles)
        try:
            self._simulation.advance(most, limit, notes)
        finally:
            generations, census, fitness, ones, lengths = notes.arrays()
            if len(generations):
                sites = Sites(ones.view(np.int64), lengths.view(np.int64), census.view(np.int64))
                values = tuple(IN_BULK[recorder](sites, fitness) for recorder in recorders)
                self._history.append(Block(generations.view(np.int64), values))

    def _record(self) -> None:
        history, generation = self._history, self._population.generation
        if history.last_generation == generation:
            return
        moment, recorders = Moment(self._population), self._run.columns
        if (least := self._run.min_frequency) is not None:
            loci, counts = moment.derived
        row = [
            checks.numeric_array(f"the recorded value {name}", recorder.measure(moment))
            for name, recorder in recorders.items()
        ]
        if history.last_generation is None:
            for (name, recorder), value in zip(recorders.items(), row, strict=True):
                own = tuple(f"{name}_dim_{axis}" for axis in range(value.ndim))
                history.columns[name] = Column(
                    recorder.label, own if recorder.dims is None else recorder.dims
                )
        history.append(Block(np.array([generation]), tuple(value[None].copy() for value in row)))
        if least is not None:
            history.trails = history.trails or Trails(least)
            history.trails.add(generation, loci, counts / moment.tally.census)

    def _save(self) -> None:
        self._history.attributes["generations"] = self._elapsed
        if self._run.checkpoint is not None:
            self._population.save(self._run.checkpoint)

    def _shortage(self, problem: str) -> str:
        return (
            f"the history {problem}, and memory has room for {self._room / 1e9:,.1f} GB of it;"
            " record less, or less often"
        )
