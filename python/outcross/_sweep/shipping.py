"""Sending a job to workers, so that they run this process's code and not a copy of their own."""

import contextlib
import pickle
import sys
from collections.abc import Iterator

import cloudpickle

from outcross._support import documents
from outcross._sweep.describing import Describer, global_names, is_users
from outcross._sweep.fingerprint import bytecode
from outcross._sweep.jobs import FunctionJob, Job


class StaleWorkerError(ImportError):
    """A worker would run other code than the sweep's own process has."""


def pack(job: Job, used: Describer | None) -> bytes:
    """The user's modules travel by value if they can; what travels by name is checked on
    arrival.
    """
    try:
        with _by_value(set() if used is None else used.modules):
            packed = cloudpickle.dumps(job)
    except Exception:
        try:
            packed = cloudpickle.dumps(job)
        except Exception as error:
            raise TypeError(f"the function cannot be sent to the workers: {error}") from error
    return pickle.dumps((packed, {} if used is None else _code_digests(used)))


def unpack(parcel: bytes) -> Job:
    packed, expected = pickle.loads(parcel)
    job: Job = pickle.loads(packed)
    if isinstance(job, FunctionJob):
        arrived = Describer(job.function, bytecode)
        arrived(job.function)
        for name, digests in _code_digests(arrived).items():
            if not digests <= expected.get(name, digests):
                raise StaleWorkerError(
                    f"a worker has another version of {name} than this process; give both the same"
                    " file, and restart whichever loaded the older one"
                )
    return job


def _code_digests(used: Describer) -> dict[str, set[str]]:
    """By function: its code, and the plain constants that it takes from its module."""
    digests: dict[str, set[str]] = {}
    for function in used.functions:
        values = map(function.__globals__.get, global_names(function.__code__))
        plain = [value for value in values if type(value) in (bool, int, float, str)]
        name = f"{function.__module__}.{function.__qualname__}"
        digests.setdefault(name, set()).add(documents.digest([bytecode(function.__code__), plain]))
    return digests


@contextlib.contextmanager
def _by_value(names: set[str]) -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [
        sys.modules[name] for name in names - already if name in sys.modules and is_users(name)
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
