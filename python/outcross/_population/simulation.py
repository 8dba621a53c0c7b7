"""What lies behind a public population: its engine, its schedule and its past."""

import json
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar, cast

import numpy as np

from outcross import _core
from outcross._ancestry.past import Added, Configured, Divided, Event, Past, Snapshot
from outcross._engines import founding
from outcross._engines.clones import CloneEngine
from outcross._engines.engine import ENGINES, Engine
from outcross._engines.rows import Rows
from outcross._genome import sampling
from outcross._genome.haplotypes import Haplotypes, from_genotypes
from outcross._genome.tally import Tally
from outcross._model import demes
from outcross._model import landscape as landscapes
from outcross._model import schedule as schedules
from outcross._model.demes import Assignment
from outcross._model.schedule import Change, Timeline
from outcross._model.settings import DECLARED, Settings
from outcross._population.guard import Guard
from outcross._population.history import History
from outcross._population.plan import Plan
from outcross._population.state import Origin, State
from outcross._support import checks, documents, grids, machine, seeds
from outcross._support.types import Document
from outcross.observables._diversity import entropy_of

T = TypeVar("T")


class Simulation:
    """Every use of the engine holds the guard."""

    def __init__(self, engine: Engine, schedule: tuple[Change, ...], origin: Origin) -> None:
        self.guard = Guard()
        self.engine = engine
        self.schedule = schedule
        self.origin = origin
        self.history: History | None = None
        self.past: Past | None = None
        """None unless ancestry is tracked."""
        self.draws = 0
        """How often emigrants have been chosen, which keys the next choice."""
        self._timeline = Timeline(schedule, engine.generation)

    @classmethod
    def found(cls, plan: Plan, seed: int, threads: int | None) -> Self:
        threads = machine.resolve_threads(threads)
        engine = ENGINES[plan.settings.engine].found(plan.demes, plan.founders, seed, threads)
        groups = {id(own): own for own in plan.founders}.values()
        tally, notes = (
            engine.tally(),
            {"founders": ", ".join(str(founding.description(own)) for own in groups)},
        )
        origin = Origin(entropy_of(tally), tally.majority(), notes, None)
        self = cls(engine, plan.schedule, origin)
        self.origin = origin._replace(lineage=grids.digest(self.provenance()))
        if plan.settings.track_ancestry:
            self.past = Past([Snapshot.of(self.tracked, 0)], [])
        return self

    @classmethod
    def restore(cls, state: State, threads: int | None) -> Self:
        threads = machine.resolve_threads(threads)
        engine = ENGINES[state.demes[0].engine].restore(
            state.demes, state.rows, state.seed, state.generation, threads
        )
        self = cls(engine, state.schedule, state.origin)
        self.draws = state.draws
        self.history = None if state.history is None else state.history.copy()
        if state.past is not None:
            self.past, self.tracked.digest = state.past.copy(), state.digest
        return self

    @property
    def tracked(self) -> CloneEngine:
        """The engine, given that ancestry is tracked, which no other engine allows."""
        return cast(CloneEngine, self.engine)

    def _note(self, event: Event) -> None:
        if self.past is not None:
            self.past.events.append(event)

    def state(self) -> State:
        with self.guard:
            engine = self.engine
            return State(
                engine.demes,
                self.schedule,
                engine.seed,
                engine.generation,
                tuple(engine.rows(deme) for deme in range(len(engine.demes))),
                self.origin,
                self.draws,
                None if self.history is None else self.history.copy(),
                None if self.past is None else self.past.copy(),
                0 if self.past is None else self.tracked.digest,
            )

    def tally(self, deme: int | None = None) -> Tally:
        with self.guard:
            return self.engine.tally(deme)

    @property
    def settings(self) -> Settings:
        """Those of the first deme."""
        return self.engine.demes[0]

    @property
    def deme_names(self) -> tuple[str, ...] | None:
        names = self.origin.notes.get("deme_names")
        return None if names is None else tuple(json.loads(names))

    def annotate(self, notes: Document) -> None:
        self.origin = self.origin._replace(notes=self.origin.notes | notes)

    def haplotypes(self, deme: int | None) -> Haplotypes:
        with self.guard:
            rows = self.engine.rows(deme, distinct=True)
        if not len(rows.counts):
            raise ValueError(f"deme {deme} is empty in generation {self.engine.generation:,}")
        return from_genotypes(rows.genotypes, rows.counts, self.settings.loci, True)

    def change(self, assignments: Iterable[Assignment]) -> None:
        """From outside. What the schedule changes needs no note, since a replay follows it too."""
        with self.guard:
            self._configure(assignments)
            self._note(Configured(self.engine.generation, self.engine.demes))

    def _configure(self, assignments: Iterable[Assignment]) -> None:
        self.compute(self.engine.configure, demes.changed(self.engine.demes, assignments))

    def advance(self, most: int, entropy: float | None, notes: _core.Notes | None = None) -> int:
        """Evolve for a short while, stopping if S may be down to `entropy`; return how far."""
        with self.guard:
            start = self.engine.generation
            if self.past is not None:
                most = min(most, self.past.keep_up(self.tracked))
            assignments, wait = self._timeline.due(start)
            if assignments:
                self._configure(assignments)
            self.compute(self.engine.advance, min(most, wait), entropy, notes)
            return self.engine.generation - start

    def add(self, deme: int, arrivals: Rows) -> None:
        with self.guard:
            census = self.engine.census() + int(arrivals.counts.sum())
            checks.integer("the census", census, 1, 2 * checks.MAX_SIZE)
            self.compute(self.engine.add, deme, arrivals)
            self._note(Added(self.engine.generation, deme, arrivals))

    def choose(self, count: int) -> tuple[Rows, Divided, np.random.Generator]:
        """Random individuals, their places, and the generator."""
        rng, counts = (
            seeds.generator(self.engine.seed, "emigrants", self.draws),
            self.engine.counts(0),
        )
        leaving = sampling.draw(counts, count, rng)
        chosen = np.flatnonzero(leaving)
        return (
            self.engine.rows_at(0, chosen)._replace(counts=leaving[chosen]),
            Divided(self.engine.generation, chosen, leaving[chosen], False),
            rng,
        )

    def keep(self, division: Divided) -> None:
        counts = self.engine.counts(0)
        counts[division.rows] -= division.counts
        self.engine.set_counts(0, counts)
        self._note(division)
        self.draws += 1

    def provenance(self) -> Document:
        """Flat attributes that netCDF can hold."""
        settings = self.settings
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
        if settings.migration is not None:
            stored["size"] = np.array([deme.size for deme in self.engine.demes])
            others = demes.differences(self.engine.demes)
            differ = any(own["like"] or len(own["settings"]) > 1 for own in others)
            stored |= {
                "num_demes": len(self.engine.demes),
                "other_demes": others if differ else None,
            }
        stored["schedule"] = [schedules.document(change) for change in self.schedule] or None
        given = {key: value for key, value in (flat | stored).items() if value is not None}
        return {key: documents.attribute(value) for key, value in given.items()} | self.origin.notes

    def compute(self, method: Callable[..., T], *arguments: Any) -> T:
        """Call the engine, with the guard held, where it may call a fitness function."""
        try:
            self.guard.computing = True
            return method(*arguments)
        finally:
            self.guard.computing = False
