"""Observables and plots of diploids. None may take an individual for two haploids."""

import inspect
import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

import outcross as oc
from outcross import observables
from support.models import LANDSCAPES, WITH_DOMINANCE, neutral, storage
from support.stats import assert_mean

RNG = np.random.default_rng(1)
PAIRS = (RNG.random((12, 2, 70)) < 0.3).astype(np.uint8)
SAMPLE = oc.Individuals(PAIRS, np.arange(12))
EACH = PAIRS.repeat(SAMPLE.counts, axis=0)
UNLINKED = oc.Reassortment()


def test_heterozygosity_and_f_is_follow_their_definitions():
    assert observables.heterozygosity(SAMPLE) == pytest.approx(np.mean(EACH[:, 0] != EACH[:, 1]))
    between = np.mean([a[:, None] != b for a, b in itertools.combinations(EACH, 2)])
    expected = 1 - observables.heterozygosity(SAMPLE) / between
    assert observables.inbreeding_coefficient(SAMPLE) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("pairs", "counts", "expected"),
    [
        ([[[0], [1]]], [9], -1),
        ([[[0], [0]], [[1], [1]]], [2, 5], 1),
        ([[[0], [1]]], [1], np.nan),
        ([[[1], [1]]], [10**15], np.nan),
        ([[[0], [1]]], [10**15], -1),
    ],
)
def test_f_is_at_its_limits(pairs, counts, expected):
    found = observables.inbreeding_coefficient(oc.Individuals(pairs, counts))
    assert found == pytest.approx(expected, nan_ok=True)


def test_inbreeding_depression_of_a_recessive_lethal():
    """The viable parents are carriers with chance 1/3, so the gametes have the lethal with 1/6."""
    landscape = oc.Landscape.from_selection_coefficients([-1], dominance=0, scale="linear")
    parents = oc.Individuals([[[0], [0]], [[0], [1]], [[1], [1]]], [2, 1, 5])
    found = [
        observables.inbreeding_depression(parents, landscape, UNLINKED, seed=k) for k in range(20)
    ]
    assert_mean(found, 1 - (1 - 1 / 12) / (1 - 1 / 36))
    assert observables.inbreeding_depression(parents, neutral(1), UNLINKED) == 0
    assert np.isnan(
        observables.inbreeding_depression(oc.Individuals([[[1], [1]]]), landscape, UNLINKED)
    )


def plain_runs(pair, chromosomes):
    loci = range(len(chromosomes))
    groups = itertools.groupby(loci, lambda k: (chromosomes[k], pair[0, k] == pair[1, k]))
    return [[*run] for (_, is_homozygous), run in groups if is_homozygous]


@pytest.mark.parametrize(("min_length", "min_loci"), [(0, 1), (25, 1), (0, 4)])
def test_runs_of_homozygosity_end_at_heterozygotes_and_chromosomes(min_length, min_loci):
    chromosomes, positions = ["1"] * 30 + ["2"] + ["X"] * 39, 10 * (np.arange(70) % 31 % 40)
    positions[31:] = 10 * np.arange(39)
    loci = oc.Loci(map(str, range(70)), chromosomes=chromosomes, positions=positions)
    named = oc.Individuals(PAIRS, SAMPLE.counts, loci=loci, names=list("abcdefghijkl"))
    found = observables.runs_of_homozygosity(named, min_length=min_length, min_loci=min_loci)
    expected = [
        [
            row,
            named.names[row],
            row,
            chromosomes[run[0]],
            *positions[[run[0], run[-1]]],
            10 * (len(run) - 1),
            len(run),
        ]
        for row in range(1, 12)
        for run in plain_runs(PAIRS[row], chromosomes)
        if len(run) >= min_loci and 10 * (len(run) - 1) >= min_length
    ]
    assert found.to_numpy().tolist() == expected
    with pytest.raises(ValueError, match="order of their positions"):
        observables.runs_of_homozygosity(named.select([1, 0]))
    with pytest.raises(ValueError, match="lie together"):
        observables.runs_of_homozygosity(named.select([0, 30, 1]))


@pytest.mark.parametrize("name", ["sparse", "pieces"])
def test_long_genomes_give_what_their_alleles_do(name):
    with storage(name):
        mating = oc.Diploid(oc.Crossovers(1e-4), selfing_rate=0.8)
        population = oc.Population(
            neutral(5000), mating, 300, founders=1, mutation_rate=1e-4, seed=1
        )
        population.evolve(40)
        listed = population.individuals()
    dense = oc.Individuals(listed.alleles, listed.counts)
    assert observables.runs_of_homozygosity(listed).equals(observables.runs_of_homozygosity(dense))
    for measure in (observables.heterozygosity, observables.inbreeding_coefficient):
        assert measure(listed) == measure(dense) > 0


OF_COPIES = (
    "allele_frequencies allele_entropy pairwise_diversity site_frequency_spectrum"
    " linkage_disequilibrium psi r_squared d_prime genome_wide_ld ld_by_distance"
)
OF_WHOLE = (
    "participation_ratio largest_clones fitness_statistics fitness_distribution"
    " joint_fitness_distribution trait_statistics recombinant_fitness"
)


def test_every_observable_of_haplotypes_is_covered_below():
    takes = [
        name
        for name in observables.__all__
        if "haplotypes" in inspect.signature(getattr(observables, name)).parameters
    ]
    assert sorted(takes) == sorted([*OF_COPIES.split(), *OF_WHOLE.split(), "divergence"])


def test_alleles_are_measured_on_the_gene_copies():
    copies = oc.Haplotypes(EACH.reshape(-1, 70))
    for name in OF_COPIES.split():
        measure = getattr(observables, name)
        np.testing.assert_allclose(measure(SAMPLE), measure(copies), rtol=1e-9, atol=1e-12)
    assert observables.divergence(SAMPLE, 0) == pytest.approx(EACH.sum(axis=2).mean())
    other = oc.Individuals(PAIRS[:1])
    assert observables.fst([SAMPLE, other]) == observables.fst([copies, other.haplotypes()])


def test_fitness_and_traits_are_measured_on_individuals():
    landscape = WITH_DOMINANCE["dominant traits"](70) + LANDSCAPES["additive"](70)
    values, statistics = landscape.fitness(EACH), observables.fitness_statistics(SAMPLE, landscape)
    assert statistics[:2] == pytest.approx([values.mean(), values.var()])
    assert statistics.additive_mean == pytest.approx(
        np.mean((EACH.sum(axis=1) - 1.0) @ landscape.additive)
    )
    shares, edges = observables.fitness_distribution(SAMPLE, landscape, bins=4)
    assert shares == pytest.approx(np.histogram(values, edges)[0] / len(EACH))
    trait = landscape.traits[0].fitness(EACH)
    means, covariances = observables.trait_statistics(SAMPLE, landscape)
    assert [means[0], covariances[0, 0]] == pytest.approx([trait.mean(), trait.var()])
    # Equal effects put heterozygotes half way between the levels of haploids.
    levels = oc.Individuals([[[0], [0]], [[0], [1]], [[1], [1]]], [1, 2, 1])
    joint = observables.joint_fitness_distribution(levels, oc.Landscape([0.1]))[0]
    assert joint.sum(axis=1).tolist() == [0.25, 0.5, 0.25]


def test_a_heterozygous_clone_is_one_clone():
    clone = oc.Individuals([PAIRS[0], PAIRS[0, ::-1]], [3, 4])
    assert observables.participation_ratio(clone) == 1
    labels = [
        observables.largest_clones(oc.Individuals([own]))[0] for own in (*clone.alleles, PAIRS[1])
    ]
    assert labels[0] == labels[1] != labels[2]


@pytest.mark.parametrize("name", OF_WHOLE.split())
def test_the_gene_copies_of_a_population_are_not_taken_for_individuals(name):
    landscape, measure = LANDSCAPES["traits"](6), getattr(observables, name)
    population = oc.Population(landscape, oc.Diploid(UNLINKED), 30, seed=1)
    more = [landscape] * ("landscape" in inspect.signature(measure).parameters)
    for copies in (population.haplotypes(), population.haplotypes().sample(9).distinct()):
        with pytest.raises(ValueError, match=r"gene copies of diploids.*individuals\(\)"):
            measure(copies, *more)
    measure(population.individuals().haplotypes(), *more)


def test_what_holds_for_one_ploidy_alone_refuses_the_other():
    with pytest.raises(ValueError, match="crosses two haploids"):
        observables.recombinant_fitness(SAMPLE, neutral(70))
    with pytest.raises(ValueError, match="QLE of haploids"):
        oc.theory.infer_couplings(SAMPLE, 0.5)
    for name in ("heterozygosity", "inbreeding_coefficient", "runs_of_homozygosity"):
        with pytest.raises(TypeError, match="expected Individuals, got Haplotypes"):
            getattr(observables, name)(SAMPLE.haplotypes())


def test_a_pool_has_two_gene_copies_of_each_individual():
    population = oc.Population(neutral(200), oc.Diploid(UNLINKED), 100, seed=1)
    history = population.run(max_generations=0, record="allele_frequencies")
    reads = observables.read_counts(history, depth=10**6, sample_size=1, seed=1)
    assert set(reads["allele_frequencies"].values.round(1).ravel()) == {0, 0.5, 1}


def axes():
    return Figure().subplots()


def test_plots_count_gene_copies_or_individuals_and_say_what_they_leave_out():
    copies = SAMPLE.haplotypes()
    for plot in (oc.plot.site_frequency_spectrum, oc.plot.ld_by_distance):
        ours, theirs = (
            [line.get_xydata().tolist() for line in plot(own, ax=axes()).lines]
            for own in (SAMPLE, copies)
        )
        assert ours == theirs
    assert "without inbreeding" in oc.plot.ld_by_distance(SAMPLE, ax=axes()).lines[-1].get_label()
    assert oc.plot.ld_matrix(SAMPLE, ax=axes()).images[0].get_array().shape == (70, 70)
    assert len(oc.plot.clone_sizes(SAMPLE, ax=axes()).lines[0].get_xdata()) == 11
    landscape = WITH_DOMINANCE["lethals"](70)
    sick = oc.Individuals([np.ones((2, 70)), *PAIRS[(PAIRS[:, :, 1] == 0).any(axis=1)][:9]])
    for plot in (oc.plot.fitness_distribution, oc.plot.joint_fitness_distribution):
        ax = plot(sick, landscape, ax=axes())
        assert ax.texts[0].get_text() == "1 lethal individuals (10%) are left out."
    assert "dominance" in ax.get_ylabel()
