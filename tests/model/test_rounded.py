"""Landscapes whose couplings lie on a grid."""

import pickle

import numpy as np
import pytest

import outcross as oc
from outcross import _core
from outcross._model.terms import grid
from support.experiments import settings as experiment
from support.mixtures import vector_path
from support.models import LANDSCAPES, VARIANCES, state_of


def pairwise(num_loci, **options):
    return oc.Landscape.pairwise_epistasis(num_loci, **VARIANCES, seed=1, **options)


@pytest.fixture
def grids(monkeypatch):
    """The steps of the grids that the engine is given."""
    steps, add = [], _core.Landscape.add_grid

    def noting(native, upper, step):
        steps.append(step)
        add(native, upper, step)

    monkeypatch.setattr(_core.Landscape, "add_grid", noting)
    return steps


@pytest.mark.parametrize("path", _core.supported_simd_paths())
@pytest.mark.parametrize("num_loci", [2, 7, 33, 64, 65, 100, 128, 200, 777])
def test_the_sum_is_exact_even_for_the_genotypes_with_the_largest_fields(num_loci, path, grids):
    upper = np.triu(np.random.default_rng(num_loci).normal(size=(num_loci, num_loci)), 1)
    landscape = oc.Landscape(np.zeros(num_loci), upper + upper.T).rounded()
    extreme = landscape.couplings > 0
    random = np.random.default_rng(1).integers(2, size=(1030, num_loci))
    alleles = np.concatenate([extreme, ~extreme, random])
    with vector_path(path):
        found = landscape.fitness(alleles)
    (step,) = grids
    whole, spins = np.rint(landscape.couplings / step).astype(int), 2 * alleles.astype(int) - 1
    np.testing.assert_array_equal(whole * step, landscape.couplings)
    np.testing.assert_array_equal(found, step * (np.sum(spins @ whole * spins, axis=1) // 2))


@pytest.mark.parametrize("num_loci", [100, 1000])
def test_the_change_is_under_a_thousandth_of_the_deviation(num_loci):
    landscape = pairwise(num_loci)
    alleles = np.random.default_rng(1).integers(2, size=(4000, num_loci))
    change = landscape.rounded().fitness(alleles) - landscape.fitness(alleles)
    assert 0 < change.std() < 1e-3 * VARIANCES["epistatic_variance"] ** 0.5


def test_a_change_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(grid, "_LARGEST_CHANGE", 1e-4)
    with pytest.raises(ValueError, match=r"rounding would change the couplings by 0\.0%"):
        pairwise(100).rounded()


def test_it_is_a_landscape_in_its_own_right(tmp_path, grids):
    plain, rounded = pairwise(70), pairwise(70).rounded()
    assert rounded != plain
    assert rounded.rounded() == rounded == pickle.loads(pickle.dumps(rounded))
    np.testing.assert_array_equal(rounded.additive, plain.additive)
    population = oc.Population(rounded, oc.Crossovers(0.02), 500, mutation_rate=1e-3, seed=1)
    assert population.run(max_generations=5).attrs["landscape_rounded"]
    population.save(tmp_path / "a.npz")
    loaded = oc.load(tmp_path / "a.npz")
    assert len(grids) == 2
    for own in (population, loaded):
        own.evolve(10)
    assert state_of(loaded) == state_of(population)


def test_the_kernel_changes_no_draw(monkeypatch):
    def evolved():
        landscape = pairwise(100).rounded() + LANDSCAPES["random"](100)
        population = oc.Population(landscape, oc.Crossovers(0.02), 3000, mutation_rate=1e-3, seed=1)
        population.evolve(30)
        return state_of(population), population.mean_fitness

    in_16_bits = evolved()
    monkeypatch.setattr(grid, "step_of", lambda *_: None)
    assert evolved() == in_16_bits


def test_what_keeps_the_grid_and_what_does_not(grids):
    rounded, alleles = pairwise(50).rounded(), np.ones((1, 50), int)
    for landscape, on_grid in [
        (pairwise(50), False),
        (rounded + LANDSCAPES["additive"](50), True),
        (2 * rounded, True),
        (0.3 * rounded, False),
        (pairwise(50, density=0.1).rounded(), True),
        (oc.Landscape.from_traits(pairwise(50), oc.Stabilising()).rounded(), True),
    ]:
        grids.clear()
        landscape.fitness(alleles)
        assert bool(grids) == on_grid


@pytest.mark.parametrize("name", ["additive", "random", "terms", "table", "nk", "function"])
def test_a_landscape_without_couplings_stays_as_it_is(name):
    assert LANDSCAPES[name](6).rounded() == LANDSCAPES[name](6)


def test_an_experiment_rounds_its_landscape():
    def landscape(**extra):
        given = {"model": "pairwise", "num_loci": 20, "epistatic_variance": 0.01, "seed": 3}
        own = oc.Experiment(experiment() | {"landscape": given | extra, "vary": {}})
        return own.population().landscape

    assert landscape(rounded=True) == landscape().rounded() != landscape(rounded=False)
    with pytest.raises((TypeError, ValueError), match="rounded"):
        landscape(rounded="yes")
    with pytest.raises(ValueError, match="'rounded' does not apply"):
        landscape(model="random", rounded=True)
