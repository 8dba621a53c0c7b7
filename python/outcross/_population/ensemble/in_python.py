"""Replicates as copies of the population that `run`. Any model and any recorder can go this way."""

import collections
import dataclasses
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross._engines import ENGINES
from outcross._model import feedback
from outcross._model import landscape as landscapes
from outcross._model import schedule as schedules
from outcross._population.ensemble.results import Ending, Entries, Results
from outcross._population.running import stopping
from outcross._population.running.recorders import Moment
from outcross._population.running.run import Run, columns_for, measured
from outcross._population.simulation.simulation import Simulation
from outcross._recording.history import Column, History
from outcross._saving.state import State
from outcross._support import errors, machine
from outcross._support.errors import ExtinctionError

_WORTH_A_THREAD = 1e-3
"""Seconds for each record. With less, threads would mostly wait for Python's global lock."""

_ENDINGS = {
    "stop_rule": Ending.STOP_RULE,
    "max_generations": Ending.MAX_GENERATIONS,
    "extinction": Ending.EMPTIED,
}


class Outcome(NamedTuple):
    ending: Ending
    reason: str
    history: History
    columns: dict[str, Column]
    last: dict[str, NDArray[Any]]


@dataclasses.dataclass(frozen=True)
class Futures:
    """What every replicate starts from, and what it does."""

    state: State
    run: Run
    with_histories: bool
    threads: int
    holding: Callable[[Simulation], Any]
    """Makes the public population that stop rules and recorders are called with."""

    def _distinct(self, setting: str) -> list[Any]:
        """The values that a setting has in any deme, now or later."""
        holders = [*self.state.settings.demes, *schedules.expanded(self.state.schedule)]
        values = [getattr(holder, setting) for holder in holders]
        return list({id(value): value for value in values if value is not None}.values())

    @property
    def landscapes(self) -> list[landscapes.Landscape]:
        return self._distinct("landscape")

    @property
    def has_feedback_function(self) -> bool:
        return any(map(feedback.is_function, self._distinct("feedback")))

    @property
    def hands_out_populations(self) -> bool:
        """Whether a user's function is called with a replicate's population."""
        own_rule = stopping.calls_users_code(self.run.until)
        return own_rule or any(item.is_users for item in self.run.recorders.values())

    def outcome(self, seed: int) -> Outcome:
        run, warned = self.run, list[str]()
        simulation = Simulation.restore(self.state.reseeded(seed), self.threads)
        population = self.holding(simulation)
        try:
            history = errors.collecting(warned, self._actual_run.carry_out, population)
        except ExtinctionError as error:
            return Outcome(Ending.EXTINCTION, str(error), simulation.history or History({}), {}, {})
        if self.with_histories:
            row = [values[-1] for values in history.whole().values]
        else:
            row = measured(run.columns, Moment(population, run.columns.values()))
        return Outcome(
            _ENDINGS[history.attributes["stopped_by"]],
            warned[0] if warned else "",
            history,
            columns_for(run.columns, row),
            dict(zip(run.columns, row, strict=True)),
        )

    @property
    def _actual_run(self) -> Run:
        return self.run if self.with_histories else self.run.without_records


def run_one(futures: Futures, results: Results, replicate: int) -> None:
    _store(_attempt(futures, results, replicate), futures, results, replicate)


def run_the_rest(futures: Futures, results: Results) -> Iterator[None]:
    """Yields after each replicate. A user's functions are only ever called on this thread."""
    count = len(results.seeds)
    may_share = futures.threads > 1 and not (
        futures.hands_out_populations
        or futures.has_feedback_function
        or any(map(landscapes.calls_users_code, futures.landscapes))
    )
    times = futures.run.times(futures.state.generation)
    began, records = time.perf_counter(), 0.0
    while (replicate := results.finished) < count:
        run_one(futures, results, replicate)
        results.finished = replicate + 1
        yield
        records += times.count_within(int(results.generations[replicate]) * futures.with_histories)
        is_slow = time.perf_counter() - began > _WORTH_A_THREAD * records
        if may_share and is_slow and count - results.finished >= futures.threads:
            yield from _on_threads(futures, results)


def _on_threads(futures: Futures, results: Results) -> Iterator[None]:
    cancelled, waiting = threading.Event(), collections.deque[Future[Outcome]]()
    run = dataclasses.replace(futures.run, cancelled=cancelled)
    alone, count = dataclasses.replace(futures, run=run, threads=1), len(results.seeds)
    workers = workers_for(futures.state, futures.threads)
    pool = ThreadPoolExecutor(workers)
    try:
        while (replicate := results.finished) < count:
            for later in range(replicate + len(waiting), min(count, replicate + 16 * workers)):
                waiting.append(pool.submit(_attempt, alone, results, later))
            _store(waiting.popleft().result(), futures, results, replicate)
            results.finished = replicate + 1
            yield
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def workers_for(state: State, threads: int) -> int:
    """As many as memory has room for, if each population stays about as large as it is."""
    each = ENGINES[state.settings.engine].bytes_in_use(state.settings, state.rows)
    return max(1, min(threads, machine.free_memory() // each))


def _attempt(futures: Futures, results: Results, replicate: int) -> Outcome:
    seed = int(results.seeds[replicate])
    try:
        return futures.outcome(seed)
    except Exception as error:
        error.add_note(f"This happened in replicate {replicate:,}, whose seed is {seed}.")
        raise


def _store(outcome: Outcome, futures: Futures, results: Results, replicate: int) -> None:
    is_alive = outcome.ending != Ending.EMPTIED
    results.columns = (
        results.columns | outcome.columns if is_alive else outcome.columns | results.columns
    )
    for name, value in outcome.last.items():
        if not is_alive and np.isnan(value).all():  # The shape of a user's value is not known then.
            continue
        results.make_room(name, value)
        results.set_last(name, replicate, value)
    if futures.with_histories:
        variables, coords = outcome.history.variables()
        results.columns |= {name: column for name, (column, _) in variables.items()}
        entries = Entries(
            np.full(len(coords["generation"]), replicate),
            coords["generation"],
            {name: values for name, (_, values) in variables.items()},
            coords.get("site"),
        )
        results.add_entries(entries, from_core=False)
    results.endings[replicate] = outcome.ending
    results.generations[replicate] = outcome.history.attributes["generations"]
    if outcome.reason != results.common_reason:
        results.reasons[replicate] = outcome.reason
