import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import outcross as oc
from outcross import observables as obs
from support.models import LANDSCAPES, paper_population
from support.stats import assert_mean


@st.composite
def panels(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    num_loci, rows = (
        draw(st.sampled_from([1, 2, 9, 63, 64, 65, 129])),
        draw(st.sampled_from([1, 2, 30, 300])),
    )
    alleles = rng.random((rows, num_loci)) < rng.choice([0, 0.005, 0.3, 0.5, 1], num_loci)
    counts = rng.integers(0, 4, rows)
    counts[0] += 1
    return oc.Haplotypes(alleles, counts)


def individuals(haplotypes):
    return np.repeat(haplotypes.alleles, haplotypes.counts, axis=0).astype(float)


@given(panels())
def test_single_locus_observables_match_their_definitions(panel):
    x = individuals(panel)
    nu = x.mean(axis=0)
    np.testing.assert_allclose(obs.allele_frequencies(panel), nu)
    entropy = -sum(p * np.log(p) for p in np.r_[nu, 1 - nu] if p > 0)
    assert obs.allele_entropy(panel) == pytest.approx(entropy)
    differences = x @ (1 - x).T * 2
    assert obs.pairwise_diversity(panel) == pytest.approx(
        differences.sum() / max(1, len(x) * (len(x) - 1))
    )
    assert obs.divergence(panel, x[0]) == pytest.approx(np.sum(x != x[0]) / len(x))
    derived = np.sum(x != x[0], axis=0)
    assert (
        obs.site_frequency_spectrum(panel, ancestral=x[0]).tolist()
        == np.bincount(derived, minlength=len(x) + 1).tolist()
    )
    folded = np.bincount(np.minimum(derived, len(x) - derived), minlength=len(x) // 2 + 1)
    assert obs.site_frequency_spectrum(panel, folded=True).tolist() == folded.tolist()
    shares = np.unique(x, axis=0, return_counts=True)[1] / len(x)
    assert obs.participation_ratio(panel) == pytest.approx(np.sum(shares**2))
    np.testing.assert_allclose(obs.largest_clones(panel, 5)[1], np.sort(shares)[::-1][:5])


@given(panels())
def test_ld_matches_its_definitions_and_is_nan_at_monomorphic_loci(panel):
    x = individuals(panel)
    nu, spins = x.mean(axis=0), 2 * x - 1
    d = spins.T @ spins / len(x) - np.outer(spins.mean(axis=0), spins.mean(axis=0))
    spread = np.where(nu * (1 - nu) > 0, nu * (1 - nu), np.nan)
    psi = d / np.outer(spread, spread)
    np.testing.assert_allclose(obs.linkage_disequilibrium(panel), d, atol=1e-12)
    np.testing.assert_allclose(obs.psi(panel), psi, atol=1e-8)
    np.testing.assert_allclose(obs.r_squared(panel), psi * d / 16, atol=1e-10)
    assert (np.isnan(obs.d_prime(panel)) == np.isnan(psi)).all()
    common = np.minimum(x.sum(axis=0), (1 - x).sum(axis=0)) * 100 >= len(x)
    squares = psi[np.triu(np.outer(common, common), 1)] ** 2
    assert obs.genome_wide_ld(panel) == pytest.approx(squares.sum())
    assert obs.genome_wide_ld(panel, per_pair=True) == pytest.approx(
        squares.mean() if len(squares) else np.nan, nan_ok=True
    )


def test_the_two_d_primes_differ_in_their_bound():
    panel = oc.Haplotypes(
        [[0, 0], [0, 1], [1, 0]], [5, 3, 2]
    )  # ν = 0.2 and 0.3, textbook D = −0.06
    assert obs.linkage_disequilibrium(panel)[0, 1] == pytest.approx(-0.24)
    assert obs.d_prime(panel, bound="lewontin")[0, 1] == pytest.approx(1)
    assert obs.d_prime(panel)[0, 1] == pytest.approx(0.06 / 0.14)


def test_ld_is_exact_with_huge_counts_and_across_tiles():
    alleles = np.random.default_rng(1).integers(2, size=(40, 1100))
    counts = np.arange(1, 41)
    small, huge = oc.Haplotypes(alleles, counts), oc.Haplotypes(alleles, counts * (10**9 + 7))
    np.testing.assert_array_equal(obs.psi(small), obs.psi(huge))
    assert obs.genome_wide_ld(huge) == pytest.approx(np.sum(np.triu(obs.psi(small), 1) ** 2))


def test_memory_does_not_grow_with_the_unpacked_population():
    population = paper_population(size=400_000, num_loci=256)
    snapshot = population.haplotypes()
    tracemalloc.start()
    obs.genome_wide_ld(snapshot)
    obs.r_squared(snapshot)
    obs.fitness_statistics(snapshot, population.landscape)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400_000 * 256 / 3


def test_fitness_and_its_parts():
    landscape = LANDSCAPES["sum"](8)
    panel = oc.Haplotypes(np.random.default_rng(1).integers(2, size=(50, 8)), np.arange(50))
    x = individuals(panel)
    total, additive = landscape.fitness(x), (2 * x - 1) @ landscape.additive
    rest = total - additive
    expected = [f(v) for v in (total, additive, rest) for f in (np.mean, np.var)]
    np.testing.assert_allclose(
        obs.fitness_statistics(panel, landscape), [*expected, np.cov(additive, rest, ddof=0)[0, 1]]
    )
    shares, edges = obs.fitness_distribution(panel, landscape, bins=7)
    np.testing.assert_allclose(shares, np.histogram(total, edges)[0] / len(x))
    joint, across, up = obs.joint_fitness_distribution(panel, landscape)
    assert joint.sum() == pytest.approx(1)
    assert joint.sum(axis=1) @ (across[1:] + across[:-1]) / 2 == pytest.approx(additive.mean())
    assert (up[0], up[-1]) == pytest.approx((rest.min(), rest.max()), rel=0.2)


def test_recombinant_fitness_dips_between_loci_that_interact():
    landscape = oc.Landscape(np.zeros(5), terms={(1, 3): 0.5})
    panel = oc.Haplotypes([np.zeros(5), np.ones(5)])
    runs = [obs.recombinant_fitness(panel, landscape, pairs=500, seed=seed) for seed in range(30)]
    broken = (1 + np.exp(-1)) / 2
    assert_mean(runs, [1, broken, broken, 1])


def test_a_genotype_keeps_its_label():
    first = obs.largest_clones(oc.Haplotypes([[0, 1], [1, 1]], [1, 2]))[0]
    second = obs.largest_clones(oc.Haplotypes([[0, 0], [0, 1]], [1, 2]))[0]
    assert first[1] == second[0]
    assert len({*first, *second}) == 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: obs.psi(np.eye(2)), "expected Haplotypes"),
        (lambda: obs.psi(oc.Haplotypes(np.zeros((1, 10**6)))), "GB"),
        (lambda: obs.d_prime(oc.Haplotypes([[0]]), bound="lewontyn"), "did you mean 'lewontin'"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        build()
