"""Dilution keeps each individual with one chance, whatever its fitness."""

import numpy as np
import pytest
from scipy import special, stats

import outcross as oc
from support.models import state_of
from support.stats import ALPHA, assert_close, assert_mean

ENGINES = ["clones", "frequencies"]
ONE_LOCUS = oc.Landscape.from_selection_coefficients([0.05])
TRANSFERS = [oc.Change(8, every=8, dilution=256)]


def next_census(history):
    """The expectation under `TRANSFERS`. A generation is recorded before it is diluted."""
    before = history.isel(generation=slice(-1), locus=0)
    is_diluted = (before["generation"] % 8 == 0) & (before["generation"] > 0)
    offspring = 2 * (1 + np.expm1(0.05) * before["allele_frequencies"])
    return (before["census"] * offspring / np.where(is_diluted, 256, 1)).values


def culture(engine, size=10**6, **options):
    landscape = oc.Landscape([2.0, -1.0, 0.0])
    return oc.Population(landscape, oc.Reassortment(0), size, engine=engine, **options)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_genotype_is_thinned_binomially(engine):
    start = culture(engine, 800, seed=1)
    before = start.haplotypes()
    kept = []
    for seed in range(1500):
        population = start.copy(seed=seed)
        population.dilute(4)
        after = population.haplotypes()
        np.testing.assert_array_equal(after.alleles, before.alleles)
        kept.append(after.counts)
    assert (population.generation, population.size) == (0, 800)
    assert_mean(kept, before.counts / 4)
    assert_mean((np.array(kept) - before.counts / 4) ** 2, before.counts * 3 / 16)
    assert_mean(np.prod(np.array(kept)[:, :2] - before.counts[:2] / 4, axis=1), 0)


@pytest.mark.parametrize("engine", ENGINES)
def test_two_dilutions_in_one_generation_are_independent(engine):
    start = culture(engine, 100, founders=0, seed=1)
    left = []
    for seed in range(1000):
        population = start.copy(seed=seed)
        population.dilute(2)
        population.dilute(2)
        left.append(population.census)
    assert_mean((np.array(left) - 25) ** 2, 100 * 3 / 16)


@pytest.mark.parametrize("engine", ENGINES)
def test_eight_doublings_and_a_dilution_move_the_log_odds_by_eight_s(engine):
    population = oc.Population(
        ONE_LOCUS,
        oc.Reassortment(0),
        10**14,
        initial_size=10**10,
        regulation=oc.Ceiling(2),
        schedule=TRANSFERS,
        engine=engine,
        seed=1,
    )
    history = population.run(max_generations=17, record=["census", "allele_frequencies"])
    odds = special.logit(history["allele_frequencies"].values[:, 0])
    # A generation of 10¹⁰ individuals or more adds at most 4e-10 to the variance of the log odds.
    assert_close(odds[[8, 16]] - odds[[0, 8]], [0.4, 0.4], np.sqrt(9 * 4e-10))
    expected = next_census(history)
    assert_close(history["census"].values[1:], expected, np.sqrt(3 * expected))
    assert population.size == 10**14


def test_the_infinite_population_is_diluted_too():
    result = oc.theory.infinite_population(
        ONE_LOCUS,
        oc.Reassortment(0),
        generations=16,
        size=10**6,
        initial_size=100,
        regulation=oc.Ceiling(2),
        schedule=TRANSFERS,
    )
    odds = special.logit(result["allele_frequencies"].values[:, 0])
    np.testing.assert_allclose(np.diff(odds), 0.05)
    np.testing.assert_allclose(result["census"][1:], next_census(result))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("kind", [oc.Ricker, oc.BevertonHolt])
def test_a_diluted_culture_grows_back_as_its_regulation_says(engine, kind):
    capacity, flat = 10**12, oc.Landscape([0.0])
    population = oc.Population(
        flat,
        oc.Reassortment(0),
        capacity,
        regulation=kind(2),
        schedule=[oc.Change(0, every=10, dilution=100)],
        engine=engine,
        seed=2,
    )
    census = population.run(max_generations=30, record="census")["census"].values
    parents = census[:-1] / np.where(np.arange(30) % 10 == 0, 100, 1)
    crowding = parents / capacity
    growth = 2 ** (1 - crowding) if kind is oc.Ricker else 2 / (1 + crowding)
    expected = parents * growth
    assert_close(census[1:], expected, np.sqrt(3 * expected))


@pytest.mark.parametrize("engine", ENGINES)
def test_demes_are_diluted_alone_or_together(engine):
    population = oc.Metapopulation(
        ONE_LOCUS,
        oc.Reassortment(0),
        [10**9] * 3,
        oc.Islands(0),
        regulation=oc.Ceiling(1),
        founders=0.5,
        schedule=[oc.Change(0, dilution=2), oc.Change(0, dilution=5, deme=2)],
        engine=engine,
        seed=3,
    )
    population.dilute(10, deme=1)
    assert population.deme_census[[0, 2]].tolist() == [10**9] * 2
    population.landscape = oc.Landscape([0.0])
    population.evolve()
    expected = 1e9 / np.array([2, 20, 10])
    assert_close(population.deme_census, expected, np.sqrt(2 * expected))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_dilution_that_nobody_survives_loses_nothing(engine):
    population = culture(engine, 20, schedule=[oc.Change(2, dilution=1e12)], seed=4)
    before = state_of(population)
    with pytest.raises(oc.ExtinctionError, match="no individual survived the dilution"):
        population.dilute(1e12)
    assert state_of(population) == before
    undiluted = culture(engine, 20, seed=4)
    undiluted.evolve(2)
    with pytest.raises(oc.ExtinctionError, match="after generation 2: no individual survived"):
        population.evolve(5)
    assert state_of(population) == state_of(undiluted)
    population.schedule = []
    for own in (population, undiluted):
        own.evolve(3)
    assert state_of(population) == state_of(undiluted)


@pytest.mark.parametrize("engine", ENGINES)
def test_with_absolute_fitness_a_dilution_can_empty_the_population(engine):
    population = culture(engine, 20, regulation=oc.Ceiling(2), seed=4)
    population.dilute(1e12)
    assert population.census == 0


@pytest.mark.parametrize("engine", ENGINES)
def test_a_step_that_fails_takes_its_dilution_back(engine):
    seen = []

    def failing_once(view):
        seen.append(view.census)
        if len(seen) == 1:
            raise KeyError
        return np.zeros(3)

    population = culture(
        engine, schedule=[oc.Change(0, dilution=10)], feedback=failing_once, seed=5
    )
    with pytest.raises(KeyError):
        population.evolve()
    assert population.census == 10**6
    population.evolve()
    assert seen[0] == seen[1]
    assert stats.binomtest(seen[0], 10**6, 0.1).pvalue > ALPHA


def test_a_generation_that_pauses_is_diluted_once():
    """With this many loci, the frequency engine returns to Python within a generation."""
    population = oc.Population(
        oc.Landscape(np.zeros(15)),
        oc.Reassortment(1),
        10**12,
        regulation=oc.Ceiling(1),
        schedule=[oc.Change(0, dilution=100)],
        engine="frequencies",
        seed=6,
    )
    population.evolve()
    assert_close(population.census, 1e10, np.sqrt(2e10))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("regulation", [None, oc.BevertonHolt(2)])
def test_the_cores_ensembles_dilute_as_copies_do(engine, regulation):
    changes = [oc.Change(1, every=3, dilution=7), oc.Change(4, size=40)]
    population = culture(engine, 30, regulation=regulation, schedule=changes, seed=7)
    options = {"max_generations": 12, "record": ["census", "allele_frequencies"], "every": 1}
    result = population.ensemble(150, **options)
    assert {"ok", "extinct"} >= set(result["status"].values) >= {"ok"}
    for _, own in result.groupby("replicate"):
        copy = population.copy(seed=own["seed"].item())
        try:
            copy.run(**options)
        except oc.ExtinctionError:
            assert own["status"].item() == "extinct"
        stored = own["history_census"].values.ravel()
        np.testing.assert_array_equal(stored[np.isfinite(stored)], copy.history["census"])


def test_a_dilution_sets_the_rate_of_coalescence():
    """Two offspring share a parent with the chance 1/n, if n parents are left."""
    flat, shared, expected = oc.Landscape([0.0]), [], []
    for seed in range(600):
        changes = [oc.Change(1, dilution=50)] * (seed % 2)
        population = oc.Population(
            flat, oc.Reassortment(0), 400, schedule=changes, track_ancestry=True, seed=seed
        )
        population.evolve(1)
        if not changes:
            population.dilute(50)
        seen = []
        population.feedback = lambda view, seen=seen: seen.append(view.census) or [0.0]
        population.evolve(1)
        tree = population.tree_sequence(2).first()
        shared.append(tree.num_roots == 1 and tree.tmrca(0, 1) == 1)
        expected.append(1 / seen[0])
    assert_mean(np.array(shared) - expected, 0)


@pytest.mark.parametrize(
    ("value", "message"),
    [(0.01, "to keep that share, give 100"), (0, "dilution"), (np.nan, "dilution"), ("2", "'2'")],
)
def test_a_dilution_is_a_factor_of_at_least_one(value, message):
    with pytest.raises((ValueError, TypeError), match=message):
        oc.Change(1, dilution=value)
    with pytest.raises((ValueError, TypeError), match=message):
        culture("clones").dilute(value)


def test_an_experiment_can_dilute_and_vary_the_dilution():
    experiment = oc.Experiment(
        {
            "seed": 1,
            "landscape": {"model": "additive", "effects": [0.0]},
            "mating": {"model": "reassortment"},
            "population": {"size": 10**8, "regulation": "ceiling", "growth_factor": 1},
            "stop": {"max_generations": 2},
            "record": {"observables": ["census"]},
            "schedule": [{"generation": 1, "dilution": 2}],
            "vary": {"schedule.0.dilution": [1, 10, 1000]},
        }
    )
    expected = 1e8 / np.array([1, 10, 1000])
    census = oc.sweep(experiment, workers=1)["census"].values.ravel()
    assert_close(census, expected, np.sqrt(3 * expected))
