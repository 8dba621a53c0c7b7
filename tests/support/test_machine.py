"""The default threads, and the memory that may be used, keep to a container's limits."""

import os

import pytest

import outcross as oc
from outcross import _core
from outcross._support import machine
from support.models import paper_population

V1 = "4:memory:/job\n3:cpu,cpuacct:/job\n"
PERIOD = {"cpu/job/cpu.cfs_period_us": "100000"}


def system_with(groups, files, folder):
    contents = {f"sys/fs/cgroup/{name}": f"{text}\n" for name, text in files.items()}
    for name, text in (contents | {"proc/self/cgroup": groups}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/job\n", {"job/memory.max": "max", "job/memory.high": "5000000"}),
        ("0::/job\n", {"job/memory.max": "9000000", "memory.high": "5000000"}),
        ("0::/job\n", {"job/memory.max": "5000000", "job/memory.high": "max"}),
        (V1, {"memory/job/memory.limit_in_bytes": "5000000"}),
    ],
)
def test_the_lowest_limit_on_memory_counts(groups, files, tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_ROOT", system_with(groups, files, tmp_path))
    monkeypatch.setattr(machine, "_installed_memory", machine._installed_memory.__wrapped__)
    assert machine.memory() == 5_000_000


@pytest.mark.skipif(not _core.has_openmp, reason="one thread is all there is")
@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/\n", {"cpu.max": "max 100000"}, 64),
        ("0::/\n", {"cpu.max": "400000 100000"}, 4),
        ("0::/\n", {"cpu.max": "150000 100000"}, 1),
        ("0::/\n", {"cpu.max": "20000 100000"}, 1),
        ("0::/pod/box\n", {"pod/box/cpu.max": "max 100000", "pod/cpu.max": "150000 50000"}, 3),
        ("0::/seen/from/the/host\n", {"cpu.max": "200000 100000"}, 2),
        (V1, {"cpu/job/cpu.cfs_quota_us": "250000"} | PERIOD, 2),
        (V1, {"cpu/job/cpu.cfs_quota_us": "-1"} | PERIOD, 64),
    ],
)
def test_a_quota_limits_the_default_threads(groups, files, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_ROOT", system_with(groups, files, tmp_path))
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(machine, "_allocated_cpus", lambda: None)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(_core, "default_threads", lambda: 64)
    assert oc.build_info()["threads"] == paper_population(size=10).threads == expected
    assert paper_population(size=10, threads=5).threads == 5
