"""Tracts of ancestry by founding deme."""

import msprime
import numpy as np
import pytest
import tskit

import outcross as oc
from support.models import neutral
from support.stats import assert_mean


def admixed(size, length, rate, share, seed=1, **options):
    """Deme 0 takes a share of its parents from deme 1, once. Deme d's founders have allele d."""
    options = {"founders": oc.PerDeme([0, 1]), "regulation": oc.ExactSize()} | options
    return oc.Metapopulation(
        neutral(length),
        oc.Crossovers(rate),
        [size, size],
        [[0, share], [0, 0]],
        schedule=[oc.Change(1, migration=oc.Islands(0))],
        track_ancestry=True,
        seed=seed,
        **options,
    )


@pytest.mark.parametrize("generations", [0, 1, 12, 400])
def test_tracts_are_the_founders_alleles_even_after_all_lineages_have_met(generations):
    world = admixed(15, 60, 0.02, 0.5)
    world.evolve(generations // 2)
    world.remember({0: 2})
    world.evolve(generations - generations // 2)
    trees = world.tree_sequence({0: 6, 1: 2}, founders_at=0)
    tracts, painted = oc.observables.ancestry_tracts(trees), np.full((trees.num_samples, 60), -1)
    for node, left, right, deme in tracts.itertuples(index=False):
        painted[node, int(left) : int(right)] = deme
    alleles = np.zeros_like(painted)
    alleles[:, trees.sites_position.astype(int)] = trees.genotype_matrix(alleles=("0", "1")).T
    np.testing.assert_array_equal(painted, alleles)
    assert len(tracts) == trees.num_samples + np.count_nonzero(np.diff(painted))
    assert len(oc.plot.ancestry_tracts(trees).collections) == 2


def test_later_founders_are_the_ancestors_of_their_generation():
    world = admixed(30, 60, 0.02, 0.5, mutation_rate=0.01)
    world.evolve(10)
    whole, cut = (world.tree_sequence({0: 5}, founders_at=own) for own in (None, 4))
    assert {cut.node(root).time for tree in cut.trees() for root in tree.roots} == {6}
    assert set(oc.observables.ancestry_tracts(cut)["deme"]) == {0}
    for own in (whole, cut):
        assert own.num_sites > 20
    letters = [list(trees.haplotypes()) for trees in (whole, cut)]
    assert [text.count("1") for text in letters[0]] == [text.count("1") for text in letters[1]]
    with pytest.raises(ValueError, match="founders_at"):
        world.tree_sequence(3, founders_at=11)


def test_trees_that_end_at_a_common_ancestor_are_refused():
    world = admixed(10, 60, 0.02, 0.5)
    world.evolve(200)
    with pytest.raises(ValueError, match="founders_at=0"):
        oc.observables.ancestry_tracts(world.tree_sequence({0: 3}))


def test_tracts_leave_out_the_stretches_without_loci():
    loci = oc.Loci("abcd", chromosomes="1122", positions=[10, 20, 5, 9])
    groups = oc.PerDeme([oc.Haplotypes([[deme] * 4], loci=loci) for deme in (0, 1)])
    world = admixed(10, 4, 0, 0.0, founders=groups)
    world.evolve(5)
    tracts = oc.observables.ancestry_tracts(
        world.tree_sequence({1: 1}, positions=True, founders_at=0)
    )
    assert tracts.values.tolist() == [[0, 10, 21, 1], [0, 26, 31, 1]]


@pytest.mark.slow
def test_junctions_accumulate_with_the_heterozygosity_after_a_pulse():
    """Two loci come from two parents with chance c, and two lineages meet with chance 1/N."""
    size, length, rate, share, generations, densities = 60, 400, 1e-3, 0.3, 40, []
    for seed in range(400):
        world = admixed(size, length, rate, share, seed)
        world.evolve(1 + generations)
        tracts = oc.observables.ancestry_tracts(world.tree_sequence({0: 10}, founders_at=0))
        densities.append((len(tracts) / 10 - 1) / (length - 1))
    apart, within, between = -np.expm1(-2 * rate) / 2, 0, 2 * share * (1 - share)
    for _ in range(generations):
        mates = between + (within - between) / size
        within, between = within + apart * (mates - within), mates
    assert_mean(densities, within)
    assert within == pytest.approx(
        2 * share * (1 - share) * rate * size * -np.expm1(-generations / size), 0.05
    )


def test_tracts_have_the_files_own_nodes_and_demes_where_slim_has_spare_nodes():
    tables = tskit.TableCollection(10)
    for _ in range(3):
        tables.populations.add_row()
    tables.nodes.metadata_schema = tskit.MetadataSchema.permissive_json()
    for time, deme, is_null in [(0, 2, True), (0, 2, False), (4, 1, False), (4, 2, False)]:
        tables.nodes.add_row(time == 0, time, deme, metadata={"is_null": is_null})
    tables.edges.add_row(0, 3, 2, 1)
    tables.edges.add_row(3, 10, 3, 1)
    tracts = oc.observables.ancestry_tracts(tables.tree_sequence())
    assert tracts.values.tolist() == [[1, 0, 3, 1], [1, 3, 10, 2]]


def test_trees_whose_roots_were_moved_give_the_same_tracts_or_are_refused():
    world = admixed(15, 60, 0.02, 0.5)
    world.evolve(25)
    trees = world.tree_sequence({0: 6}, founders_at=0)
    tracts = oc.observables.ancestry_tracts(trees)
    assert set(tracts["deme"]) == {0, 1}
    with pytest.raises(ValueError, match=r"no longer show their founders.*keep_input_roots"):
        oc.observables.ancestry_tracts(trees.simplify())
    demography = msprime.Demography.from_tree_sequence(trees, initial_size=15)
    demography.migration_matrix[:] = [[0, 0.1], [0.1, 0]]
    rooted = msprime.sim_ancestry(
        initial_state=trees, demography=demography, ploidy=1, random_seed=1
    )
    assert rooted.max_root_time > trees.max_root_time
    for own in (trees.simplify(keep_input_roots=True), rooted):
        assert oc.observables.ancestry_tracts(own).equals(tracts)
