"""A genome's maps, intervals and loci."""

import pickle
import tracemalloc

import msprime
import numpy as np
import pytest
from scipy import stats

import outcross as oc
from outcross._model.genome import contents_of
from support.genomes import GAMMA, HOT_SPOT, population_of, small
from support.stats import assert_close

RATES = {"recombination_rate": 1e-8, "mutation_rate": 1e-8}
RUN = {"size": 1000, "generations": 1000, "seed": 1}


def of_one_kind(*arguments, length=100_000, **options):
    return oc.Genome(length, selected=oc.Mutations(*arguments, **options), **RATES, **RUN)


def test_the_rates_of_each_kind_add_up_to_its_genomic_rate():
    genome = small()
    totals = np.bincount(genome.kinds + 1, genome.mutation_rates)
    assert totals == pytest.approx([0, 2200 * 0.7 * 2e-5, 200 * 0.05 * 2e-5])
    assert contents_of(genome).neutral.total + totals.sum() == pytest.approx(15_500 * 2e-5)
    assert genome.chromosomes == {"1": 10_000, "2": 5000, "X": 500}
    assert [genome.loci.chromosomes[k] for k in np.flatnonzero(genome.kinds < 0)] == ["X"]


def test_loci_fill_their_intervals_and_no_more_and_overlaps_count_once():
    genome = of_one_kind([[20, 30], [5, 10], [25, 32], [10, 11]], -0.1)
    assert sorted(set(genome.loci.positions)) == [*range(6, 12), *range(21, 33)]
    by_base = np.bincount(genome.loci.positions.astype(int), genome.mutation_rates)
    assert by_base[by_base > 0] == pytest.approx(1e-8, rel=2 * 18 / genome.num_loci)


def test_loci_follow_a_map_of_mutation_rates():
    rates = msprime.RateMap(position=[0, 400, 600, 1000], rate=[1e-8, np.nan, 3e-8])
    genome = oc.Genome(
        1000, recombination_rate=0, mutation_rate=rates, selected=oc.Mutations(None, -0.1), **RUN
    )
    sums = np.histogram(
        genome.loci.positions - 1, [0, 400, 600, 1000], weights=genome.mutation_rates
    )
    assert sums[0] == pytest.approx([4e-6, 0, 12e-6], rel=4 / genome.num_loci)


@pytest.mark.parametrize(
    ("given", "law"),
    [
        ({"distribution": "gamma", "mean": 0.02, "shape": 0.3}, stats.gamma(0.3, scale=0.02 / 0.3)),
        ({"distribution": "exponential", "mean": 0.01}, stats.expon(scale=0.01)),
        ({"distribution": "normal", "mean": -0.01, "deviation": 0.02}, stats.norm(-0.01, 0.02)),
        ({"distribution": "lognormal", "median": 0.01, "deviation": 1}, stats.lognorm(1, 0, 0.01)),
        ({"distribution": "weibull", "scale": 0.01, "shape": 2}, stats.weibull_min(2, 0, 0.01)),
        ({"distribution": "uniform", "low": -0.1, "high": 0.02}, stats.uniform(-0.1, 0.12)),
        (stats.beta(1, 30), stats.beta(1, 30)),
        (lambda rng, count: rng.laplace(0, 0.01, count), stats.laplace(0, 0.01)),
    ],
)
def test_new_mutations_have_the_given_distribution_although_the_beneficial_have_more_loci(
    given, law
):
    genome = of_one_kind(None, given, length=10**5)
    levels = np.array([0.1, 0.5, 0.9])
    below = [genome.mutation_rates[genome.coefficients < own].sum() for own in law.ppf(levels)]
    assert_close(
        below / genome.mutation_rates.sum(), levels, np.sqrt(levels * (1 - levels) / 2**18)
    )


def test_beneficial_mutations_get_loci_for_all_that_will_fix():
    genome = oc.Genome(
        1000,
        recombination_rate=0,
        mutation_rate=1e-7,
        selected=oc.Mutations(None, [-0.01, 0.01]),
        size=1000,
        generations=10**5,
        seed=1,
    )
    fixations = 2 * 1000 * 0.5e-4 * 0.01 * 10**5
    assert np.count_nonzero(genome.coefficients > 0) > 100 * fixations
    assert np.count_nonzero(genome.coefficients < 0) < 20 * fixations


@pytest.mark.parametrize(
    "dominance",
    [
        {"breaks": [-0.1, 0], "values": [0, 0.2, 1]},
        lambda s: np.select([s < -0.1, s < 0], [0, 0.2], 1),
    ],
)
def test_dominance_can_follow_the_signed_coefficient(dominance):
    genome = of_one_kind([0, 9], [-0.2, -0.1, -0.05, 0.1], dominance=dominance)
    pairs = set(zip(genome.coefficients, genome.dominance, strict=True))
    assert pairs == {(-0.2, 0), (-0.1, 0.2), (-0.05, 0.2), (0.1, 1)}


def test_fitness_is_linear_and_multiplies():
    genome = of_one_kind([0, 9], -0.4, dominance=0.25)
    alleles = np.zeros((2, genome.num_loci), np.uint8)
    alleles[0, :2] = alleles[1, 0] = 1
    population = population_of(genome, size=1, founders=oc.Individuals(alleles[None]))
    assert np.exp(population.mean_fitness) == pytest.approx(0.6 * 0.9)


def test_a_share_of_zero_is_one_locus_that_never_mutates():
    genome = of_one_kind([77, 78], 0.1, share=0)
    assert (genome.loci.positions.tolist(), genome.mutation_rates.tolist()) == ([78], [0])


def test_maps_give_the_same_rates_in_every_form(write):
    rates = "chr,start,end,rate\n1,1000,4000,1e-5\n1,4000,4010,3e-3\n1,4010,9000,0\n"
    rates += "1,9000,10000,2e-5\n2,0,5000,1e-5\nchrX,0,500,1e-4\nY,0,9,0\n"
    markers = "1 a 0 1000\n1 b 3 4000\n1 c 6 4010\n1 d 6 9000\n1 e 8 10000\n"
    markers += "2 f 0 0\n2 g 5 5000\nX h 1 0\nX i 6 500\n"
    expected = oc.Crossovers(small()).rate
    assert np.isinf(expected).sum() == 2
    for given in (
        oc.io.read_map(write("rates.csv", rates), unit="M/bp"),
        oc.io.read_map(write("markers.map", markers)),
        {"1": oc.io.read_map(HOT_SPOT), "2": 1e-5, "X": 1e-4},
    ):
        genome = small(recombination_rate=given)
        assert contents_of(genome).recombination.total == pytest.approx(0.18)
        assert oc.Crossovers(genome).rate == pytest.approx(expected)


def test_what_lies_past_a_chromosome_is_left_out_with_a_warning():
    with pytest.warns(oc.DataWarning, match="reaches base 10,000.* has only 5,000"):
        genome = oc.Genome(5000, recombination_rate=HOT_SPOT, mutation_rate=0)
    assert contents_of(genome).recombination.total == pytest.approx(0.06)
    with pytest.warns(oc.DataWarning, match="reach base 300, and the chromosome has only 100"):
        genome = of_one_kind([[90, 110], [200, 300]], -0.1, length=100)
    assert genome.mutation_rates.sum() == pytest.approx(1e-7)
    with pytest.warns(oc.DataWarning, match="are its positions in base pairs"):
        oc.Genome(10**8, recombination_rate=HOT_SPOT, mutation_rate=0)


@pytest.mark.slow
def test_a_whole_human_genome_takes_no_memory_for_each_base():
    lengths = {f"chr{k}": 250_000_000 - 9_800_000 * k for k in range(1, 23)}
    starts = {name: np.arange(0, length - 150, 15_000) for name, length in lengths.items()}
    exons = {name: np.c_[own, own + 150] for name, own in starts.items()}
    tracemalloc.start()
    genome = oc.Genome(lengths, selected=oc.Mutations(exons, GAMMA, share=0.7), **RATES, **RUN)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.1 * sum(lengths.values()) > 3e8
    population = population_of(genome, size=60)
    population.evolve(30)
    trees = population.finished_tree_sequence(2)
    assert trees.sequence_length == sum(lengths.values())
    assert trees.sites_position[-1] > 2.99e9 > trees.sites_position[0]
    carried = {own.metadata["locus"] for own in trees.mutations()} - {-1}
    assert carried
    assert carried <= set(np.flatnonzero(population.allele_frequencies))


def test_a_genome_is_a_value():
    genome = small()
    assert genome == small() == pickle.loads(pickle.dumps(genome)) != small(seed=2)
    assert hash(genome) == hash(small())
    assert oc.Crossovers(genome).genome is genome
    assert "15,500 bases on 3 chromosome(s)" in repr(oc.Crossovers(genome))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: oc.Genome(0, **RATES), "length of the chromosome must be at least 1"),
        (lambda: oc.Genome([5, 6], **RATES), "one length or {name: length}"),
        (lambda: oc.Genome({"a": 3e9, "b": 3e9}, **RATES), "genome must be at most 4,000,000,000"),
        (lambda: oc.Genome({"1": 5, "chr1": 6}, **RATES), "'1' and 'chr1' cannot be told apart"),
        (lambda: small(recombination_rate=1.2), "1 cM/Mb is 1e-8"),
        (lambda: small(recombination_rate=-1), "recombination_rate must be .* at least 0"),
        (lambda: small(recombination_rate=[0, 0, 0]), "a map from read_map"),
        (lambda: small(recombination_rate=HOT_SPOT), "must be given by their names"),
        (lambda: small(recombination_rate={"1": 0}), "not given for chromosome '2'"),
        (
            lambda: small(
                recombination_rate=oc.GeneticMap("ab", chromosomes="11", positions=[0, 1])
            ),
            "no positions in base pairs",
        ),
        (lambda: small(mutation_rate=0.6), "at most 0.5 a base"),
        (lambda: small(size=None), "needs the size of the population"),
        (lambda: small(selected=[GAMMA]), r"selected\[0\] must be of type Mutations"),
        (lambda: small(selected=oc.Mutations({"7": [0, 5]}, 0.1)), r"for the chromosomes \['7'\]"),
        (lambda: small(selected=oc.Mutations({"2": []}, 0.1)), "no base in the genome"),
        (
            lambda: small(
                selected=[oc.Mutations(None, 0.1, share=0.6), oc.Mutations({"2": [7, 9]}, 0)]
            ),
            "add up to 1.6, which is more than 1, at base 7 of chromosome '2'",
        ),
        (lambda: oc.Mutations("exons.bed", 0.1), "read_intervals"),
        (lambda: oc.Mutations([[5, 5]], 0.1), "has no base"),
        (lambda: oc.Mutations([[0.5, 5]], 0.1), "whole number"),
        (lambda: oc.Mutations([1, 2, 3], 0.1), "a start and an end"),
        (lambda: oc.Mutations(None, np.nan), "coefficients must be finite"),
        (lambda: oc.Mutations(None, {"distribution": "gamma", "mean": 1}), "needs shape"),
        (lambda: oc.Mutations(None, lambda rng, count: [0] * 3), r"the shape \(3,\)"),
        (
            lambda: oc.Mutations(None, 0.1, dominance={"breaks": [0], "values": [1]}),
            "one value more",
        ),
        (lambda: oc.Mutations(None, 0.1, share=2), "share must be between 0 and 1"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
