"""A dask cluster on loopback that goes wrong."""

import contextlib
import os
import subprocess

import pytest

import outcross as oc
from support.experiments import TEXT
from support.processes import start, wait_until

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """A client, and the scheduler's process. There is one worker, of 1 GB, that nobody restarts."""
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    where = ("--scheduler-file", tmp_path / "scheduler.json")
    quiet = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
    worker = ("--no-nanny", "--nthreads", "1", "--memory-limit", "1GB")
    processes = [
        start("-m", "distributed.cli.dask_scheduler", *local, *where, "--port", "0", **quiet),
        start("-m", "distributed.cli.dask_worker", *local, *where, *worker, **quiet),
    ]
    try:
        client = distributed.Client(scheduler_file=where[1], timeout=90, set_as_default=False)
        client.wait_for_workers(1, timeout=90)
        yield client, processes[0]
        with contextlib.suppress(Exception):
            client.close(timeout=2)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_memory_and_version_are_checked_and_the_last_worker_is_missed(cluster):
    client, _ = cluster

    def too_large(seed):
        return oc.Population(oc.Landscape([0.0] * 64), oc.Reassortment(), 10**8).census

    with pytest.warns(UserWarning, match="this process can have 1.0 GB"):
        oc.sweep(too_large, client=client)

    def claim(version):
        import outcross

        outcross.__version__ = version

    client.run(claim, "0.0.9")
    with pytest.raises(ImportError, match=r"a worker has outcross 0\.0\.9"):
        oc.sweep(lambda seed: 1, client=client)
    client.run(claim, oc.__version__)

    with pytest.warns(UserWarning, match="lost all its workers"):
        result = oc.sweep(
            lambda x, seed: x or os._exit(1), vary={"x": [1, 0]}, client=client, wait=1
        )
    assert result["status"].sel(x=0).item() == "failed"


def test_a_lost_scheduler_is_one_line(cluster, write, tmp_path):
    client, scheduler = cluster
    write("e.toml", TEXT.replace("replicates = 3", "replicates = 40000"))
    command = ("sweep", "e.toml", "--out", "r.nc", "--scheduler", client.scheduler.address)
    client.close()
    journal = tmp_path / "r.nc.journal"
    with start("-m", "outcross", *command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        try:
            wait_until(lambda: journal.exists() and journal.stat().st_size)
            scheduler.kill()
            complaint = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert complaint.startswith("Error: lost the dask scheduler")
    assert complaint.count("\n") == 1
