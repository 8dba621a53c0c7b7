"""Sparse storage gives what dense storage does, and the whole path follows the differences."""

import pickle
import sys

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import outcross as oc
from outcross._genome.genotypes import Dense, Pieces
from outcross._genome.snapshot import genotypes_of
from outcross._population.running.recorders import BUILT_IN
from support import released
from support.experiments import settings as experiment
from support.models import LANDSCAPES, MATINGS, neutral, state_of, storage
from support.processes import python
from support.released import assert_as_released


def is_sparse(population):
    return not isinstance(genotypes_of(population.haplotypes()), Dense)


@st.composite
def models(draw):
    name = draw(st.sampled_from(list(LANDSCAPES)))
    lengths = [7, 12] if name == "table" else [7, 64, 65, 300]
    if name in ("additive", "random", "terms", "selection"):
        lengths += [3000, 9000, 70_000]
    length = draw(st.sampled_from(lengths))
    rates = [0, 0.3 / length, np.linspace(0, 2 / length, length)]
    return {
        "landscape": LANDSCAPES[name](length),
        "mating": MATINGS[draw(st.sampled_from(list(MATINGS)))](length),
        "size": draw(st.sampled_from([30, 400] if length > 1000 else [30, 400, 5000])),
        "founders": draw(st.sampled_from([0, 1, 3 / length, None])),
        "mutation_rate": rates[draw(st.integers(0, 2))],
        "back_mutation_rate": draw(st.sampled_from([None, 0, 1 / length])),
        "seed": draw(st.integers(0, 9)),
    }


@pytest.mark.slow
@settings(max_examples=150)
@given(models(), st.permutations(["dense", "sparse", "pieces", "auto"]), st.sampled_from([1, 3]))
def test_the_storage_changes_nothing_however_it_switches(model, order, threads):
    with storage("dense"):
        plain = oc.Population(**model, threads=1)
        plain.evolve(64)
    with storage(order[0]):
        switching = oc.Population(**model, threads=threads)
    for name in order:
        with storage(name):
            switching.evolve(16)
            assert name == "auto" or is_sparse(switching) == (name != "dense")
    assert state_of(switching) == state_of(plain)
    assert switching.allele_entropy == plain.allele_entropy
    np.testing.assert_array_equal(
        *(model["landscape"].fitness(p.haplotypes()) for p in (plain, switching))
    )


# The one left out has 50,000 terms and 500 differences, which take a minute as lists.
@pytest.mark.parametrize("name", [name for name in released.MODELS if "sparse" not in name])
@pytest.mark.parametrize("kind", ["sparse", "pieces"])
def test_a_released_seed_keeps_its_genotypes_in_sparse_storage(kind, name):
    with storage(kind):
        assert_as_released(released.MODELS[name](), name)


def test_the_storage_follows_the_state_in_both_directions():
    population = oc.Population(neutral(4000), oc.Reassortment(0), 30, seed=1)
    assert not is_sparse(population)
    population.evolve(400)
    assert is_sparse(population)
    population.mutation_rate = 0.01
    population.evolve(32)
    assert not is_sparse(population)


def test_a_mutants_fitness_from_its_parents_is_the_landscapes_own():
    landscape = sum(LANDSCAPES[name](300) for name in ("sum", "terms", "selection"))
    population = oc.Population(landscape, oc.Reassortment(0.01), 2000, seed=1, mutation_rate=3e-3)
    population.evolve(40)
    stored = population._simulation.engine.rows(0, distinct=True).fitness
    np.testing.assert_array_equal(stored, landscape.fitness(population.haplotypes()))


def evolved(name, num_loci=3000, **options):
    with storage(name):
        landscape = LANDSCAPES["selection"](num_loci) + LANDSCAPES["random"](num_loci)
        founders = np.arange(num_loci) % 3 == 0
        population = oc.Population(
            landscape,
            oc.Crossovers(3e-4),
            300,
            seed=1,
            founders=founders,
            mutation_rate=1e-4,
            **options,
        )
        record = [name for name in (*BUILT_IN, "trajectories") if name != "historic_crossovers"]
        return population, population.run(max_generations=120, record=record, every=20)


@pytest.mark.parametrize("kind", ["sparse", "pieces"])
def test_everything_that_looks_sees_the_same(kind, tmp_path):
    (dense, expected), (sparse, found) = evolved("dense"), evolved(kind)
    assert kind == "sparse" or isinstance(genotypes_of(sparse.haplotypes()), Pieces)
    assert found.identical(expected)
    assert found["substitutions"][-1] > 0
    plain, listed = dense.haplotypes(), sparse.haplotypes()
    for view in (
        lambda h: h.sample(50, seed=1).alleles,
        lambda h: h.sample(50, seed=1).distinct().counts,
        lambda h: h.select([5, 2999, 5, 0]).alleles,
        lambda h: h.select(slice(None, None, -1)).alleles,
        lambda h: h.segregating().alleles,
        lambda h: pickle.loads(pickle.dumps(h)).packed,
        lambda h: oc.observables.site_frequency_spectrum(h, ancestral=np.arange(3000) % 2),
        lambda h: oc.observables.divergence(h, 1),
        lambda h: oc.observables.recombinant_fitness(h, dense.landscape, pairs=20),
    ):
        np.testing.assert_array_equal(view(listed), view(plain))
    for name in ("a.vcf", "a.ms", "a.csv"):
        oc.io.write_haplotypes(listed.sample(9, seed=1), tmp_path / name)
        np.testing.assert_array_equal(
            oc.io.read_haplotypes(tmp_path / name).alleles, plain.sample(9, seed=1).alleles
        )
    sparse.save(tmp_path / "c.npz")
    futures = []
    for population in (dense, oc.Population.load(tmp_path / "c.npz")):
        assert population.history.identical(expected)
        other = population.split(100)
        other.introduce(np.ones(3000), 2)
        other.evolve(50)
        other.migrate(population, 20)
        population.introduce(listed.sample(3, seed=1))
        futures.append(released.future(population))
    assert futures[0] == futures[1]


def test_new_records_are_what_the_frequencies_say(tmp_path):
    def start():
        return oc.Population(
            neutral(5000), oc.Crossovers(1e-4), 40, seed=1, founders=1, mutation_rate=2e-5
        )

    names = ["allele_frequencies", "substitutions", "divergence", "segregating_sites"]
    history = start().run(max_generations=300, record=[*names, oc.Trajectories(0.3)])
    derived = 1 - history["allele_frequencies"].values
    np.testing.assert_array_equal(history["substitutions"], (derived == 1).sum(1))
    np.testing.assert_array_equal(history["segregating_sites"], (derived % 1 > 0).sum(1))
    np.testing.assert_allclose(history["divergence"], derived.sum(1))
    np.testing.assert_array_equal(history["site"], np.flatnonzero(derived.max(0) >= 0.3 - 1e-12))
    for site, found in zip(history["site"].values, history["trajectories"].values.T, strict=True):
        own = derived[:, site]
        arose = np.flatnonzero(own[: np.argmax(own >= 0.3 - 1e-12)] == 0)[-1]
        np.testing.assert_allclose(found, np.where(np.arange(301) > arose, own, 0), atol=1e-12)
    start().run(max_generations=111, record=oc.Trajectories(0.3), checkpoint=tmp_path / "c.npz")
    resumed = oc.Population.load(tmp_path / "c.npz").run(
        max_generations=300, record=oc.Trajectories(0.3), resume=True
    )
    xr.testing.assert_equal(resumed["trajectories"], history["trajectories"])
    lines = oc.plot.allele_trajectories(resumed).lines
    np.testing.assert_array_equal([line.get_ydata() for line in lines], resumed["trajectories"].T)


def test_segregating_loci_keep_their_identity():
    haplotypes = oc.Haplotypes([[0, 1, 0, 1, 1], [0, 1, 1, 0, 1]])
    loci = haplotypes.segregating().loci
    assert (loci.names, loci.positions.tolist()) == (("site2", "site3"), [2, 3])
    named = oc.Haplotypes(haplotypes.alleles, loci=oc.Loci("abcde"))
    assert named.segregating().loci.names == ("c", "d")
    assert oc.Haplotypes([[0, 1]]).segregating().alleles.shape == (1, 0)


def test_selection_coefficients():
    landscape = oc.Landscape.from_selection_coefficients([0.1, -0.3, 0.007])
    assert landscape.fitness([[0, 0, 0]]) == 0
    assert landscape.fitness([[1, 0, 1], [0, 1, 0]]) == pytest.approx([0.107, -0.3], abs=1e-14)
    assert landscape.additive.tolist() == [0.05, -0.15, 0.0035]
    moments = oc.observables.fitness_statistics(oc.Haplotypes(np.eye(3)), landscape)
    assert (moments.epistatic_mean, moments.epistatic_variance) == (0, 0)
    for bad, message in (
        ([0, -np.inf], r"coefficients\[1\]"),
        ([], "at least 1"),
        (0.1, "dimension"),
    ):
        with pytest.raises(ValueError, match=message):
            oc.Landscape.from_selection_coefficients(bad)
    with pytest.raises(ValueError, match=r"founders\[1\] must be between 0 and 1"):
        oc.Population(landscape, oc.Reassortment(), 5, founders=[0, 2, 1])


def test_an_experiment_speaks_of_genomes(tmp_path):
    study = experiment(
        landscape={
            "model": "selection",
            "num_loci": 10**6,
            "coefficients": {"distribution": "Fixed", "value": 0.05},
        },
        mating={"model": "crossovers"},
        population={"size": 100, "founders": 0, "genomic_mutation_rate": 0.05},
        stop={"max_generations": 80},
        record={
            "observables": ["substitutions"],
            "min_frequency": 0.5,
            "histories": True,
            "ld": True,
        },
        vary={"genomic_crossover_rate": [0, 2]},
        replicates=1,
    )
    population = oc.Experiment(study).population(genomic_crossover_rate=2)
    assert (population.mutation_rate, population.mating.rate) == pytest.approx(
        (5e-8, 2 / 999_999), 1e-12
    )
    history = oc.Experiment(study).run(genomic_crossover_rate=2)
    result = oc.sweep(study, out=tmp_path / "r.nc").sel(genomic_crossover_rate=2, replicate=0)
    assert history.sizes["site"] > 0
    np.testing.assert_array_equal(
        result["history_trajectories"].dropna("site"), history["trajectories"]
    )


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ten_million_loci_take_little_memory_all_the_way(tmp_path):
    code = """
        import numpy as np, outcross as oc
        landscape = oc.Landscape.from_selection_coefficients(np.linspace(-0.02, 0, 10**7))
        population = oc.Population(
            landscape, oc.Crossovers(1e-7), 20_000, seed=1, founders=0, mutation_rate=1e-8
        )
        population.run(max_generations=30, record=["divergence", "participation_ratio"])
        population.run(oc.Fixation(entropy=1e9), checkpoint="c.npz")
        snapshot = population.haplotypes()
        oc.observables.genome_wide_ld(snapshot), oc.observables.largest_clones(snapshot)
        oc.io.write_haplotypes(snapshot.sample(50, seed=1).segregating(), "s.vcf")
        try:
            snapshot.alleles
        except MemoryError as error:
            print(error)
        print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    """
    advice, peak = python(code, cwd=tmp_path).stdout.splitlines()
    assert "segregating()" in advice
    assert int(peak) < 700_000  # Dense storage would take 50 GB.
