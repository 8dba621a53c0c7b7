"""A period of a run, carried out again from a snapshot."""

import itertools
from collections.abc import Sequence

import numpy as np

from outcross import _core
from outcross._ancestry.births import BirthLog
from outcross._ancestry.events import (
    Added,
    Configured,
    Diluted,
    Divided,
    Event,
    Mutated,
    Reseeded,
    Sampled,
    Scheduled,
)
from outcross._ancestry.past import Snapshot
from outcross._engines import ENGINES, stepping
from outcross._engines.engine import Engine
from outcross._model.schedule import Change
from outcross._model.timeline import Timeline
from outcross._support import atomic, seeds
from outcross._support.errors import ExtinctionError


class ReplayDiffersError(ValueError):
    def __init__(self, generation: int) -> None:
        super().__init__(
            f"the run did not repeat itself when it was replayed up to generation {generation:,},"
            " so it has no genealogy. A fitness function must give a genotype the same value"
            " every time, and a feedback function the same answer for the same view: no random"
            " numbers, and no state that changes. To change fitness during a run, assign another"
            " landscape or use a schedule"
        )


def _engine_at(start: Snapshot, threads: int) -> Engine:
    kind = ENGINES[start.settings.engine]
    engine = kind.restore(start.settings, start.rows, start.seed, start.generation, threads)
    engine.digest = start.digest
    return engine


class Replay:
    def __init__(
        self, start: Snapshot, events: Sequence[Event], schedule: tuple[Change, ...], threads: int
    ) -> None:
        self.engine = _engine_at(start, threads)
        self._events, self._done = events, start.events
        self._latest_schedule = schedule
        self._timeline = self._timeline_after(start.events)
        self._log: BirthLog | None = None

    def _timeline_after(self, events: int) -> Timeline:
        later = itertools.islice(self._events, events, None)
        replaced = (event.previous for event in later if isinstance(event, Scheduled))
        return Timeline(next(replaced, self._latest_schedule), self.engine.generation)

    def record(self, most_bytes: float) -> BirthLog:
        """Log every birth and every sample from now on."""
        self._log = BirthLog(_core.Pedigree(int(most_bytes)))
        atomic.perform([self.engine.prepare_logging(self._log.pedigree)])
        return self._log

    def snapshot(self) -> Snapshot:
        return Snapshot.of(self.engine, self._done)

    def towards(self, generation: int, events: int) -> bool:
        """Go on for a moment, or return false if at that generation and past that many events."""
        engine, now = self.engine, self.engine.generation
        upcoming = self._events[self._done] if self._done < events else None
        if upcoming is not None and upcoming.generation <= now:
            self._carry_out(upcoming)
            self._done += 1
            return True
        if now >= generation:
            return False
        stop = generation if upcoming is None else min(generation, upcoming.generation)
        try:
            stepping.advance(engine, self._timeline, stop - now)
        except (ExtinctionError, OverflowError):
            raise ReplayDiffersError(now) from None
        return True

    def require_same_as(self, end: Snapshot) -> None:
        same = self.engine.digest == end.digest and all(
            np.array_equal(self.engine.counts(deme), rows.counts)
            for deme, rows in enumerate(end.rows)
        )
        if not same:
            raise ReplayDiffersError(end.generation)

    def _carry_out(self, event: Event) -> None:
        match event:
            case Configured():
                atomic.perform(self.engine.prepare_settings(event.settings))
            case Added():
                atomic.perform(self.engine.prepare_addition(event.deme, event.rows))
            case Divided():
                self._divide(event)
            case Diluted():
                self._repeat(self.engine.prepare_dilution(event.kept.tolist(), event.key))
            case Mutated():
                self._repeat(self.engine.prepare_mutation(event[1:], None))
            case Scheduled():
                self._timeline = self._timeline_after(self._done + 1)
            case Reseeded():
                self._restart(self.snapshot()._replace(seed=event.seed))
            case Sampled():
                self._sample(event)

    def _repeat(self, actions: list[atomic.Action]) -> None:
        """They went well in the run, so if they do not now, the individuals are others."""
        try:
            atomic.perform(actions)
        except (ValueError, IndexError, _core.Extinction):
            raise ReplayDiffersError(self.engine.generation) from None

    def _restart(self, start: Snapshot) -> None:
        self.engine = _engine_at(start, self.engine.threads)
        if self._log is not None:
            atomic.perform([self.engine.prepare_logging(self._log.pedigree)])

    def _divide(self, event: Divided) -> None:
        engine, before = self.engine, self.engine.counts(0)
        if event.rows.max() >= len(before) or (before[event.rows] < event.counts).any():
            raise ReplayDiffersError(event.generation)
        leaving = np.zeros_like(before)
        leaving[event.rows] = event.counts
        after = leaving if event.leavers else before - leaving
        if self._log is not None:
            key = int(seeds.generator(engine.seed, "division", self._done).integers(2**63))
            self._log.pedigree.thin(0, before, after, event.leavers, key)
        if event.leavers:
            rows = engine.rows_at(0, event.rows)._replace(counts=event.counts)
            self._restart(self.snapshot()._replace(rows=(rows,)))
        else:
            atomic.perform(engine.prepare_counts(0, after))

    def _sample(self, event: Sampled) -> None:
        if self._log is None:
            return
        individuals = event.individuals
        if not 0 <= individuals.min() <= individuals.max() < self.engine.census(event.deme):
            raise ReplayDiffersError(event.generation)
        self._log.note_sample(self.engine, self._done, event.deme, individuals)
