"""Where batches of replicates run: local processes, or a dask cluster."""

import abc
import collections
import functools
import os
import pickle
import time
import warnings
from collections.abc import Iterator
from concurrent import futures
from typing import Any, TypeAlias

from outcross import _checks, _machine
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
            for future in futures.wait(running, 1, futures.FIRST_COMPLETED).done:
                batch = running.pop(future)
                try:
                    outcomes, seconds = future.result()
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
    cpus = _machine.cpus()
    each = min(threads or 1, cpus)
    count = min(workers or cpus, cpus // each)
    if count < (workers or 0) or each < (threads or 0):
        message = (
            f"this process may use {cpus} CPU(s), so: {count} worker(s), {each} thread(s) each"
        )
        warnings.warn(message, stacklevel=4)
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
            env=dict.fromkeys(_THREAD_VARIABLES, str(threads)),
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


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise ImportError("a cluster needs dask: pip install 'outcross[dask]'") from None
    return distributed


class DaskPool(Pool):
    def __init__(self, job: bytes, client: Any, threads: int) -> None:
        distributed = _distributed()
        self.crash = distributed.KilledWorker
        self._owned = isinstance(client, str)
        if self._owned:
            client = distributed.Client(client, timeout=15, set_as_default=False)
        self._client = _checks.instance("client", client, distributed.Client)
        self._executor = client.get_executor(pure=False)
        # Unlike scattered data, a task's result is made again if its worker dies.
        self._job = client.submit(bytes, job, pure=False)
        self._threads = threads
        self._counted, self._slots = 0.0, 1

    def slots(self) -> int:
        if time.monotonic() > self._counted + 2:  # Batch queues add workers as they go.
            self._counted = time.monotonic()
            self._slots = max(1, sum(self._client.nthreads().values()))
        return self._slots

    def submit(self, tasks: list[Task]) -> Batch:
        # Bytes, because dask would take a task's tuples and lists for a graph of its own.
        batch: Batch = self._executor.submit(
            _run_packed, self._job, pickle.dumps(tasks), self._threads
        )
        return batch

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        if self._owned:
            self._client.close()


def _run_packed(job: bytes, tasks: bytes, threads: int) -> tuple[list[Outcome], float]:
    return worker.run_batch(job, pickle.loads(tasks), threads)
