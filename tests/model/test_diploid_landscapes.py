"""What each kind of landscape means on a pair of haplotypes, and what `Diploid` takes."""

import itertools
import pickle

import numpy as np
import pytest

import outcross as oc
from outcross import _core
from outcross._genome import bits
from outcross._genome.genotypes import Sparse
from outcross._genome.individuals import snapshot_of
from support import diploids
from support.mixtures import vector_path
from support.models import ALL_LANDSCAPES, LANDSCAPES, WITH_DOMINANCE, overdominant, stabilising

GENOTYPES = [[[0], [0]], [[0], [1]], [[1], [0]], [[1], [1]]]


def random_pairs(num_loci, count=700, share=0.5):
    return (np.random.default_rng(1).random((count, 2, num_loci)) < share).astype(np.uint8)


def lengths_for(name):
    return [6] if "table" in name else [6, 64, 130]


@pytest.mark.parametrize("name", ALL_LANDSCAPES)
def test_a_homozygote_has_the_fitness_of_the_haploid(name):
    for length in lengths_for(name):
        landscape, lines = ALL_LANDSCAPES[name](length), random_pairs(length)[:, 0]
        has_xi = landscape.random_variance or name == "traits"
        same = landscape.fitness(np.stack([lines, lines], 1)) == landscape.fitness(lines)
        assert same.all() != bool(has_xi)


@pytest.mark.parametrize("path", _core.supported_simd_paths())
@pytest.mark.parametrize("length", [5, 64, 100, 333])
@pytest.mark.parametrize("kind", ["dense", "rounded", "sparse"])
def test_a_polynomial_takes_the_mean_of_the_copies(kind, length, path):
    rng, pairs = np.random.default_rng(2), random_pairs(length, 300)
    density = 0.02 if kind == "sparse" else 1
    coupled = oc.Landscape.pairwise_epistasis(length, epistatic_variance=1, density=density, seed=1)
    coupled = coupled.rounded() if kind == "rounded" else coupled
    terms = {tuple(rng.choice(length, k % 3 + 3, False).tolist()): rng.normal() for k in range(90)}
    effects, heterozygous = rng.normal(size=(2, length))
    landscape = coupled + oc.Landscape(effects, terms=terms, heterozygous_effects=heterozygous)
    spins = pairs.sum(axis=1) - 1.0
    expected = diploids.polynomial(pairs, effects, terms, heterozygous)
    expected += np.einsum("ni,ij,nj->n", spins, coupled.couplings, spins) / 2
    with vector_path(path):
        np.testing.assert_allclose(landscape.fitness(pairs), expected, rtol=0, atol=1e-9)


def as_differences(pairs, reference):
    rows, loci = np.nonzero(pairs.reshape(-1, len(reference)) != reference)
    words = bits.pack_bits(reference[None])[0]
    lists = Sparse.from_pairs(len(reference), words, 2 * len(pairs), rows, loci)
    return snapshot_of(lists, np.ones(len(pairs), np.int64), 2)


@pytest.mark.parametrize("name", ALL_LANDSCAPES)
def test_differences_give_the_same_bits_as_words(name):
    for length in lengths_for(name):
        landscape, reference = ALL_LANDSCAPES[name](length), np.arange(length) % 3 // 2
        pairs = random_pairs(length, share=0.15) ^ reference.astype(np.uint8)
        listed = as_differences(pairs, reference)
        assert np.array_equal(listed.alleles, pairs)
        assert np.array_equal(landscape.fitness(listed), landscape.fitness(pairs))


def test_so_they_do_for_too_few_genotypes_to_repay_tables():
    length = 5000
    landscape = LANDSCAPES["random"](length) + WITH_DOMINANCE["dominance"](length)
    pairs = random_pairs(length, 20, 0.01)
    values = landscape.fitness(as_differences(pairs, np.zeros(length, int)))
    assert np.array_equal(landscape.fitness(pairs), values)
    assert np.array_equal(landscape.fitness(pairs[:2]), values[:2])


@pytest.mark.parametrize(
    "name", ["random", "pairwise", "terms", "traits", "lethals", "dosage table"]
)
def test_phase_does_not_matter(name):
    landscape, pairs = ALL_LANDSCAPES[name](7), random_pairs(7)
    assert np.array_equal(landscape.fitness(pairs), landscape.fitness(np.sort(pairs, axis=1)))


def test_xi_has_a_value_for_each_set_of_dosages_and_ignores_neutral_loci():
    landscape = oc.Landscape(np.zeros(7), random_variance=1, seed=1)
    dosages = np.array(list(itertools.product(range(3), repeat=7)))
    pairs = np.stack([dosages > 0, dosages > 1], axis=1)
    assert len(set(landscape.fitness(pairs))) == 3**7
    assert len(set(landscape.with_neutral_loci([2, 6]).fitness(pairs))) == 3**5
    # The last loci of each half of a word have the keys with the fewest random bits.
    spread = np.zeros((3**7, 2, 128), bool)
    spread[:, :, [30, 31, 62, 63, 94, 95, 127]] = pairs
    assert len(set(oc.Landscape(np.zeros(128), random_variance=1, seed=1).fitness(spread))) == 3**7


@pytest.mark.parametrize("name", ["table", "nk", "function"])
def test_other_haploid_terms_give_the_mean_of_the_copies(name):
    landscape, pairs = LANDSCAPES[name](6), random_pairs(6)
    expected = (landscape.fitness(pairs[:, 0]) + landscape.fitness(pairs[:, 1])) / 2
    np.testing.assert_allclose(landscape.fitness(pairs), expected, rtol=1e-14)


def test_a_trait_is_a_function_of_the_mean_and_not_the_mean_of_functions():
    landscape = oc.Landscape.from_traits(oc.Landscape([1.0]), oc.Stabilising(0, 0.5))
    assert landscape.fitness(GENOTYPES).tolist() == [-1, 0, 0, -1]


def test_tables_and_functions_of_pairs():
    table, pairs = np.random.default_rng(1).normal(size=(3,) * 10), random_pairs(10)
    assert np.array_equal(
        oc.Landscape.from_table(table).fitness(pairs), table[*pairs.sum(axis=1).T]
    )
    both = oc.Landscape.from_function(10, overdominant, ploidy=2)
    both += 2 * oc.Landscape.from_function(10, stabilising)
    expected = overdominant(pairs) + stabilising(pairs[:, 0]) + stabilising(pairs[:, 1])
    np.testing.assert_allclose(both.fitness(pairs), expected)
    spins = oc.Landscape.from_function(1, lambda s: s[:, 0, 0] * s[:, 1, 0], spins=True, ploidy=2)
    assert spins.fitness(GENOTYPES).tolist() == [1, -1, -1, 1]
    with pytest.warns(UserWarning, match="wraps round"):
        oc.Landscape.from_function(3, lambda x: (x[:, 0] - x[:, 1]).sum(axis=1), ploidy=2)


@pytest.mark.parametrize(
    ("s", "h", "scale", "fitness"),
    [
        (-0.2, 0.25, "log", np.exp([-0.05, -0.2])),
        (0.2, 1.5, "log", np.exp([0.3, 0.2])),
        (-0.2, 0.25, "linear", [0.95, 0.8]),
        (0.2, 0.5, "linear", [1.1, 1.2]),
        (-1, 0, "linear", [1, 0]),
        (-3, 0.1, "linear", [0.7, 0]),
        (-2, 0.5, "linear", [0, 0]),
        (0.5, -2, "linear", [0, 1.5]),
    ],
)
def test_dominance_on_either_scale(s, h, scale, fitness):
    landscape = oc.Landscape.from_selection_coefficients([s], dominance=h, scale=scale)
    expected = np.array([1, fitness[0], *fitness])
    np.testing.assert_allclose(np.exp(landscape.fitness(GENOTYPES)), expected, rtol=1e-14)
    np.testing.assert_allclose(np.exp(landscape.fitness([[0], [1]])), expected[[0, 3]], rtol=1e-14)
    np.testing.assert_allclose(np.exp((2 * landscape + landscape).fitness(GENOTYPES)), expected**3)
    assert not landscape.with_neutral_loci([0]).fitness(GENOTYPES).any()


def test_a_lethal_costs_the_other_loci_no_digits():
    landscape = oc.Landscape.from_selection_coefficients(
        [-1000, 1e-13], dominance=0, scale="linear"
    )
    assert landscape.fitness([[[1, 1], [0, 1]]])[0] == pytest.approx(1e-13, rel=1e-12, abs=0)


def test_the_variances_among_random_diploids_are_a_half_and_a_quarter():
    effects, pairs = np.array([0.1, 0.2, -0.3]), diploids.all_pairs(3)
    coupled = oc.Landscape(np.zeros(3), terms={(0, 1): 0.3, (1, 2): -0.1})
    landscape = oc.Landscape(effects, heterozygous_effects=0.5) + coupled
    additive, pairwise, _ = landscape.variance_components()
    assert landscape.additive_fitness(pairs).var() == pytest.approx(additive / 2)
    assert coupled.fitness(pairs).var() == pytest.approx(pairwise / 4)


@pytest.mark.parametrize("name", WITH_DOMINANCE)
def test_a_landscape_with_dominance_is_a_value_and_warns_haploids(name):
    landscape = WITH_DOMINANCE[name](5)
    again = pickle.loads(pickle.dumps(landscape))
    assert again == landscape != 2 * landscape
    assert np.array_equal(again.fitness(random_pairs(5)), landscape.fitness(random_pairs(5)))
    haploids = oc.Population(LANDSCAPES["additive"](5), oc.Reassortment(), 50, seed=1)
    ways = [
        lambda: oc.Population(landscape, oc.Reassortment(), 50),
        lambda: oc.theory.infinite_population(landscape, oc.Reassortment(), 1),
        lambda: setattr(haploids, "schedule", [oc.Change(9, landscape=landscape)]),
        lambda: setattr(haploids, "landscape", landscape),
        lambda: (setattr(haploids, "feedback", lambda view: landscape), haploids.evolve()),
    ]
    for way in ways:
        with pytest.warns(UserWarning, match="values for heterozygotes.*haploid"):
            way()


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_haploids_take_the_linear_scale_and_its_lethals_without_a_warning(engine):
    landscape = oc.Landscape.from_selection_coefficients([-1, 0.5], scale="linear")
    population = oc.Population(landscape, oc.Reassortment(0), 10**12, seed=1, engine=engine)
    population.evolve()
    assert population.allele_frequencies == pytest.approx([0, 0.6], abs=1e-5)


def test_a_diploid_mating_is_a_value():
    mating = oc.Diploid(oc.Crossovers(0.1), selfing_rate=0.5, cloning_rate=0.2)
    assert mating == pickle.loads(pickle.dumps(mating)) != oc.Diploid(oc.Crossovers(0.1))
    assert oc.Diploid(oc.Reassortment()) != oc.Reassortment()
    for own in (mating, oc.Diploid(oc.Reassortment())):
        assert eval(repr(own), vars(oc).copy()) == own
    assert mating.outcrossing_rate == 0.4
    assert mating.recombination_fractions(2)[0, 1] == pytest.approx(0.8 * -np.expm1(-0.2) / 2)


def selection(*coefficients, **options):
    return oc.Landscape.from_selection_coefficients(coefficients, **options)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: oc.Diploid(oc.Reassortment(0.1)),
            "outcrossing rate of 1, got 0.1.*cloning_rate=0.9",
        ),
        (lambda: oc.Diploid(oc.Transfers(0.1, 2)), "Transfers.*haploids"),
        (lambda: oc.Diploid(oc.Reassortment(mating_type=0)), "hermaphrodites"),
        (lambda: oc.Diploid(oc.Diploid(oc.Reassortment())), "recombination must be"),
        (lambda: oc.Diploid(0.5), "recombination must be.*0.5"),
        (lambda: oc.Diploid(oc.Reassortment(), selfing_rate=1.5), "selfing_rate.*1.5"),
        (lambda: oc.Diploid(oc.Reassortment(), cloning_rate=np.nan), "cloning_rate.*nan"),
        (lambda: selection(0.1, 0.2, dominance=[0, 0, 0]), "dominance.*2 loci"),
        (lambda: selection(0.1, dominance=np.nan), "dominance.*nan"),
        (lambda: selection(0.1, scale="ln"), "scale"),
        (lambda: -1 * selection(-1, scale="linear"), "lethal alleles cannot be multiplied by -1"),
        (lambda: selection(-1, scale="linear").variance_components(), "lethal"),
        (lambda: oc.Landscape([0, 0], heterozygous_effects=[1]), "heterozygous_effects.*2 loci"),
        (lambda: oc.Landscape.from_table(np.broadcast_to(0.0, (3,) * 16)), "at most 15"),
        (lambda: oc.Landscape.from_function(2, stabilising, ploidy=3), "ploidy.*3"),
        (lambda: selection(0.1).fitness(np.zeros((4, 3, 1))), r"\(genotypes, 2, loci\)"),
        (lambda: selection(0.1).fitness([[[0], [2]]]), r"alleles\[0, 1, 0\].*2"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()
