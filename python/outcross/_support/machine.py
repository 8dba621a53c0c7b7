"""What this process may use: memory, CPUs and vector instructions."""

import contextlib
import functools
import math
import os
import resource
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import TypedDict

from outcross import _core
from outcross._support import checks

VERSION = _core.version
_ROOT = Path("/")

thread_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)
memory_limit: ContextVar[int | None] = ContextVar("memory_limit", default=None)
"""Set while a sweep runs a replicate, so that its populations keep to their share."""


class BuildInfo(TypedDict):
    version: str
    compiler: str
    simd: str
    simd_supported: list[str]
    openmp: bool
    threads: int


def build_info() -> BuildInfo:
    """The version, the vector path in use, and the threads that a population gets by default."""
    return {
        "version": VERSION,
        "compiler": _core.compiler,
        "simd": _core.simd_path(),
        "simd_supported": _core.supported_simd_paths(),
        "openmp": _core.has_openmp,
        "threads": resolve_threads(None),
    }


def resolve_threads(threads: int | None) -> int:
    if threads is None:
        threads = 1 if thread_limit.get() == 1 else min(_core.default_threads(), cpus())
    threads = checks.integer("threads", threads, 1, 1024)
    return _core.usable_threads(min(threads, thread_limit.get() or threads))


def cpus() -> int:
    """CPUs allowed by the affinity mask, a container's quota and a batch system's allocation."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min((limit for limit in (allowed, _cpu_quota(), _allocated_cpus()) if limit), default=1)


def _allocated_cpus() -> int | None:
    """From the most specific variable of SLURM, SGE, PBS or LSF that is set."""
    names = [
        "SLURM_CPUS_PER_TASK",
        "SLURM_CPUS_ON_NODE",
        "NSLOTS",
        "NCPUS",
        "PBS_NUM_PPN",
        "PBS_NP",
    ]
    values = [os.environ.get(name, "").strip() for name in names]
    hosts = os.environ.get("LSB_MCPU_HOSTS", "").split()  # Each host, then its CPUs
    values += [*hosts[1:2], os.environ.get("LSB_DJOB_NUMPROC", "")]
    return next((int(value) for value in values if value.isdecimal()), None)


def memory() -> int:
    """Bytes allowed by the hardware, a container, `ulimit -v` and a dask worker's limit."""
    limits = (_installed_memory(), resource.getrlimit(resource.RLIMIT_AS)[0], memory_limit.get())
    return min(limit for limit in limits if limit and limit > 0)


def free_memory() -> int:
    """What is left of `memory` after what this process holds."""
    try:
        mapped, resident = map(int, Path("/proc/self/statm").read_text().split()[:2])
    except OSError:
        return memory()
    capped = memory() == resource.getrlimit(resource.RLIMIT_AS)[0]
    return memory() - (mapped if capped else resident) * os.sysconf("SC_PAGE_SIZE")


def require_memory(needed: float, what: str, advice: str = "") -> None:
    if needed > memory():
        raise MemoryError(
            f"{what} would need about {needed / 1e9:,.1f} GB, and this process can have"
            f" {memory() / 1e9:,.1f} GB{advice and '; ' + advice}"
        )


@functools.cache
def _installed_memory() -> int:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for text in (
        *_control_files("", "memory.max"),
        *_control_files("", "memory.high"),  # Above this, the kernel all but stops the process.
        *_control_files("memory", "memory.limit_in_bytes"),
    ):
        if text.isdigit():
            limits.append(int(text))
    return min(limits)


@functools.cache
def _cpu_quota() -> int | None:
    pairs = [tuple(text.split()) for text in _control_files("", "cpu.max")]
    quotas, periods = (_control_files("cpu", f"cpu.cfs_{name}_us") for name in ("quota", "period"))
    pairs += zip(quotas, periods, strict=False)
    shares = [int(pair[0]) / int(pair[1]) for pair in pairs if pair[0].isdigit()]
    return max(1, math.floor(min(shares))) if shares else None


def _control_files(controller: str, name: str) -> Iterator[str]:
    """A Linux control-group setting, for this process's group and each group above it."""
    with contextlib.suppress(OSError):
        for line in (_ROOT / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controller in controllers.split(","):
                for folder in (Path(group), *Path(group).parents):
                    with contextlib.suppress(OSError):
                        yield (
                            (_ROOT / f"sys/fs/cgroup/{controller}{folder}/{name}")
                            .read_text()
                            .strip()
                        )
