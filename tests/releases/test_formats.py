"""A stored file of each format version since release 0.1."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from support import genomes, released_0_2
from support.models import LANDSCAPES, state_of, storage

FIXTURES = Path(__file__).parents[1] / "fixtures" / "release-0.2"
EXPERIMENT = {
    "seed": 1,
    "replicates": 2,
    "landscape": {"model": "nk", "num_loci": 6, "k": 1},
    "mating": {"model": "transfers", "rate": 0.1, "length": 2},
    "population": {"demes": 2, "size": 30, "migration": "islands"},
    "stop": {"max_generations": 5},
    "record": {"observables": ["fst"], "genealogy": 4},
    "vary": {"migration_rate": [0.01, 0.1]},
}


def demes_with_a_past():
    world = oc.Metapopulation(
        [LANDSCAPES["traits"](8), LANDSCAPES["nk"](8)],
        oc.Transfers(0.05, 2),
        [30, 20],
        oc.Islands(0.1),
        seed=1,
        mutation_rate=0.01,
        track_ancestry=True,
    )
    world.evolve(5)
    world.remember(3)
    world.introduce(np.ones(8), deme=1)
    world.mating = oc.Crossovers(0.1)
    world.run(max_generations=3, record=["fst", "trajectories"])
    return world


def sparse():
    population = oc.Population(
        oc.Landscape.from_selection_coefficients(np.full(2000, -0.01)),
        oc.Crossovers(1e-3),
        50,
        seed=1,
        founders=0,
        mutation_rate=1e-4,
    )
    population.evolve(20)
    return population


def few_loci():
    population = oc.Population(
        LANDSCAPES["sum"](4), oc.Crossovers(0.1), 10**6, seed=1, engine="frequencies"
    )
    population.evolve(3)
    return population


CHECKPOINTS = {"demes": demes_with_a_past, "sparse": sparse, "frequencies": few_loci}


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_of_version_2_goes_on_as_it_would_have(name):
    stored, fresh = oc.load(FIXTURES / f"checkpoint-2-{name}.npz"), CHECKPOINTS[name]()
    for population in (stored, fresh):
        population.evolve(10)
    assert state_of(stored)[2:] == state_of(fresh)[2:]
    if name == "demes":
        assert stored.tree_sequence(5).tables.edges == fresh.tree_sequence(5).tables.edges


def all_that_version_3_added():
    schedule = [
        oc.Change(24, mutation_rate=oc.PerDeme([0, 0, 0.1, 0]), switch_off="fitness_deviation")
    ]
    world = released_0_2.from_demes(schedule=schedule, fitness_deviation=0.1)
    world.run(max_generations=20)
    return world


def test_a_checkpoint_of_version_3_goes_on_as_it_would_have():
    path = FIXTURES.parent / "checkpoint-3.npz"
    stored, fresh = oc.load(path), all_that_version_3_added()
    assert np.load(path)["format_version"] == 3
    assert (stored.names, stored.present) == (fresh.names, fresh.present)
    assert stored.schedule == fresh.schedule
    # The file was written with NumPy 2, and NumPy 1 rounds the entropy's last bit differently.
    rounding = 1e-14 if np.__version__.startswith("1.") else 0
    xr.testing.assert_allclose(stored.history, fresh.history, rtol=rounding, atol=0)
    for population in (stored, fresh):
        population.evolve(10)
    assert state_of(stored)[2:] == state_of(fresh)[2:]


def pieces_and_trajectories():
    with storage("pieces"):
        population = oc.Population(
            LANDSCAPES["selection"](300),
            oc.Crossovers(0.003),
            20,
            founders=0,
            mutation_rate=2e-3,
            seed=1,
        )
        population.run(max_generations=40, record=[oc.Trajectories(0.3)])
    return population


def test_a_checkpoint_of_version_3_with_pieces_goes_on_as_it_would_have():
    path = FIXTURES.parent / "checkpoint-3-pieces.npz"
    assert "clones.genotypes.table" in np.load(path)
    stored, fresh = oc.load(path), pieces_and_trajectories()
    for population in (stored, fresh):
        population.run(max_generations=80, record=[oc.Trajectories(0.3)], resume=True)
    assert stored.history.equals(fresh.history)
    assert state_of(stored)[2:] == state_of(fresh)[2:]


def growing_and_modified():
    population = oc.Population(
        LANDSCAPES["sum"](6).with_neutral_loci([0]) - 0.1,
        oc.Crossovers(0.1, outcrossing_rate=0.5, mating_type=5),
        80,
        initial_size=20,
        regulation=oc.Ricker(1.5),
        feedback=oc.FrequencyDependence(0.2, np.linspace(0.2, 0.8, 6)),
        schedule=[oc.Change(9, regulation=oc.ExactSize())],
        modifiers=[oc.Modifier(0, outcrossing=0.2, crossovers=3, gaps=[1, 2], mutation=4)],
        mutation_rate=0.01,
        seed=1,
    )
    population.run(max_generations=5)
    return population


def test_a_checkpoint_of_version_3_with_the_later_settings_goes_on_as_it_would_have():
    stored, fresh = oc.load(FIXTURES.parent / "checkpoint-3-settings.npz"), growing_and_modified()
    for population in (stored, fresh):
        population.evolve(10)
    assert state_of(stored)[2:] == state_of(fresh)[2:]


def all_that_version_4_added():
    population = oc.Population(
        LANDSCAPES["selection"](20),
        oc.Reassortment(0),
        60,
        founders=0,
        mutation_rate=0.005,
        schedule=[oc.Change(2, every=3, dilution=2)],
        track_ancestry=True,
        seed=1,
    )
    population.evolve(6)
    population.dilute(1.5)
    population.mutate(3, 9)
    population.schedule = [oc.Change(7, every=4, dilution=3)]
    population.run(max_generations=6, at=[8, 11], record="lineages")
    return population


def test_a_checkpoint_of_version_4_goes_on_as_it_would_have():
    path = FIXTURES.parent / "checkpoint-4.npz"
    stored, fresh = oc.load(path), all_that_version_4_added()
    assert np.load(path)["format_version"] == 4
    for population in (stored, fresh):
        population.run(max_generations=16, record="lineages", resume=True)
    assert stored.history.equals(fresh.history)
    assert state_of(stored)[2:] == state_of(fresh)[2:]
    trees = [own.tree_sequence(9, founders_at=0).tables for own in (stored, fresh)]
    assert trees[0].equals(trees[1], ignore_provenance=True)


def diploids():
    """It has each term that only diploids can have, and a mutant in its past."""
    landscape = (
        oc.Landscape.from_selection_coefficients(
            [-1, -0.1, 0.1, 0], dominance=[0, 0.2, 1.5, 0.5], scale="linear"
        )
        + oc.Landscape([0.0] * 4, heterozygous_effects=[0, 0, 0, 0.1])
        + oc.Landscape.from_table(np.arange(81).reshape(3, 3, 3, 3) % 7 / 100)
        + oc.Landscape.random_epistasis(4, additive_variance=0, epistatic_variance=0.01, seed=1)
    )
    population = oc.Population(
        landscape,
        oc.Diploid(oc.Crossovers(0.1), selfing_rate=0.5, cloning_rate=0.2),
        40,
        mutation_rate=0.005,
        schedule=[oc.Change(9, mating=oc.Diploid(oc.Reassortment()))],
        track_ancestry=True,
        seed=1,
    )
    population.evolve(3)
    population.mutate(0, 5)
    population.run(max_generations=3, record="inbreeding_coefficient")
    return population


def test_a_checkpoint_of_diploids_goes_on_as_it_would_have():
    stored, fresh = oc.load(FIXTURES.parent / "checkpoint-4-diploids.npz"), diploids()
    for population in (stored, fresh):
        population.run(max_generations=16, record="inbreeding_coefficient", resume=True)
    assert stored.history.equals(fresh.history)
    assert state_of(stored)[2:] == state_of(fresh)[2:]
    trees = [own.tree_sequence(9, founders_at=0).tables for own in (stored, fresh)]
    assert trees[0].equals(trees[1], ignore_provenance=True)


def test_a_checkpoint_of_a_genome_in_base_pairs_goes_on_as_it_would_have():
    stored, fresh = oc.load(FIXTURES.parent / "checkpoint-4-genome.npz"), genomes.checkpointed()
    for population in (stored, fresh):
        population.evolve(10)
    assert stored.mating == fresh.mating
    trees = [own.finished_tree_sequence(8).tables for own in (stored, fresh)]
    assert trees[0].equals(trees[1], ignore_provenance=True)


def founded_from(alignment):
    """Its loci have alleles, a sequence between them, and a substitution."""
    alignment.write_text(">a\nACGTAC\n>b\nTCGATC\n>c\nTCCTTG\n")
    whole = oc.io.read_haplotypes(alignment)
    founders = oc.Haplotypes(whole.alleles[1:], loci=whole.loci).segregating()
    return oc.Population(oc.Landscape([0.0] * 3), oc.Reassortment(), 2, founders=founders, seed=1)


def test_a_checkpoint_of_version_4_keeps_the_bases_of_its_loci(tmp_path):
    stored = oc.load(FIXTURES.parent / "checkpoint-4-loci.npz")
    assert stored.haplotypes().loci == founded_from(tmp_path / "a.fa").haplotypes().loci
    oc.io.write_haplotypes(stored.haplotypes(), tmp_path / "b.fa")
    assert sorted((tmp_path / "b.fa").read_text().split()[1::2]) == ["TCCTTG", "TCGATC"]


def test_a_history_of_version_1_opens():
    stored = oc.load(FIXTURES / "history-1.nc")
    assert stored.attrs["format_version"] == 1
    assert stored.equals(demes_with_a_past().history.drop_vars("site_derived_allele"))


@pytest.mark.parametrize("name", ["sweep-2.nc", "sweep-2.nc.journal"])
def test_a_sweep_of_version_2_opens_and_resumes(name, tmp_path):
    shutil.copy(FIXTURES / name, tmp_path)
    stored = oc.load(tmp_path / "sweep-2.nc")
    result = oc.sweep(EXPERIMENT, replicates=3, out=tmp_path / "sweep-2.nc", workers=1)
    assert stored["tmrca"].equals(result["tmrca"].isel(replicate=[0, 1]))
    assert stored["fst"].equals(oc.sweep(EXPERIMENT, workers=1)["fst"])


def an_ensemble():
    return few_loci().ensemble(3, max_generations=4, every=2)


def test_an_ensemble_of_version_1_opens():
    stored = oc.load(FIXTURES.parent / "ensemble-1.nc")
    assert stored.attrs["format_version"] == 1
    assert stored.equals(an_ensemble())


def with_marks():
    population = oc.Population(
        LANDSCAPES["selection"](8), oc.Reassortment(0), 60, founders=0, mutation_rate=0.02, seed=1
    )
    population.label(5, locus=2)
    population.run(max_generations=6, record=["lineages", "barcode_counts"])
    return population


def test_a_checkpoint_of_version_3_with_barcodes_and_lineages_goes_on_as_it_would_have():
    stored, fresh = oc.load(FIXTURES.parent / "checkpoint-3-marks.npz"), with_marks()
    for population in (stored, fresh):
        population.run(max_generations=20, record=["lineages", "barcode_counts"], resume=True)
    assert stored.history.equals(fresh.history)


def test_a_history_of_version_2_opens():
    stored = oc.load(FIXTURES.parent / "history-2.nc")
    assert stored.attrs["format_version"] == 2
    assert stored.equals(with_marks().history)


DRAWING = EXPERIMENT | {"draw": {"length": {"distribution": "uniform", "low": 1, "high": 3}}}


@pytest.mark.parametrize("name", ["sweep-3.nc", "sweep-3.nc.journal"])
def test_a_sweep_of_version_3_opens_and_resumes(name, tmp_path):
    shutil.copy(FIXTURES.parent / name, tmp_path)
    stored = oc.load(tmp_path / "sweep-3.nc")
    result = oc.sweep(DRAWING, replicates=3, out=tmp_path / "sweep-3.nc", workers=1)
    assert stored["tmrca"].equals(result["tmrca"].isel(replicate=[0, 1]))
    assert stored["length"].count() == 4


def a_diluted_ensemble():
    return all_that_version_4_added().ensemble(3, oc.Absorption(3) | oc.Fixation(), at=[13, 17])


@pytest.mark.parametrize(
    ("name", "version", "fresh"),
    [
        ("history", 3, lambda: all_that_version_4_added().history),
        ("ensemble", 2, a_diluted_ensemble),
    ],
)
def test_a_result_with_dilutions_and_listed_generations_opens(name, version, fresh):
    stored = oc.load(FIXTURES.parent / f"{name}-{version}.nc")
    assert stored.attrs["format_version"] == version
    assert "dilution" in stored.attrs["schedule"]
    assert stored.equals(fresh())


DILUTING = EXPERIMENT | {
    "schedule": [{"generation": 1, "every": 2, "dilution": 2}],
    "stop": {"max_generations": 5, "absorption": 0, "fixation": True},
    "record": {"observables": ["fst"], "at": [1, 4]},
}


@pytest.mark.parametrize("name", ["sweep-4.nc", "sweep-4.nc.journal"])
def test_a_sweep_of_version_4_opens_and_resumes(name, tmp_path):
    shutil.copy(FIXTURES.parent / name, tmp_path)
    stored = oc.load(tmp_path / "sweep-4.nc")
    result = oc.sweep(DILUTING, replicates=3, out=tmp_path / "sweep-4.nc", workers=1)
    assert stored["fst"].equals(result["fst"].isel(replicate=[0, 1]))
    assert stored["fst"].equals(oc.sweep(DILUTING, workers=1)["fst"])


@pytest.mark.parametrize(("name", "version"), [("history", 3), ("ensemble", 2), ("sweep", 4)])
def test_a_result_of_a_later_version_is_refused(name, version, tmp_path):
    stored = oc.load(FIXTURES.parent / f"{name}-{version}.nc")
    oc.io.write_netcdf(stored.assign_attrs(format_version=version + 1), tmp_path / "later.nc")
    with pytest.raises(oc.FileFormatError, match=f"{name} format {version + 1}.*newer outcross"):
        oc.load(tmp_path / "later.nc")
