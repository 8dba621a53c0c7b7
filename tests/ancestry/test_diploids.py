"""The genealogy of diploids, as tskit and msprime take it."""

import msprime
import numpy as np
import pytest
from matplotlib.figure import Figure

import outcross as oc
from support.models import DIPLOID_MATINGS, WITH_DOMINANCE, neutral

LOCI = 70
LANDSCAPE = WITH_DOMINANCE["dominance"](LOCI)


def evolved(scheme="mixed on a map", generations=30, **options):
    options = {"founders": 0.1, "mutation_rate": 2e-3, "seed": 1, "track_ancestry": True} | options
    population = oc.Population(LANDSCAPE, DIPLOID_MATINGS[scheme](LOCI), 300, **options)
    population.evolve(generations)
    return population


def pairs_in(trees):
    alleles = np.zeros((trees.num_samples, LOCI), np.uint8)
    alleles[:, trees.sites_position.astype(int)] = trees.genotype_matrix(alleles=("0", "1")).T
    assert [own.nodes.tolist() for own in trees.individuals()] == trees.samples().reshape(
        -1, 2
    ).tolist()
    return alleles.reshape(-1, 2, LOCI)


def genotypes(pairs):
    return sorted(sorted(pair) for pair in pairs.tolist())


def everybody(population):
    now = population.individuals()
    return genotypes(now.alleles.repeat(now.counts, axis=0))


@pytest.mark.parametrize("scheme", DIPLOID_MATINGS)
def test_the_trees_hold_every_individual_with_its_pair_and_its_fitness(scheme):
    population = evolved(scheme)
    trees = population.tree_sequence(population.census)
    pairs = pairs_in(trees)
    assert genotypes(pairs) == everybody(population)
    fitness = [trees.node(node).metadata["fitness"] for node in trees.samples()]
    assert fitness == LANDSCAPE.fitness(pairs).repeat(2).tolist()


@pytest.mark.parametrize("scheme", DIPLOID_MATINGS)
def test_a_root_has_a_founders_alleles(scheme):
    """A wrong mask would hand a mutation to a copy that never had it, and so change a root."""
    population = evolved(scheme, founders=0)
    trees = population.tree_sequence(40, founders_at=0)
    assert trees.num_mutations > 20
    assert trees.mutations_time.max() < 30


def test_samples_of_two_times_around_directed_mutations():
    population = evolved("mostly cloning", founders=0, mutation_rate=0)
    population.remember(population.census)
    before = everybody(population)
    population.mutate(5, population.census)
    population.mutate(6, 40)
    population.remember(population.census)
    between = everybody(population)
    population.evolve(5)
    trees = population.tree_sequence(population.census)
    assert genotypes(pairs_in(trees)[: population.census]) == everybody(population)
    earlier = genotypes(pairs_in(trees)[population.census :])
    unchanged = between.count(before[0])  # Those were sampled twice, and are there once.
    assert earlier == sorted(before[unchanged:] + between)


def test_somebody_who_is_sampled_twice_is_one_individual():
    population = evolved()
    population.remember(population.census)
    first = everybody(population)
    population.dilute(1.2)
    assert genotypes(pairs_in(population.tree_sequence(population.census))) == first


def test_less_memory_gives_the_same_trees():
    plenty, little = (
        evolved(generations=120, ancestry_memory=own).tree_sequence(10) for own in (1e9, 1e5)
    )
    assert plenty.tables.equals(little.tables, ignore_provenance=True)


def test_tskit_writes_a_diploid_vcf_and_the_trees_read_back(tmp_path):
    trees = evolved().tree_sequence(12)
    with (tmp_path / "a.vcf").open("w") as file:
        trees.write_vcf(file, position_transform=lambda positions: np.add(positions, 1))
    trees.dump(tmp_path / "a.trees")
    for name in ("a.vcf", "a.trees"):
        read = oc.io.read_individuals(tmp_path / name)
        assert np.array_equal(read.alleles, pairs_in(trees)[:, :, trees.sites_position.astype(int)])


def test_msprime_recapitates_with_ploidy_2():
    trees = evolved("one chromosome", mutation_rate=0, founders=0).tree_sequence(12)
    assert oc.observables.genealogy_statistics(trees).coalesced < 1
    demography = msprime.Demography.from_tree_sequence(trees, initial_size=300)
    whole = msprime.sim_ancestry(
        initial_state=trees, demography=demography, ploidy=2, recombination_rate=0.01, random_seed=1
    )
    assert oc.observables.genealogy_statistics(whole).coalesced == 1
    assert [len(own.nodes) for own in whole.individuals()] == [2] * 12


def test_each_copy_has_its_own_tracts_and_plots_say_so():
    world = oc.Metapopulation(
        neutral(LOCI),
        oc.Diploid(oc.Crossovers(0.02)),
        [80, 80],
        oc.Islands(0.2),
        founders=oc.PerDeme([0, 1]),
        track_ancestry=True,
        seed=1,
    )
    world.evolve(8)
    trees = world.tree_sequence({0: 5}, founders_at=0)
    painted = np.zeros((10, LOCI))
    for sample, left, right, deme in oc.observables.ancestry_tracts(trees).to_numpy(int):
        painted[sample, left:right] = deme
    assert np.array_equal(painted, pairs_in(trees).reshape(10, LOCI))
    assert oc.plot.ancestry_tracts(trees, ax=Figure().subplots()).get_ylabel() == "gene copies"
    assert "10 gene copies" in oc.plot.tree(trees, ax=Figure().subplots()).get_xlabel()
