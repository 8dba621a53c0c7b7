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

from outcross import _checks, _core

VERSION = _core.version

thread_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)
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


def apply_simd_setting() -> None:
    if path := os.environ.get("OUTCROSS_SIMD", "").strip().lower():
        try:
            _core.force_simd_path(path)
        except ValueError as error:
            raise ImportError(f"OUTCROSS_SIMD: {error}") from None


def resolve_threads(threads: int | None) -> int:
    if threads is None:
        threads = min(_core.default_threads(), cpus())
    threads = _checks.integer("threads", threads, 1, 1024)
    return _core.usable_threads(min(threads, thread_limit.get() or threads))


def cpus() -> int:
    """CPUs allowed by the affinity mask, a container's quota and a SLURM allocation."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()]
    slurm = os.environ.get("SLURM_CPUS_PER_TASK", "")
    limits += [_cpu_quota(), int(slurm) if slurm.isdigit() else None]
    return min((limit for limit in limits if limit), default=1)


def memory() -> int:
    """Bytes allowed by the hardware, a container's limit and `ulimit -v`."""
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(_installed_memory(), address_space) if address_space > 0 else _installed_memory()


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
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controller in controllers.split(","):
                for folder in (Path(group), *Path(group).parents):
                    with contextlib.suppress(OSError):
                        yield (
                            Path(f"/sys/fs/cgroup/{controller}{folder}/{name}").read_text().strip()
                        )
