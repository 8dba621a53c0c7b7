"""The default threads keep to a container's CPU quota."""

import os

import pytest

import outcross as oc
from outcross import _core
from outcross._support import machine
from support.models import paper_population

V1 = "4:memory:/job\n3:cpu,cpuacct:/job\n"
PERIOD = {"cpu/job/cpu.cfs_period_us": "100000"}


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
    contents = {f"sys/fs/cgroup/{name}": f"{text}\n" for name, text in files.items()}
    for name, text in (contents | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(machine, "_allocated_cpus", lambda: None)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(_core, "default_threads", lambda: 64)
    assert oc.build_info()["threads"] == paper_population(size=10).threads == expected
    assert paper_population(size=10, threads=5).threads == 5
