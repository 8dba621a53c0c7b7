"""Replicates that the core runs by itself, one on each thread."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

from outcross import _core
from outcross._engines.engine import Engine
from outcross._engines.lowering import new_migration
from outcross._model import landscape as landscapes
from outcross._model.settings import Settings
from outcross._model.timeline import Timeline
from outcross._population import empty_demes, recorders
from outcross._population.counts import Counts, InBulk, logged_for
from outcross._population.ensemble import in_python
from outcross._population.ensemble.in_python import Futures
from outcross._population.ensemble.results import Ending, Entries, Results
from outcross._population.simulation import Simulation
from outcross._population.stopping import watch_for
from outcross._support import machine

_SCHEDULE_BYTES = 2**28
"""The most that the changes of a schedule may take, once each has been written out."""


def formulas_for(futures: Futures) -> dict[str, InBulk] | None:
    """How each recorded name follows from the core's log; None if replicates need Python."""
    settings, wanted = futures.state.settings, futures.run.recorders
    calls_back = settings.engine == "clones" and any(
        landscapes.calls_users_code(landscape) for landscape in futures.landscapes
    )
    formulas = recorders.in_bulk(wanted.values(), settings)
    if (
        calls_back
        or futures.has_feedback_function
        or futures.hands_out_populations
        or formulas is None
    ):
        return None
    return dict(zip(wanted, formulas, strict=True))


def run(futures: Futures, results: Results, formulas: dict[str, InBulk]) -> Iterator[None]:
    """Yields every 20 ms. It ends early if the schedule is more than the core can be given."""
    simulation, count = Simulation.restore(futures.state, 1), len(results.seeds)
    workers = in_python.workers_for(futures.state, min(futures.threads, count))
    request = _core.EnsembleRequest(
        futures.run.max_generations,
        watch_for(futures.run.until, simulation),
        logged_for(formulas.values()),
        futures.run.times(futures.state.generation).native() if futures.with_histories else None,
        workers,
        _core.Resources(futures.threads if workers == 1 else 1, machine.memory() // workers),
    )
    engine = simulation.engine
    ensemble = engine.native_ensemble(
        engine.native, request, results.seeds.view(np.uint64), results.endings, results.generations
    )
    schedule = _Schedule(simulation, futures.run.max_generations, ensemble)
    schedule.extend()
    while results.finished < count:
        if ensemble.waits_at_horizon() and not schedule.extend():
            return
        ensemble.work()
        for worker in range(workers):
            _take(ensemble.findings(worker), futures, results, formulas)
        first, end = results.finished, ensemble.finished()
        for replicate in first + np.flatnonzero(results.endings[first:end] == Ending.UNDECIDED):
            results.finished = int(replicate)
            in_python.run_one(futures, results, int(replicate))
            yield
        results.finished = end
        yield


def _take(
    findings: _core.Findings, futures: Futures, results: Results, formulas: dict[str, InBulk]
) -> None:
    if len(findings.last):
        counts = Counts.of(findings.last)
        for name, formula in formulas.items():
            results.set_last(name, counts.replicates, formula.values(counts))
    if len(findings.history):
        counts = Counts.of(findings.history)
        values = {name: formula.values(counts) for name, formula in formulas.items()}
        results.add_entries(Entries(counts.replicates, counts.generations, values), from_core=True)
    for replicate, extinction, empty, stranded in findings.remarks():
        if extinction:
            results.reasons[replicate] = sys.intern(extinction)
        elif warning := empty_demes.first_warning(empty, stranded, futures.state.origin):
            results.reasons[replicate] = sys.intern(warning[0])
    findings.clear()


class _Schedule:
    """Gives the core the models of each change, a few changes ahead of the longest replicate."""

    def __init__(
        self, simulation: Simulation, generations: int, ensemble: "_core._Ensemble"
    ) -> None:
        self._engine: Engine = simulation.engine
        self._ensemble = ensemble
        self._settings = simulation.settings
        self._horizon = simulation.engine.generation
        self._last = self._horizon + generations
        self._timeline = Timeline(simulation.schedule, self._horizon)
        self._models: dict[Settings, list[Any]] = {}
        """A schedule that repeats comes back to the same settings."""
        self._bytes = 0
        self._stride = 8
        self._is_stuck = False

    def extend(self) -> bool:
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
        self._ensemble.set_horizon(self._horizon)
        return self._horizon > before

    def _pass_next_change(self) -> None:
        assignments, wait = self._timeline.due(self._horizon)
        kept = self._timeline.kept(len(self._settings.demes))
        self._bytes += 8 * len(kept) + 100 * bool(kept)
        if kept and not assignments:
            self._ensemble.add_change(self._horizon, [], None, kept)
        if assignments:
            before, settings = self._settings, self._settings.changed(assignments)
            self._engine.check_change(settings, before)
            if settings not in self._models:
                self._models[settings] = self._engine.models.lowered(settings)
                has_tables = any(own.values.keys() != {"size"} for own in assignments)
                self._bytes += 1000 * len(settings.demes) + has_tables * _table_bytes(settings)
            migration = new_migration(settings, before)
            self._ensemble.add_change(self._horizon, self._models[settings], migration, kept)
            self._settings = settings
            self._bytes += (100 if migration is None else 200) * len(settings.demes)
        self._horizon += wait
        self._is_stuck = self._bytes > _SCHEDULE_BYTES


def _table_bytes(settings: Settings) -> int:
    return 40 * (2**settings.num_loci if settings.engine == "frequencies" else settings.num_loci)
