"""What runs in a worker process."""

import functools
import os
import signal
import threading
import time

import threadpoolctl

from outcross._support import machine
from outcross._sweep import shipping
from outcross._sweep.jobs import Job
from outcross._sweep.outcome import Outcome, Task

BATCH_SECONDS = 0.2
"""Long enough to hide the cost of a message, and short enough that a kill loses little."""

_local_job = b""


def start_local(job: bytes, parent: int) -> None:
    global _local_job
    _local_job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent acts on Ctrl-C.
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


@functools.lru_cache(maxsize=2)
def _unpack(job: bytes) -> tuple[Job, threadpoolctl.ThreadpoolController]:
    """The job comes from the sweep's own process, never from a file."""
    return shipping.unpack(job), threadpoolctl.ThreadpoolController()


def run_batch(
    packed: bytes | None, tasks: list[Task], threads: int, memory: int | None = None
) -> tuple[list[Outcome], float]:
    """Run tasks until the batch's time is up. Return their outcomes and the seconds taken."""
    job, pools = _unpack(packed or _local_job)
    # The limit is not undone: other threads of a dask worker may be relying on it.
    pools.limit(limits=threads, user_api="blas")
    tokens = machine.thread_limit.set(threads), machine.memory_limit.set(memory)
    try:
        start = time.monotonic()
        outcomes = []
        for task in tasks:
            outcomes.append(job.attempt(task))
            if time.monotonic() - start > BATCH_SECONDS:
                break
        return outcomes, time.monotonic() - start
    finally:
        machine.thread_limit.reset(tokens[0])
        machine.memory_limit.reset(tokens[1])
