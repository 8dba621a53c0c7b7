"""Dominance and lethals on long genomes. Dense storage and the formula say what is right."""

import numpy as np
import pytest

import outcross as oc
from outcross import _core
from outcross._genome import genotypes as forms
from support.mixtures import vector_path
from support.models import state_of, storage

LOCI = 20_000
RNG = np.random.default_rng(1)
COEFFICIENTS = RNG.normal(0, 2e-3, LOCI)
DOMINANCE = RNG.uniform(-1, 2, LOCI)


def linear(lethals=0.0, start=0):
    """Lethal loci are recessive, dominant, or lethal in the heterozygote alone.

    Some recessive ones favour their heterozygote, so that they become common.
    """
    rng = np.random.default_rng(2)
    kinds = np.array([[-1, 0], [-1, -0.3], [-1, 1], [0.5, -2]])
    chosen = kinds[rng.choice(4, LOCI, p=[0.7, 0.1, 0.1, 0.1])]
    is_lethal = (rng.random(LOCI) < lethals) & (np.arange(LOCI) >= start)
    return np.where(is_lethal, chosen.T, [COEFFICIENTS, DOMINANCE])


def landscape_of(values):
    return oc.Landscape.from_selection_coefficients(values[0], dominance=values[1], scale="linear")


def by_the_formula(values, individuals):
    dosages = individuals.alleles.sum(axis=1, dtype=int)
    factors = 1 + np.choose(dosages, [0, values[0] * values[1], values[0]])
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(factors, 0)).sum(axis=1)


def on_chromosomes():
    rates = np.full(LOCI - 1, 2 / LOCI)
    rates[[63, 4095, 4096, 10_001]] = np.inf
    return oc.Crossovers(rates)


PLAIN, LETHAL = landscape_of(linear()), landscape_of(linear(0.02))
TRAIT = oc.Landscape(COEFFICIENTS, heterozygous_effects=DOMINANCE / 500)
ONE_MORGAN = oc.Diploid(oc.Crossovers(1 / LOCI))
MODELS = {
    "plain": (PLAIN, ONE_MORGAN),
    "lethals": (LETHAL, ONE_MORGAN),
    "selfing": (LETHAL, oc.Diploid(oc.Crossovers(1 / LOCI), selfing_rate=0.9)),
    "cloning": (PLAIN, oc.Diploid(oc.Crossovers(1 / LOCI), cloning_rate=0.9)),
    "many crossovers": (LETHAL, oc.Diploid(oc.Crossovers(30 / LOCI, circular=True))),
    "chromosomes": (LETHAL, oc.Diploid(on_chromosomes())),
    "reassortment": (PLAIN, oc.Diploid(oc.Reassortment(), selfing_rate=0.5)),
    "with a trait": (LETHAL + oc.Landscape.from_traits([TRAIT], oc.Stabilising(0, 9)), ONE_MORGAN),
}


def evolved(landscape, mating, generations=300, **options):
    options = {"size": 50, "founders": 0, "mutation_rate": 2 / LOCI, "seed": 1} | options
    population = oc.Population(landscape, mating, **options)
    population.evolve(generations)
    return population


def rows_of(population):
    return population._simulation.engine.rows(0)


@pytest.mark.parametrize("name", MODELS)
def test_a_long_run_has_the_bits_of_dense_storage(name):
    with storage("dense"):
        dense = evolved(*MODELS[name], threads=1)
    for kind, path in zip(
        ("sparse", "pieces"), _core.supported_simd_paths()[-2:] * 2, strict=False
    ):
        with storage(kind), vector_path(path):
            sparse = evolved(*MODELS[name], threads=2)
        assert not isinstance(rows_of(sparse).genotypes, forms.Dense)
        assert state_of(sparse) == state_of(dense)
        np.testing.assert_array_equal(rows_of(sparse).fitness, rows_of(dense).fitness)


def test_kept_fitness_follows_the_formula_where_lethals_are_common_and_alleles_fix():
    values = linear(0.02)
    with storage("sparse"):
        population = evolved(landscape_of(values), ONE_MORGAN, 600)
    rows = rows_of(population)
    assert rows.genotypes.pieces.reference.any(), "no allele was fixed and folded in"
    assert (population.allele_frequencies[values[0] == -1] > 0.1).any()
    assert 0 < np.isinf(rows.fitness).sum() < len(rows.fitness)
    individuals = population.individuals()
    kept = population._simulation.engine.rows(0, distinct=True).fitness
    np.testing.assert_allclose(kept, by_the_formula(values, individuals), atol=1e-8)
    np.testing.assert_array_equal(kept, population.landscape.fitness(individuals))


@pytest.mark.parametrize("density", [0.002, 0.05, 0.5])
def test_founders_whose_shared_differences_are_all_rare(density):
    """No loci are common at first, so sketches collide in a few parts of a stretch, or in all."""
    rng, values = np.random.default_rng(3), linear(0.001, LOCI // 2)
    alleles = rng.random((40, 2, LOCI)) < density
    alleles[:, 1] |= alleles[:, 0] & (rng.random((40, LOCI)) < 0.3)
    alleles[:20, :, LOCI // 2 :] = 0  # These are viable.
    outcomes = []
    for kind in ("dense", "sparse", "pieces"):
        with storage(kind):
            population = evolved(
                landscape_of(values), ONE_MORGAN, 0, founders=oc.Individuals(alleles)
            )
            kept = population._simulation.engine.rows(0, distinct=True).fitness
            expected = by_the_formula(values, population.individuals())
            np.testing.assert_allclose(kept, expected, atol=1e-8)
            population.evolve(20)
            outcomes.append(state_of(population))
    assert outcomes[0] == outcomes[1] == outcomes[2]


def test_a_lethal_allele_in_the_reference_counts_for_whoever_lacks_the_other():
    """The founders' commoner allele becomes the reference's, and here that is the lethal one."""
    values = linear()
    values[:, 77] = -1, 0
    alleles = np.zeros((12, 2, LOCI), np.uint8)
    alleles[:, :, 77] = 1
    alleles[:3, 1, 77] = 0
    with storage("pieces"):
        population = evolved(landscape_of(values), ONE_MORGAN, 0, founders=oc.Individuals(alleles))
        assert rows_of(population).genotypes.pieces.reference.any()
        for _ in range(3):
            kept = population._simulation.engine.rows(0, distinct=True).fitness
            assert 0 < np.isinf(kept).sum() < len(kept)
            expected = by_the_formula(values, population.individuals())
            np.testing.assert_allclose(kept, expected, atol=1e-8)
            population.evolve()


def test_demes_with_changing_landscapes_and_directed_mutations_match_dense_storage():
    def world():
        own = oc.Metapopulation(
            [PLAIN, LETHAL, TRAIT],
            ONE_MORGAN,
            [40, 30, 5],
            oc.Islands(0.05),
            founders=0,
            mutation_rate=2 / LOCI,
            schedule=[oc.Change(100, every=60, deme=0, landscape=2 * TRAIT)],
            seed=1,
        )
        for locus in range(0, LOCI, 1000):
            own.evolve(12)
            own.mutate(locus, count=5)
        own.evolve(5)
        return state_of(own)

    with storage("dense"):
        dense = world()
    with storage("sparse"):
        assert world() == dense
