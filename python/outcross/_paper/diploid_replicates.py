"""Replicates that take the paper's questions to diploids. A share r of offspring is outcrossed."""

import math

import numpy as np

import outcross as oc
from outcross._paper.replicates import NUM_LOCI

ADDITIVE_VARIANCE = 5e-4
"""Among random individuals, of either ploidy."""
KEPT_BY = ("haploid copies", "cloning", "selfing")
"""What the offspring that are not outcrossed come from."""
HYBRIDS = 5000
BALANCED_LOCI, BALANCED_SIZE = 36, 400
SAMPLED_AT = range(1200, 1501, 50)


def _population(
    kept_by: str,
    rate: float,
    size: int,
    model: str,
    epistatic_variance: float,
    seeds: tuple[int, int],
) -> oc.Population:
    """One that has evolved until τ. The seeds are the landscape's and its own.

    Random diploids have half of a landscape's additive variance, and a quarter of its pairwise one.
    """
    ploidy = 1 if kept_by == "haploid copies" else 2
    landscape = getattr(oc.Landscape, f"{model}_epistasis")(
        NUM_LOCI,
        additive_variance=ploidy * ADDITIVE_VARIANCE,
        epistatic_variance=epistatic_variance * (ploidy**2 if model == "pairwise" else 1),
        seed=seeds[0],
    )
    mating = (
        oc.Reassortment(rate)
        if ploidy == 1
        else oc.Diploid(oc.Reassortment(), **{f"{kept_by}_rate": 1 - rate})
    )
    population = oc.Population(landscape, mating, size, seed=seeds[1])
    population.run(oc.EntropyDecay(0.3), max_generations=20_000, record=(), progress=False)
    return population


def transition(
    outcrossing_rate: float, seed: int, kept_by: str, size: int, epistatic_variance: float
) -> dict[str, float]:
    population = _population(
        kept_by, outcrossing_rate, size, "random", epistatic_variance, (seed, seed)
    )
    snapshot = population.individuals() if population.ploidy == 2 else population.haplotypes()
    return {
        "tau": population.generation,
        "participation_ratio": oc.observables.participation_ratio(snapshot),
    }


def hybrids(
    outcrossing_rate: float, seed: int, model: str, size: int, epistatic_variance: float
) -> dict[str, float]:
    """Two selfing populations evolve apart on one landscape, and are crossed.

    Outbreeding depression is 1 less the hybrids' mean fitness e^F over the mean of the two
    parents'.
    """
    seeds = np.random.default_rng(seed).integers(2**63, size=4).tolist()
    first, second = (
        _population("selfing", outcrossing_rate, size, model, epistatic_variance, (seed, own))
        for own in seeds[:2]
    )
    parents = first.individuals(), second.individuals()
    f1 = oc.cross(*parents, oc.Reassortment(), HYBRIDS, seed=seeds[2])
    f2 = oc.cross(f1, f1, oc.Reassortment(), HYBRIDS, seed=seeds[3])

    def mean_fitness(group: oc.Individuals) -> float:
        return float(np.average(np.exp(first.landscape.fitness(group)), weights=group.counts))

    midparent = sum(map(mean_fitness, parents)) / 2
    return {
        "f1": 1 - mean_fitness(f1) / midparent,
        "f2": 1 - mean_fitness(f2) / midparent,
        "participation_ratio": sum(map(oc.observables.participation_ratio, parents)) / 2,
    }


def balanced_chromosome(rate: float, is_complementary: int, seed: int) -> dict[str, float]:
    """After Franklin and Lewontin (1970): each homozygous locus multiplies fitness by 0.9."""
    landscape = oc.Landscape(np.zeros(BALANCED_LOCI), heterozygous_effects=-math.log(0.9))
    founders = oc.Haplotypes([[0] * BALANCED_LOCI, [1] * BALANCED_LOCI])
    population = oc.Population(
        landscape,
        oc.Diploid(oc.Crossovers(rate)),
        BALANCED_SIZE,
        founders=founders if is_complementary else None,
        seed=seed,
    )
    history = population.run(at=SAMPLED_AT, record=[oc.observables.r_squared], progress=False)
    matrix = history["r_squared"].sel(generation=list(SAMPLED_AT)).mean("generation").values
    return {
        "r_squared": float(np.nanmean(matrix[np.triu_indices(BALANCED_LOCI, 1)])),
        "between_ends": float(matrix[0, -1]),
    }
