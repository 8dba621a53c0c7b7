"""Regulation and feedback against the recursion, exact chains and classical results."""

import numpy as np
import pytest
from scipy import optimize, stats

import outcross as oc
from support import ecology
from support.models import LANDSCAPES, neutral, storage
from support.reference import all_genotypes, genotype_frequencies
from support.stats import ALPHA, assert_close, assert_mean

pytestmark = pytest.mark.parametrize("engine", ["clones", "frequencies"])
ASEXUAL = oc.Reassortment(0)
MATRIX = np.array([[0, 0.1, 0.3], [0.02, 0, 0], [0, 0.2, 0]])


def game(view):
    crowding = view.census / 1e5
    return 0.4 * (view.allele_frequencies[::-1] - 0.5) + 0.1 * np.sin(view.generation + crowding)


def moving_optimum(view):
    optimum = oc.Stabilising(0.1 * view.generation - view.deme / 5, 0.3)
    return oc.Landscape.from_traits([oc.Landscape(np.full(4, 0.1))], optimum)


DEPENDENCE = oc.FrequencyDependence([0.8, 0, -0.3, 1.5], [0.2, 0.5, 0.5, 0.7])
SETTINGS = {
    "Beverton-Holt": {"regulation": oc.BevertonHolt(1.7)},
    "Ricker": {"regulation": oc.Ricker(3), "feedback": DEPENDENCE},
    "ceiling": {"regulation": oc.Ceiling(1.5), "feedback": game},
    "exact": {"regulation": oc.ExactSize(), "feedback": moving_optimum},
    "dependence": {"feedback": DEPENDENCE},
    "game": {"feedback": game},
}
BY_DEME = {
    "three kinds": {
        "regulation": oc.PerDeme([oc.Ricker(2), oc.Ceiling(3), oc.BevertonHolt(4)]),
        "feedback": oc.PerDeme([None, game, DEPENDENCE]),
    },
    "partly exact": {"regulation": oc.PerDeme([None, oc.ExactSize(), oc.ExactSize()])},
}


def counts_in(population, *deme):
    own = population.haplotypes(*deme)
    return genotype_frequencies(own) * own.size


@pytest.mark.parametrize("majority", [False, True])
@pytest.mark.parametrize("name", SETTINGS)
def test_a_large_population_follows_the_recursion(engine, name, majority):
    model = LANDSCAPES["pairwise"](4) - 0.1, oc.Crossovers(0.3, outcrossing_rate=0.6)
    settings = SETTINGS[name] | {"mutation_rate": 0.01}
    founders = oc.Haplotypes(all_genotypes(4), [100 if majority else 1] + [1] * 15)
    errors = []
    for seed in range(40):
        population = oc.Population(
            *model,
            10**5,
            seed=seed,
            engine=engine,
            founders=founders,
            initial_size=23_000,
            **settings,
        )
        expected = ecology.course([counts_in(population)], 6, *model, [10**5], **settings)
        population.evolve(6)
        errors.append(counts_in(population) - expected[0])
    assert_mean(errors, 0)


@pytest.mark.parametrize("layout", ["matrix", "islands", "line"])
@pytest.mark.parametrize("name", SETTINGS | BY_DEME)
def test_so_do_demes_of_which_one_starts_empty(engine, name, layout):
    migration, matrix = {
        "matrix": (MATRIX, MATRIX),
        "islands": (oc.Islands(0.2), np.full((3, 3), 0.1)),
        "line": (oc.SteppingStones(0.2), 0.1 * (np.eye(3, k=1) + np.eye(3, k=-1))),
    }[layout]
    model = LANDSCAPES["pairwise"](4), oc.Reassortment(0.3), [60_000, 30_000, 90_000]
    settings, errors = (SETTINGS | BY_DEME)[name] | {"mutation_rate": 0.01}, []
    for seed in range(30):
        world = oc.Metapopulation(
            *model,
            migration,
            seed=seed,
            engine=engine,
            founders=oc.PerDeme([0.2, 0.7, 0]),
            initial_sizes=[80_000, 9000, 0],
            **settings,
        )
        start = [counts_in(world, 0), counts_in(world, 1), np.zeros(16)]
        world.evolve(4)
        expected = ecology.course(start, 4, *model, matrix, **settings)
        errors.append([counts_in(world, deme) for deme in range(3)] - expected)
    assert_mean(errors, 0)


@pytest.mark.parametrize(("size", "s"), [(8, -0.05), (8, 0), (60, 0.05), (300, 0.02)])
def test_one_mutant_fixes_as_the_wright_fisher_chain_says(engine, size, s):
    ones = np.arange(size + 1)
    moves = stats.binom.pmf(
        ones, size, (ones * np.exp(s) / (size + ones * np.expm1(s)))[:, None].clip(0, 1)
    )
    chance = np.linalg.solve(np.eye(size - 1) - moves[1:-1, 1:-1], moves[1:-1, -1])[0]
    population = oc.Population(
        oc.Landscape.from_selection_coefficients([s]),
        ASEXUAL,
        size,
        founders=0,
        initial_size=size - 1,
        regulation=oc.ExactSize(),
        engine=engine,
        seed=1,
    )
    population.introduce([1])
    trials = 200_000
    result = population.ensemble(trials, oc.Absorption(0), record=["allele_frequencies", "census"])
    assert (result["census"] == size).all()
    error = np.sqrt(chance * (1 - chance) / trials)
    assert_close((result["allele_frequencies"] == 1).mean(), chance, error)


@pytest.mark.parametrize("size", [5, 40, 3000, 10**9])
@pytest.mark.parametrize("migration", [None, 0.3])
def test_an_exact_size_gives_binomial_counts(engine, size, migration):
    """With demes, each offspring picks its parent's deme, so the count in one is binomial too."""
    model = oc.Landscape.from_selection_coefficients([0.5]), ASEXUAL
    options = {"regulation": oc.ExactSize(), "seed": 1, "engine": engine}
    founders, chance = oc.Haplotypes([[0], [1]], [3, 2]), 2 / (2 + 3 * np.exp(-0.5))
    if migration is None:
        population = oc.Population(*model, size, founders=founders, **options)
    else:
        groups, chance = oc.PerDeme([founders, 0]), chance * (1 - migration)
        population = oc.Metapopulation(
            *model, [size, 7], oc.Islands(migration), founders=groups, **options
        )
    result = population.ensemble(
        40_000, max_generations=1, record=["deme_allele_frequencies", "deme_census"]
    )
    assert (result["deme_census"][:, 0] == size).all()
    counts = np.round(result["deme_allele_frequencies"].values[:, 0, 0] * size)
    law = stats.binom(size, chance)
    edges = np.unique(law.ppf(np.linspace(0.02, 0.98, 20)))
    seen = np.bincount(np.searchsorted(edges, counts), minlength=len(edges) + 1)
    expected = len(counts) * np.diff([0, *law.cdf(edges), 1])
    assert stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > ALPHA


def test_rescue_is_the_branching_process(engine):
    founders, w, s, rate, trials = 500, 0.8, 0.2, 1e-3, 40_000
    lost = optimize.brentq(lambda q: np.exp((1 + s) * (q - 1)) - q, 0, 1 - 1e-6)
    dies = optimize.brentq(lambda q: np.exp(w * ((1 - rate) * q + rate * lost - 1)) - q, 0, 1)
    population = oc.Population(
        oc.Landscape.from_selection_coefficients([np.log((1 + s) / w)]) + np.log(w),
        ASEXUAL,
        10**9,
        founders=0,
        initial_size=founders,
        mutation_rate=rate,
        back_mutation_rate=0,
        regulation=oc.Ceiling(1),
        engine=engine,
        seed=1,
    )
    result = population.ensemble(trials, oc.Census(at_least=2000), record="census")
    chance = 1 - dies**founders
    assert (result["stop_rule_met"] == (result["status"] == "ok")).all()
    assert_close(result["stop_rule_met"].mean(), chance, np.sqrt(chance * (1 - chance) / trials))
    assert chance == pytest.approx(1 - np.exp(-founders * rate * (1 - lost) * w / (1 - w)), 0.01)


def test_an_expansion_nears_its_speed_from_below(engine):
    growth, leaving = 1.5, 0.3
    steepness = np.linspace(0.1, 6, 10_000)
    limit = np.min(np.log(growth * (1 - leaving + leaving * np.cosh(steepness))) / steepness)
    gaps = []
    for capacity in (10**2, 10**5, 10**12):
        world = oc.Metapopulation(
            neutral(1),
            ASEXUAL,
            [capacity] * 300,
            oc.SteppingStones(leaving),
            initial_sizes=[capacity] + [0] * 299,
            regulation=oc.BevertonHolt(growth),
            founders=0,
            engine=engine,
            seed=1,
        )
        result = world.ensemble(8, max_generations=500, every=250, record="census")
        gaps.append(1 - np.diff(result["history_census"])[:, 1].mean() / capacity / 250 / limit)
    assert gaps[0] > gaps[1] > gaps[2] > 0
    # The gap closes as π²/(2 ln² K) does (Brunet and Derrida 1997), within a factor of order 1.
    assert gaps[2] < 2 * np.pi**2 / (2 * np.log(1e12) ** 2)


@pytest.mark.parametrize(("log_growth", "cycles"), [(1.9, False), (2.1, True)])
def test_ricker_has_period_two_beyond_a_log_growth_of_two(engine, log_growth, cycles):
    capacity = 10**12
    population = oc.Population(
        neutral(1),
        ASEXUAL,
        capacity,
        initial_size=10**11,
        regulation=oc.Ricker(np.exp(log_growth)),
        engine=engine,
        seed=1,
    )
    last = population.run(max_generations=500, record="census")["census"].values[-3:] / capacity
    swing = 0
    if cycles:  # The two values are 1 ± x, with x = tanh(x ln R / 2).
        swing = optimize.brentq(lambda x: np.tanh(log_growth * x / 2) - x, 0.01, 1)
    # Each generation adds a standard error of 1/√K, which fades by a tenth in the next.
    assert_close(np.sort(last[:2]), [1 - swing, 1 + swing], 3 / np.sqrt(capacity))
    assert_close(last[2], last[0], 4 / np.sqrt(capacity))


@pytest.mark.parametrize("kind", ["dense", "pieces"])
def test_frequency_dependence_holds_alleles_at_their_targets(engine, kind):
    length = 3 if engine == "frequencies" else 3000
    strength, target, places = np.zeros(length), np.zeros(length), [0, length // 2, length - 1]
    strength[places], target[places] = 0.5, [0.2, 0.5, 0.9]
    founders = np.where(strength > 0, 0.5, 0)
    with storage(kind):
        population = oc.Population(
            neutral(length),
            oc.Crossovers(3 / length),
            4000,
            founders=founders,
            feedback=oc.FrequencyDependence(strength, target),
            engine=engine,
            seed=1,
        )
        result = population.ensemble(24, max_generations=200, record="allele_frequencies")
    assert_mean(result["allele_frequencies"][:, places], target[places])
