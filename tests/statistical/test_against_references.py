"""The engine against the exact recursion and against a plain simulator."""

import numpy as np
import pytest

import outcross as oc
from support import reference
from support.models import LANDSCAPES, MATINGS
from support.stats import assert_close, assert_mean, assert_same_mean

every_landscape = pytest.mark.parametrize("landscape", LANDSCAPES)
every_mating = pytest.mark.parametrize("mating", MATINGS)


def founders(num_loci, majority=0.0):
    """Every genotype, at uneven frequencies with plenty of LD."""
    shares = np.random.default_rng(2).gamma(0.7, size=2**num_loci) + 0.2
    shares *= (1 - majority) / shares.sum()
    shares[11] += majority
    return oc.Haplotypes(reference.all_genotypes(num_loci), np.round(1e6 * shares))


def check_recursion(landscape, mating, start, size=60_000, **rates):
    runs = []
    for seed in range(40):
        population = oc.Population(landscape, mating, size, seed=seed, founders=start, **rates)
        population.evolve(4)
        runs.append(reference.genotype_frequencies(population.haplotypes()))
    forward = rates.get("mutation_rate", 0.0)
    expected = reference.recursion(
        reference.genotype_frequencies(start),
        landscape.fitness(reference.all_genotypes(start.num_loci)),
        mating,
        4,
        forward,
        rates.get("back_mutation_rate", forward),
    )
    common = expected * size > 20  # Rarer counts are too skewed for a t-test on their own.
    pooled = np.column_stack([np.array(runs)[:, common], np.array(runs)[:, ~common].sum(axis=1)])
    assert_mean(pooled, np.r_[expected[common], expected[~common].sum()])


@every_landscape
@every_mating
def test_genotype_frequencies_follow_the_exact_recursion(landscape, mating):
    check_recursion(LANDSCAPES[landscape](6), MATINGS[mating](6), founders(6))


@every_mating
def test_so_they_do_with_a_majority_clone(mating):
    check_recursion(LANDSCAPES["random"](5), MATINGS[mating](5), founders(5, majority=0.8))


@every_mating
@pytest.mark.parametrize("majority", [0, 0.9])
def test_so_they_do_with_uneven_mutation(mating, majority):
    rates = {"mutation_rate": [0.3, 0, 0.01, 0.05, 0.002], "back_mutation_rate": 0.02}
    check_recursion(LANDSCAPES["pairwise"](5), MATINGS[mating](5), founders(5, majority), **rates)


@pytest.mark.parametrize("size", [3, 8])
@pytest.mark.parametrize("majority", [0, 0.6])
def test_an_odd_gamete_is_mated_fairly(size, majority):
    """With so few gametes, a dropped or badly mated odd one would shift every count."""
    landscape, mating = LANDSCAPES["random"](4), oc.Reassortment(1)
    start = oc.Haplotypes(
        [[0, 0, 0, 0], [1, 1, 1, 1], [0, 1, 0, 1]], [1, 1, 1 + 5 * (majority > 0)]
    )
    total, runs = np.zeros(16), 4000
    for seed in range(runs):
        population = oc.Population(landscape, mating, start.size, seed=seed, founders=start)
        population.size = size
        try:
            population.evolve()
        except oc.ExtinctionError:
            continue
        total += reference.genotype_frequencies(population.haplotypes()) * population.census
    fitness = landscape.fitness(reference.all_genotypes(4))
    expected = (
        runs * size * reference.recursion(reference.genotype_frequencies(start), fitness, mating, 1)
    )
    assert_close(total, expected, np.sqrt(2 * expected))  # Twins at most double the variance.


@every_landscape
@every_mating
def test_a_finite_population_behaves_like_the_plain_simulator(landscape, mating):
    num_loci, size, generations = 12, 150, 8
    landscape, mating = LANDSCAPES[landscape](num_loci), MATINGS[mating](num_loci)
    rng = np.random.default_rng(3)

    def summary(haplotypes):
        moments = oc.observables.fitness_statistics(haplotypes, landscape)
        return [
            moments.mean,
            moments.variance,
            oc.observables.allele_entropy(haplotypes),
            oc.observables.participation_ratio(haplotypes),
            np.sum(np.triu(oc.observables.linkage_disequilibrium(haplotypes), 1) ** 2),
            haplotypes.size,
        ]

    ours, plain = [], []
    for seed in range(100):
        population = oc.Population(landscape, mating, size, seed=seed, mutation_rate=1e-3)
        population.evolve(generations)
        ours.append(summary(population.haplotypes()))
        start = rng.integers(2, size=(size, num_loci), dtype=np.uint8)
        end = reference.simulate(start, landscape.fitness, mating, size, generations, rng, 1e-3)
        plain.append(summary(oc.Haplotypes(end)))
    assert_same_mean(ours, plain)
