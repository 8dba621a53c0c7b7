import copy
import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import outcross as oc
from support.models import LANDSCAPES, MATINGS, paper_population, stabilising, state_of
from support.processes import python

FIXTURES = Path(__file__).parents[1] / "fixtures"


def elaborate():
    """A population that uses every part of the format."""
    genetic_map = oc.GeneticMap("abcdef", chromosomes="111222", positions=[0, 5, 30, 0, 1, 50])
    founders = oc.Haplotypes(np.eye(6), loci=genetic_map)
    landscape = sum(LANDSCAPES[name](6) for name in ("sum", "terms", "table", "function"))
    change = oc.Change(
        8,
        every=5,
        size=200,
        growth=1.5,
        landscape=LANDSCAPES["additive"](6),
        mating=oc.Crossovers(0.1),
    )
    population = oc.Population(
        landscape,
        oc.Crossovers(genetic_map, outcrossing_rate=0.5),
        300,
        seed=2**64 - 1,
        founders=founders,
        mutation_rate=np.linspace(0, 0.01, 6),
        back_mutation_rate=0.002,
        schedule=[change],
        track_crossovers=True,
    )
    population.run(max_generations=4, record=["mean_fitness", "allele_frequencies"])
    return population


@pytest.mark.parametrize(
    ("landscape", "mating"), list(zip(LANDSCAPES, [*MATINGS, *MATINGS], strict=False))
)
@pytest.mark.parametrize("way", ["file", "pickle", "copy", "deepcopy"])
def test_a_copy_continues_bit_for_bit(landscape, mating, way, tmp_path):
    num_loci = 14 if landscape == "table" else 70
    population = oc.Population(
        LANDSCAPES[landscape](num_loci),
        MATINGS[mating](num_loci),
        20_000,
        seed=1,
        mutation_rate=1e-4,
    )
    population.evolve(3)
    if way == "file":
        population.save(tmp_path / "state")
        functions = [stabilising] * (landscape == "function")
        other = oc.Population.load(tmp_path / "state", threads=3, functions=functions)
    else:
        other = (
            pickle.loads(pickle.dumps(population))
            if way == "pickle"
            else getattr(copy, way)(population)
        )
    other.evolve(5)
    assert population.generation == 3
    population.evolve(5)
    assert state_of(other) == state_of(population)


def test_everything_is_kept(tmp_path):
    population = elaborate()
    population.save(tmp_path / "all.npz")
    with pytest.raises(TypeError, match=r"stabilising.*holds no code"):
        oc.Population.load(tmp_path / "all.npz")
    other = oc.Population.load(tmp_path / "all.npz", functions=[stabilising])
    assert other.history.identical(population.history)
    for each in (population, other):
        each.split(20)
        each.evolve(12)
    assert state_of(other) == state_of(population)
    assert other.haplotypes().loci.names == tuple("abcdef")
    np.testing.assert_array_equal(other.historic_crossovers(), population.historic_crossovers())
    with np.load(tmp_path / "all.npz", allow_pickle=False) as stored:
        assert all(stored[name].dtype != object for name in stored.files)


def test_format_1_opens_and_continues_as_it_did_when_written():
    population = oc.Population.load(FIXTURES / "checkpoint-1.npz", functions=[stabilising])
    expected = json.loads((FIXTURES / "checkpoint-1.json").read_text())
    assert population.history["mean_fitness"].values.tolist() == expected["mean_fitness"]
    assert population.mating.genetic_map.names == tuple("abcdef")
    population.evolve(12)
    assert population.haplotypes().counts.tolist() == expected["counts_12_generations_on"]
    assert population.historic_crossovers() == pytest.approx(
        expected["crossovers_12_generations_on"]
    )


def rewritten(path, **changes):
    with np.load(path) as stored:
        arrays = dict(stored) | changes
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def test_bad_files_get_a_clear_error(tmp_path, write):
    good = tmp_path / "good.npz"
    paper_population(size=50).save(good)
    data = good.read_bytes()
    with zipfile.ZipFile(good) as archive:
        inside = archive.getinfo("clones.genotypes.npy").header_offset + 400
    np.savez(tmp_path / "other.npz", x=np.zeros(3))
    for contents, message in [
        (b"", "not an outcross checkpoint"),
        (b"size = 5", "not an outcross checkpoint"),
        ((tmp_path / "other.npz").read_bytes(), "not an outcross checkpoint"),
        (data[: len(data) // 2], "truncated or damaged"),
        (data[:inside] + bytes([data[inside] ^ 1]) + data[inside + 1 :], "truncated or damaged"),
        (rewritten(good, format_version=np.array(5)), "format 5.*newer outcross"),
        (rewritten(good, **{"clones.counts": np.zeros(50, int)}), "counts"),
        (rewritten(good, **{"clones.fitness": np.full(50, np.nan)}), "fitness"),
        (
            rewritten(good, **{"clones.genotypes": np.full((50, 2), 2**63, np.uint64)}),
            "past the last locus",
        ),
        (rewritten(good, metadata=np.array([print], dtype=object)), "damaged"),
    ]:
        with pytest.raises(oc.FileFormatError, match=f"bad.npz.*{message}"):
            oc.Population.load(write("bad.npz", contents))


def test_a_full_disk_leaves_the_old_checkpoint(tmp_path):
    paper_population(size=50).save(tmp_path / "state.npz")
    code = """
        import resource
        from support.models import paper_population
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
        paper_population(size=50_000).save("state.npz")
    """
    assert "File too large: 'state.npz'" in python(code, cwd=tmp_path, check=False).stderr
    assert oc.Population.load(tmp_path / "state.npz").size == 50
    assert [path.name for path in tmp_path.iterdir()] == ["state.npz"]


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
@pytest.mark.parametrize("start", [[9, 0, 0], [0, 0, 9], [1, 0, 0]])
@pytest.mark.parametrize("growth", [2, 1e-6])
def test_empty_demes_and_extinct_metapopulations_load(tmp_path, engine, start, growth):
    population = oc.Metapopulation(
        oc.Landscape([0.1, 0]),
        oc.Reassortment(0.5),
        [50] * 3,
        oc.SteppingStones(0.2),
        initial_sizes=start,
        regulation=oc.Ceiling(growth),
        engine=engine,
        seed=1,
        track_ancestry=engine == "clones",
    )
    for _ in range(3):
        population.save(tmp_path / "state.npz")
        loaded = oc.load(tmp_path / "state.npz")
        histories = [
            own.run(max_generations=2, record="deme_census") for own in (population, loaded)
        ]
        assert histories[0].identical(histories[1])
    assert growth > 1 or population.census == 0
