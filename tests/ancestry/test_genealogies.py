"""Genealogies: what must hold exactly. Their distributions are in `statistical`."""

import json
import pickle
from collections import Counter

import msprime
import numpy as np
import pytest
import tskit
from hypothesis import given, settings
from hypothesis import strategies as st

import outcross as oc
from support.models import LANDSCAPES, MATINGS, neutral, state_of, storage


def tracked(mating="linear", landscape="sum", size=200, num_loci=70, **options):
    options = {"seed": 1, "mutation_rate": 0.2 / num_loci, "track_ancestry": True} | options
    model = LANDSCAPES[landscape](num_loci), MATINGS[mating](num_loci)
    return oc.Population(*model, size, **options)


def alleles_of(trees):
    alleles = np.zeros((trees.num_samples, int(trees.sequence_length)), np.uint8)
    alleles[:, trees.sites_position.astype(int)] = trees.genotype_matrix(alleles=("0", "1")).T
    return alleles


def census_of(haplotypes):
    return Counter(map(bytes, np.repeat(haplotypes.alleles, haplotypes.counts, axis=0)))


def check_everybody(population):
    """A wrong parent or mask anywhere in the past would give some sample a wrong allele."""
    trees = population.tree_sequence(population.census)
    now = trees.nodes_time[trees.samples()] == 0
    assert Counter(map(bytes, alleles_of(trees)[now])) == census_of(population.haplotypes())
    again = trees.simplify(keep_input_roots=True, filter_populations=False)
    assert (again.num_nodes, again.num_edges) == (trees.num_nodes, trees.num_edges)
    return trees


def same(first, second):
    return first.equals(second, ignore_provenance=True)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(MATINGS)),
    st.sampled_from(["additive", "sum", "selection", "nk"]),
    st.sampled_from([6, 70, 700]),
    st.sampled_from([None, 0, 1]),
    st.sampled_from(["dense", "sparse"]),
    st.sampled_from([0, 1, 40]),
    st.sampled_from([0.002, 0.5]),
)
def test_sites_give_the_sampled_genotypes(mating, kind, length, founders, name, time, mutations):
    with storage(name):
        population = tracked(
            mating, kind, 100, length, founders=founders, mutation_rate=mutations / length
        )
        population.evolve(time)
        trees = check_everybody(population)
    fitness = [trees.node(node).metadata["fitness"] for node in trees.samples()]
    np.testing.assert_allclose(fitness, population.landscape.fitness(alleles_of(trees)), atol=1e-9)


@pytest.mark.parametrize("length", [6, 70])
def test_so_they_do_with_many_buckets_and_blocks(length):
    population = tracked(size=12_000, num_loci=length, threads=2)
    population.evolve(3)
    check_everybody(population)


def test_ancestors_carry_their_own_fitness():
    population = tracked("asexual", founders=0)
    population.evolve(100)
    trees = population.tree_sequence(30)
    everyone = np.arange(trees.num_nodes, dtype=np.int32)
    alleles = np.zeros((trees.num_nodes, 70), np.uint8)
    alleles[:, trees.sites_position.astype(int)] = trees.genotype_matrix(
        samples=everyone, alleles=("0", "1"), isolated_as_missing=False
    ).T
    fitness = [node.metadata["fitness"] for node in trees.nodes()]
    np.testing.assert_allclose(fitness, population.landscape.fitness(alleles), atol=1e-9)


def eventful(**options):
    schedule = [oc.Change(10, size=60), oc.Change(15, size=60, growth=1.1, final_size=300)]
    population, other = tracked(schedule=schedule, **options), tracked("obligate", seed=2)
    population.evolve(20)
    population.remember(10)
    population.mating, population.landscape = oc.Transfers(0.02, 5), LANDSCAPES["nk"](70)
    population.introduce(np.ones(70), 20)
    population.evolve(20)
    other.migrate(population, 30)
    population.migrate(other, 50)
    population.evolve(3)
    part = population.split(100).copy(seed=5)
    for each in (population, part):
        each.evolve(25)
    return population, part


def test_every_change_from_outside_is_followed():
    for population in eventful():
        trees = check_everybody(population)
        assert Counter(trees.nodes_time[trees.samples()]) == {0: population.census, 48: 10}


def test_tracking_and_tracing_leave_the_trajectory_alone():
    plain, traced = tracked(track_ancestry=False), tracked()
    for _ in range(3):
        traced.remember(5)
        traced.tree_sequence(5)
        traced.evolve(700)
    plain.evolve(2100)
    assert state_of(plain) == state_of(traced)


def test_budget_threads_storage_and_checkpoints_do_not_change_the_trees(tmp_path):
    population = eventful()[1]
    expected = population.tree_sequence(40, seed=3)
    population.save(tmp_path / "a.npz")
    others = [oc.Population.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(population))]
    for other in (*others, eventful(ancestry_memory=1e5, threads=1)[1]):
        assert same(other.tree_sequence(40, seed=3), expected)
    with storage("sparse"):
        assert same(eventful()[1].tree_sequence(40, seed=3), expected)
    assert not same(population.tree_sequence(40, seed=4), expected)


def test_snapshots_stay_within_the_budget():
    population = tracked(size=2000, ancestry_memory=1e6)
    roomy = tracked(size=2000)
    for each in (population, roomy):
        each.evolve(6000)
    assert sum(own.nbytes for own in population._simulation.past.snapshots) <= 5e5
    assert same(population.tree_sequence(10), roomy.tree_sequence(10))


def test_remembered_individuals_keep_their_genotypes():
    population = tracked()
    population.evolve(10)
    earlier = census_of(population.haplotypes())
    population.remember(50)
    population.remember(population.census - 50)
    with pytest.raises(ValueError, match="sample size"):
        population.remember(1)
    population.evolve(10)
    assert Counter(map(bytes, alleles_of(population.tree_sequence(7))[7:])) == earlier


def test_one_individual_sampled_twice_is_one_node():
    population = tracked()
    population.evolve(10)
    population.remember(population.census)
    population.introduce(np.ones(70))
    check_everybody(population)


@pytest.mark.parametrize("length", [6, 70])
def test_lineages_follow_migrants_and_nodes_name_their_deme(length):
    world = oc.Metapopulation(
        LANDSCAPES["sum"](length),
        MATINGS["linear"](length),
        [900, 40, 300],
        [[0, 0.3, 0], [0.1, 0, 0.2], [0.3, 0, 0]],
        seed=1,
        mutation_rate=0.1 / length,
        track_ancestry=True,
    )
    world.evolve(30)
    trees = check_everybody(world)
    homes, alleles = trees.nodes_population[trees.samples()], alleles_of(trees)
    for deme in range(3):
        assert Counter(map(bytes, alleles[homes == deme])) == census_of(world.haplotypes(deme=deme))
    some = world.tree_sequence({2: 3, 1: 2})
    assert list(some.nodes_population[some.samples()]) == [2, 2, 2, 1, 1]


def test_msprime_recapitates_and_adds_mutations(tmp_path):
    population = tracked()
    population.evolve(30)
    population.tree_sequence(20).dump(tmp_path / "a.trees")
    trees = tskit.load(tmp_path / "a.trees")
    tskit.validate_provenance(json.loads(trees.provenance(0).record))
    assert trees.time_units == "generations"
    assert {tree.time(root) for tree in trees.trees() for root in tree.roots} == {30}
    whole = msprime.sim_ancestry(
        initial_state=trees, population_size=200, ploidy=1, recombination_rate=0.01, random_seed=1
    )
    assert all(tree.num_roots == 1 for tree in whole.trees())
    assert whole.first().as_newick().count("n") == 20
    more = msprime.sim_mutations(whole, 1e-3, discrete_genome=False, random_seed=1)
    assert more.num_sites > trees.num_sites


def test_loci_can_take_their_positions():
    loci = oc.Loci("abcd", chromosomes="1122", positions=[10, 50, 5, 7])
    founders = oc.Haplotypes(np.eye(4), loci=loci)
    population = oc.Population(
        neutral(4), oc.Reassortment(1), 400, seed=1, founders=founders, track_ancestry=True
    )
    population.evolve(2)
    trees = population.tree_sequence(100, positions=True)
    assert list(trees.sites_position) == [10, 50, 56, 58]
    assert trees.metadata["chromosome_offsets"] == {"1": 0, "2": 51}


def test_a_function_that_does_not_repeat_itself_gives_an_error():
    rng = np.random.default_rng(1)
    noisy = oc.Landscape.from_function(5, lambda alleles: rng.normal(0, 0.1, len(alleles)))
    population = oc.Population(noisy, oc.Reassortment(0.2), 100, seed=1, track_ancestry=True)
    with pytest.warns(UserWarning, match="genotype alone"):
        population.evolve(250)  # Long since fixed, so the replay ends in the very same state.
    with pytest.raises(ValueError, match="did not repeat itself"):
        population.tree_sequence(10)


def test_an_interrupted_trace_leaves_the_population_whole():
    interrupt = []

    def fitness(alleles):
        if interrupt:
            raise interrupt.pop()
        return 0.1 * alleles.sum(axis=1)

    landscape = oc.Landscape.from_function(20, fitness)
    population = oc.Population(landscape, oc.Reassortment(1), 100, seed=1, track_ancestry=True)
    population.evolve(10)
    interrupt.append(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        population.tree_sequence(10)
    check_everybody(population)


def test_refusals_say_why():
    with pytest.raises(ValueError, match="track_ancestry=True"):
        tracked(track_ancestry=False).tree_sequence(5)
    with pytest.raises(ValueError, match="not lineages"):
        tracked(num_loci=6, engine="frequencies")
    with pytest.raises(ValueError, match="201"):
        tracked().tree_sequence(201)
    with pytest.raises(ValueError, match="nobody"):
        tracked().tree_sequence(0)
    with pytest.raises(ValueError, match="positions"):
        tracked().tree_sequence(2, positions=True)


def test_experiments_and_sweeps_record_the_genealogy(tmp_path):
    settings = {
        "seed": 1,
        "landscape": {"model": "additive", "num_loci": 5, "additive_variance": 0},
        "mating": {"model": "reassortment", "outcrossing_rate": 0},
        "population": {"size": 30},
        "stop": {"max_generations": 1000},
        "record": {"genealogy": 10, "every": 1000},
    }
    experiment = oc.Experiment(settings)
    history = experiment.run(trees=tmp_path / "a.trees")
    tree = tskit.load(tmp_path / "a.trees").first()
    pairs = np.mean([tree.tmrca(a, b) for a in range(10) for b in range(a)])
    assert history.attrs["pairwise_coalescence_time"] == pytest.approx(pairs)
    result = oc.sweep(experiment, workers=1)
    assert result["tmrca"].item() == tree.time(tree.root)
    assert result["total_branch_length"].item() == pytest.approx(tree.total_branch_length)


def test_the_plot_colours_each_tip_by_its_fitness():
    population = tracked()
    population.evolve(50)
    trees = population.tree_sequence(12)
    branches, tips = oc.plot.tree(trees, position=3).collections
    np.testing.assert_allclose(tips.get_array(), population.landscape.fitness(alleles_of(trees)))
    heights = sum(abs(line[0, 1] - line[1, 1]) for line in branches.get_segments())
    assert heights == trees.at(3).total_branch_length
