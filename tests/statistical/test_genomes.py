"""Finished trees of genomes in base pairs, against msprime and theory."""

import msprime
import numpy as np
import pytest

import outcross as oc
from support.genomes import population_of
from support.stats import assert_mean, assert_same_mean

MAP = msprime.RateMap(position=[0, 3000, 3100, 6000, 10_000], rate=[2e-6, 2e-4, 0, 4e-6])
WINDOWS = [0, 3000, 3100, 6000, 10_000]


def summary(trees):
    """By window: diversity, segregating sites and changes of tree; and linkage across them."""
    times = [trees.at(base).tmrca(0, 2) for base in (0, 2990, 3110, 5990, 9999)]
    return [
        *trees.diversity(windows=WINDOWS),
        *trees.segregating_sites(windows=WINDOWS),
        *np.histogram(trees.breakpoints(as_array=True)[1:-1] - 0.5, WINDOWS)[0],
        *(np.diff(times) == 0),
    ]


@pytest.mark.parametrize("generations", [0, 60, 600])
@pytest.mark.parametrize("ploidy", [1, 2])
def test_neutral_trees_are_those_of_msprime_however_long_the_run(ploidy, generations):
    """The only locus is at the first base, so every crossover falls after the last one."""
    genome, size = oc.Genome(10_000, recombination_rate=MAP, mutation_rate=1e-5), 200 // ploidy
    ours, theirs = [], []
    for seed in range(1, 251):
        population = population_of(genome, ploidy, size, seed=seed)
        population.evolve(generations)
        ours.append(summary(population.finished_tree_sequence(4 // ploidy)))
        trees = msprime.sim_ancestry(
            4 // ploidy,
            ploidy=ploidy,
            population_size=size,
            recombination_rate=MAP,
            random_seed=seed,
        )
        theirs.append(summary(msprime.sim_mutations(trees, 1e-5, random_seed=seed)))
    assert_same_mean(ours, theirs)


@pytest.mark.parametrize(
    ("ploidy", "size", "rates"),
    [
        (2, 100, {"selfing_rate": 0.8}),
        (2, 100, {"cloning_rate": 0.5}),
        (1, 200, {"outcrossing_rate": 0.01}),
        (2, [70, 30], {}),
    ],
)
def test_recapitation_continues_the_population_as_a_longer_run_would(ploidy, size, rates):
    genome = oc.Genome({"a": 5000, "b": 5000}, recombination_rate=4e-6, mutation_rate=1e-5)

    def measured(generations, seed):
        migration = {"migration": [[0, 0.002], [0.02, 0]]} if np.ndim(size) else {}
        population = population_of(genome, ploidy, size, rates, seed=seed, **migration)
        population.evolve(generations)
        trees = population.finished_tree_sequence(4)
        first, near, far = (trees.at(base).tmrca(0, 3) for base in (0, 3000, 5000))
        return trees.diversity(), trees.num_trees, first == near, first == far

    short = [measured(15, seed) for seed in range(250)]
    assert_same_mean(short, [measured(1200, seed) for seed in range(250, 500)])


def test_selected_and_neutral_mutations_together_have_the_whole_rate():
    selected = oc.Mutations([0, 5000], 1e-9, share=0.6)
    genome = oc.Genome(
        10_000,
        recombination_rate=1e-5,
        mutation_rate=4e-6,
        selected=selected,
        size=50,
        generations=80,
        seed=1,
    )
    excess = []
    for seed in range(200):
        population = population_of(genome, size=50, seed=seed)
        population.evolve(80)
        trees = population.finished_tree_sequence(5)
        sites, branches = (
            trees.diversity(windows=[0, 5000, 10_000], mode=mode) for mode in ("site", "branch")
        )
        excess.append(sites - 4e-6 * branches)
    assert_mean(excess, 0)


def test_beneficial_mutations_still_fix_at_their_rate_after_more_fixations_than_bases():
    """They are rare enough not to interfere. The exact chance of fixing is 0.092165."""
    rate, generations = 3e-4, 8000
    genome = oc.Genome(
        10,
        recombination_rate=1,
        mutation_rate=rate / 10,
        selected=oc.Mutations(None, 0.1),
        size=50,
        generations=generations,
        seed=1,
    )
    late = []
    for seed in range(30):
        population = population_of(genome, size=50, seed=seed, track_ancestry=False)
        population.evolve(generations // 2)
        before = population.allele_frequencies.sum()
        population.evolve(generations // 2)
        late.append(population.allele_frequencies.sum() - before)
    assert_mean(late, 100 * rate * 0.092165 * generations / 2)
