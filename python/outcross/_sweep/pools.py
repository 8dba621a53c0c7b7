"""Where batches of replicates run: local processes, or a dask cluster."""

import abc
import collections
import functools
import itertools
import os
from collections.abc import Iterator
from concurrent import futures
from typing import TypeAlias

from outcross._support import errors, machine
from outcross._sweep import worker
from outcross._sweep.outcome import FAILED, Outcome, Task

Batch: TypeAlias = futures.Future[tuple[list[Outcome], float]]

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)


class Pool(abc.ABC):
    crash: type[BaseException]
    """What a batch raises when its process died."""

    @abc.abstractmethod
    def slots(self) -> int:
        """How many batches can run at once."""

    @abc.abstractmethod
    def submit(self, tasks: list[Task]) -> Batch: ...

    @abc.abstractmethod
    def close(self) -> None: ...

    def abandoned(self) -> str | None:
        """Why no further task can run, if none can."""
        return None

    def result(self, batch: Batch) -> tuple[list[Outcome], float]:
        return batch.result()

    def run(self, tasks: list[Task]) -> Iterator[list[Outcome]]:
        """Yield outcomes as they arrive.

        When a worker dies, the tasks that were in flight are suspects. Each then runs with nothing
        beside it, so only one that kills its process again is marked failed.
        """
        waiting = collections.deque(tasks)
        suspects: collections.deque[Task] = collections.deque()
        running: dict[Batch, list[Task]] = {}
        length, alone = 1, False
        while waiting or suspects or running:
            if not running:
                alone = bool(suspects)
                if alone:
                    batch = [suspects.popleft()]
                    running[self.submit(batch)] = batch
            while waiting and not (alone or suspects) and len(running) < 2 * self.slots():
                share = max(1, min(length, len(waiting) // (2 * self.slots())))
                batch = [waiting.popleft() for _ in range(share)]
                running[self.submit(batch)] = batch
            finished = futures.wait(running, 1, futures.FIRST_COMPLETED).done
            if not finished and (reason := self.abandoned()):
                left = itertools.chain(*running.values(), suspects, waiting)
                yield [Outcome(task, FAILED, reason) for task in left]
                return
            # In the order of their submission, so that an error loses no earlier result.
            for future in [own for own in running if own in finished]:
                batch = running.pop(future)
                try:
                    outcomes, seconds = self.result(future)
                except self.crash:
                    if alone:
                        yield [Outcome(batch[0], FAILED, "its process crashed or was killed")]
                    else:
                        suspects += batch
                    continue
                waiting.extendleft(reversed(batch[len(outcomes) :]))
                length = min(
                    500, int(0.7 * worker.BATCH_SECONDS * len(outcomes) / (seconds + 1e-6))
                )
                yield outcomes


def share_cpus(workers: int | None, threads: int | None, tasks: int) -> tuple[int, int]:
    """Workers and threads for each, whose product stays within this process's CPUs."""
    cpus = machine.cpus()
    each = min(threads or 1, cpus)
    count = min(workers or cpus, cpus // each)
    if count < (workers or 0) or each < (threads or 0):
        message = (
            f"this process may use {cpus} CPU(s), so: {count} worker(s), {each} thread(s) each"
        )
        errors.warn(message)
    count = min(count, tasks)
    return count, cpus // count if workers is None and threads is None else each


class LocalPool(Pool):
    def __init__(self, job: bytes, workers: int, threads: int) -> None:
        import loky

        self.crash = loky.BrokenProcessPool
        self._workers, self._threads = workers, threads
        self._start = functools.partial(
            loky.ProcessPoolExecutor,
            workers,
            initializer=worker.start_local,
            initargs=(job, os.getpid()),
            # Bound threads would put every worker on the same CPUs.
            env=dict.fromkeys(_THREAD_VARIABLES, str(threads)) | {"OMP_PROC_BIND": "false"},
        )
        self._executor = self._start()

    def slots(self) -> int:
        return self._workers

    def submit(self, tasks: list[Task]) -> Batch:
        try:
            batch: Batch = self._executor.submit(worker.run_batch, None, tasks, self._threads)
        except self.crash:
            self.close()
            self._executor = self._start()
            batch = self._executor.submit(worker.run_batch, None, tasks, self._threads)
        return batch

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)
