"""One thread at a time in a population's engine."""

import os
import threading


class Guard:
    """A re-entrant lock that raises where waiting could never end."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._process = os.getpid()
        self.computing = False
        """Whether the engine is mid-step, and so may be calling a fitness function."""

    def __enter__(self) -> None:
        if self._process != os.getpid():
            self._adopt_after_fork()
        self._lock.acquire()
        if self.computing:
            self._lock.release()
            raise RuntimeError("a fitness function cannot use the population that is calling it")

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def _adopt_after_fork(self) -> None:
        if not self._lock.acquire(blocking=False):
            raise RuntimeError(
                "this process was forked while another thread was using the population, so its"
                " copy is incomplete; fork between runs, or send the population by pickling"
            )
        self._lock.release()
        self._process = os.getpid()
