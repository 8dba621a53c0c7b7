"""Classical results. Where a formula is an approximation, the exact Markov chain is the target."""

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from support.models import neutral
from support.stats import assert_close, assert_mean


def wild_type(num_loci):
    return oc.Haplotypes(np.zeros((1, num_loci)))


@pytest.mark.parametrize("rate", [1e-4, 0.01, 0.5])
@pytest.mark.parametrize("outcrossing", [0, 0.5, 1])
def test_the_mutation_rate_is_exact(rate, outcrossing):
    # The founders differ at locus 0 alone, so that they really mate.
    founders = oc.Haplotypes(np.r_[np.zeros((1, 101)), np.eye(101)[:1]])
    population = oc.Population(
        neutral(101),
        oc.Reassortment(outcrossing),
        200_000,
        seed=1,
        founders=founders,
        mutation_rate=rate,
    )
    population.evolve()
    snapshot = population.haplotypes()
    mutations = snapshot.alleles[:, 1:].sum(axis=1)
    error = np.sqrt(rate * (1 - rate) / snapshot.size)
    assert_close(population.allele_frequencies[1:].mean(), rate, error / 10)
    assert_close(population.allele_frequencies[1:], rate, error)
    law = stats.binom.pmf(np.arange(101), 100, rate)
    shares = np.bincount(mutations.astype(int), snapshot.counts, 101) / snapshot.size
    common = law * snapshot.size > 100
    assert_close(shares[common], law[common], np.sqrt(law * (1 - law) / snapshot.size)[common])


def test_mutation_selection_balance():
    cost, rate = 0.05, 1e-3
    expected = 0.0
    for _ in range(2000):
        selected = expected * np.exp(-cost) / (1 - expected + expected * np.exp(-cost))
        expected = selected * (1 - rate) + (1 - selected) * rate
    assert expected == pytest.approx(rate / cost, rel=0.02)
    landscape = oc.Landscape(np.full(64, -cost / 2))
    population = oc.Population(
        landscape, oc.Reassortment(1), 50_000, seed=1, founders=wild_type(64), mutation_rate=rate
    )
    population.evolve(300)
    history = population.run(max_generations=400, record="allele_frequencies")
    assert_mean(history["allele_frequencies"].mean("generation"), expected)


@pytest.mark.parametrize("advantage", [0.0, 0.02, -0.005])
def test_kimuras_fixation_probability(advantage):
    size, copies, runs = 100, 10, 6000
    founders = oc.Haplotypes([[0], [1]], [size - copies, copies])
    landscape, fixed = oc.Landscape([advantage / 2]), 0
    for seed in range(runs):
        population = oc.Population(
            landscape, oc.Reassortment(0.5), size, seed=seed, founders=founders
        )
        while population.allele_entropy > 0:
            population.evolve(100)
        fixed += population.allele_frequencies[0]
    scaled = -2 * (advantage or 1e-12)
    kimura = np.expm1(scaled * copies) / np.expm1(scaled * size)
    assert_close(fixed / runs, kimura, np.sqrt(kimura * (1 - kimura) / runs))


def test_neutral_diversity_and_spectrum_at_equilibrium():
    size, num_loci, rate, sample = 400, 2000, 5e-5, 10
    theta = 2 * size * rate
    diversity, spectra = [], []
    for seed in range(12):
        population = oc.Population(
            neutral(num_loci), oc.Reassortment(1), size, seed=seed, mutation_rate=rate
        )
        population.evolve(10 * size)
        snapshot = population.haplotypes()
        diversity.append(oc.observables.pairwise_diversity(snapshot) / num_loci)
        spectra.append(oc.observables.site_frequency_spectrum(snapshot.sample(sample, seed=seed)))
    assert_mean(diversity, theta / (1 + 2 * theta))
    # Wright's stationary Beta(θ, θ), which for small θ is the θ/k spectrum, from either allele.
    assert_mean(
        spectra, num_loci * stats.betabinom.pmf(np.arange(sample + 1), sample, theta, theta)
    )


def test_the_load_classes_before_the_ratchet_clicks_are_poisson():
    num_loci, genomic_rate, cost = 2000, 0.3, 0.2
    rate = genomic_rate / num_loci
    shares = []
    for seed in range(12):
        population = oc.Population(
            oc.Landscape(np.full(num_loci, np.log(1 - cost) / 2)),
            oc.Reassortment(0),
            10_000,
            seed=seed,
            founders=wild_type(num_loci),
            mutation_rate=rate,
            back_mutation_rate=0,
        )
        population.evolve(80)
        snapshot = population.haplotypes()
        shares.append(
            np.bincount(snapshot.alleles.sum(axis=1).astype(int), snapshot.counts)[:6]
            / snapshot.size
        )
    assert_mean(shares, stats.poisson.pmf(np.arange(6), genomic_rate / cost))


def test_fst_between_two_islands():
    size, migrants = 200, 2
    within, between = [], []
    for seed in range(60):
        left = oc.Population(neutral(256), oc.Reassortment(1), 2 * size, seed=seed)
        right = left.split(size)
        for _ in range(150):
            left.migrate(right, migrants)
            right.migrate(left, migrants)
            left.evolve()
            right.evolve()
        p, q = left.allele_frequencies, right.allele_frequencies
        within.append(np.mean(p * (1 - p) + q * (1 - q)))
        between.append(np.mean(p * (1 - q) + q * (1 - p)))
    # The chance that two lineages differ, in one island and across, generation by generation.
    m = migrants / (size + migrants)
    apart = 2 * m * (1 - m)
    step = np.array([[(1 - apart) * (1 - 1 / size), apart * (1 - 1 / size)], [apart, 1 - apart]])
    same, across = np.linalg.matrix_power(step, 150) @ [1 - 1 / size, 1]
    assert 1 - same / across == pytest.approx(1 / (1 + 4 * migrants), rel=0.15)
    assert_mean(1 - np.array(within) / between, 1 - same / across)


def test_samples_from_huge_clones_are_hypergeometric():
    for counts in ([3, 5, 12], [3 * 10**12, 5 * 10**12, 12 * 10**12]):
        snapshot = oc.Haplotypes([[1, 0], [0, 1], [0, 0]], counts)
        first = np.array(
            [snapshot.sample(10, seed=seed).alleles[:, 0].sum() for seed in range(3000)]
        )
        variance = 10 * 0.15 * 0.85 * (snapshot.size - 10) / (snapshot.size - 1)
        assert_mean(np.column_stack([first, (first - 1.5) ** 2]), [1.5, variance])
