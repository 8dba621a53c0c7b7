"""The law and independence of ξ. Its far tail is tested natively."""

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from support import reference
from support.stats import ALPHA, assert_close, assert_mean


def xi(alleles, seed=1):
    return oc.Landscape(np.zeros(np.shape(alleles)[1]), None, 1.0, seed).fitness(alleles)


def assert_independent(*columns):
    """No correlation between the values, nor between their squares."""
    values = np.array([*columns, *np.square(columns)])
    correlations = np.corrcoef(values)[np.triu_indices(len(values), 1)]
    assert_close(correlations, 0, 1 / np.sqrt(values.shape[1]))


@pytest.mark.parametrize("offset", [0, 45, 55, 110])
def test_it_is_normal_over_all_genotypes_of_a_few_loci(offset):
    alleles = np.zeros((2**18, 129), dtype=np.uint8)
    alleles[:, offset : offset + 18] = reference.all_genotypes(18)
    values = xi(alleles)
    assert len(np.unique(values)) == len(values)
    assert stats.kstest(values, "norm").pvalue > ALPHA
    assert_mean(np.column_stack([values, values**2, values**4]), [0, 1, 3])


def test_no_walsh_coefficient_stands_out():
    values = xi(reference.all_genotypes(16)).reshape((2,) * 16)
    assert_close(np.fft.fftn(values).real / 2**8, 0, 1)


@pytest.mark.parametrize("num_loci", [1, 63, 64, 65, 100, 129, 3000])
def test_every_single_mutant_has_its_own_value(num_loci):
    values = xi(np.vstack([np.zeros(num_loci), np.eye(num_loci)]))
    assert len(np.unique(values)) == num_loci + 1


@pytest.mark.parametrize("loci", [[0], [63], [64], [128], [0, 64], [63, 127], [31, 63]])
def test_mutants_are_independent_of_their_parent(loci):
    parents = np.random.default_rng(1).integers(2, size=(100_000, 129), dtype=np.uint8)
    mutants = parents.copy()
    mutants[:, loci] ^= 1
    assert_independent(xi(parents), xi(mutants))


def test_swapped_words_recombinants_and_other_seeds_are_independent():
    mother, father = np.random.default_rng(1).integers(2, size=(2, 100_000, 128), dtype=np.uint8)
    first, second = np.c_[mother[:, :64], father[:, 64:]], np.c_[father[:, :64], mother[:, 64:]]
    family = [xi(alleles) for alleles in (mother, father, first, second)]
    assert_independent(*family, xi(np.roll(mother, 64, axis=1)), xi(mother, seed=2))
    for summary in (family, np.square(family) - 1):
        assert_mean(np.prod(summary, axis=0), 0)


def test_a_population_with_the_landscapes_seed_is_not_favoured():
    means = [
        oc.Population(
            oc.Landscape(np.zeros(64), None, 1.0, seed), oc.Reassortment(), 1, seed=seed
        ).mean_fitness
        for seed in range(2000)
    ]
    assert_mean(np.column_stack([means, np.square(means)]), [0, 1])
