"""Observables that need a landscape. F = A + E, where A = Σ f_i s_i and E is the rest.

In diploids the rest includes dominance.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from outcross._genome import bits
from outcross._genome.genotypes import Dense
from outcross._genome.haplotypes import Haplotypes, from_genotypes
from outcross._genome.individuals import Individuals
from outcross._genome.snapshot import genotypes_of, ploidy_of, require_whole_individuals
from outcross._model.landscape import Landscape
from outcross._support import checks, machine, seeds
from outcross._support.types import Floats
from outcross.observables._diversity import checked


class FitnessStatistics(NamedTuple):
    """Moments of log fitness over the viable individuals; NaN if there are none.

    variance = additive_variance + epistatic_variance + 2 covariance. In diploids the epistatic part
    includes dominance.
    """

    mean: float
    variance: float
    additive_mean: float
    additive_variance: float
    epistatic_mean: float
    epistatic_variance: float
    covariance: float


def fitness_statistics(
    haplotypes: Haplotypes | Individuals, landscape: Landscape
) -> FitnessStatistics:
    """The mean and variance of log fitness, and of its additive and epistatic parts."""
    total, additive, weights = _viable(haplotypes, landscape)
    if not len(weights):
        return FitnessStatistics(*[np.nan] * len(FitnessStatistics._fields))
    weights /= weights.sum()

    def mean(values: Floats) -> float:
        return float(np.sum(weights * values))

    moments = []
    parts = (total, additive, total - additive)
    for values in parts:
        moments.append(mean(values))
        values -= moments[-1]
        moments.append(mean(values**2))
    return FitnessStatistics._make([*moments, mean(parts[1] * parts[2])])


def variance(haplotypes: Haplotypes | Individuals, landscape: Landscape) -> float:
    """Of log fitness, without the cost of finding its additive part."""
    total = landscape.fitness(haplotypes)
    kept = np.isfinite(total)
    if not kept.any():
        return np.nan
    weights = haplotypes.counts[kept] / haplotypes.counts[kept].sum()
    return float(np.sum(weights * (total[kept] - np.sum(weights * total[kept])) ** 2))


def fitness_distribution(
    haplotypes: Haplotypes | Individuals, landscape: Landscape, *, bins: int | ArrayLike = 50
) -> tuple[Floats, Floats]:
    """The share of individuals in each bin of log fitness, and the bins' edges.

    Lethal individuals fall in no bin.
    """
    total = checks.instance("landscape", landscape, Landscape).fitness(checked(haplotypes))
    kept = np.isfinite(total) & (haplotypes.counts > 0)
    return np.histogram(total[kept], bins, weights=haplotypes.counts[kept] / haplotypes.size)


def joint_fitness_distribution(
    haplotypes: Haplotypes | Individuals,
    landscape: Landscape,
    *,
    bins: int | tuple[ArrayLike, ArrayLike] = 40,
) -> tuple[Floats, Floats, Floats]:
    """How individuals are spread over the additive and epistatic parts of log fitness.

    It returns the share in each cell, the additive edges, and the epistatic edges.

    With equal effects A takes only L + 1 values, or 2L + 1 in diploids, so by default its bins are
    centred on them.
    """
    total, additive, weights = _viable(haplotypes, landscape)
    step = 2 * abs(landscape.additive[0]) / ploidy_of(haplotypes)
    edges: object = bins
    if (
        isinstance(bins, int)
        and step > 0
        and np.ptp(np.abs(landscape.additive)) == 0
        and len(total)
    ):
        levels = round(float(np.ptp(additive)) / step) + 1
        each = -(-levels // checks.integer("bins", bins, 1))
        edges = (additive.min() + step * (np.arange(0, levels + each, each) - 0.5), bins)
    shares, across, up = np.histogram2d(additive, total - additive, edges, weights=weights)  # type: ignore[call-overload]
    return shares, across, up


def recombinant_fitness(
    haplotypes: Haplotypes, landscape: Landscape, *, pairs: int = 10_000, seed: int | None = 0
) -> Floats:
    """For each gap between loci, the fitness of offspring with a crossover there.

    It is their mean e^F over the population's, so below 1 a crossover does harm.

    Gap k lies between loci k and k + 1. The same `pairs` of random parents serve every gap, and
    their own mean e^F stands for the population's, which cancels most of the sampling error.
    """
    pairs = checks.integer("pairs", pairs, 1)
    if isinstance(haplotypes, Individuals):
        raise ValueError(
            "recombinant_fitness crosses two haploids, and these are diploids; oc.cross gives their"
            " offspring for a map of your choice"
        )
    require_whole_individuals(checked(haplotypes), "recombinant_fitness")
    genotypes, length = genotypes_of(haplotypes), haplotypes.num_loci
    machine.require_memory(pairs * (length + 64), f"{pairs:,} pairs of parents", "take fewer pairs")
    rng = seeds.generator(seeds.resolve(seed), "recombinants")
    rows = rng.choice(len(haplotypes), 2 * pairs, p=haplotypes.counts / haplotypes.size)
    parents = genotypes.take(rows).packed()
    differences = parents ^ np.roll(parents, pairs, axis=0)
    ones = np.ones(2 * pairs, dtype=np.int64)

    def log_mean(left: int) -> float:
        """Over the offspring that swap their first `left` loci."""
        mask = bits.pack_bits((np.arange(length) < left)[None])
        offspring = from_genotypes(Dense(length, parents ^ (differences & mask)), ones)
        return float(np.logaddexp.reduce(landscape.fitness(offspring)))

    baseline = log_mean(0)
    # A crossover gives the same offspring anywhere between two polymorphic loci.
    loci = genotypes.tally(haplotypes.counts).polymorphic()[0]
    means = np.array([baseline, *(log_mean(locus + 1) for locus in loci)])
    return np.asarray(np.exp(means - baseline)[np.searchsorted(loci, np.arange(1, length))])


def _viable(
    haplotypes: Haplotypes | Individuals, landscape: Landscape
) -> tuple[Floats, Floats, Floats]:
    total = checks.instance("landscape", landscape, Landscape).fitness(checked(haplotypes))
    kept = np.isfinite(total) & (haplotypes.counts > 0)
    additive = landscape.additive_fitness(haplotypes)
    return total[kept], additive[kept], haplotypes.counts[kept] / haplotypes.size
