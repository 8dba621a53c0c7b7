"""The distribution of genealogies, against msprime and a simulator that notes every birth."""

import msprime
import numpy as np
import pytest
import tskit

import outcross as oc
from support import reference
from support.ecology import offspring_each
from support.models import neutral
from support.stats import assert_mean, assert_same_law, assert_same_mean

SIZE, LENGTH, SAMPLE, RUNS = 200, 50, 6, 400


def summary(trees):
    first = trees.first()
    pair = [tree.tmrca(0, SAMPLE - 1) for tree in (first, trees.last())]
    return (
        pair[0],
        first.time(first.root),
        first.total_branch_length,
        trees.num_trees,
        pair[0] == pair[1],
    )


def compare(ours, theirs):
    ours, theirs = np.array(list(ours), float), np.array(list(theirs), float)
    assert_same_mean(ours[:, ours.std(axis=0) > 0], theirs[:, ours.std(axis=0) > 0])
    for column in range(4):
        assert_same_law(ours[:, column], theirs[:, column])


def wright_fisher(demography, rate, samples):
    """Diploids of half the size; one genome of each is kept, as outcross samples haploids."""
    for trees in msprime.sim_ancestry(
        [msprime.SampleSet(count, deme, ploidy=1) for deme, count in samples.items()],
        demography=demography,
        model="dtwf",
        sequence_length=LENGTH,
        recombination_rate=rate,
        num_replicates=4 * RUNS,
        random_seed=1,
    ):
        yield summary(trees)


@pytest.mark.parametrize("rate", [0, 1e-4])
@pytest.mark.parametrize("start", ["varied", "one genotype", "bottleneck"])
def test_neutral_genealogies_are_msprimes(rate, start):
    demography, end = msprime.Demography.isolated_model([SIZE / 2]), 25 * SIZE
    options = {"founders": 0} if start == "one genotype" else {"mutation_rate": 5e-4}
    if start == "bottleneck":
        options["schedule"] = [oc.Change(end - 61, size=60), oc.Change(end - 31, size=SIZE)]
        demography.add_population_parameters_change(30, initial_size=30)
        demography.add_population_parameters_change(60, initial_size=SIZE / 2)

    def ours():
        for seed in range(RUNS):
            population = oc.Population(
                neutral(LENGTH),
                oc.Crossovers(rate),
                SIZE,
                seed=seed,
                track_ancestry=True,
                **options,
            )
            population.evolve(end)
            yield summary(population.tree_sequence(SAMPLE))

    compare(ours(), wright_fisher(demography, rate, {0: SAMPLE}))


def test_so_they_are_between_demes():
    matrix = [[0, 0.02], [0.004, 0]]
    demography = msprime.Demography.isolated_model([60, 40])
    demography.migration_matrix = np.array(matrix)

    def ours():
        for seed in range(RUNS):
            world = oc.Metapopulation(
                neutral(LENGTH),
                oc.Crossovers(1e-4),
                [120, 80],
                matrix,
                seed=seed,
                founders=0,
                mutation_rate=1e-4,
                track_ancestry=True,
            )
            world.evolve(4000)
            yield summary(world.tree_sequence({0: 3, 1: 3}))

    compare(ours(), wright_fisher(demography, 1e-4, {0: 3, 1: 3}))


def every_birth(landscape, mating, size, generations, rate, rng, regulation=None, strength=0):
    """Each locus's tree for the first few individuals, from a full pedigree."""
    alleles, parents = np.zeros((size, landscape.num_loci), np.uint8), []
    for _ in range(generations):
        feedback = alleles @ (strength * (0.5 - alleles.mean(axis=0)))
        weights = np.exp(landscape.fitness(alleles) + feedback)
        each = offspring_each(regulation, size, len(alleles), weights.sum())
        if not (count := rng.poisson(each * weights.sum())):
            return None
        mothers, fathers = rng.choice(len(alleles), (2, count, 1), p=weights / weights.sum())
        masks = reference.draw_masks(mating, count, alleles.shape[1], rng)
        parents.append(
            np.where(masks & (rng.random((count, 1)) < mating.outcrossing_rate), fathers, mothers)
        )
        alleles = np.take_along_axis(alleles, parents[-1], 0) ^ (rng.random(masks.shape) < rate)
    if len(alleles) < SAMPLE:
        return None
    lineages, counts = np.tile(np.arange(SAMPLE)[:, None], alleles.shape[1]), []
    for step in reversed(parents):
        lineages = np.take_along_axis(step, lineages, 0)
        counts.append([len(set(lineages[:, 0])), *(lineages[0] != lineages[1])[[0, -1]]])
    many, first, last = np.sum(counts, axis=0)
    return many, first, first == last


def traced(population):
    """What `every_birth` gives, after 50 generations."""
    population.evolve(50)
    if population.census < SAMPLE:
        return None
    trees = population.tree_sequence(SAMPLE)
    ends = trees.first(), trees.last()
    apart = [50 if own.mrca(0, 1) == tskit.NULL else own.tmrca(0, 1) - 1 for own in ends]
    many = sum(max(1, ends[0].num_lineages(time)) for time in range(1, 50)) + ends[0].num_roots
    return many, apart[0], apart[0] == apart[1]


@pytest.mark.parametrize("mating", [oc.Reassortment(0.05), oc.Transfers(0.01, 2)], ids=repr)
def test_under_selection_they_are_a_plain_simulators(mating):
    landscape, rng = (
        oc.Landscape.from_selection_coefficients(np.full(8, 0.3)),
        np.random.default_rng(1),
    )
    options = {"founders": 0, "mutation_rate": 0.002, "track_ancestry": True}
    ours = [traced(oc.Population(landscape, mating, 100, seed=k, **options)) for k in range(RUNS)]
    theirs = [every_birth(landscape, mating, 100, 50, 0.002, rng) for _ in range(RUNS)]
    assert_same_mean(np.array(ours, float), np.array(theirs, float))


def test_so_they_are_through_a_crash_and_a_rescue():
    """The founders leave 0.85 offspring each, and about half of the populations are rescued."""
    landscape = oc.Landscape.from_selection_coefficients(np.full(8, 0.2)) + np.log(0.85 / 1.5)
    model, regulation = (landscape, oc.Reassortment(0.1), 300), oc.Ceiling(1.5)
    options = {"founders": 0, "mutation_rate": 2e-4, "track_ancestry": True}
    options |= {"regulation": regulation, "feedback": oc.FrequencyDependence(0.3)}
    rng = np.random.default_rng(1)
    ours = [traced(oc.Population(*model, seed=seed, **options)) for seed in range(3 * RUNS)]
    theirs = [every_birth(*model, 50, 2e-4, rng, regulation, 0.3) for _ in range(3 * RUNS)]
    assert_same_mean(*([own is None for own in runs] for runs in (ours, theirs)))
    assert_same_mean(*([own for own in runs if own] for runs in (ours, theirs)))


def test_those_who_leave_a_clone_are_a_random_part_of_it():
    founded = []
    for seed in range(RUNS):
        population = oc.Population(
            neutral(2), oc.Reassortment(0), 40, seed=seed, founders=0, track_ancestry=True
        )
        population.evolve(1)
        natives = population.census
        population.introduce([0, 0], 40)
        shares = []
        for part in (population.split(20), population):
            tree = part.tree_sequence(part.census).first()
            shares.append(sum(tree.parent(node) != tskit.NULL for node in tree.samples()))
        assert sum(shares) == natives
        founded.append(shares[0] - 20 * natives / (natives + 40))
    assert_mean(founded, 0)
