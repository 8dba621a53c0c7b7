"""What release 0.3 computed and stored."""

import json
import pickle
import shutil
import sys

import numpy as np
import pytest
import tskit
import xarray as xr

import outcross as oc
from support import released_0_3 as released
from support import released_loci, released_traits
from support.models import state_of
from support.released import assert_future
from support.released_0_2 import genealogy
from support.released_0_3 import FOLDER

DIGESTS = json.loads((FOLDER / "digests.json").read_text())
needs_numpy_2 = pytest.mark.skipif(
    np.__version__.startswith("1."), reason="it was stored under NumPy 2"
)


needs_python_3_11 = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="the stored bytecode is of Python 3.11"
)


def assert_as_released(population, name):
    assert_future(population, DIGESTS[name])


@pytest.mark.parametrize("name", released.MODELS)
def test_a_seed_keeps_its_genotypes(name):
    assert_as_released(released.MODELS[name](), name)


@pytest.mark.parametrize("name", released.RECORDED)
def test_a_seed_keeps_its_barcodes_and_lineages(name):
    assert released.recorded(name) == DIGESTS[f"recorded, {name}"]


@pytest.mark.parametrize("name", released.ENSEMBLES)
def test_a_seed_keeps_its_ensemble(name):
    assert released.ensemble_digest(name) == DIGESTS[f"ensemble, {name}"]


@pytest.mark.parametrize("name", released.TRACKED)
def test_a_genealogy_is_the_same_from_a_stored_checkpoint_and_from_the_start(name, tmp_path):
    functions = [released.seasons] * (name == "feedback")
    stored = oc.Population.load(FOLDER / f"tracked-{name}.npz", functions=functions)
    stored.save(tmp_path / "again.npz")
    again = oc.Population.load(tmp_path / "again.npz", functions=functions)
    for population in (stored, again, released.TRACKED[name](track_ancestry=True)):
        assert genealogy(population) == DIGESTS[f"genealogy, {name}"]
        assert_as_released(population, f"tracked, {name}")


@pytest.mark.parametrize("name", ["pieces", "expansion", "modifiers"])
def test_a_fresh_run_knows_a_stored_checkpoint_as_its_own(name, tmp_path):
    path = shutil.copy(FOLDER / f"tracked-{name}.npz", tmp_path)
    population = released.TRACKED[name](track_ancestry=True)
    population.run(max_generations=1, checkpoint=path)
    assert oc.load(path).generation == population.generation


def test_a_stored_tree_sequence_means_the_same():
    stored = tskit.load(FOLDER / "sample.trees")
    population = released.TRACKED["expansion"](track_ancestry=True)
    fresh = population.tree_sequence(6, seed=1, founders_at=5)
    assert stored.tables.edges == fresh.tables.edges
    assert oc.observables.ancestry_tracts(stored).equals(oc.observables.ancestry_tracts(fresh))
    alleles = oc.io.read_haplotypes(FOLDER / "sample.trees").alleles
    np.testing.assert_array_equal(alleles, fresh.genotype_matrix().T)


def test_a_stored_ensemble_opens():
    fresh = released.ensemble("rescue").drop_vars("locus_index")
    assert oc.load(FOLDER / "rescue.nc").equals(fresh)


@needs_numpy_2
def test_pickles_load_whole():
    old, new = pickle.loads((FOLDER / "objects.pickle").read_bytes()), released.things_to_pickle()
    assert {name: repr(old[name]) for name in old} == {name: repr(new[name]) for name in new}
    for name in ("rounded", "mating types", "regulations", "modifiers", "change", "rules"):
        assert old[name] == new[name]
    for name in ("lineage_frequencies", "parent_lineage", "barcode_counts"):
        np.testing.assert_array_equal(old["marked"].history[name], new["marked"].history[name])
    for name in ("pieces", "modified"):
        assert genealogy(old[name]) == genealogy(new[name])
    for name in ("marked", "pieces", "modified", "expansion"):
        assert_as_released(old[name], f"pickled {name}")


@needs_numpy_2
def test_a_pickled_history_with_many_trajectories_loads():
    old = pickle.loads((FOLDER / "trajectories.pickle").read_bytes())
    assert old.equals(released.many_trajectories().drop_vars("site_derived_allele"))


@needs_numpy_2
@pytest.mark.parametrize("name", released_traits.MAPS)
def test_the_maps_of_traits_keep_their_values_and_genotypes(name):
    old = pickle.loads((FOLDER / "traits.pickle").read_bytes())
    now = released_traits.landscape(name).fitness(released_traits.GENOTYPES)
    # NumPy's tanh and the core's each round in their own way. Every value here is below 2.
    allowed = 4 * np.finfo(float).eps if name == "saturating" else 0
    np.testing.assert_allclose(now, old["fitness"][name], rtol=0, atol=allowed)
    assert released_traits.genotypes_after_a_run(name) == old["genotypes"][name]


@needs_numpy_2
def test_a_pickled_population_that_lacks_its_function_loads():
    old = pickle.loads((FOLDER / "traits.pickle").read_bytes())["opened"]
    assert state_of(old) == state_of(released_traits.opened_without_its_function())
    with pytest.raises(TypeError, match="a checkpoint holds no code"):
        old.evolve()


def test_an_experiments_checkpoint_resumes(tmp_path):
    experiment = oc.Experiment(released.EXPERIMENT)
    resumed = experiment.run(checkpoint=shutil.copy(FOLDER / "experiment.npz", tmp_path))
    assert resumed.equals(experiment.run())


def test_a_stored_sweep_grows_with_the_same_seeds(tmp_path):
    stored, out = oc.load(FOLDER / "experiment.nc"), shutil.copy(FOLDER / "experiment.nc", tmp_path)
    grown = oc.sweep(released.EXPERIMENT, replicates=3, out=out, workers=1)
    assert grown.sel(replicate=[0, 1], generation=stored["generation"]).equals(stored)
    xr.testing.assert_allclose(grown, oc.sweep(released.EXPERIMENT, replicates=3, workers=1))


@needs_numpy_2
@needs_python_3_11
def test_a_sweep_of_a_function_that_uses_our_objects_resumes(tmp_path):
    out = shutil.copy(FOLDER / "swept.nc", tmp_path)
    grown = oc.sweep(released.swept_function(), out=out, replicates=2, **released.sweep_options())
    assert grown.isel(replicate=[0]).equals(xr.load_dataset(FOLDER / "swept.nc"))


@pytest.fixture
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return released_loci.samples()


@needs_numpy_2
def test_pickled_loci_keep_their_names_and_places(samples):
    old = pickle.loads((FOLDER / "loci.pickle").read_bytes())
    for name in ("vcf", "fasta", "segregating"):
        assert old[name].loci == samples[name].loci
        assert old[name].loci.positions.tolist() == samples[name].loci.positions.tolist()
    assert old["segregating"].loci.base_numbers.tolist() == [2, 3, 5]
    assert (old["vcf"].loci.alleles, old["selected"].loci) == (None, None)


@needs_numpy_2
@needs_python_3_11
@pytest.mark.parametrize("name", ["vcf", "fasta", "segregating", "selected"])
def test_a_sweep_of_a_function_that_uses_loci_resumes(name, samples):
    how = {"out": shutil.copy(FOLDER / f"loci-{name}.nc", "."), "replicates": 2, "workers": 1}
    with pytest.raises(oc.FileFormatError, match="another sweep"):
        oc.sweep(released_loci.swept_function(samples[name].select([2, 1, 0])), **how)
    assert oc.sweep(released_loci.swept_function(samples[name]), **how)["value"].size == 2


def test_stored_loci_stay_at_their_bases(samples):
    fresh = released_loci.population(samples["vcf"])
    assert oc.load(FOLDER / "loci.npz").haplotypes().loci == samples["vcf"].loci
    fresh.run(max_generations=1, checkpoint=shutil.copy(FOLDER / "loci.npz", "."))
    loci = oc.io.read_haplotypes(FOLDER / "loci.trees").loci
    assert (loci.chromosomes, loci.positions.tolist()) == (("2L", "2L", "X"), [30, 70, 5])


def test_a_checkpoint_with_empty_demes_opens():
    population = oc.load(FOLDER / "empty-demes.npz")
    assert population.deme_census.tolist() == [10, 0, 0]
    population.evolve(10)
    assert population.deme_census.tolist() == [98, 98, 79]
