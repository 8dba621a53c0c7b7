"""Each prediction of `oc.theory` against the engine."""

import numpy as np
import pytest

import outcross as oc
from support.models import neutral, paper_population
from support.stats import assert_close, assert_mean

PAIRS = np.triu_indices(20, 1)


def test_the_decay_time_in_qle():
    landscape = oc.Landscape(np.full(25, np.sqrt(1e-3 / 25)))
    crossings = []
    for seed in range(12):
        history = oc.Population(landscape, oc.Reassortment(1), 200_000, seed=seed).run(
            oc.EntropyDecay()
        )
        entropy = history["allele_entropy"].values
        crossings.append(np.interp(-0.7 * entropy[0], -entropy, history["generation"]))
    assert_mean(crossings, oc.theory.decay_time(25, 1e-3))


def epistatic_only(rate, seed):
    landscape = oc.Landscape.random_epistasis(100, epistatic_variance=4.5e-3, seed=seed)
    return oc.Population(landscape, oc.Reassortment(rate), 50_000, seed=seed), landscape


@pytest.mark.parametrize("rate", [0.4, 0.7])
def test_the_steady_distribution_of_epistatic_fitness(rate):
    steady = oc.theory.epistatic_equilibrium(rate, 4.5e-3, genotypes=1e7)
    edges = np.linspace(-0.15, 0.21, 10)
    step = steady.epistatic_fitness[1] - steady.epistatic_fitness[0]
    below = np.interp(edges, steady.epistatic_fitness + step / 2, np.cumsum(steady.density) * step)
    runs = []
    for seed in range(20):
        population, landscape = epistatic_only(rate, seed)
        population.evolve(30)
        shares, _ = oc.observables.fitness_distribution(
            population.haplotypes(), landscape, bins=edges
        )
        runs.append([population.mean_fitness, *shares])
    assert_mean(runs, [steady.mean, *np.diff(below)])


def test_the_mean_field_equation_in_time():
    landscape_variances = {"additive_variance": 5e-4, "epistatic_variance": 4.5e-3}
    solution = oc.theory.mean_field(0.1, *landscape_variances.values(), 10, genotypes=1e7)
    names = ["additive_fitness", "epistatic_fitness"]
    runs = [
        paper_population(0.1, 50_000, seed=seed)
        .run(max_generations=10, record=names)
        .to_dataarray()
        for seed in range(20)
    ]
    assert_mean(runs, solution[names].to_dataarray().values)


@pytest.mark.parametrize("mating", [oc.Reassortment(0.4), oc.Crossovers(0.2)], ids=repr)
def test_the_sampling_floor_of_ld(mating):
    fractions, ratios = mating.recombination_fractions(20), []
    for seed in range(60):
        population = oc.Population(neutral(20), mating, 10_000, seed=seed)
        population.evolve(30)
        floor = oc.theory.ld_sampling_floor(
            population.allele_frequencies, 10_000, recombination_fractions=fractions
        )
        ratios.append(np.mean((oc.observables.psi(population.haplotypes()) ** 2 / floor)[PAIRS]))
    assert_mean(ratios, 1)


def weakly_coupled(seed, size):
    landscape = oc.Landscape.pairwise_epistasis(20, epistatic_variance=1e-4, seed=seed)
    population = oc.Population(landscape, oc.Crossovers(0.4, outcrossing_rate=0.8), size, seed=seed)
    population.evolve(25)
    return population, population.mating.recombination_fractions(20)


def test_psi_in_qle():
    slopes = []
    for seed in range(20):
        population, fractions = weakly_coupled(seed, 100_000)
        predicted = oc.theory.qle_psi(population.landscape.couplings, fractions)[PAIRS]
        slopes.append(
            oc.observables.psi(population.haplotypes())[PAIRS] @ predicted / (predicted @ predicted)
        )
    assert_mean(slopes, 1)


@pytest.mark.parametrize(("times", "sample"), [(1, None), (15, None), (1, 3000), (15, 3000)])
def test_inferred_couplings_scatter_by_their_standard_errors(times, sample):
    scores = []
    for seed in range(10):
        population, fractions = weakly_coupled(seed, 20_000)
        series = {}
        for index in range(times):
            snapshot = population.haplotypes()
            series[population.generation] = (
                snapshot.sample(sample, seed=index) if sample else snapshot
            )
            population.evolve(1 + index % 2)
        inferred = oc.theory.infer_couplings(series, fractions, size=20_000)
        scores += list(
            ((inferred.couplings - population.landscape.couplings) / inferred.standard_errors)[
                PAIRS
            ]
        )
    assert_close([np.mean(scores), np.var(scores)], [0, 1], np.sqrt(np.array([1, 2]) / len(scores)))


def test_the_predicted_critical_rate_divides_the_regimes():
    critical = oc.theory.critical_outcrossing_rate(
        100, 30_000, additive_variance=5e-4, epistatic_variance=4.5e-3
    )

    def condensed(rate, seed):
        population = paper_population(rate, 30_000, seed=seed)
        population.run(oc.EntropyDecay())
        return oc.observables.participation_ratio(population.haplotypes()) > 0.01

    below, above = (
        [condensed(factor * critical, seed) for seed in range(11)] for factor in (0.8, 1.2)
    )
    assert np.median(below) == 1
    assert np.median(above) == 0
