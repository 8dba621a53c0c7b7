"""Traits, NK landscapes, scaling and a fixed spread of fitness."""

import decimal

import numpy as np
import pytest

import outcross as oc
from outcross import _core
from support import reference
from support.mixtures import vector_path
from support.models import LANDSCAPES, state_of
from support.stats import assert_mean

GENOTYPES = reference.all_genotypes(6)


def trait(num_loci=200):
    return oc.Landscape(np.full(num_loci, num_loci**-0.5))


@pytest.mark.parametrize(
    ("selection", "formula"),
    [
        (oc.Stabilising(0.1, 2), lambda z: -((z - 0.1) ** 2) / 4),
        (oc.Truncation(0.1), lambda z: np.where(z >= 0.1, 0, -np.inf)),
        (oc.Saturating(0.3), lambda z: 0.3 * np.tanh(z / 0.3)),
        (lambda z: z[:, 0] ** 3, lambda z: z**3),
    ],
)
def test_fitness_is_the_map_of_the_trait(selection, formula):
    measured = oc.Landscape.from_traits([LANDSCAPES["sum"](6)], selection).fitness(GENOTYPES)
    np.testing.assert_allclose(measured, formula(LANDSCAPES["sum"](6).fitness(GENOTYPES)))


def of_values(values, selection):
    """The fitness that the core gives to each of 2^k values of one trait."""
    length = len(values).bit_length() - 1
    table = oc.Landscape.from_table(np.reshape(values, (2,) * length))
    return oc.Landscape.from_traits([table], selection).fitness(reference.all_genotypes(length))


def test_saturation_is_accurate_at_every_scale_and_alike_on_every_vector_path():
    sizes = np.r_[np.geomspace(1e-300, 1e-3, 200), np.geomspace(1e-3, 400, 1846), 1e90]
    values = np.r_[sizes, -sizes, 0, -np.inf]
    found = []
    for path in _core.supported_simd_paths():
        with vector_path(path):
            found.append(of_values(values, oc.Saturating(1)))
    with decimal.localcontext(prec=350):
        decays = [(-2 * decimal.Decimal(min(size, 1e3))).exp() for size in sizes]
        exact = np.array([float((1 - decay) / (1 + decay)) for decay in decays])
    np.testing.assert_allclose(found[0], np.r_[exact, -exact, 0, -1], rtol=5e-16)
    assert all(np.array_equal(own, found[0]) for own in found)


@pytest.mark.parametrize("selection", [oc.Stabilising(0.25, 3), oc.Truncation(0.25)])
def test_the_core_has_the_very_values_of_a_map_that_is_called(selection):
    values = np.r_[np.linspace(-3, 3, 2045), 0.25, np.nextafter(0.25, 0), -np.inf]
    assert np.array_equal(of_values(values, selection), selection(values[:, None]))


def test_a_subclass_of_a_map_is_a_users_function():
    class Flat(oc.Stabilising):
        def __call__(self, traits):
            return np.full(len(traits), 0.5)

    assert of_values([1, 2], Flat()).tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("selection", "factor", "message"),
    [
        (oc.Stabilising(0, 1e-200), 1, "the map to fitness's result must be a finite"),
        (oc.Truncation(1e-9), -1, "the scaled fitness must be a finite.*got inf"),
        (oc.Truncation(1e-9), 0, "the scaled fitness must be a finite.*nan"),
    ],
)
def test_a_map_that_gives_no_log_fitness_is_refused(selection, factor, message):
    """The founders are sound, so in a run the error comes with the first mutant."""
    table = oc.Landscape.from_table(np.array([1e-9, -1.0]) * [factor != 1, 1])
    landscape = factor * oc.Landscape.from_traits([table], selection)
    population = oc.Population(
        landscape, oc.Reassortment(0), 50, founders=0, mutation_rate=0.3, seed=1
    )
    with pytest.raises(ValueError, match=message):
        population.evolve(5)
    assert population.generation == 0
    with pytest.raises(ValueError, match=message) as raised:
        population.ensemble(4, max_generations=5)
    assert "replicate 0" in raised.value.__notes__[0]


def test_the_mean_responds_to_selection_as_the_breeders_equation_says():
    landscape, excess = oc.Landscape.from_traits([trait()], oc.Stabilising(1.0, 4.0)), []
    for seed in range(40):
        population = oc.Population(landscape, oc.Reassortment(1), 5000, seed=seed)
        history = population.run(max_generations=1, record=["trait_means", "trait_covariances"])
        before, after = history["trait_means"].values[:, 0]
        variance = history["trait_covariances"].values[0, 0, 0]
        excess.append(after - before - variance * (1 - before) / (variance + 4))
    assert_mean(excess, 0)


def test_stabilising_selection_builds_bulmers_negative_ld():
    landscape, measured = oc.Landscape.from_traits([trait()], oc.Stabilising(0, 2.0)), []
    for seed in range(30):
        population = oc.Population(landscape, oc.Reassortment(1), 10_000, seed=seed)
        population.evolve(5)
        total = oc.observables.trait_statistics(population.haplotypes(), landscape).covariances
        shares = population.allele_frequencies
        measured.append(total[0, 0] - np.mean(4 * shares * (1 - shares)))
    deficit = 0.0
    for _ in range(5):
        deficit = (deficit - (1 + deficit) ** 2 / (3 + deficit)) / 2
    assert_mean(measured, deficit)


def test_an_optimum_moves_on_schedule_through_a_checkpoint(tmp_path):
    def aiming(optimum):
        return oc.Landscape.from_traits([trait(), -1 * trait()], oc.Stabilising(optimum, 4.0))

    moves = [oc.Change(10, landscape=aiming([2, -2]))]
    population = oc.Population(aiming(0), oc.Reassortment(1), 2000, seed=1, schedule=moves)
    population.run(max_generations=5, checkpoint=tmp_path / "a.npz")
    loaded = oc.Population.load(tmp_path / "a.npz")
    history = loaded.run(max_generations=40, record=["trait_means", "trait_covariances"])
    population.evolve(40)
    assert state_of(loaded) == state_of(population)
    np.testing.assert_allclose(history["trait_means"][[0, -1]], [[0, 0], [2, -2]], atol=0.2)
    drawn = [line.get_ydata() for line in oc.plot.traits(history).lines]
    np.testing.assert_array_equal(drawn, history["trait_means"].values.T)


@pytest.mark.parametrize("k", [0, 1, 3])
def test_nk_has_interactions_up_to_order_k_plus_one(k):
    fitness = oc.Landscape.nk(6, k, seed=1).fitness(GENOTYPES)
    coefficients = (-1.0) ** (GENOTYPES @ GENOTYPES.T) @ fitness / 64
    assert GENOTYPES.sum(axis=1)[np.abs(coefficients) > 1e-12].max() == k + 1


@pytest.mark.parametrize("name", LANDSCAPES)
def test_a_landscape_can_be_scaled(name):
    landscape = LANDSCAPES[name](6)
    scaled = (2.5 * landscape).fitness(GENOTYPES)
    np.testing.assert_allclose(scaled, 2.5 * landscape.fitness(GENOTYPES), atol=1e-12)


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_a_fixed_deviation_rescales_selection(engine):
    landscape, mating, runs = LANDSCAPES["sum"](6), oc.Reassortment(0), []
    start, fitness = oc.Haplotypes(GENOTYPES), landscape.fitness(GENOTYPES)
    options = {"founders": start, "fitness_deviation": 0.7, "engine": engine}
    for seed in range(40):
        population = oc.Population(landscape, mating, 640_000, seed=seed, **options)
        population.evolve(1)
        runs.append(reference.genotype_frequencies(population.haplotypes()))
    weights = np.exp(0.7 * fitness / fitness.std())
    assert_mean(runs, weights / weights.sum())
    uniform = oc.Population(landscape, mating, 100, seed=1, **(options | {"founders": 0}))
    uniform.evolve(3)
    assert uniform.allele_entropy == 0
