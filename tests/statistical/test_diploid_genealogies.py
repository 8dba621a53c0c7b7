"""The genealogies of diploids, against theory, msprime and a simulator that notes every birth."""

import itertools

import msprime
import numpy as np
import pytest
import tskit

import outcross as oc
from support import diploids
from support.models import neutral
from support.stats import assert_mean, assert_same_law, assert_same_mean

RUNS = 400
EXACT = {"regulation": oc.ExactSize(), "track_ancestry": True}


@pytest.mark.parametrize(("cloning", "selfing"), [(0.8, 0.5), (0, 0.9), (0.95, 0)])
def test_two_copies_meet_when_theory_says(cloning, selfing):
    size, times = 20, []
    mating = oc.Diploid(oc.Reassortment(), selfing_rate=selfing, cloning_rate=cloning)
    for seed in range(2 * RUNS):
        population = oc.Population(neutral(1), mating, size, founders=0, seed=seed, **EXACT)
        population.evolve(1200)
        tree = population.tree_sequence(size).first()
        within = [tree.tmrca(2 * k, 2 * k + 1) for k in range(size)]
        between = [
            tree.tmrca(k, k // 2 * 2 + other) for k in range(2 * size - 2) for other in (2, 3)
        ]
        times.append([np.mean(within), np.mean(between)])
    within = 2 / (1 - cloning) + 2 * (1 - selfing) * (size - 1)
    assert_mean(times, [within, size + within / 2])


def summary(trees):
    first, last = trees.first(), trees.last()
    return (
        first.tmrca(0, 1),
        first.tmrca(0, 5),
        first.total_branch_length,
        trees.num_trees,
        first.tmrca(0, 5) == last.tmrca(0, 5),
    )


@pytest.mark.parametrize("start", ["varied", "one genotype"])
def test_neutral_genealogies_are_msprimes(start):
    size, length, rate = 60, 50, 2e-4
    options = {"founders": 0} if start == "one genotype" else {"mutation_rate": 5e-4}

    def one(seed):
        mating = oc.Diploid(oc.Crossovers(rate))
        population = oc.Population(neutral(length), mating, size, seed=seed, **options, **EXACT)
        population.evolve(50 * size)
        return summary(population.tree_sequence(3))

    theirs = msprime.sim_ancestry(
        3,
        ploidy=2,
        population_size=size,
        model="dtwf",
        sequence_length=length,
        recombination_rate=rate,
        num_replicates=4 * RUNS,
        random_seed=1,
    )
    ours, theirs = np.array([*map(one, range(RUNS))]), np.array([*map(summary, theirs)])
    assert_same_mean(ours, theirs)
    for column in range(4):
        assert_same_law(ours[:, column], theirs[:, column])


GENERATIONS, SAMPLE = 40, 3
COUPLES = [(0, 1), (0, 2), (1, 5)]


def every_birth(landscape, mating, size, rate, rng):
    """How long some couples of gene copies stay apart at each end, and the lines of descent."""
    pairs, steps = np.zeros((size, 2, landscape.num_loci), np.uint8), []
    for _ in range(GENERATIONS):
        count = rng.poisson(size)
        pairs, sources = diploids.generation(pairs, landscape.fitness, mating, count, rng, rate)
        steps.append(sources)
    lines = np.tile(np.arange(2 * SAMPLE)[:, None], landscape.num_loci)
    apart, many = np.zeros((len(COUPLES), 2)), 0
    for sources in reversed(steps):
        lines = np.take_along_axis(sources, lines, 0)
        apart += [(lines[first] != lines[second])[[0, -1]] for first, second in COUPLES]
        many += len(set(lines[:, 0]))
    return *apart[:, 0], *(apart[:, 0] == apart[:, 1]), many


def traced(population):
    population.evolve(GENERATIONS)
    trees = population.tree_sequence(SAMPLE)
    ends = trees.first(), trees.last()
    apart = np.reshape(
        [
            GENERATIONS if tree.mrca(*couple) == tskit.NULL else tree.tmrca(*couple) - 1
            for couple, tree in itertools.product(COUPLES, ends)
        ],
        (-1, 2),
    )
    many = sum(max(1, ends[0].num_lineages(time)) for time in range(1, GENERATIONS))
    return *apart[:, 0], *(apart[:, 0] == apart[:, 1]), many + ends[0].num_roots


@pytest.mark.parametrize(
    "mating",
    [
        oc.Diploid(oc.Crossovers(0.01), selfing_rate=0.6),
        oc.Diploid(oc.Reassortment(), selfing_rate=0.3, cloning_rate=0.9),
        oc.Diploid(oc.Crossovers(0.004, circular=True)),
    ],
    ids=repr,
)
def test_under_selection_they_are_a_plain_simulators(mating):
    landscape = oc.Landscape.from_selection_coefficients(np.full(8, 0.5), dominance=0.8)
    options = {"founders": 0, "mutation_rate": 0.002, "track_ancestry": True}
    rng = np.random.default_rng(1)
    ours = [
        traced(oc.Population(landscape, mating, 40, seed=k, **options)) for k in range(2 * RUNS)
    ]
    theirs = [every_birth(landscape, mating, 40, 0.002, rng) for _ in range(2 * RUNS)]
    assert_same_mean(ours, theirs)
