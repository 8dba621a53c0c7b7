import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import outcross as oc
from support import reference
from support.models import LANDSCAPES
from support.stats import assert_mean

lengths = st.sampled_from([1, 2, 7, 63, 64, 65, 129, 200, 201, 260])
seeds = st.integers(0, 2**32)


@given(lengths, st.sampled_from([0, 0.02, 0.3, 1]), st.booleans(), st.integers(1, 600), seeds)
def test_fitness_is_the_formula(num_loci, density, equal, rows, seed):
    rng = np.random.default_rng(seed)
    additive = np.full(num_loci, 0.3) if equal else rng.normal(size=num_loci)
    shape = (num_loci, num_loci)
    upper = np.triu(rng.normal(size=shape) * (rng.random(shape) < density), 1)
    alleles = rng.integers(2, size=(rows, num_loci))
    spins = 2.0 * alleles - 1
    expected = spins @ additive + np.sum(spins @ upper * spins, axis=1)
    for couplings in (upper + upper.T, sparse.csr_array(upper + upper.T)):
        landscape = oc.Landscape(additive, couplings)
        np.testing.assert_allclose(landscape.fitness(alleles), expected, atol=1e-10)
        np.testing.assert_allclose(
            landscape.additive_fitness(alleles), spins @ additive, atol=1e-10
        )
        np.testing.assert_array_equal(landscape.couplings, upper + upper.T)


@given(lengths, st.integers(1, 150), seeds)
def test_terms_of_any_order(num_loci, count, seed):
    rng = np.random.default_rng(seed)
    orders = rng.integers(1, min(num_loci, 9) + 1, count)
    terms = {tuple(rng.choice(num_loci, order, replace=False)): rng.normal() for order in orders}
    alleles = rng.integers(2, size=(300, num_loci))
    expected = sum(
        value * np.prod(2.0 * alleles[:, loci] - 1, axis=1) for loci, value in terms.items()
    )
    landscape = oc.Landscape(np.zeros(num_loci), terms=terms)
    np.testing.assert_allclose(landscape.fitness(alleles), expected, atol=1e-10)


def test_sparse_couplings_of_a_long_genome_stay_sparse():
    landscape = oc.Landscape.pairwise_epistasis(100_000, epistatic_variance=1, density=1e-6, seed=1)
    assert landscape.couplings.nnz == 2 * 5000
    alleles = np.random.default_rng(1).integers(2, size=(5, 100_000))
    spins = 2.0 * alleles - 1
    expected = np.sum(spins @ landscape.couplings * spins, axis=1) / 2
    np.testing.assert_allclose(landscape.fitness(alleles), expected, atol=1e-10)


@pytest.mark.parametrize("first", LANDSCAPES)
@pytest.mark.parametrize("second", LANDSCAPES)
def test_landscapes_add_and_pickle(first, second):
    left, right = LANDSCAPES[first](6), LANDSCAPES[second](6)
    everyone = reference.all_genotypes(6)
    total = sum([left, right])
    expected = left.fitness(everyone) + right.fitness(everyone)
    np.testing.assert_allclose(total.fitness(everyone), expected, atol=1e-12)
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(total)).fitness(everyone), total.fitness(everyone)
    )
    assert "sum" in repr(total)


@pytest.mark.parametrize("density", [1, 0.1])
def test_the_pairwise_model_has_its_variances(density):
    landscapes = [
        oc.Landscape.pairwise_epistasis(
            30, additive_variance=0.2, epistatic_variance=0.5, density=density, seed=seed
        )
        for seed in range(200)
    ]
    assert_mean([landscape.variance_components() for landscape in landscapes], [0.2, 0.5, 0])


def test_clusters_have_their_shape_and_variance():
    landscapes = [
        oc.Landscape.clustered_epistasis(100, epistatic_variance=0.5, seed=seed)
        for seed in range(100)
    ]
    assert landscapes[0].variance_components().pairwise == pytest.approx(0.5)
    i, j = np.triu_indices(100, 1)
    absent = 0.9 * np.prod(
        [1 - np.exp(-((i - c) ** 2 + (j - c) ** 2) / 200) for c in (10, 50, 90)], axis=0
    )
    groups = [absent < 0.3, (absent >= 0.3) & (absent < 0.8), absent >= 0.8]
    shares = [
        [np.mean(item.couplings[i, j][group] == 0) for group in groups] for item in landscapes
    ]
    assert_mean(shares, [absent[group].mean() for group in groups])


def test_a_table_is_indexed_with_locus_0_first_and_expands_by_walsh():
    everyone = reference.all_genotypes(4)
    source = oc.Landscape([1, 2, 0, 0], terms={(0, 3): 3, (1, 2, 3): 4, (0, 1, 2, 3): 1})
    table = oc.Landscape.from_table(source.fitness(everyone) + 7)
    np.testing.assert_allclose(table.fitness(everyone), source.fitness(everyone) + 7)
    np.testing.assert_allclose(table.additive, source.additive)
    np.testing.assert_allclose(table.couplings, source.couplings)
    assert table.variance_components() == source.variance_components() == (5, 9, 17)


def test_lethal_genotypes_need_the_linear_scale():
    table = oc.Landscape.from_table([0, 0, 0, -np.inf])
    with pytest.raises(ValueError, match="linear"):
        table.variance_components()
    assert table.variance_components(scale="linear") == (2 / 16, 1 / 16, 0)


def test_a_drawn_seed_is_reported_and_arrays_are_copies():
    effects = np.ones(5)
    landscape = oc.Landscape(effects, random_variance=1.0)
    effects[:] = 0
    again = oc.Landscape(np.ones(5), None, 1.0, landscape.seed)
    assert again.fitness(np.eye(5)).tolist() == landscape.fitness(np.eye(5)).tolist()
    assert landscape.couplings is None
    with pytest.raises(ValueError, match="read-only"):
        landscape.additive[0] = 2


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: oc.Landscape([0, np.nan]), r"additive\[1\].*nan"),
        (lambda: oc.Landscape([]), "length of additive"),
        (lambda: oc.Landscape([[0, 1]]), "shape"),
        (lambda: oc.Landscape(["a"]), "real numbers"),
        (
            lambda: oc.Landscape([0, 0], [[0, 1], [2, 0]]),
            r"symmetric.*\[0, 1\] is 1.*\[1, 0\] is 2",
        ),
        (lambda: oc.Landscape([0, 0], sparse.csr_array([[0, 0], [2, 0]])), "symmetric"),
        (lambda: oc.Landscape([0, 0], np.eye(2)), "zero diagonal"),
        (lambda: oc.Landscape([0, 0], np.zeros((3, 3))), r"\(2, 2\)"),
        (lambda: oc.Landscape([0], random_variance=-1), "random_variance.*-1"),
        (lambda: oc.Landscape([0], random_variance=1, seed=-1), "seed"),
        (lambda: oc.Landscape([0, 0], terms={(0, 2): 1}), "at most 1"),
        (lambda: oc.Landscape([0, 0], terms={(1, 1): 1}), "each once"),
        (lambda: oc.Landscape([0]) + oc.Landscape([0, 0]), "1 and 2 loci"),
        (lambda: oc.Landscape([0, 0]).fitness([[0, 2]]), r"alleles\[0, 1\] must be 0 or 1, got 2"),
        (lambda: oc.Landscape([0, 0]).fitness([[0, 1, 1]]), "3 loci"),
        (lambda: oc.Landscape.from_table([0, 1, 2, 3, 4]), r"2\^L"),
        (lambda: oc.Landscape.from_table([0, np.inf]), "inf"),
        (lambda: oc.Landscape.pairwise_epistasis(1, epistatic_variance=1), "at least 2"),
        (lambda: oc.Landscape.pairwise_epistasis(10**6, epistatic_variance=1), "GB"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        build()
