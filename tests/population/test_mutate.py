"""`mutate` gives an allele to random individuals, who keep everything else."""

import collections

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from support.models import state_of, storage
from support.stats import ALPHA, assert_mean

ENGINES = ["clones", "frequencies"]
LANDSCAPE = oc.Landscape([0.3, -0.2, 0.1, 0.05], terms={(0, 2): 0.2})
BACKGROUNDS = oc.Haplotypes(
    [[0, 0, 0, 0], [1, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 1]], [5, 15, 50, 30]
)


def population_of(engine="clones", **options):
    options = {"founders": BACKGROUNDS, "seed": 1} | options
    return oc.Population(LANDSCAPE, oc.Reassortment(0), 100, engine=engine, **options)


def counted(population):
    own = population.haplotypes()
    return collections.Counter(dict(zip(map(tuple, own.alleles.tolist()), own.counts, strict=True)))


@pytest.mark.parametrize("engine", ENGINES)
def test_mutants_are_drawn_without_replacement_from_those_that_lack_the_allele(engine):
    start, drawn = population_of(engine), []
    for seed in range(1000):
        population = start.copy(seed=seed)
        population.mutate(2, 20)
        now = counted(population)
        assert (population.census, now[0, 1, 1, 0]) == (100, 50)
        assert now[1, 0, 0, 0] + now[1, 0, 1, 0] == 15
        drawn.append([now[0, 0, 1, 0], now[1, 0, 1, 0], now[0, 1, 1, 1]])
    law = stats.multivariate_hypergeom([5, 15, 30], 20)
    assert_mean(drawn, law.mean())
    assert_mean((drawn - law.mean()) ** 2, law.var())
    own = population.haplotypes()
    fitness = np.average(LANDSCAPE.fitness(own), weights=own.counts)
    assert population.mean_fitness == pytest.approx(fitness)


@pytest.mark.parametrize("engine", ENGINES)
def test_too_few_candidates_change_nothing(engine):
    population = population_of(engine)
    before = state_of(population)
    with pytest.raises(ValueError, match="count is 51, and only 50 individuals lack allele 1"):
        population.mutate(2, 51)
    with pytest.raises(ValueError, match="locus"):
        population.mutate(4)
    assert state_of(population) == before
    population.mutate(2, count=50)
    assert population.allele_frequencies[2] == 1


@pytest.mark.parametrize("engine", ENGINES)
def test_mutants_arise_in_one_deme_or_in_proportion_in_all(engine):
    start = oc.Metapopulation(
        LANDSCAPE,
        oc.Reassortment(0),
        [10**6] * 4,
        oc.Islands(0.1),
        initial_sizes=[10**5, 0, 3 * 10**5, 10**5],
        founders=0,
        engine=engine,
        seed=2,
    )

    def carriers(population):
        shares = np.nan_to_num(population.deme_allele_frequencies[:, 2])
        return np.round(shares * population.deme_census)

    start.mutate(2, 10**5, deme=3)
    assert carriers(start).tolist() == [0, 0, 0, 10**5]
    start.mutate(2, 2000)
    found = carriers(start)
    assert found.sum() == 10**5 + 2000
    assert 2 * stats.hypergeom(4 * 10**5, 10**5, 2000).sf(500 + abs(found[0] - 500) - 1) > ALPHA
    with pytest.raises(ValueError, match="only 0 individuals of deme 1"):
        start.mutate(2, deme=1)


def test_every_storage_gives_the_same_future():
    states = []
    for name in ("dense", "sparse", "pieces"):
        with storage(name):
            landscape = oc.Landscape(np.linspace(-0.01, 0.01, 3000))
            founders = np.arange(3000) % 2
            population = oc.Population(
                landscape, oc.Crossovers(1e-3), 200, founders=founders, mutation_rate=1e-3, seed=3
            )
            population.evolve(20)
            lost = np.flatnonzero((population.allele_frequencies < 1) & (founders == 1))[0]
            for locus in (lost, 2998):  # One goes back to the founders' allele.
                population.mutate(locus)
            population.evolve(5)
            states.append(state_of(population))
    assert states[0] == states[1] == states[2]


def test_loci_have_names_and_mutants_keep_their_barcodes_and_crossovers():
    founders = oc.Haplotypes(np.eye(4, dtype=int), [25] * 4, loci=oc.Loci(list("abcd")))
    population = oc.Population(
        LANDSCAPE, oc.Crossovers(0.3), 100, founders=founders, track_crossovers=True, seed=4
    )
    population.evolve(3)
    population.label(7)

    def seen():
        history = population.run(max_generations=0, record=["barcode_counts", "allele_frequencies"])
        return history.isel(generation=0), population.historic_crossovers()

    before, crossovers = seen()
    population.mutate("b", 30)
    after, later = seen()
    assert after["barcode_counts"].equals(before["barcode_counts"])
    np.testing.assert_allclose(later, crossovers)
    gain = (after["allele_frequencies"] - before["allele_frequencies"]) * population.census
    np.testing.assert_allclose(gain, [0, 30, 0, 0], atol=1e-9)


def test_a_mutant_is_a_lineage_within_its_background():
    population = population_of(founders=0)
    population.run(max_generations=1, record=oc.Lineages())
    population.mutate(0, population.census)
    population.mutate(2, 40)
    history = population.run(max_generations=1, record=oc.Lineages())
    assert history["parent_lineage"].values.tolist() == [-1, 0, 1]
    assert history["lineage_locus"].values.tolist() == [-1, 0, 2]
    genotypes = [[0, 0, 0, 0], [1, 0, 0, 0], [1, 0, 1, 0]]
    np.testing.assert_allclose(history["lineage_fitness"], LANDSCAPE.fitness(np.array(genotypes)))


def sampled(trees, time):
    alleles = np.zeros((trees.num_samples, 4), int)
    alleles[:, trees.sites_position.astype(int)] = trees.genotype_matrix(alleles=("0", "1")).T
    chosen = alleles[trees.nodes_time[trees.samples()] == time]
    return collections.Counter(map(tuple, chosen.tolist()))


@pytest.mark.parametrize("mating", [oc.Reassortment(0), oc.Crossovers(0.3)])
@pytest.mark.parametrize("when", [0, 6])
@pytest.mark.parametrize("later", [0, 1, 5])
@pytest.mark.parametrize("founders_at", [None, "then"])
def test_genealogies_give_everybodys_genotype_before_and_after(mating, when, later, founders_at):
    """Back mutation is frequent, so some mutants regain an allele that they lost at birth."""
    for seed in range(12):
        population = oc.Population(
            LANDSCAPE, mating, 25, mutation_rate=0.15, track_ancestry=True, seed=seed
        )
        population.evolve(when)
        then = collections.Counter()
        if seed % 2:
            then += counted(population)
            population.remember(population.census)
        for locus in (1, 3, 1):
            lacking = round((1 - population.allele_frequencies[locus]) * population.census)
            if lacking:
                population.mutate(locus, 1 + lacking // 2)
        population.evolve(later)
        now = counted(population)
        trees = population.tree_sequence(population.census, founders_at=founders_at and when)
        if later or not then:
            assert (sampled(trees, 0), sampled(trees, later or -1)) == (now, then)
        else:  # Those who did not mutate were sampled twice, and count once.
            assert then | now <= sampled(trees, 0) <= then + now
        fitness = [trees.node(node).metadata["fitness"] for node in trees.samples()]
        genotypes = np.zeros((trees.num_samples, 4), int)
        genotypes[:, trees.sites_position.astype(int)] = trees.genotype_matrix(alleles=("0", "1")).T
        np.testing.assert_allclose(fitness, LANDSCAPE.fitness(genotypes), atol=1e-9)


def test_a_sweep_has_one_mutation_and_its_carrier_has_ancestors(tmp_path):
    landscape = oc.Landscape.from_selection_coefficients([0, 3.0, 0])
    start = oc.Population(
        landscape, oc.Crossovers(0.02), 30, founders=0, track_ancestry=True, seed=5
    )
    start.evolve(800)
    start.mutate(1)
    start.save(tmp_path / "start.npz")
    population = oc.load(tmp_path / "start.npz")
    population.run(oc.Absorption(1))
    assert population.allele_frequencies[1] == 1
    trees = population.tree_sequence(20, founders_at=0)
    (mutation,) = trees.mutations()
    assert mutation.time == population.generation - 800
    assert {tree.time(root) for tree in trees.trees() for root in tree.roots} == {
        population.generation
    }


def test_the_mutant_is_a_random_member_of_its_clone():
    """A clone lists its members by their origin, so the last ones are the immigrants."""
    is_native = []
    for seed in range(400):
        population = population_of(founders=0, track_ancestry=True, seed=seed)
        population.size = 20
        population.evolve(1)
        natives = population.census
        population.introduce([0, 0, 0, 0], natives)
        population.mutate(1)
        trees = population.tree_sequence(population.census)
        (mutation,) = (own for own in trees.mutations() if own.derived_state == "1")
        is_native.append(trees.at(1).parent(mutation.node) != -1)
    assert stats.binomtest(sum(is_native), 400, 0.5).pvalue > ALPHA


def test_copies_from_different_generations_choose_their_mutants_independently():
    """As in the manual's recipe. The rows keep their order, so one draw would pick one clone."""
    founders = oc.Haplotypes([[0, 0], [0, 1]], [10**6] * 2)
    population = oc.Population(
        oc.Landscape([0, 0]), oc.Reassortment(0), 10**12, founders=founders, seed=1
    )
    backgrounds = []
    for _ in range(200):
        population.evolve()
        trial = population.copy()
        trial.mutate(0)
        alleles = trial.haplotypes().alleles
        backgrounds.append(int(alleles[alleles[:, 0] == 1][0, 1]))
    assert stats.binomtest(sum(backgrounds), 200, 0.5).pvalue > ALPHA
