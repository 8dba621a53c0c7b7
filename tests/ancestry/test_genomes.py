"""Populations with a genome in base pairs, and their tree sequences."""

import pickle

import numpy as np
import pytest
import tskit

import outcross as oc
from outcross._model.genome import contents_of
from support.genomes import alleles_in, population_of, small
from support.models import logging_births, state_of, storage

GENOME = small()
CASES = {
    "diploids": {},
    "selfing and cloning": {"rates": {"selfing_rate": 0.5, "cloning_rate": 0.3}},
    "haploids": {"ploidy": 1},
    "rare sex": {"ploidy": 1, "rates": {"outcrossing_rate": 0.2}},
    "mating types": {"ploidy": 1, "rates": {"mating_type": GENOME.num_loci - 1}},
    "demes": {"size": [40, 20]},
    "haploid demes": {"ploidy": 1, "size": [40, 20]},
}


def evolved(generations=150, **options):
    if "mating_type" in options.get("rates", {}):
        options["founders"] = np.r_[np.zeros(GENOME.num_loci - 1), 0.5]
    population = population_of(GENOME, **options)
    population.evolve(generations)
    return population


def rows(alleles):
    return sorted(own.tobytes() for own in alleles)


def everybody(population):
    haplotypes = population.haplotypes()
    return rows(np.repeat(haplotypes.alleles.astype(np.uint8), haplotypes.counts, axis=0))


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("method", ["tree_sequence", "finished_tree_sequence"])
def test_the_trees_give_everybody_their_own_alleles(case, method):
    population = evolved(**CASES[case])
    trees = getattr(population, method)(population.census)
    assert rows(alleles_in(trees, GENOME.num_loci)) == everybody(population)
    assert trees.sequence_length == 15_500
    if method == "finished_tree_sequence":
        assert {tree.num_roots for tree in trees.trees()} == {1}


@pytest.mark.parametrize("ploidy", [1, 2])
def test_no_way_of_running_changes_the_trees(ploidy, tmp_path):
    def finished(threads=1, stored="auto", logs=False, through=lambda own: own, **options):
        with storage(stored), logging_births(logs, 7):
            population = through(evolved(20, ploidy=ploidy, threads=threads, **options))
            population.evolve(30)
            return population.finished_tree_sequence(9).tables

    def saved(population):
        population.save(tmp_path / "state.npz")
        return oc.load(tmp_path / "state.npz")

    expected = finished()
    for way in (
        {"threads": 2},
        {"threads": 4, "logs": True},
        {"stored": "dense"},
        {"stored": "pieces"},
        {"through": saved},
        {"through": lambda own: pickle.loads(pickle.dumps(own))},
        {"ancestry_memory": 1e5},
    ):
        finished(**way).assert_equals(expected, ignore_provenance=True)


def test_tracking_changes_no_genotype():
    assert state_of(evolved(30)) == state_of(evolved(30, track_ancestry=False))


def test_crossovers_fall_where_the_map_has_them_even_without_a_locus_on_either_side():
    breaks = evolved().tree_sequence(30).breakpoints(as_array=True)[1:-1]
    counts = np.histogram(breaks, [0, 1001, 3500, 4001, 4011, 9001, 10_000, 11_000, 15_001, 15_500])
    assert (counts[0] > 0).tolist() == [False, True, True, True, False, True, True, True, True]
    assert {10_000, 15_000} <= set(breaks)


def test_each_mutation_has_its_base_its_effect_and_its_time(tmp_path):
    population = evolved(400, size=20)
    population.finished_tree_sequence(20).dump(tmp_path / "sample.trees")
    trees, contents = tskit.load(tmp_path / "sample.trees"), contents_of(GENOME)
    fixed = np.flatnonzero(population.allele_frequencies == 1)
    above_roots = []
    for site in trees.sites():
        for mutation in site.mutations:
            before = site.ancestral_state if mutation.parent < 0 else None
            assert mutation.derived_state in set("ACGT") - {
                before or trees.mutation(mutation.parent).derived_state
            }
            locus = mutation.metadata["locus"]
            expected = (0, 0.5, -1, -1)
            if locus >= 0:
                expected = GENOME.coefficients[locus], 0.5, GENOME.kinds[locus], locus
                assert site.position == contents.supply.bases[locus]
            assert tuple(mutation.metadata.values()) == expected
            if locus in fixed:
                above_roots.append((locus, mutation.time))
    assert len(above_roots) == len(fixed) > 2
    # In a second run, each fixed allele is there just when the trees say that it arose.
    again = population_of(GENOME, size=20)
    for locus, time in sorted(above_roots, key=lambda own: -own[1]):
        again.evolve(400 - int(time) - again.generation)
        assert again.frequency_of(locus) == again.allele_frequencies[locus] == 1 / 40


def test_files_of_the_trees_and_of_the_loci_agree(tmp_path):
    population = evolved()
    population.finished_tree_sequence(60).dump(tmp_path / "all.trees")
    oc.io.write_individuals(population.individuals().segregating(), tmp_path / "loci.vcf")
    lines = (tmp_path / "loci.vcf").read_text().splitlines()
    records = [line.split("\t")[:5] for line in lines if not line.startswith("#")]
    trees, offsets = tskit.load(tmp_path / "all.trees"), {"1": -1, "2": 9999}
    for home, position, _, reference, other in records:
        site = trees.site(position=int(position) + offsets[home])
        assert site.ancestral_state == reference
        assert len(site.mutations) > 1 or site.mutations[0].derived_state == other
    assert len(records) > 5
    sample = oc.io.read_haplotypes(tmp_path / "all.trees")
    assert set(sample.loci.chromosomes) == {"1", "2", "X"}
    oc.io.write_haplotypes(sample.sample(1, seed=1), tmp_path / "one.fasta")
    letters = [line for line in (tmp_path / "one.fasta").read_text().split("\n") if ">" not in line]
    assert len("".join(letters)) == 15_500


def test_loci_that_share_a_base_can_be_written_as_sequences(tmp_path):
    sample = evolved().haplotypes().sample(8, seed=1)
    oc.io.write_haplotypes(sample, tmp_path / "a.fasta")
    read = oc.io.read_haplotypes(tmp_path / "a.fasta")
    offsets = [{"1": 0, "2": 10_000}[name] for name in sample.segregating().loci.chromosomes]
    assert set(read.segregating().loci.positions) == set(
        sample.segregating().loci.positions + offsets
    )


def test_ancient_samples_founders_and_immigrants_keep_their_alleles():
    founders = np.where(np.arange(GENOME.num_loci) % 500 == 3, 0.5, 0)
    population = population_of(GENOME, founders=founders, size=12)
    expected = everybody(population)
    population.remember(12)
    population.evolve(9)
    population.introduce([founders > 0, founders < 0], 2)
    population.mutate(5, 3)
    expected = sorted(expected + everybody(population))
    for trees in population.tree_sequence(14), population.finished_tree_sequence(14):
        assert rows(alleles_in(trees, GENOME.num_loci)) == expected
        assert trees.genotype_matrix().min() == 0


def test_ancestry_can_stop_at_a_generation_for_tracts():
    trees = evolved(40).tree_sequence(4, founders_at=35)
    assert {trees.nodes_time[root] for tree in trees.trees() for root in tree.roots} == {5}


def test_a_run_warns_once_when_its_supply_runs_out():
    selected = oc.Mutations([0, 10], 0.5)
    genome = oc.Genome(
        10,
        recombination_rate=0.05,
        mutation_rate=1e-3,
        selected=selected,
        size=1,
        generations=1,
        seed=1,
    )
    population = population_of(genome, size=200)
    with pytest.warns(UserWarning, match=r"of selected\[0\] fall on copies that have") as caught:
        population.run(max_generations=300)
    assert len(caught) == 1


def test_the_frequency_engine_and_ensembles_take_a_genome():
    sites = [oc.Mutations([base, base + 1], 0.0, share=0) for base in (100, 600)]
    genome = oc.Genome(
        1000, recombination_rate=1e-3, mutation_rate=0, selected=sites, size=1, generations=1
    )
    options = {"founders": [[0, 0], [1, 1]], "track_ancestry": False, "regulation": None}
    population = population_of(genome, 1, 10**14, engine="frequencies", **options)
    population.evolve()
    assert population.frequency_of("site1") == pytest.approx(0.5, abs=1e-6)
    sample = population.haplotypes()
    mixed = sample.counts[sample.alleles.sum(axis=1) == 1].sum() / sample.size
    assert mixed == pytest.approx(-np.expm1(-1) / 4, abs=1e-6)
    population = evolved(5, track_ancestry=False)
    result = population.ensemble(2, max_generations=9, record="mean_fitness")
    alone = population.copy(seed=int(result["seed"][1]))
    alone.evolve(9)
    assert result["mean_fitness"][1] == alone.mean_fitness


def test_only_immigrants_whose_ancestry_is_open_need_a_deme_with_founders():
    population = population_of(GENOME, size=[4, 0], migration=[[0, 0], [0.01, 0]])
    population.sizes = [4, 4]
    population.evolve(12)
    assert population.finished_tree_sequence({1: 1}).num_individuals == 1
    population.introduce(np.zeros((2, GENOME.num_loci)), deme=1)
    with pytest.raises(ValueError, match="introduced into deme 1, which had no founders"):
        population.finished_tree_sequence({1: 5})


def test_frequency_of_a_locus_by_deme():
    population = population_of(GENOME, size=[10, 30, 0], migration=oc.Islands(0))
    population.mutate(7, 4, deme=1)
    found = [population.frequency_of(7, deme=deme) for deme in (0, 1, None, 2)]
    np.testing.assert_array_equal(found, [0, 4 / 60, 4 / 80, np.nan])


@pytest.mark.parametrize(
    "options",
    [
        {"size": [20, 20], "migration": oc.Islands(0)},
        {"regulation": oc.BevertonHolt(2)},
    ],
)
def test_some_founders_need_an_ancestral_size(options):
    population = evolved(3, **options)
    with pytest.raises(ValueError, match="give ancestral_size"):
        population.finished_tree_sequence(5)
    trees = population.finished_tree_sequence(population.census, ancestral_size=30)
    assert {tree.num_roots for tree in trees.trees()} == {1}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: oc.Population(GENOME, oc.Reassortment(), 9), r"must be Crossovers\(genome\)"),
        (lambda: oc.Population(GENOME, oc.Crossovers(small(seed=2)), 9), "that same genome"),
        (lambda: oc.Crossovers(GENOME, circular=True), "circular chromosome takes one rate"),
        (lambda: evolved(0, mutation_rate=1e-8), "loci are not bases"),
        (lambda: evolved(0, back_mutation_rate=1e-8), "back_mutation_rate must be 0"),
        (lambda: evolved(0, ploidy=1, track_crossovers=True), "the trees show where"),
        (lambda: evolved(0, ploidy=1, modifiers=[oc.Modifier(0, crossovers=2)]), "in base pairs"),
        (lambda: evolved(0, ploidy=1, modifiers=[oc.Modifier(0, gaps=[0, 1])]), "in base pairs"),
        (
            lambda: evolved(0, ploidy=1, schedule=[oc.Change(5, mating=oc.Reassortment())]),
            "same in all demes and cannot change",
        ),
        (lambda: evolved(0, track_ancestry=False).finished_tree_sequence(2), "track_ancestry"),
        (
            lambda: evolved(0, rates={"cloning_rate": 1}).finished_tree_sequence(2),
            "fewer than 10 sexual offspring",
        ),
        (
            lambda: oc.Population(oc.Landscape([0]), oc.Reassortment(), 5).finished_tree_sequence(
                2
            ),
            "needs a population with a Genome",
        ),
    ],
)
def test_what_has_no_meaning_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
