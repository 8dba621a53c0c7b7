"""One thread at a time in a population's engine."""

import os
import threading
from contextlib import AbstractContextManager
from typing import Any

from outcross._engines.engine import Engine


class Guard:
    """Use it as `with guard():`. It raises where waiting could never end, or would do harm.

    The call returns Python's own re-entrant lock. That is compiled, so unlike a context manager
    written in Python it cannot be left held by Ctrl-C.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._lock = threading.RLock()
        self._process = os.getpid()

    def __call__(self) -> AbstractContextManager[Any]:
        if self._process != os.getpid():
            self._adopt_after_fork()
        if self._engine.changing:
            with self._lock:  # Another thread's change ends before this thread gets the lock.
                if self._engine.changing:
                    raise RuntimeError(
                        "a fitness function cannot use the population that is calling it, and nor"
                        " can a feedback function, which has its view instead"
                    )
        return self._lock

    def _adopt_after_fork(self) -> None:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError(
                "this process was forked while another thread was using the population, so its"
                " copy is incomplete; fork between runs, or send the population by pickling"
            )
        self._lock.release()
        self._process = os.getpid()
