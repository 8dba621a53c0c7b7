"""Modifiers and mating types against the recursion over all genotypes, and classical results."""

import numpy as np
import pytest

import outcross as oc
from support.models import LANDSCAPES, neutral, storage
from support.modifiers import Recursion
from support.reference import all_genotypes, genotype_frequencies
from support.stats import assert_close, assert_mean

GENOTYPES = all_genotypes(5)
LANDSCAPE = LANDSCAPES["pairwise"](5)
SCHEMES = {
    "linear": lambda **more: oc.Crossovers(0.12, outcrossing_rate=0.4, **more),
    "map": lambda **more: oc.Crossovers([0.3, 0, np.inf, 0.1], outcrossing_rate=0.4, **more),
    "ring": lambda **more: oc.Crossovers(0.1, circular=True, outcrossing_rate=0.4, **more),
    "transfers": lambda **more: oc.Transfers(0.08, 2, outcrossing_rate=0.4, **more),
    "reassortment": lambda **more: oc.Reassortment(0.4, **more),
}
RATES = {"mutation_rate": np.array([0.004, 0.01, 0, 0.002, 0.005]), "back_mutation_rate": 0.003}


def every_kind(scheme):
    crossing = scheme != "reassortment"
    return [
        oc.Modifier(0, outcrossing=0.5, mutation=8),
        oc.Modifier(2, outcrossing=-0.3, crossovers=0.2 if crossing else 1),
        oc.Modifier(4, mutation=0.5, **({"crossovers": 6, "gaps": [0, 3]} if crossing else {})),
    ]


def founders_with(majority):
    counts = np.arange(32) % 5 + 1
    if majority is not None:
        counts[int(majority, 2)] = 400
    return oc.Haplotypes(GENOTYPES, counts)


@pytest.mark.parametrize("mating_type", [None, 1, 4])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_infinite_population_is_the_recursion(scheme, mating_type):
    mating, founders = SCHEMES[scheme](mating_type=mating_type), founders_with("10101")
    result = oc.theory.infinite_population(
        LANDSCAPE, mating, 8, founders=founders, modifiers=every_kind(scheme), **RATES
    )
    recursion = Recursion(5, mating, every_kind(scheme), *RATES.values())
    expected = recursion.course(genotype_frequencies(founders), LANDSCAPE.fitness(GENOTYPES), 8)
    np.testing.assert_allclose(result["genotype_frequencies"][-1], expected, 1e-10)


def errors_of(mating, modifiers, founders, size, runs, generations, **options):
    recursion, errors = Recursion(5, mating, modifiers, *RATES.values()), []
    population = oc.Population(
        LANDSCAPE, mating, size, founders=founders, modifiers=modifiers, **RATES, **options
    )
    start = genotype_frequencies(population.haplotypes())
    expected = size * recursion.course(start, LANDSCAPE.fitness(GENOTYPES), generations)
    for seed in range(runs):
        own = population.copy(seed=seed)
        own.evolve(generations)
        errors.append(genotype_frequencies(own.haplotypes()) * own.census - expected)
    return errors


@pytest.mark.parametrize("majority", [None, "00000", "10001", "00100"])
@pytest.mark.parametrize("mating_type", [None, 1])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_so_are_clones_whatever_the_majority_clone_carries(scheme, mating_type, majority):
    mating, founders = SCHEMES[scheme](mating_type=mating_type), founders_with(majority)
    assert_mean(errors_of(mating, every_kind(scheme), founders, 200_000, 30, 3), 0)


@pytest.mark.parametrize("regulation", [None, oc.ExactSize()], ids=str)
@pytest.mark.parametrize("mating_type", [None, 1])
@pytest.mark.parametrize("clones", [[0, 9, 21], [17, 14, 2]], ids=str)
@pytest.mark.parametrize("counts", [[8, 2, 2], [4, 4, 4]], ids=str)
def test_a_tiny_population_has_its_mean_in_one_generation(counts, clones, mating_type, regulation):
    """Here most gametes are odd ones, or among the last few of an exact size."""
    mating, founders = (
        SCHEMES["linear"](mating_type=mating_type),
        oc.Haplotypes(GENOTYPES[clones], counts),
    )
    modifiers = [oc.Modifier(0, outcrossing=0.6, crossovers=5), oc.Modifier(4, mutation=10)]
    population = oc.Population(
        LANDSCAPE,
        mating,
        12,
        founders=founders,
        modifiers=modifiers,
        regulation=regulation,
        seed=1,
        **RATES,
    )
    result = population.ensemble(
        200_000, max_generations=1, record=["allele_frequencies", "census"]
    ).fillna(0)
    recursion = Recursion(5, mating, modifiers, *RATES.values())
    expected = 12 * recursion.step(genotype_frequencies(founders), LANDSCAPE.fitness(GENOTYPES))
    assert_mean(result["allele_frequencies"] * result["census"], expected @ GENOTYPES)
    errors = errors_of(mating, modifiers, founders, 12, 1500, 1, regulation=oc.ExactSize())
    common = expected > 0.03  # The mean of rarer ones is far from normal.
    assert_mean(np.array(errors)[:, common], 0)


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_a_mutator_declines_by_its_extra_load(engine):
    """Each offspring escapes mutation with chance (1 − μ)^L, and in the end only those count."""
    rate, strength, length = 2e-4, 10, 10
    population = oc.Population(
        oc.Landscape.from_selection_coefficients([0] + [-0.5] * length),
        oc.Reassortment(0),
        10**7,
        founders=[0.5] + [0] * length,
        mutation_rate=[0] + [rate] * length,
        back_mutation_rate=0,
        modifiers=[oc.Modifier(0, mutation=strength)],
        engine=engine,
        seed=1,
    )
    result = population.ensemble(8, max_generations=80, every=40, record="allele_frequencies")
    shares = result["history_allele_frequencies"].values[:, :, 0]
    decline = -np.diff(np.log(shares / (1 - shares)))[:, 1] / 40
    assert_mean(decline, length * np.log((1 - rate) / (1 - strength * rate)))
    assert decline.mean() == pytest.approx((strength - 1) * length * rate, 0.01)


@pytest.mark.parametrize("factor", [0.2, 3])
def test_lower_recombination_invades_an_equilibrium_with_linkage_disequilibrium(factor):
    """Two loci are held at one half by feedback, and epistasis favours 00 and 11."""
    model = oc.Landscape(np.zeros(3), terms={(1, 2): 0.2}), oc.Crossovers(0.15)
    options = {
        "feedback": oc.FrequencyDependence([0, 2, 2]),
        "modifiers": [oc.Modifier(0, crossovers=factor, gaps=[1])],
        "founders": [0.1, 0.5, 0.5],
    }
    expected = oc.theory.infinite_population(*model, 60, **options)["allele_frequencies"][:, 0]
    assert (np.sign(np.diff(expected[10:])) == np.sign(1 - factor)).all()
    population = oc.Population(*model, 10**5, seed=1, **options)
    result = population.ensemble(12, max_generations=60, record="allele_frequencies")
    assert_mean(result["allele_frequencies"][:, 0], expected[-1].item())


@pytest.mark.parametrize("rate", [0.1, 1])
@pytest.mark.parametrize("size", [30, 5000])
def test_mating_types_add_no_drift(rate, size):
    """With equal types, an unlinked frequency has the variance of N independent draws."""
    founders = oc.Haplotypes([[0, 0], [0, 1], [1, 0], [1, 1]], [2, 1, 2, 1])
    mating = oc.Reassortment(rate, mating_type=0)
    population = oc.Population(
        neutral(2), mating, 6 * size, founders=founders, regulation=oc.ExactSize(), seed=1
    )
    result = population.ensemble(8000, max_generations=1, record="allele_frequencies")
    assert_mean((result["allele_frequencies"][:, 1] - 1 / 3) ** 2, 2 / 9 / (6 * size))


@pytest.mark.parametrize("carriers", [0.1, 0.9])
def test_historic_crossovers_and_genealogies_have_the_mean_of_the_parents_rates(carriers):
    """The commoner genotype is a majority clone, whose matings with itself are not carried out."""
    founders = oc.Haplotypes(
        [[0] * 4, [1, 0, 0, 0]], [round(10 - 10 * carriers), round(10 * carriers)]
    )
    modifiers, measured, parted = [oc.Modifier(0, crossovers=5, gaps=[1])], [], []
    for seed in range(30):
        population = oc.Population(
            neutral(4),
            oc.Crossovers(0.03),
            4000,
            founders=founders,
            modifiers=modifiers,
            track_crossovers=True,
            track_ancestry=True,
            seed=seed,
        )
        population.evolve(1)
        measured.append(population.historic_crossovers())
        trees = population.tree_sequence(2000)
        parents = [trees.at(locus).parent_array[:2000] for locus in (1, 2)]
        parted.append(np.mean(parents[0] != parents[1]))
    assert_mean(measured, 0.03 * np.array([1, 1 + 4 * carriers, 1]))
    each = (1 - carriers) * np.exp(-0.03) + carriers * np.exp(-0.15)
    assert_mean(parted, (1 - each**2) / 2)


def test_a_mutator_in_a_long_genome_has_its_factor_of_mutations():
    with storage("pieces"):
        population = oc.Population(
            neutral(10**5),
            oc.Reassortment(0),
            20_000,
            founders=np.where(np.arange(10**5) == 777, 0.5, 0),
            mutation_rate=1e-6,
            modifiers=[oc.Modifier(777, mutation=20)],
            seed=1,
        )
        population.evolve(1)
    result = population.haplotypes()
    carries = (result.packed[:, 777 // 64] >> np.uint64(777 % 64) & np.uint64(1)).astype(bool)
    changes = (
        np.array([int.from_bytes(row.tobytes()).bit_count() for row in result.packed]) - carries
    )
    for group, mean in ((carries, 2), (~carries, 0.1)):
        counts = result.counts[group]
        assert_close(np.average(changes[group], weights=counts), mean, np.sqrt(mean / counts.sum()))
