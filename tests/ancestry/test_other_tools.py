"""Our tree sequences in tskit and msprime, and stretches of genome that no locus covers."""

import json

import msprime
import numpy as np
import pytest
import tskit

import outcross as oc
from outcross.observables import genealogy_statistics
from support.models import neutral


def population(loci=None, generations=60):
    founders = oc.Haplotypes(np.random.default_rng(1).integers(2, size=(30, 12)), loci=loci)
    options = {"founders": founders, "mutation_rate": 1e-3, "track_ancestry": True, "seed": 1}
    result = oc.Population(oc.Landscape(np.full(12, 0.01)), oc.Crossovers(0.01), 100, **options)
    result.evolve(generations)
    return result


def placed(positions, chromosomes="1" * 12):
    return oc.Loci("abcdefghijkl", chromosomes=chromosomes, positions=positions)


REGION = placed(10**7 + 10**4 * np.arange(12))
TWO_REGIONS = placed(np.tile(10**7 + 10**4 * np.arange(6), 2), "111111222222")
FROM_ZERO = placed(np.tile(0.25 * np.arange(6), 2), "111111222222")


def recapitated(trees):
    return msprime.sim_ancestry(
        initial_state=trees, population_size=100, ploidy=1, recombination_rate=1e-9, random_seed=1
    )


@pytest.mark.parametrize("loci", [REGION, TWO_REGIONS, FROM_ZERO])
def test_evenly_spaced_loci_give_the_statistics_that_numbered_ones_do(loci):
    own = population(loci)
    numbered, at_positions = (own.tree_sequence(15, positions=flag) for flag in (False, True))
    assert numbered.num_trees > 5
    found, expected = (genealogy_statistics(trees) for trees in (at_positions, numbered))
    assert found._replace(num_trees=0) == pytest.approx(expected._replace(num_trees=0))
    np.testing.assert_array_equal(at_positions.genotype_matrix(), numbered.genotype_matrix())


def test_no_tree_lies_before_a_chromosomes_first_locus():
    trees = population(TWO_REGIONS).tree_sequence(15, positions=True)
    offset = trees.metadata["chromosome_offsets"]["2"]
    assert [trees.at(at).num_edges > 0 for at in (0, offset - 1, offset, offset + 10**7)] == [
        False,
        True,
        False,
        True,
    ]


def test_the_tree_that_msprime_invents_there_is_skipped():
    whole = recapitated(population(REGION).tree_sequence(15, positions=True))
    assert whole.first().num_edges > 0
    cut = whole.keep_intervals(whole.metadata["covered"], simplify=False)
    assert cut.first().num_edges == 0
    assert genealogy_statistics(whole) == genealogy_statistics(cut)
    assert genealogy_statistics(whole).coalesced == 1


def test_another_programs_missing_stretches_are_skipped():
    trees = msprime.sim_ancestry(8, sequence_length=1000, recombination_rate=0.01, random_seed=1)
    part = trees.keep_intervals([[900, 1000]])
    assert genealogy_statistics(part) == pytest.approx(genealogy_statistics(part.trim()))
    found = genealogy_statistics(part.trim())
    assert found.pairwise_coalescence_time == pytest.approx(
        part.trim().diversity(mode="branch") / 2
    )
    assert found.total_branch_length == pytest.approx(part.trim().segregating_sites(mode="branch"))
    assert "at position 950" in oc.plot.tree(part).get_xlabel()


def test_the_plot_shows_a_tree_where_there_are_loci():
    trees = population(REGION).tree_sequence(15, positions=True)
    for own in (trees, recapitated(trees), trees.trim()):
        ax = oc.plot.tree(own)
        assert len(ax.collections[0].get_segments()) > 15
    assert "at position 10,055,000" in oc.plot.tree(trees).get_xlabel()
    with pytest.raises(
        ValueError, match="no locus covers position 5; there is a tree at 10,000,000"
    ):
        oc.plot.tree(trees, position=5)


def test_founders_have_a_genealogy_without_edges():
    trees = population(REGION, generations=0).tree_sequence(4, positions=True)
    assert genealogy_statistics(trees)[:3] == (0, 0, 0)


@pytest.mark.parametrize("loci", [TWO_REGIONS, FROM_ZERO, placed(0.1 * np.arange(12), None)])
def test_our_chromosomes_read_back(loci, tmp_path):
    population(loci, generations=1).tree_sequence(50, positions=True).dump(tmp_path / "a.trees")
    found = oc.io.read_haplotypes(tmp_path / "a.trees").loci
    assert found.chromosomes == (loci.chromosomes or ("1",) * 12)
    np.testing.assert_array_equal(found.positions, loci.positions)
    if loci.chromosomes:
        second = oc.io.read_haplotypes(tmp_path / "a.trees", region="2").loci
        assert second.names == found.names[6:]


def test_tskits_everyday_calls_work_before_and_after_recapitation():
    trees = population().tree_sequence(15)
    fitness = [node.metadata["fitness"] for node in trees.nodes()]
    for own in (trees, recapitated(trees)):
        assert len(str(own.tables.nodes).splitlines()) > 15
        assert own.decapitate(20).max_root_time == 20
        assert own.split_edges(20.5).num_nodes > own.num_nodes
        assert own.simplify().num_samples == 15
        assert own.draw_svg()
        vector = own.tables.nodes.metadata_vector("fitness", default_value=np.nan)
        assert vector[: len(fitness)].tolist() == fitness
        assert np.isnan(vector[len(fitness) :]).all()
        tskit.validate_provenance(json.loads(own.provenance(0).record))


def test_the_manuals_forms_of_vcf_and_mutations_work_with_a_site_at_zero(write):
    trees = population(generations=3).tree_sequence(15)
    assert trees.sites_position[0] == 0
    text = trees.as_vcf(position_transform=lambda at: np.asarray(at, int) + 1)
    alleles = oc.io.read_haplotypes(write("a.vcf", text)).alleles
    np.testing.assert_array_equal(alleles.T, trees.genotype_matrix())
    binary = msprime.sim_mutations(trees, rate=0.05, model="binary", random_seed=1)
    assert binary.num_mutations > trees.num_mutations
    bases = msprime.sim_mutations(trees, rate=0.05, keep=False, random_seed=1)
    assert {site.ancestral_state for site in bases.sites()} <= set("ACGT")


def test_the_manuals_recapitation_of_demes_works():
    world = oc.Metapopulation(
        neutral(20), oc.Crossovers(0.01), [50] * 3, oc.Islands(0.01), track_ancestry=True, seed=1
    )
    world.evolve(10)
    trees = world.tree_sequence({0: 4, 2: 4})
    demography = msprime.Demography.from_tree_sequence(trees, initial_size=50)
    demography.migration_matrix[:] = 0.005 * (1 - np.eye(3))
    whole = msprime.sim_ancestry(
        initial_state=trees, demography=demography, ploidy=1, recombination_rate=0.01, random_seed=1
    )
    assert genealogy_statistics(whole).coalesced == 1
    assert str(whole.tables.nodes)
