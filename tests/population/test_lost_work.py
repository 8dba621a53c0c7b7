"""Nothing that a user has is overwritten or dropped."""

import json
import stat
import sys

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from outcross._support import machine
from support.experiments import TEXT
from support.models import paper_population
from support.processes import python


def test_a_run_replaces_only_its_own_earlier_state(tmp_path, write):
    path = tmp_path / "state.npz"
    population = paper_population(size=100)
    population.run(max_generations=50, checkpoint=path)
    population.size = 200
    population.run(max_generations=5, checkpoint=path)
    before = path.read_bytes()
    later = [paper_population(size=100, seed=2), paper_population(0.9, size=100)]
    for other in later:
        other.evolve(60)
    for other in (paper_population(size=100), *later, population.split(20)):
        with pytest.raises(
            oc.FileFormatError, match=r"(?s)generation 55.*Population\.load\(path\)"
        ):
            other.run(max_generations=5, checkpoint=path, resume=True)
    assert path.read_bytes() == before
    oc.Population.load(path).run(max_generations=9, checkpoint=path, resume=True)
    assert oc.Population.load(path).generation == 59
    thesis = write("thesis.txt", "five years")
    with pytest.raises(oc.FileFormatError, match="will not replace it"):
        population.run(max_generations=1, checkpoint=thesis)
    assert thesis.read_text() == "five years"
    assert {item.name for item in tmp_path.iterdir()} == {"state.npz", "thesis.txt"}


def test_two_runs_cannot_share_a_checkpoint(tmp_path):
    def start_another(population):
        paper_population(size=100).run(max_generations=1, checkpoint=tmp_path / "state.npz")

    with pytest.raises(OSError, match="Another run"):
        paper_population(size=100).run(start_another, checkpoint=tmp_path / "state.npz")


WRITERS = {
    "state.npz": lambda path: paper_population(size=9).save(path),
    "history.nc": lambda path: oc.io.write_netcdf(xr.Dataset({"x": 1}), path),
    "sample.csv": lambda path: oc.io.write_haplotypes(oc.Haplotypes([[0, 1]]), path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_replaced_file_keeps_its_mode_and_a_read_only_one_stays(name, write):
    path = write(name, "old")
    path.chmod(0o440)
    with pytest.raises(PermissionError, match="read-only"):
        WRITERS[name](path)
    assert path.read_text() == "old"
    path.chmod(0o660)
    WRITERS[name](path)
    assert path.read_bytes() != b"old"
    assert stat.S_IMODE(path.stat().st_mode) == 0o660


def test_a_history_that_cannot_fit_is_refused_or_kept_so_far(monkeypatch, tmp_path):
    def free_memory():
        history = population._simulation.history
        return 300_000 - (history.nbytes if history else 0)

    monkeypatch.setattr(machine, "free_memory", free_memory)
    population = paper_population(size=100)
    with pytest.raises(MemoryError, match="would grow to"):
        population.run(max_generations=200, record="allele_frequencies")
    assert (population.generation, population.history) == (0, None)
    with pytest.raises(MemoryError, match="is full at generation") as caught:
        population.run(lambda _: False, record="allele_frequencies", checkpoint=tmp_path / "c.npz")
    history = caught.value.history
    assert history.sizes["generation"] == 50_000 // 808 + 1
    assert history.attrs["stopped_by"] == "memory"
    assert oc.Population.load(tmp_path / "c.npz").history.identical(history)


def test_the_command_saves_a_history_that_fills_a_real_limit(write, tmp_path):
    text = TEXT.replace("num_loci = 30", "num_loci = 200000").replace("size = 300", "size = 50")
    text = text.replace("entropy_decay = 0.3", "fixation = true").replace("[0.1, 0.4]", "[1]")
    write("e.toml", text + '[record]\nobservables = ["allele_frequencies"]\n')
    code = """
        import h5netcdf, h5py, xarray
        from outcross._cli import main
        from support.processes import limit_memory
        limit_memory(400_000_000)
        main(["run", "e.toml", "--threads", "1"])
    """
    assert "history so far is in e.nc" in python(code, cwd=tmp_path, check=False).stderr
    assert xr.load_dataset(tmp_path / "e.nc").sizes["generation"] > 30


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_history_is_saved_when_memory_has_no_room_for_a_copy(tmp_path):
    code = """
        import numpy as np, xarray as xr, outcross as oc
        from support.processes import limit_memory
        history = xr.Dataset({"values": (("generation", "locus"), np.ones((100, 200_000)))})
        oc.io.write_netcdf(history.head(1), "h.nc")
        limit_memory(history.nbytes * 3 // 4)
        oc.io.write_netcdf(history, "h.nc")
    """
    python(code, cwd=tmp_path)
    assert xr.load_dataset(tmp_path / "h.nc")["values"].sum() == 100 * 200_000


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("mating", "model"), "budding", "unknown mating model 'budding'"),
        (("mating", "rate"), 0.1, "unknown key 'rate' in the mating"),
        (("dominance",), 0.5, "unknown key 'dominance' in the population"),
        (("landscape", "cubes"), [], "unknown key 'cubes' in a landscape"),
        (("clones", "age"), None, "unknown key 'age' in the clones"),
        (("schedule", 0, "colour"), 1, "unknown key 'colour' in a change"),
        (("history", "extra"), 1, "unknown key 'extra' in the history"),
    ],
)
def test_a_checkpoint_is_read_whole_or_not_at_all(place, value, message, tmp_path):
    population = paper_population(size=9, schedule=[oc.Change(5, size=7)])
    population.run(max_generations=1, checkpoint=tmp_path / "c.npz")
    arrays = dict(np.load(tmp_path / "c.npz"))
    document = json.loads(arrays["metadata"].tobytes())
    holder = document["population"]
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = value
    metadata = np.frombuffer(json.dumps(document).encode(), np.uint8)
    np.savez(tmp_path / "c.npz", **arrays | {"metadata": metadata})
    with pytest.raises(oc.FileFormatError, match=message):
        oc.Population.load(tmp_path / "c.npz")
    np.savez(tmp_path / "c.npz", **arrays, stray=np.zeros(1))
    with pytest.raises(oc.FileFormatError, match="unknown array 'stray"):
        oc.Population.load(tmp_path / "c.npz")
