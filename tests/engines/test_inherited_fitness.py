"""Offspring get their fitness from their parents' where that is faster. It must not show."""

import numpy as np
import pytest

import outcross as oc
from support.models import LANDSCAPES, MATINGS, storage


def assert_fitness_is_the_landscapes(population, generations=4):
    for _ in range(generations):
        population.evolve(1)
        rows = population._simulation.engine.rows(0)
        octets = rows.genotypes.packed().view(np.uint8)
        alleles = np.unpackbits(octets, axis=1, count=population.num_loci, bitorder="little")
        np.testing.assert_array_equal(rows.fitness, population.landscape.fitness(alleles))


def relatives(num_loci, size, differing):
    rng = np.random.default_rng(1)
    return (rng.random((size, num_loci)) < differing) ^ (rng.random(num_loci) < 0.5)


@pytest.mark.parametrize("mutation_rate", [0, 1e-3])
@pytest.mark.parametrize("mating", ["facultative", "obligate", "linear"])
@pytest.mark.parametrize("landscape", ["additive", "selection"])
@pytest.mark.parametrize(("num_loci", "size"), [(193, 101), (700, 9000)])
def test_complementary_offspring_share_a_sum(num_loci, size, landscape, mating, mutation_rate):
    model = 0.1 * LANDSCAPES[landscape](num_loci), MATINGS[mating](num_loci), size
    assert_fitness_is_the_landscapes(oc.Population(*model, seed=1, mutation_rate=mutation_rate))


@pytest.mark.parametrize("mutation_rate", [0, 1e-3])
@pytest.mark.parametrize("mating", ["obligate", "linear"])
@pytest.mark.parametrize("landscape", ["pairwise", "sum"])
def test_offspring_of_similar_parents(landscape, mating, mutation_rate):
    model = LANDSCAPES[landscape](600), MATINGS[mating](600), 1501
    with storage("dense"):
        population = oc.Population(
            *model, seed=1, founders=relatives(600, 1501, 0.02), mutation_rate=mutation_rate
        )
        assert_fitness_is_the_landscapes(population)


@pytest.mark.parametrize("landscape", ["additive", "pairwise"])
def test_offspring_of_a_majority_clone(landscape):
    alleles = np.random.default_rng(1).integers(2, size=(3000, 300))
    alleles[:1800] = alleles[0]
    model = 0.01 * LANDSCAPES[landscape](300), oc.Reassortment(0.3), 3000
    assert_fitness_is_the_landscapes(oc.Population(*model, seed=1, founders=alleles))


@pytest.mark.parametrize(
    "effects",
    [
        np.random.default_rng(1).normal(size=5000),
        np.random.default_rng(1).standard_cauchy(131) ** 3,
        np.r_[1e100, -3e99, np.full(70, 1e88)],
        np.r_[np.full(8999, 63 / 4), 0],
        np.array([1e-310, 1e-300, 0, -1e-305]),
    ],
)
def test_effects_give_the_same_bits_in_batches_of_any_size(effects):
    landscape = oc.Landscape(effects)
    alleles = np.random.default_rng(1).integers(2, size=(77, len(effects)))
    alleles[:2] = [effects > 0, effects < 0]
    apart = [landscape.fitness(part) for part in np.array_split(alleles, 39)]
    np.testing.assert_array_equal(landscape.fitness(alleles), np.concatenate(apart))


@pytest.mark.parametrize("num_loci", [9, 100, 104, 105, 128, 130, 520])
def test_couplings_give_the_same_bits_in_batches_of_any_size(num_loci):
    landscape = LANDSCAPES["pairwise"](num_loci)
    alleles = np.random.default_rng(1).integers(2, size=(1001, num_loci))
    apart = [landscape.fitness(part) for part in np.array_split(alleles, 11)]
    np.testing.assert_array_equal(landscape.fitness(alleles), np.concatenate(apart))


@pytest.mark.parametrize("landscape", ["additive", "pairwise"])
def test_another_versions_rounding_is_not_handed_down(landscape):
    population = oc.Population(LANDSCAPES[landscape](300), oc.Reassortment(0.7), 500, seed=1)
    restore, (document, threads) = population.__reduce__()
    exact = document["clones"]["fitness"].copy()
    document["clones"]["fitness"] += 1e-13
    del document["lineage"]  # As in release 0.1
    np.testing.assert_array_equal(
        restore(document, threads)._simulation.engine.rows(0).fitness, exact
    )
