"""What lies behind a public population: its engine, its schedule and its past."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar

from outcross._engines import founding
from outcross._engines.clones import CloneEngine
from outcross._engines.engine import Engine
from outcross._engines.rows import Rows
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.tally import Tally
from outcross._model import landscape as landscapes
from outcross._model import schedule as schedules
from outcross._model.schedule import Change, Timeline
from outcross._model.settings import DECLARED, Settings
from outcross._population.guard import Guard
from outcross._population.history import History
from outcross._population.state import Origin, State
from outcross._support import documents, grids, machine
from outcross._support.types import Document
from outcross.observables._diversity import entropy_of

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Plan:
    """A population that is checked in full, its memory included, but has no individuals yet."""

    settings: Settings
    founders: founding.Founders
    schedule: tuple[Change, ...]

    @classmethod
    def checked(cls, founders: Any, schedule: Iterable[Change], **values: Any) -> Self:
        settings = Settings(
            **values, loci=founders.loci if isinstance(founders, Haplotypes) else None
        )
        founders = founding.checked(founders, settings.num_loci)
        changes = schedules.checked(schedule, settings)
        clones, differences = founding.expected_rows(founders, settings.num_loci, settings.size)
        CloneEngine.require_room(settings, clones, differences)
        if sizes := [size for item in changes for size in (item.size, item.final_size) if size]:
            CloneEngine.require_room(settings.changed(size=max(sizes)), 0, differences)
        return cls(settings, founders, changes)


class Simulation:
    """Every use of the engine holds the guard."""

    def __init__(self, engine: Engine, schedule: tuple[Change, ...], origin: Origin) -> None:
        self.guard = Guard()
        self.engine = engine
        self.schedule = schedule
        self.origin = origin
        self.history: History | None = None
        self.draws = 0
        """How often emigrants have been chosen, which keys the next choice."""
        self._timeline = Timeline(schedule, engine.generation)

    @classmethod
    def found(cls, plan: Plan, seed: int, threads: int | None) -> Self:
        founders = plan.founders
        engine = CloneEngine.found(plan.settings, founders, seed, machine.resolve_threads(threads))
        tally, notes = engine.tally(), {"founders": founding.description(founders)}
        origin = Origin(entropy_of(tally), tally.majority(), notes, None)
        self = cls(engine, plan.schedule, origin)
        self.origin = origin._replace(lineage=grids.digest(self.provenance()))
        return self

    @classmethod
    def restore(cls, state: State, threads: int | None) -> Self:
        threads = machine.resolve_threads(threads)
        engine = CloneEngine(state.settings, state.rows, state.seed, state.generation, threads)
        self = cls(engine, state.schedule, state.origin)
        self.draws = state.draws
        self.history = None if state.history is None else state.history.copy()
        return self

    def state(self) -> State:
        with self.guard:
            engine = self.engine
            return State(
                engine.settings,
                self.schedule,
                engine.seed,
                engine.generation,
                engine.rows(),
                self.origin,
                self.draws,
                None if self.history is None else self.history.copy(),
            )

    def tally(self) -> Tally:
        with self.guard:
            return self.engine.tally()

    def change(self, **values: Any) -> None:
        with self.guard:
            self._compute(self.engine.configure, self.engine.settings.changed(**values))

    def advance(self, most: int, entropy: float | None) -> int:
        """Evolve for a short while, stopping if S may be down to `entropy`; return how far."""
        with self.guard:
            start = self.engine.generation
            values, wait = self._timeline.due(start)
            if values:
                self.change(**values)
            self._compute(self.engine.advance, min(most, wait), entropy)
            return self.engine.generation - start

    def replace(self, rows: Rows) -> None:
        with self.guard:
            self._compute(self.engine.replace, rows)

    def provenance(self) -> Document:
        """Flat attributes that netCDF can hold."""
        settings = self.engine.settings
        stored = {
            name: value
            for name, value in settings.document().items()
            if DECLARED[name].changeable or value != DECLARED[name].default
        }
        flat: Document = {"num_loci": settings.num_loci, "seed": self.engine.seed}
        del stored["landscape"]
        flat |= {
            f"landscape_{key}": value
            for key, value in landscapes.provenance(settings.landscape).items()
        }
        flat |= {f"mating_{key}": value for key, value in stored.pop("mating").items()}
        stored["schedule"] = [schedules.document(change) for change in self.schedule] or None
        given = {key: value for key, value in (flat | stored).items() if value is not None}
        return {key: documents.attribute(value) for key, value in given.items()} | self.origin.notes

    def _compute(self, method: Callable[..., T], *arguments: Any) -> T:
        """Call the engine, with the guard held, where it may call a fitness function."""
        try:
            self.guard.computing = True
            return method(*arguments)
        finally:
            self.guard.computing = False
