"""Long genomes against the theory of infinite sites."""

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from support.experiments import settings
from support.models import neutral
from support.stats import assert_close, assert_mean, assert_same_mean

LENGTH = 10**6


def started(landscape, size, genomic_rate, crossovers, seed, **options):
    return oc.Population(
        landscape,
        oc.Crossovers(crossovers / LENGTH),
        size,
        seed=seed,
        founders=0,
        mutation_rate=genomic_rate / LENGTH,
        **options,
    )


def uniform(coefficient):
    return oc.Landscape.from_selection_coefficients(np.full(LENGTH, coefficient))


def test_the_neutral_spectrum_is_2nu_over_k():
    landscape, spectra = neutral(LENGTH), []
    for seed in range(60):
        population = started(landscape, 300, 0.02, 0.1, seed)
        population.evolve(3600)
        spectra.append(
            oc.observables.site_frequency_spectrum(population.haplotypes().sample(6, seed=1))[1:6]
        )
    assert_mean(spectra, 2 * 300 * 0.02 / np.arange(1, 6))


@pytest.mark.parametrize("coefficient", [-0.004, 0, 0.01])
def test_kimuras_rate_of_substitution(coefficient):
    size, rate, landscape, counts = 200, 0.002, uniform(coefficient), []
    for seed in range(40):
        population = started(landscape, size, rate, 1, seed)
        population.evolve(2000)
        found = population.run(max_generations=4000, every=4000, record="substitutions")
        counts.append(np.diff(found["substitutions"])[0])
    chance = (
        np.expm1(-2 * coefficient) / np.expm1(-2 * size * coefficient) if coefficient else 1 / size
    )
    assert_mean(counts, 4000 * size * rate * chance)


def test_asexual_adaptation_is_as_fast_as_among_fitness_classes():
    size, rate, coefficient, span = 10**5, 1e-3, 0.03, 600

    def by_classes(rng):
        counts, gains = np.zeros(200), np.arange(200)
        counts[0] = size
        for _ in range(span):
            weights = counts * np.exp(coefficient * gains)
            means = np.convolve(weights / weights.sum(), stats.poisson.pmf(range(6), rate))[:200]
            counts = rng.poisson(size * means)
        return coefficient * (counts @ gains) / counts.sum()

    landscape, reached = uniform(coefficient), []
    for seed in range(60):
        population = started(landscape, size, rate, 0, seed)
        population.evolve(span)
        reached.append(population.mean_fitness)
    assert_same_mean(reached, [by_classes(np.random.default_rng(seed)) for seed in range(60)])


def test_background_selection_has_slims_load_and_segregating_sites():
    """SLiM 5.2 gave 28 mutations a genome at 8,800 sites, in one run and to two digits."""
    found = []
    for seed in range(5):
        coefficients = -np.random.default_rng(seed).exponential(0.01, LENGTH)
        population = started(
            oc.Landscape.from_selection_coefficients(coefficients), 10**4, 0.1, 1, seed
        )
        population.evolve(1500)
        frequencies = oc.observables.allele_frequencies(population.haplotypes().segregating())
        found.append([frequencies.sum(), len(frequencies)])
    rounding = np.array([1, 100]) ** 2 / 12
    error = np.sqrt(np.var(found, axis=0, ddof=1) * (1 + 1 / 5) + rounding)
    assert_close(np.mean(found, axis=0), [28, 8800], error)


@pytest.mark.parametrize(
    ("num_loci", "size", "top"), [(3, 10**12, 0.9), (200, 3000, 0.9), (20_000, 3000, 0.002)]
)
def test_founders_from_frequencies_are_independent_draws(num_loci, size, top):
    wanted = np.linspace(0, top, num_loci)
    wanted[1] = 1 - top / 2
    population = oc.Population(neutral(num_loci), oc.Reassortment(0), size, seed=1, founders=wanted)
    assert (population.census, population.allele_frequencies[0]) == (size, 0)
    for part in np.array_split(np.arange(1, num_loci), 2):
        error = np.sqrt(np.sum(wanted[part] * (1 - wanted[part])) / size)
        assert_close(population.allele_frequencies[part].sum(), wanted[part].sum(), error)
    snapshot = population.haplotypes()
    loads = oc.Landscape.from_selection_coefficients(np.ones(num_loci))
    variance = np.sum(wanted * (1 - wanted))
    measured = oc.observables.fitness_statistics(snapshot, loads).variance
    assert_close(measured, variance, np.sqrt((2 * variance**2 + variance) / size))


def test_a_mixture_of_distributions():
    mixture = [
        {"distribution": "fixed", "value": 0, "weight": 2},
        {"distribution": "exponential", "mean": -0.01},
        {"distribution": "gamma", "mean": 0.02, "shape": 0.3},
        {"distribution": "normal", "mean": 5, "deviation": 0.1},
    ]
    section = {"model": "selection", "num_loci": 50_000, "coefficients": mixture}
    drawn = 2 * oc.Experiment(settings(landscape=section, vary={})).population().landscape.additive
    assert_mean(drawn == 0, 0.4)
    for values, law in (
        (-drawn[drawn < 0], stats.expon(scale=0.01)),
        (drawn[(drawn > 0) & (drawn < 4)], stats.gamma(0.3, scale=0.02 / 0.3)),
        (drawn[drawn > 4], stats.norm(5, 0.1)),
    ):
        assert stats.kstest(values, law.cdf).pvalue > 1e-4
