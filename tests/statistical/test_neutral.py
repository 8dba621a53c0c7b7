"""Drift and recombination without selection."""

import numpy as np
import pytest

import outcross as oc
from support import reference
from support.models import neutral
from support.stats import assert_close, assert_mean


def two_strains(num_loci, counts=(1, 1)):
    return oc.Haplotypes([np.zeros(num_loci), np.ones(num_loci)], counts)


@pytest.mark.parametrize(
    "mating",
    [oc.Reassortment(0), oc.Reassortment(0.5), oc.Reassortment(1), oc.Crossovers(0.02)],
    ids=repr,
)
@pytest.mark.parametrize("counts", [(1, 1), (9, 1)])
def test_heterozygosity_decays_at_one_over_n(mating, counts):
    size, generations = 100, 40
    left = []
    for seed in range(1500):
        population = oc.Population(
            neutral(64), mating, size, seed=seed, founders=two_strains(64, counts)
        )
        before = population.allele_frequencies
        population.evolve(generations)
        after = population.allele_frequencies
        left.append(np.mean(after * (1 - after)) / np.mean(before * (1 - before)))
    mean_inverse_census = 1 / size + 1 / size**2 + 2 / size**3
    assert_mean(left, (1 - mean_inverse_census) ** generations)


@pytest.mark.parametrize("rate", [0.1, 1])
def test_drift_is_one_over_n_in_a_population_of_many_blocks(rate):
    population = oc.Population(neutral(256), oc.Reassortment(rate), 20_000, seed=1)
    nu = population.run(max_generations=300, record="allele_frequencies")[
        "allele_frequencies"
    ].values
    steps = np.diff(nu, axis=0) ** 2 / (nu * (1 - nu))[:-1]
    assert_mean(steps.mean(axis=1), 1 / 20_000)


def test_blocks_of_clones_are_weighed_alike_and_drawn_independently():
    """Sorted founders give each block of rows another range of fitness."""
    effects = np.linspace(0.3, 0, 13)
    founders, runs = oc.Haplotypes(reference.all_genotypes(13)), []
    for seed in range(400):
        population = oc.Population(
            oc.Landscape(effects), oc.Reassortment(0.5), 2**13, seed=seed, founders=founders
        )
        population.evolve()
        runs.append([(population.census - 2**13) ** 2 / 2**13, *population.allele_frequencies])
    assert_mean(runs, [1, *(1 / (1 + np.exp(-2 * effects)))])


@pytest.mark.parametrize("size", [30, 20_000, 10**12])
def test_the_census_is_poisson_around_the_size(size):
    mating = oc.Reassortment(0.5 if size < 10**6 else 0)
    population = oc.Population(oc.Landscape(np.full(8, 0.02)), mating, size, seed=1)
    census = population.run(max_generations=2000, record="census")["census"].values[1:]
    assert_mean(np.column_stack([census - size, (census - size) ** 2.0]) / size, [0, 1])


@pytest.mark.parametrize("num_loci", [2, 63, 64, 65, 129])
@pytest.mark.parametrize("kind", ["reassortment", "linear", "circular", "hotspots", "many"])
def test_ld_decays_as_one_minus_c(num_loci, kind):
    hotspots = np.full(num_loci - 1, 1e-3)
    hotspots[[-1, len(hotspots) // 2, len(hotspots) // 3]] = 0.3, np.inf, 0.1
    mating = {
        "reassortment": oc.Reassortment(0.4),
        "linear": oc.Crossovers(0.6 / num_loci, outcrossing_rate=0.7),
        "circular": oc.Crossovers(0.5 / num_loci, circular=True),
        "hotspots": oc.Crossovers(hotspots),
        "many": oc.Crossovers(0.3),
    }[kind]
    size, generations = 200_000, 3
    population = oc.Population(
        neutral(num_loci), mating, size, seed=1, founders=two_strains(num_loci)
    )
    population.evolve(generations)
    pairs = np.triu_indices(num_loci, 1)
    expected = (1 - mating.recombination_fractions(num_loci)[pairs]) ** generations
    measured = oc.observables.linkage_disequilibrium(population.haplotypes())[pairs]
    # Each generation adds the variance of a mean of N signs, at most doubled by twins; the
    # second term is the loss of heterozygosity, which is all that there is at c = 0.
    error = np.sqrt(2 * generations * (1 - expected**2) / size) + generations / size
    assert_close(measured, expected, error)


def test_a_genetic_map_gives_haldanes_fractions():
    positions = np.array([0, 0, 5, 20, 70, 0, 10, 0])
    chromosomes = np.array(list("11111223"))
    genetic_map = oc.GeneticMap("abcdefgh", chromosomes=chromosomes, positions=positions)
    haldane = (1 - np.exp(-2 * np.abs(positions[:, None] - positions) / 100)) / 2
    haldane[chromosomes[:, None] != chromosomes] = 0.5
    mating = oc.Crossovers(genetic_map)
    np.testing.assert_allclose(mating.recombination_fractions(8), haldane, atol=1e-15)
    measured = []
    for seed in range(40):
        population = oc.Population(neutral(8), mating, 100_000, seed=seed, founders=two_strains(8))
        population.evolve()
        snapshot = population.haplotypes()
        differ = snapshot.alleles[:, :, None] != snapshot.alleles[:, None, :]
        measured.append(2 * np.average(differ, axis=0, weights=snapshot.counts))
    assert_mean(measured, haldane)


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("counts", [None, (1, 1), (9, 1), (1, 0)])
def test_historic_crossovers_accumulate_at_r_rho(circular, counts):
    mating = oc.Crossovers(0.05, circular=circular, outcrossing_rate=0.6)
    founders = None if counts is None else two_strains(20, counts)
    runs = []
    for seed in range(40):
        population = oc.Population(
            neutral(20),
            mating,
            2000,
            seed=seed,
            founders=founders,
            mutation_rate=2e-4,
            track_crossovers=True,
        )
        population.evolve(10)
        runs.append(population.historic_crossovers())
    assert len(runs[0]) == (20 if circular else 19)
    assert_mean(np.mean(runs, axis=1), 0.6 * 0.05 * 10 * (2 * 19 / 20 if circular else 1))
    assert_mean(np.array(runs)[:, [0, -1]], 0.6 * 0.05 * 10 * (2 * 19 / 20 if circular else 1))


def test_the_default_start_has_independent_fair_alleles():
    snapshot = oc.Population(neutral(129), oc.Reassortment(0), 50_000, seed=1).haplotypes()
    error = 1 / np.sqrt(snapshot.size)
    assert snapshot.size == 50_000
    assert_close(oc.observables.allele_frequencies(snapshot), 0.5, error / 2)
    assert_close(oc.observables.linkage_disequilibrium(snapshot)[np.triu_indices(129, 1)], 0, error)
