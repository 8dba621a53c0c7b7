"""Whatever a command writes, a full disk leaves the old file as it was."""

import os
import threading

import pytest

import outcross as oc
from support.processes import python

COMMANDS = {
    "show history.nc --csv old.csv": ["old.csv"],
    "show history.nc --csv old.csv --long": ["old.csv"],
    "show history.nc --muller old": ["old-edges.csv", "old-populations.csv"],
    "show history.nc --variable census --out old.png": ["old.png"],
    "analyze sample.csv --out old.svg": ["old.svg"],
    "new transition": [],
}


@pytest.fixture
def results(tmp_path):
    population = oc.Population(
        oc.Landscape([0.0] * 40), oc.Reassortment(0), 50, founders=0, mutation_rate=2e-4, seed=1
    )
    history = population.run(max_generations=100, record=["census", "trajectories", "lineages"])
    oc.io.write_netcdf(history, tmp_path / "history.nc")
    oc.io.write_haplotypes(oc.Haplotypes([[0, 1], [1, 0], [1, 1]]), tmp_path / "sample.csv")
    return tmp_path


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_keeps_the_old_files(results, command):
    for name in COMMANDS[command]:
        (results / name).write_text("five years")
    before = {path.name: path.read_bytes() for path in results.iterdir()}
    done = python(
        f"""
        import resource
        import matplotlib.font_manager  # It may write a cache.
        from outcross._cli import main
        resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400))
        main({command.split()})
        """,
        cwd=results,
        check=False,
        PYTHONDONTWRITEBYTECODE="1",
    )
    assert f"{(COMMANDS[command] or ['transition.toml'])[-1]}: File too large" in done.stderr
    assert {path.name: path.read_bytes() for path in results.iterdir()} == before


def test_a_table_can_go_to_a_pipe(results, outcross):
    os.mkfifo(results / "pipe.csv")
    received = []
    reader = threading.Thread(
        target=lambda: received.append((results / "pipe.csv").read_text()), daemon=True
    )
    reader.start()
    outcross("show history.nc --csv pipe.csv --variable census")
    reader.join(60)
    assert received[0].startswith("generation,census\n0,50\n")
