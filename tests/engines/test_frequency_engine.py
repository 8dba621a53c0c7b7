"""The engine that follows all 2^L genotypes, and the infinite population."""

import pickle

import numpy as np
import pytest

import outcross as oc
from outcross import _core
from support import reference
from support.models import LANDSCAPES, MATINGS, neutral, state_of
from support.stats import assert_close, assert_mean, assert_same_mean


def few(landscape=None, mating=None, size=10**12, **options):
    options = {"seed": 1, "mutation_rate": 1e-4, "engine": "frequencies"} | options
    return oc.Population(
        landscape or LANDSCAPES["sum"](6), mating or oc.Crossovers(0.05), size, **options
    )


def infinite(landscape, mating, generations, **options):
    history = oc.theory.infinite_population(landscape, mating, generations, **options)
    return history["genotype_frequencies"].values[-1]


@pytest.mark.parametrize("landscape", LANDSCAPES)
@pytest.mark.parametrize("mating", MATINGS)
def test_rare_genotypes_follow_the_recursion_to_relative_accuracy(landscape, mating):
    landscape, mating = LANDSCAPES[landscape](6), MATINGS[mating](6)
    rates = np.array([1e-6, 1e-7, 1e-6, 1e-8, 1e-6, 1e-5])
    measured = infinite(landscape, mating, 3, founders=0, mutation_rate=rates)
    fitness = landscape.fitness(reference.all_genotypes(6))
    expected = reference.recursion(np.eye(64)[0], fitness, mating, 3, rates, rates)
    assert expected.min() < 1e-30
    np.testing.assert_allclose(measured, expected, rtol=1e-9)


@pytest.mark.parametrize("mating", MATINGS)
def test_a_genotype_that_cannot_arise_has_no_frequency(mating):
    rates = [1e-3, 1e-3, 0, 1e-3, 1e-3]
    final = infinite(neutral(5), MATINGS[mating](5), 20, founders=0, mutation_rate=rates)
    assert ((final == 0) == (reference.all_genotypes(5)[:, 2] == 1)).all()


@pytest.mark.parametrize("size", [10**4, 10**15])
def test_counts_are_poisson(size):
    landscape, mating, counts = LANDSCAPES["random"](4), oc.Reassortment(0.3), []
    for seed in range(400):
        start = oc.Haplotypes(reference.all_genotypes(4), np.full(16, size // 16))
        population = few(landscape, mating, size, seed=seed, founders=start, mutation_rate=0)
        population.evolve(1)
        counts.append(reference.genotype_frequencies(population.haplotypes()) * population.census)
    fitness = landscape.fitness(reference.all_genotypes(4))
    expected = size * reference.recursion(np.full(16, 1 / 16), fitness, mating, 1)
    scores = (np.array(counts) - expected) / np.sqrt(expected)
    assert_mean(scores, 0)
    assert_mean(scores**2, 1)


@pytest.mark.parametrize("mating", ["asexual", "facultative", "linear", "transfers"])
def test_the_two_engines_agree_under_drift(mating):
    def outcomes(engine):
        for seed in range(300):
            population = few(None, MATINGS[mating](6), 200, seed=seed, engine=engine)
            population.evolve(25)
            yield population.mean_fitness, population.allele_entropy

    assert_same_mean(np.array([*outcomes("clones")]), np.array([*outcomes("frequencies")]))


def test_the_valley_is_crossed_when_it_should_be():
    table = np.zeros(16)
    table[[0, 15]] = 1e-5, 0.01001
    landscape, times = oc.Landscape.from_table(table), []
    for seed in range(100):
        population = few(
            landscape, oc.Crossovers(1e-3), 10**10, seed=seed, founders=0, mutation_rate=1e-6
        )
        while population.mean_fitness < table[15] / 2:
            population.evolve(20)
        times.append(population.generation - 10)
    assert_close(np.mean(times), 8600, 1500 * np.sqrt(1 / 100 + 1 / 200))


@pytest.mark.parametrize("mating", MATINGS)
def test_a_seed_fixes_the_result_and_looking_changes_nothing(mating):
    states, best = [], _core.simd_path()
    try:
        for threads, path in enumerate(_core.supported_simd_paths(), 1):
            _core.force_simd_path(path)
            population = few(LANDSCAPES["sum"](11), MATINGS[mating](11), threads=threads)
            population.evolve(2)
            if threads > 1:
                population.run(max_generations=2, record=["ld_per_pair", "allele_frequencies"])
            population.evolve(4 - population.generation)
            states.append(state_of(population))
    finally:
        _core.force_simd_path(best)
    assert len(set(states)) == 1


def test_copies_checkpoints_and_schedules_keep_the_future(tmp_path):
    population = few(schedule=[oc.Change(8, size=10**6, mating=oc.Reassortment(0.2))])
    population.run(max_generations=5, checkpoint=tmp_path / "a.npz")
    others = [
        population.copy(),
        oc.Population.load(tmp_path / "a.npz"),
        pickle.loads(pickle.dumps(population)),
    ]
    for each in (population, *others):
        each.introduce(np.ones(6), 10**9)
        each.evolve(10)
    assert {state_of(other) for other in others} == {state_of(population)}
    assert abs(population.census - 10**6) < 6000


def test_what_it_cannot_do_is_refused_with_the_reason():
    with pytest.raises(ValueError, match="18"):
        few(neutral(19))
    with pytest.raises(ValueError, match="24"):
        few(neutral(25), oc.Reassortment(0))
    with pytest.raises(ValueError, match="track_crossovers"):
        few(track_crossovers=True)
    asexual = few(neutral(19), oc.Reassortment(0), founders=0)
    with pytest.raises(ValueError, match="18"):
        asexual.mating = oc.Reassortment(0.1)
    asexual.evolve(1)
    with pytest.raises(MemoryError, match='engine="frequencies"'):
        few(mating=oc.Reassortment(1), engine="clones", founders=0)


def test_a_long_generation_returns_to_python_on_the_way_and_can_be_taken_up_or_dropped():
    def paused():
        landscape = LANDSCAPES["additive"](16)
        population = oc.Population(
            landscape, oc.Crossovers(0.1), 10**9, seed=1, engine="frequencies", threads=1
        )
        before = state_of(population)
        population._simulation.engine._native.advance(1, None, None)  # As if Ctrl-C came now
        assert state_of(population) == before
        return population

    for change in (lambda own: own.introduce(np.ones(16), 10**8), lambda own: None):
        population = paused()
        change(population)
        fresh = population.copy()
        for own in (population, fresh):
            own.evolve()
        assert state_of(population) == state_of(fresh)


def test_many_loci_mutate_and_recombine_each_at_its_own_rate():
    """From 13 loci on mutation takes another path, and from 15 on mating is done in slices."""
    length = 15
    forward, back = np.linspace(0.01, 0.1, length), np.linspace(0.2, 0.05, length)
    mating = oc.Crossovers(np.linspace(0.02, 0.4, length - 1), outcrossing_rate=0.8)
    founders = oc.Haplotypes([np.zeros(length), np.ones(length)], [3, 7])
    options = {"founders": founders, "mutation_rate": forward, "back_mutation_rate": back}
    final = infinite(neutral(length), mating, 1, **options)
    alleles = np.arange(2**length)[:, None] >> np.arange(length)[::-1] & 1
    means = final @ alleles
    np.testing.assert_allclose(means, 0.3 * forward + 0.7 * (1 - back), rtol=1e-10)
    kept = np.outer(1 - forward - back, 1 - forward - back)
    expected = 0.21 * (1 - mating.recombination_fractions(length)) * kept
    covariances = (alleles.T * final) @ alleles - np.outer(means, means)
    pairs = np.triu_indices(length, 1)
    np.testing.assert_allclose(covariances[pairs], expected[pairs], rtol=1e-9)


def test_the_counts_of_different_genotypes_are_independent():
    start = oc.Haplotypes(reference.all_genotypes(11), np.full(2**11, 1000))
    population = few(neutral(11), oc.Reassortment(0), start.size, founders=start, mutation_rate=0)
    population.evolve(1)
    scores = (population.haplotypes().counts - 1000) / np.sqrt(1000)
    for distance in (1, 1024):
        assert_mean(scores[distance:] * scores[:-distance], 0)
