"""Batches of replicates on a dask cluster."""

import contextlib
import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any

from outcross._support import checks, errors, extras, machine
from outcross._sweep.outcome import Outcome, Task
from outcross._sweep.pools import Batch, Pool

distributed = extras.load("distributed", "dask", "a cluster")

_NOTICE_SECONDS = 5


class DaskPool(Pool):
    crash = distributed.KilledWorker

    def __init__(self, job: bytes, client: Any, threads: int, wait: float) -> None:
        self._cleanup = contextlib.ExitStack()
        if isinstance(client, str):
            self._cleanup.enter_context(_quiet_logs())
            try:
                client = distributed.Client(client, timeout=15, set_as_default=False)
            except BaseException:
                self._cleanup.close()
                raise
            self._cleanup.callback(client.close)
        self._client = checks.instance("client", client, distributed.Client)
        self._address = getattr(client.scheduler, "address", "?")
        with self._connected():
            self._executor = client.get_executor(pure=False)
            # Unlike scattered data, a task's result is made again if its worker dies.
            self._job = client.submit(bytes, job, pure=False)
        self._threads, self._wait = threads, wait
        self._counted, self._slots = 0.0, 0
        self._staffed, self._last_staffed, self._noticed = False, time.monotonic(), False

    def slots(self) -> int:
        if time.monotonic() > self._counted + 2:  # Batch queues add workers as they go.
            with self._connected():
                self._slots = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if self._slots:
                self._staffed, self._last_staffed, self._noticed = True, self._counted, False
        return max(1, self._slots)

    def abandoned(self) -> str | None:
        self.slots()
        idle = 0 if self._slots else time.monotonic() - self._last_staffed
        lost = "the cluster has lost all its workers, perhaps to a replicate that kills them"
        if self._staffed and idle > self._wait:
            return f"{lost}, and none came within {self._wait:g} s"
        if idle > _NOTICE_SECONDS and not self._noticed:
            self._noticed = True
            errors.warn(
                f"{lost}; waiting up to {self._wait:g} s for another"
                if self._staffed
                else f"the scheduler at {self._address} has no workers; waiting for one"
            )
        return None

    def submit(self, tasks: list[Task]) -> Batch:
        # Bytes, because dask would take a task's tuples and lists for a graph of its own.
        with self._connected():
            batch: Batch = self._executor.submit(
                _entry(machine.VERSION), self._job, pickle.dumps(tasks), self._threads
            )
        return batch

    def result(self, batch: Batch) -> tuple[list[Outcome], float]:
        with self._connected():
            return batch.result()

    def close(self) -> None:
        with self._cleanup, contextlib.suppress(Exception):  # The scheduler may be gone.
            self._executor.shutdown(wait=False)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            broken = isinstance(error, OSError | futures.CancelledError)
            if not broken and self._client.status == "running":
                raise
            raise ConnectionError(
                f"lost the dask scheduler at {self._address}. If the sweep has a file, its finished"
                " replicates are kept, and the same call resumes"
            ) from None


def _entry(version: str) -> Callable[[bytes, bytes, int], Any]:
    """A nested function travels by value, so it runs whichever outcross the worker has."""

    def run_batch(job: bytes, tasks: bytes, threads: int) -> Any:
        import pickle

        import distributed

        import outcross

        if outcross.__version__ != version:
            raise ImportError(
                f"a worker has outcross {outcross.__version__}, and this process {version}; install"
                " the same on both, and restart the workers"
            )
        from outcross._sweep import worker

        host: Any = distributed.get_worker()
        memory = (host.memory_manager.memory_limit or 0) // host.state.nthreads
        return worker.run_batch(job, pickle.loads(tasks), threads, memory)

    return run_batch


@contextlib.contextmanager
def _quiet_logs() -> Iterator[None]:
    """A client logs pages of traceback when its scheduler goes, which one error says better."""
    loggers = [
        logging.getLogger(name)
        for name in ("distributed", "distributed.client", "tornado.application", "asyncio")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
