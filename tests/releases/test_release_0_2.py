"""What release 0.2 computed and stored."""

import json
import pickle
import shutil
import sys

import numpy as np
import pytest
import tskit
import xarray as xr

import outcross as oc
from support import released_0_2 as released
from support.released import assert_future
from support.released_0_2 import FOLDER

DIGESTS = json.loads((FOLDER / "digests.json").read_text())


def assert_as_released(population, name):
    assert_future(population, DIGESTS[name])


@pytest.mark.parametrize("name", released.MODELS)
def test_a_seed_keeps_its_genotypes(name):
    assert_as_released(released.MODELS[name](), name)


@pytest.mark.parametrize("name", released.TRACKED)
def test_a_genealogy_is_the_same_from_a_stored_checkpoint_and_from_the_start(name, tmp_path):
    stored = oc.load(FOLDER / f"tracked-{name}.npz")
    stored.save(tmp_path / "again.npz")
    for population in (stored, oc.load(tmp_path / "again.npz"), released.TRACKED[name]()):
        assert released.genealogy(population) == DIGESTS[f"genealogy, {name}"]
        assert_as_released(population, f"tracked, {name}")


@pytest.mark.parametrize("name", released.TRACKED)
def test_a_run_knows_a_stored_checkpoint_as_its_own(name, tmp_path):
    path = shutil.copy(FOLDER / f"tracked-{name}.npz", tmp_path)
    population = oc.load(path)
    population.run(max_generations=1, checkpoint=path)
    assert oc.load(path).generation == population.generation


def test_a_stored_demes_model_keeps_its_names():
    world = oc.load(FOLDER / "tracked-demography.npz")
    assert (world.names, world.present) == (("root", "left", "right", "mixed"), 25)
    assert world.haplotypes("left").size == world.haplotypes(1).size


@pytest.mark.parametrize("name", ["a Demes model", "frequencies, with changes"])
def test_a_history_has_the_same_attributes(name):
    attributes = released.MODELS[name]().run(max_generations=1).attrs
    versions = {"outcross_version": oc.__version__, "format_version": 3}
    assert attributes == DIGESTS[f"attributes, {name}"] | versions


def test_a_stored_tree_sequence_means_the_same():
    stored = tskit.load(FOLDER / "sample.trees")
    fresh = released.TRACKED["unequal"]().tree_sequence(6, seed=1)
    assert stored.tables.edges == fresh.tables.edges
    assert [node.metadata for node in stored.nodes()] == [node.metadata for node in fresh.nodes()]
    alleles = oc.io.read_haplotypes(FOLDER / "sample.trees").alleles
    np.testing.assert_array_equal(alleles, fresh.genotype_matrix().T)


def test_pickles_load_whole():
    pytest.importorskip("numpy._core", reason="NumPy 1.26.0 cannot read the pickles of NumPy 2")
    old, new = pickle.loads((FOLDER / "objects.pickle").read_bytes()), released.things_to_pickle()
    assert {name: repr(old[name]) for name in old} == {name: repr(new[name]) for name in new}
    xr.testing.assert_allclose(old["world"].history, new["world"].history)
    assert released.genealogy(old["world"]) == released.genealogy(new["world"])
    assert old["demography"].names == new["demography"].names
    np.testing.assert_array_equal(old["haplotypes"].packed, new["haplotypes"].packed)
    for name in ("world", "demography", "frequencies"):
        assert_as_released(old[name], f"pickled {name}")


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the stored bytecode is of Python 3.11")
@pytest.mark.skipif(
    np.__version__.startswith("1."),
    reason="NumPy 1 rounds an entropy differently, so the function's population is another",
)
def test_a_sweep_of_a_function_that_uses_our_objects_resumes(tmp_path):
    out = shutil.copy(FOLDER / "swept.nc", tmp_path)
    grown = oc.sweep(released.swept_function(), out=out, replicates=2, **released.SWEEP)
    assert grown.isel(replicate=[0]).equals(xr.load_dataset(FOLDER / "swept.nc"))
