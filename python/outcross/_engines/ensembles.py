"""Many futures of an engine, which the core runs by itself."""

from typing import Any

from outcross._engines.engine import Engine
from outcross._engines.lowering import new_migration
from outcross._model.settings import Settings
from outcross._model.timeline import Timeline

_SCHEDULE_BYTES = 2**28
"""The most that the changes of a schedule may take, once each has been written out."""


class Ensemble:
    """It gives the core the models of each change, a few changes ahead of the longest replicate."""

    def __init__(self, engine: Engine, timeline: Timeline, generations: int, *given: Any) -> None:
        """It is `given` a request, the seeds, and arrays for the endings and their generations."""
        self._native = native = engine._ensemble(engine._native, *given)
        self.findings, self.finished = native.findings, native.finished
        self._engine, self._timeline, self._settings = engine, timeline, engine.settings
        self._horizon, self._last = engine.generation, engine.generation + generations
        self._models: dict[Settings, list[Any]] = {}
        """A schedule that repeats comes back to the same settings."""
        self._bytes = 0
        self._stride = 8
        self._is_stuck = False
        self._extend()

    def work(self) -> bool:
        """For 20 ms. It returns false if the schedule is more than the core can be given."""
        if self._native.waits_at_horizon() and not self._extend():
            return False
        self._native.work()
        return True

    def _extend(self) -> bool:
        """Returns whether the horizon has moved."""
        before = self._horizon
        self._stride = min(2 * self._stride, 4096)
        for _ in range(self._stride):
            if self._is_stuck or self._horizon >= self._last:
                break
            try:
                self._pass_next_change()
            except Exception:  # A replicate that gets this far will meet the error in Python.
                self._is_stuck = True
        self._native.set_horizon(self._horizon)
        return self._horizon > before

    def _pass_next_change(self) -> None:
        assignments, wait = self._timeline.due(self._horizon)
        kept = self._timeline.kept(len(self._settings.demes))
        self._bytes += 8 * len(kept) + 100 * bool(kept)
        if kept and not assignments:
            self._native.add_change(self._horizon, [], None, kept)
        if assignments:
            before, settings = self._settings, self._settings.changed(assignments)
            self._engine._check_change(settings, before)
            if settings not in self._models:
                self._models[settings] = self._engine._models.lowered(settings)
                has_tables = any(own.values.keys() != {"size"} for own in assignments)
                self._bytes += 1000 * len(settings.demes) + has_tables * self._engine._table_bytes
            migration = new_migration(settings, before)
            self._native.add_change(self._horizon, self._models[settings], migration, kept)
            self._settings = settings
            self._bytes += (100 if migration is None else 200) * len(settings.demes)
        self._horizon += wait
        self._is_stuck = self._bytes > _SCHEDULE_BYTES
