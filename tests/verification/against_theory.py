"""Whole distributions that theory predicts."""

import numpy as np
from scipy import stats

import outcross as oc
from support import reference
from support.models import LANDSCAPES, neutral


def wright_fisher(mating, advantage, size=200, generations=60, runs=20_000):
    """One allele's frequency, against the single-locus chain with a Poisson census."""
    rng = np.random.default_rng(1)
    chain = np.full(20 * runs, 0.3)
    for _ in range(generations):
        selected = chain * np.exp(advantage) / (1 - chain + chain * np.exp(advantage))
        census = rng.poisson(size, len(chain))
        chain = rng.binomial(census, selected.clip(0, 1)) / census
    landscape = oc.Landscape(np.r_[advantage / 2, np.zeros(15)])
    founders = oc.Haplotypes(np.c_[np.arange(size) < 0.3 * size, rng.integers(2, size=(size, 15))])
    ours = []
    for seed in range(runs):
        population = oc.Population(landscape, mating, size, seed=seed, founders=founders)
        population.evolve(generations)
        ours.append(population.allele_frequencies[0])
    return ours, chain


def largest_xi(genotypes=10**6, runs=300):
    """The upper tail of ξ, which sets r_c."""
    everyone = oc.Population(neutral(100), oc.Reassortment(), genotypes, seed=1).haplotypes()
    largest = [
        oc.Landscape(np.zeros(100), None, 1.0, seed).fitness(everyone).max() for seed in range(runs)
    ]
    return largest, stats.norm.ppf(stats.beta(genotypes, 1).ppf((np.arange(10**5) + 0.5) / 10**5))


def recursion_residuals(size=10**7, runs=30):
    """One generation of ten million. Obligate mating makes each count a sum of Poisson couples."""
    landscape, mating = LANDSCAPES["sum"](6), oc.Crossovers(0.3)
    scores = []
    for seed in range(runs):
        population = oc.Population(landscape, mating, size, seed=seed)
        start = reference.genotype_frequencies(population.haplotypes())
        expected = reference.recursion(
            start, landscape.fitness(reference.all_genotypes(6)), mating, 1
        )
        population.evolve()
        counts = reference.genotype_frequencies(population.haplotypes()) * population.census
        scores += list((counts - size * expected) / np.sqrt(size * expected))
    return scores, stats.norm()


def coupling_scores():
    landscape = oc.Landscape.pairwise_epistasis(100, epistatic_variance=5e-4, seed=1)
    population = oc.Population(landscape, oc.Reassortment(0.8), 10**6, seed=1)
    population.evolve(25)
    inferred = oc.theory.infer_couplings(
        population.haplotypes(), population.mating.recombination_fractions(100)
    )
    scores = (inferred.couplings - landscape.couplings) / inferred.standard_errors
    return scores[np.triu_indices(100, 1)], stats.norm()


def mutational_equilibrium(size=1000, rate=2.5e-4, num_loci=4000):
    population = oc.Population(
        neutral(num_loci), oc.Reassortment(1), size, seed=1, mutation_rate=rate
    )
    population.evolve(10 * size)
    sample = population.haplotypes().sample(50, seed=1).alleles.sum(axis=0)
    law = stats.betabinom(50, 2 * size * rate, 2 * size * rate)
    return sample, law.ppf((np.arange(10**4) + 0.5) / 10**4)


def comparisons():
    return [
        ("allele frequency, neutral, r = 0.5", *wright_fisher(oc.Reassortment(0.5), 0)),
        ("allele frequency, neutral, ρ = 0.05", *wright_fisher(oc.Crossovers(0.05), 0)),
        ("allele frequency, s = 0.02, r = 0", *wright_fisher(oc.Reassortment(0), 0.02)),
        ("allele frequency, s = 0.02, r = 1", *wright_fisher(oc.Reassortment(1), 0.02)),
        ("largest ξ among 10⁶ genotypes", *largest_xi()),
        ("genotype counts about the recursion, N = 10⁷", *recursion_residuals()),
        ("errors of inferred couplings, N = 10⁶", *coupling_scores()),
        ("allele counts at mutation–drift balance", *mutational_equilibrium()),
    ]
