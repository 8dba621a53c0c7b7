import os
import resource
import signal
import subprocess

import pytest
import xarray as xr

import outcross as oc
from support.experiments import TEXT
from support.processes import start, wait_until

LONGER = TEXT.replace("replicates = 3", "replicates = 40").replace("size = 300", "size = 20000")
COMMAND = ("-m", "outcross", "sweep", "e.toml", "--out", "r.nc")


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "e.toml"
    path.write_text(LONGER)
    return oc.sweep(path)


def group_is_gone(group):
    listing = subprocess.run(
        ["ps", "-eo", "pgid=,stat="], capture_output=True, text=True, check=True
    )
    rows = [line.split() for line in listing.stdout.splitlines()]
    return not any(int(pgid) == group and not state.startswith("Z") for pgid, state in rows)


@pytest.mark.parametrize("how", ["kill -9", "ctrl-c", "sigterm", "full disk"])
def test_the_same_command_ends_with_the_same_result(how, tmp_path, write, uninterrupted):
    write("e.toml", LONGER)
    journal = tmp_path / "r.nc.journal"

    def limit():
        if how == "full disk":
            resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))

    with start(
        *COMMAND, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True, preexec_fn=limit
    ) as process:
        wait_until(lambda: journal.exists() and journal.stat().st_size > 3000)
        if how == "ctrl-c":
            os.killpg(process.pid, signal.SIGINT)
        elif how != "full disk":
            process.send_signal(signal.SIGKILL if how == "kill -9" else signal.SIGTERM)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode != 0
    assert "Traceback" not in errors
    assert how == "kill -9" or "resumes" in errors
    assert not (tmp_path / "r.nc").exists()
    wait_until(lambda: group_is_gone(process.pid))
    # One stored replicate is damaged as well, and the last is cut short.
    lines = journal.read_bytes().split(b"\n")
    lines[1] = lines[1].replace(b'"data": "A', b'"data": "B')
    journal.write_bytes(b"\n".join(lines)[:-20])
    with start(*COMMAND, cwd=tmp_path, stderr=subprocess.PIPE) as again:
        assert again.communicate(timeout=120)[1] == ""
    assert xr.load_dataset(tmp_path / "r.nc").identical(uninterrupted)
    assert not journal.exists()


def test_two_sweeps_cannot_write_one_result(tmp_path, write):
    path = write("e.toml", LONGER.replace("replicates = 40", "replicates = 4000"))
    journal = tmp_path / "r.nc.journal"
    with start(*COMMAND, cwd=tmp_path) as process:
        try:
            wait_until(lambda: journal.exists() and journal.stat().st_size)
            with pytest.raises(OSError, match="Another sweep"):
                oc.sweep(path, out=tmp_path / "r.nc")
        finally:
            process.terminate()


def test_a_killed_run_resumes_from_its_checkpoint(tmp_path, write):
    path = write("e.toml", LONGER.replace("20000", "400000").replace("[0.1, 0.4]", "[0.4]"))
    command = ("-m", "outcross", "run", "e.toml", "--checkpoint", "state.npz")
    with start(*command, "--checkpoint-interval", "0.05", cwd=tmp_path) as process:
        wait_until((tmp_path / "state.npz").exists)
        process.kill()
    reached = oc.Population.load(tmp_path / "state.npz").generation
    assert start(*command, cwd=tmp_path).wait(120) == 0
    history = xr.load_dataset(tmp_path / "e.nc")
    assert 0 < reached < history.attrs["generations"]
    assert history.identical(oc.Experiment.from_file(path).run())


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(tmp_path, write, uninterrupted):
    distributed = pytest.importorskip("distributed")
    path = write("e.toml", LONGER)
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    where = ("--scheduler-file", tmp_path / "scheduler.json")
    quiet = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}
    processes = [
        start("-m", "distributed.cli.dask_scheduler", *local, *where, "--port", "0", **quiet)
    ]
    try:
        processes += [
            start(
                "-m",
                "distributed.cli.dask_worker",
                *local,
                *where,
                "--no-nanny",
                "--nthreads",
                "1",
                **quiet,
            )
            for _ in range(2)
        ]
        with distributed.Client(scheduler_file=where[1], timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            processes.append(start(*COMMAND, "--scheduler", client.scheduler.address, cwd=tmp_path))
            journal = tmp_path / "r.nc.journal"
            wait_until(lambda: journal.exists() and journal.stat().st_size > 3000)
            processes[1].kill()
            assert not (tmp_path / "r.nc").exists()
            assert processes[-1].wait(180) == 0
            assert xr.load_dataset(tmp_path / "r.nc").identical(uninterrupted)
            assert len(client.nthreads()) == 1
            for count in (2, 3):  # The second reads the file and adds to it.
                few = oc.sweep(path, replicates=count, client=client, out=tmp_path / "few.nc")
                assert few.equals(uninterrupted.isel(replicate=range(count)))
                assert few.equals(xr.load_dataset(tmp_path / "few.nc"))
            offset = 5
            own = oc.sweep(lambda x, seed: x + offset, vary={"x": [1]}, client=client)
            assert own["value"].item() == 6
    finally:
        for process in processes:
            process.kill()
            process.wait()
