"""Replicates that the core runs by itself, one on each thread."""

import sys
from collections.abc import Iterator

import numpy as np

from outcross import _core
from outcross._engines import ENGINES
from outcross._engines.ensembles import Ensemble
from outcross._model import landscape as landscapes
from outcross._model.timeline import Timeline
from outcross._population.ensemble import in_python
from outcross._population.ensemble.in_python import Futures
from outcross._population.ensemble.results import Ending, Entries, Results
from outcross._population.running import recorders
from outcross._population.running.counts import Counts
from outcross._population.running.stopping import watch_for
from outcross._population.simulation import empty_demes
from outcross._population.simulation.simulation import Simulation
from outcross._support import machine


def can_run(futures: Futures) -> bool:
    """Whether replicates can do without Python."""
    settings = futures.state.settings
    calls_back = any(map(landscapes.calls_users_code, futures.landscapes))
    return recorders.are_logged(futures.run.recorders.values(), settings) and not (
        (calls_back and not ENGINES[settings.engine].tabulates_fitness)
        or futures.has_feedback_function
        or futures.hands_out_populations
    )


def run(futures: Futures, results: Results) -> Iterator[None]:
    """Yields every 20 ms. It ends early if the schedule is more than the core can be given."""
    simulation, count = Simulation.restore(futures.state, 1), len(results.seeds)
    workers = in_python.workers_for(futures.state, min(futures.threads, count))
    request = _core.EnsembleRequest(
        futures.run.max_generations,
        watch_for(futures.run.until, simulation),
        recorders.logged_for(futures.run.recorders.values()),
        futures.run.times(futures.state.generation).native() if futures.with_histories else None,
        workers,
        _core.Resources(futures.threads if workers == 1 else 1, machine.memory() // workers),
    )
    arrays = results.seeds.view(np.uint64), results.endings, results.generations
    timeline = Timeline(simulation.schedule, futures.state.generation)
    ensemble = Ensemble(simulation.engine, timeline, futures.run.max_generations, request, *arrays)
    while results.finished < count and ensemble.work():
        for worker in range(workers):
            _take(ensemble.findings(worker), futures, results)
        first, end = results.finished, ensemble.finished()
        for replicate in first + np.flatnonzero(results.endings[first:end] == Ending.UNDECIDED):
            results.finished = int(replicate)
            in_python.run_one(futures, results, int(replicate))
            yield
        results.finished = end
        yield


def _take(findings: _core.Findings, futures: Futures, results: Results) -> None:
    wanted = futures.run.recorders.items()
    if len(findings.last):
        counts = Counts(findings.last)
        for name, recorder in wanted:
            results.set_last(name, counts.replicates, recorder.measure(counts))
    if len(findings.history):
        counts = Counts(findings.history)
        values = {name: recorder.measure(counts) for name, recorder in wanted}
        results.add_entries(Entries(counts.replicates, counts.generations, values), from_core=True)
    for replicate, extinction, empty, stranded in findings.remarks():
        if extinction:
            results.reasons[replicate] = sys.intern(extinction)
        elif warning := empty_demes.first_warning(empty, stranded, futures.state.origin):
            results.reasons[replicate] = sys.intern(warning[0])
    findings.clear()
