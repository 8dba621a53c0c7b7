"""Diploids against exact results, and against the model written out in NumPy."""

import numpy as np
import pytest

import outcross as oc
from support import diploids
from support.models import ALL_LANDSCAPES, DIPLOID_MATINGS, neutral
from support.stats import assert_close, assert_mean, assert_same_mean

LOCI = 3
PAIRS = diploids.all_pairs(LOCI)
FORWARD, BACK = np.array([0.02, 0.1, 0]), 0.05
UNLINKED = oc.Reassortment()


def uneven_start(size):
    """Far from Hardy–Weinberg proportions and from linkage equilibrium."""
    shares = np.random.default_rng(1).dirichlet(np.full(len(PAIRS), 3.0))
    shares[reference_index([[0, 0, 0], [1, 1, 1]])] += 0.3
    return oc.Individuals(PAIRS, 1 + np.rint(size * shares / shares.sum()))


def reference_index(pair):
    return int("".join(map(str, np.ravel(pair))), 2)


def fitness_matrix(landscape):
    return landscape.fitness(PAIRS).reshape(2**LOCI, -1)


def assert_frequencies(measured, expected, size):
    """Classes that are too rare for a normal mean are pooled."""
    measured, expected = np.reshape(measured, (len(measured), -1)), np.ravel(expected)
    common = expected * size * len(measured) > 200
    assert_mean(
        np.c_[measured[:, common], measured[:, ~common].sum(axis=1)],
        np.r_[expected[common], expected[~common].sum()],
    )


NAMES = ["dominance", "lethals", "dosage table", "function of pairs", "pairwise", "random"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("scheme", DIPLOID_MATINGS)
def test_any_mixture_follows_the_recursion(scheme, name):
    landscape, mating = ALL_LANDSCAPES[name](LOCI), DIPLOID_MATINGS[scheme](LOCI)
    founders, steps = uneven_start(20_000), 4
    options = {"mutation_rate": FORWARD, "back_mutation_rate": BACK, "founders": founders}
    if NAMES.index(name) % 2:
        options["regulation"] = oc.ExactSize()
    measured = []
    for seed in range(24):
        population = oc.Population(landscape, mating, founders.size, seed=seed, **options)
        population.evolve(steps)
        measured.append(diploids.pair_frequencies(population.individuals()))
    expected = diploids.pair_frequencies(founders)
    for _ in range(steps):
        expected = diploids.recursion(expected, fitness_matrix(landscape), mating, FORWARD, BACK)
    assert_frequencies(measured, expected, founders.size)


@pytest.mark.parametrize("size", [1, 9, 40])
def test_so_does_one_generation_of_very_few(size):
    """Up to twelve offspring draw their second parents one by one."""
    landscape, mating = (
        3 * ALL_LANDSCAPES["dominance"](LOCI),
        DIPLOID_MATINGS["mixed on a ring"](LOCI),
    )
    founders = oc.Individuals(PAIRS[[7, 9, 28, 56]], [1, 2, 1, 1])
    start = oc.Population(
        landscape, mating, size, founders=founders, initial_size=5, regulation=oc.ExactSize()
    )
    measured = []
    for seed in range(3000):
        (population := start.copy(seed=seed)).evolve()
        measured.append(diploids.pair_frequencies(population.individuals()))
    expected = diploids.recursion(
        diploids.pair_frequencies(founders), fitness_matrix(landscape), mating
    )
    assert_frequencies(measured, expected, size)


def test_offspring_are_made_in_their_parents_deme_at_its_rates():
    landscapes = [3 * ALL_LANDSCAPES[name](LOCI) for name in ("dominance", "pairwise")]
    matings = [DIPLOID_MATINGS[name](LOCI) for name in ("mixed on a map", "unlinked")]
    sources, founders = np.array([[0.7, 0.3], [0.1, 0.9]]), uneven_start(20_000)
    measured = []
    for seed in range(24):
        world = oc.Metapopulation(
            landscapes,
            matings,
            [founders.size] * 2,
            sources * (1 - np.eye(2)),
            founders=founders,
            seed=seed,
        )
        world.evolve(4)
        measured.append([diploids.pair_frequencies(world.individuals(deme)) for deme in (0, 1)])
    expected = [diploids.pair_frequencies(founders)] * 2
    for _ in range(4):
        born = map(diploids.recursion, expected, map(fitness_matrix, landscapes), matings)
        expected = np.tensordot(sources, list(born), 1)
    assert_frequencies(measured, expected, founders.size)


def test_feedback_gives_a_heterozygote_half_of_its_coefficient():
    mating, founders, measured = DIPLOID_MATINGS["mixed on a map"](LOCI), uneven_start(20_000), []
    for seed in range(24):
        options = {"founders": founders, "feedback": oc.FrequencyDependence(2, 0.9), "seed": seed}
        (population := oc.Population(neutral(LOCI), mating, founders.size, **options)).evolve(3)
        measured.append(diploids.pair_frequencies(population.individuals()))
    expected, shares = diploids.pair_frequencies(founders), PAIRS.mean(axis=1)
    for _ in range(3):
        fitness = shares @ (2 * (0.9 - expected.ravel() @ shares))
        expected = diploids.recursion(expected, fitness.reshape(expected.shape), mating)
    assert_frequencies(measured, expected, founders.size)


def test_absolute_fitness_counts_individuals():
    landscape = oc.Landscape([0.0], heterozygous_effects=np.log(1.5))
    options = {"regulation": oc.Ceiling(2), "initial_size": 100, "seed": 1}
    population = oc.Population(
        landscape, oc.Diploid(UNLINKED), 10**6, founders=[[[0], [1]]], **options
    )
    assert_mean(population.ensemble(2000, max_generations=1, record="census")["census"], 300)


@pytest.mark.parametrize("rate", [0, 0.5, 0.9])
def test_selfing_gives_its_inbreeding_coefficient(rate):
    population = oc.Population(neutral(50), oc.Diploid(UNLINKED, selfing_rate=rate), 20_000, seed=1)
    result = population.ensemble(16, max_generations=25, record="inbreeding_coefficient")
    assert_mean(result["inbreeding_coefficient"], rate / (2 - rate))


def gametes_of_a_heterozygote(recombination, num_loci, how):
    parent = oc.Individuals([[np.zeros(num_loci), np.ones(num_loci)]])
    if how == "cross":
        offspring = oc.cross(parent, None, recombination, 20_000, seed=1)
    else:
        mating = oc.Diploid(recombination, selfing_rate=float(how == "selfed"))
        population = oc.Population(neutral(num_loci), mating, 20_000, founders=parent, seed=1)
        population.evolve()
        offspring = population.individuals()
    return offspring.alleles.repeat(offspring.counts, axis=0)


@pytest.mark.parametrize("how", ["selfed", "outcrossed", "cross"])
@pytest.mark.parametrize("morgans", [0.1, 1, 3])
def test_a_meiosis_has_haldanes_map_and_may_have_no_crossover(morgans, how):
    gaps = 1000
    pairs = gametes_of_a_heterozygote(oc.Crossovers(morgans / gaps), gaps + 1, how)
    gametes, apart = pairs.reshape(-1, gaps + 1), np.array([50, 300, gaps])
    assert_mean(gametes[:, apart] != gametes[:, :1], -np.expm1(-2 * morgans * apart / gaps) / 2)
    # Two crossovers in one gap leave no trace, which adds under 0.5% to e^(−R).
    unbroken = ((1 + np.exp(-2 * morgans / gaps)) / 2) ** gaps
    assert unbroken == pytest.approx(np.exp(-morgans), rel=5e-3)
    assert_mean((gametes == gametes[:, :1]).all(axis=1), unbroken)
    assert_mean(gametes[:, [0, -1]], 0.5)
    is_broken = (pairs != pairs[:, :, :1]).any(axis=2)
    assert_mean(is_broken[:, 0] & is_broken[:, 1], (1 - unbroken) ** 2)
    assert_mean(pairs[:, 0, 0] == pairs[:, 1, 0], 0.5)


def test_a_recessive_lethal_has_the_root_of_its_mutation_rate():
    """Drift lowers the mean by about 1/(8Nμ) of itself, which here is far below the error."""
    landscape = oc.Landscape.from_selection_coefficients([-1], dominance=0, scale="linear")
    options = {"mutation_rate": 0.01, "back_mutation_rate": 0, "founders": 0, "seed": 1}
    population = oc.Population(landscape, oc.Diploid(UNLINKED), 100_000, **options)
    result = population.ensemble(24, max_generations=60, record="allele_frequencies")
    assert_mean(result["allele_frequencies"], 0.1)


FIXATION = {
    0: [0.034240, 0.056591, 0.076150],
    0.5: [0.092165, 0.090150, 0.088625],
    1: [0.164600, 0.130175, 0.102782],
}


@pytest.mark.parametrize("dominance", FIXATION)
def test_one_copy_fixes_as_in_the_exact_markov_chain(dominance):
    landscape = oc.Landscape.from_selection_coefficients([0.1], dominance=dominance, scale="linear")
    measured, runs = [], 60_000
    for seed, rate in enumerate([0, 0.5, 0.9]):
        mating = oc.Diploid(UNLINKED, selfing_rate=rate)
        population = oc.Population(
            landscape, mating, 50, founders=0, regulation=oc.ExactSize(), seed=seed
        )
        population.mutate(0)
        result = population.ensemble(runs, oc.Absorption(0), record="allele_frequencies")
        measured.append(float(result["allele_frequencies"].mean()))
    expected = np.array(FIXATION[dominance])
    assert_close(measured, expected, np.sqrt(expected * (1 - expected) / runs))


LOAD = {0: (0.3679, 0.5132), 0.2: (0.4100, 0.4489), 0.5: (0.4873, 0.3498), 0.9: (0.5721, 0.2551)}


@pytest.mark.parametrize("rate", LOAD)
def test_load_and_inbreeding_depression_are_those_of_infinite_sites(rate):
    length, measured = 2**17, []
    landscape = oc.Landscape.from_selection_coefficients(
        np.full(length, -0.2), dominance=0.2, scale="linear"
    )
    options = {"mutation_rate": 0.5 / length, "back_mutation_rate": 0, "founders": 0, "seed": 1}
    population = oc.Population(
        landscape, oc.Diploid(UNLINKED, selfing_rate=rate), 10_000, **options
    )
    population.evolve(180)
    for seed in range(8):  # The slowest decay is e^(−hst), so these are nearly independent.
        population.evolve(60 if rate == 0 else 25)
        now = population.individuals()
        mean = np.average(np.exp(landscape.fitness(now)), weights=now.counts)
        measured.append(
            [mean, oc.observables.inbreeding_depression(now, landscape, UNLINKED, seed=seed)]
        )
    assert_mean(measured, LOAD[rate])


FRANKLIN_AND_LEWONTIN = {
    "equilibrium": {0.0025: 0.78, 0.005: 0.56, 0.0075: 0.02, 0.01: 0.01},
    "complementary": {0.0025: 0.79, 0.005: 0.60, 0.0075: 0.36, 0.01: 0.01},
}


@pytest.mark.parametrize("start", FRANKLIN_AND_LEWONTIN)
def test_overdominant_loci_crystallise_as_franklin_and_lewontin_found(start):
    """A reference value is rounded, and is taken for the mean of three runs."""
    landscape = oc.Landscape(np.zeros(36), heterozygous_effects=-np.log(0.9))
    founders = None if start == "equilibrium" else oc.Haplotypes([[0] * 36, [1] * 36])
    upper, runs = np.triu_indices(36, 1), 16

    def mean_r_squared(rate, seed):
        mating = oc.Diploid(oc.Crossovers(rate))
        population = oc.Population(landscape, mating, 400, founders=founders, seed=seed)
        history = population.run(at=range(1200, 1501, 50), record=[oc.observables.r_squared])
        return np.nanmean(history["r_squared"].sel(generation=slice(1200, None)).values[:, *upper])

    expected = FRANKLIN_AND_LEWONTIN[start]
    measured = np.array([[mean_r_squared(rate, seed) for rate in expected] for seed in range(runs)])
    error = np.hypot(measured.std(axis=0, ddof=1) * np.sqrt(1 / 3 + 1 / runs), 0.01 / np.sqrt(12))
    assert_close(measured.mean(axis=0), [*expected.values()], error)


@pytest.mark.parametrize("size", [30, 10**9])
def test_founders_are_paired_at_random(size):
    shares, measured = np.array([0.5, 0.3, 0.2]), []
    founders = oc.Haplotypes([[0, 0], [0, 1], [1, 1]], 10 * shares)
    for seed in range(400):
        mating = oc.Diploid(UNLINKED, cloning_rate=1)
        population = oc.Population(neutral(2), mating, size, founders=founders, seed=seed)
        assert population.allele_frequencies.tolist() == [0.2, 0.5]
        measured.append(
            diploids.pair_frequencies(population.individuals())[np.ix_(*[[0, 1, 3]] * 2)]
        )
    copies = 2 * size * shares  # The two of a pair are drawn without replacement.
    assert_mean(
        measured, (np.outer(copies, copies) - np.diag(copies)) / (2 * size * (2 * size - 1))
    )


def test_mutate_picks_gene_copies_whoever_carries_them():
    founders = oc.Individuals([[[0], [0]], [[0], [1]], [[1], [1]]], [5, 3, 2])
    start = oc.Population(neutral(1), oc.Diploid(UNLINKED), 10, founders=founders)
    ours, theirs, rng = [], [], np.random.default_rng(1)
    for seed in range(1500):
        (population := start.copy(seed=seed)).mutate(0, 6)
        now = population.individuals()
        ours.append(np.bincount(now.dosages[:, 0], now.counts, 3))
        alleles = founders.alleles.repeat(founders.counts, axis=0).ravel()
        alleles[rng.choice(np.flatnonzero(alleles == 0), 6, replace=False)] = 1
        theirs.append(np.bincount(alleles.reshape(-1, 2).sum(axis=1).astype(int), minlength=3))
    assert_same_mean(ours, theirs)


def test_xi_is_uncorrelated_across_every_step_of_one_allele():
    landscape = oc.Landscape(np.zeros(70), random_variance=1, seed=1)
    pairs = np.random.default_rng(1).integers(2, size=(20_000, 2, 70), dtype=np.uint8)
    own, products = landscape.fitness(pairs), []
    for locus in range(70):
        changed = pairs.copy()
        changed[:, 0, locus] ^= 1
        products.append(own * landscape.fitness(changed))
    assert_mean(np.transpose(products), 0)


def test_xi_is_normal_and_independent_between_neighbouring_dosages():
    def xi(seed):
        pairs = np.zeros((5, 2, 70), np.uint8)
        pairs[1:, 0, 3] = pairs[2, 1, 3] = pairs[3, 1, 4] = 1
        pairs[4, 0] = 1  # Every locus is heterozygous.
        return oc.Landscape(np.zeros(70), random_variance=4, seed=seed).fitness(pairs)

    values = np.array([xi(seed) for seed in range(3000)])
    assert_mean(values, 0)
    assert_mean(values[:, :, None] * values[:, None], 4 * np.eye(5))
    assert_mean(np.abs(values) < 2, 0.682689)
