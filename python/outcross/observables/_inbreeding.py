"""Observables of the two copies in a diploid."""

import numpy as np

from outcross._genome import genotypes as storage
from outcross._genome.individuals import Individuals
from outcross._genome.snapshot import genotypes_of
from outcross._model import crosses
from outcross._model.landscape import Landscape
from outcross._model.mating import Crossovers, Diploid, Reassortment
from outcross._support import checks, seeds
from outcross._support.types import Floats, Integers
from outcross.observables._diversity import diversity_of, tally_of

OFFSPRING = 10_000


def checked_pairs(given: object) -> Individuals:
    if not isinstance(given, Individuals):
        raise TypeError(
            f"expected Individuals, got {type(given).__name__}; it takes both copies of diploids,"
            " as from population.individuals() or oc.io.read_individuals"
        )
    return given


def _heterozygous_loci(individuals: Individuals) -> float:
    """Summed over all individuals."""
    genotypes = genotypes_of(checked_pairs(individuals))
    parts = storage.heterozygous(genotypes)
    return float(sum(individuals.counts[rows].sum(dtype=float) for _, rows, _ in parts))


def heterozygosity(individuals: Individuals) -> float:
    """The share of an individual's loci that are heterozygous, on average."""
    return _heterozygous_loci(individuals) / (float(individuals.size) * individuals.num_loci)


def inbreeding_coefficient(individuals: Individuals) -> float:
    """Wright's F_IS: how much rarer heterozygotes are than under random mating.

    It is 1 − H_I/H_S. H_I is the mean number of loci at which an individual's two copies differ,
    and H_S the same for copies from two different individuals (Nei and Chesser 1983). Selfing at
    the rate S gives S/(2 − S), and cloning can make it negative. It is NaN for one individual, or
    without diversity. Demes that are taken together count as one, which gives F_IT.
    """
    total, diversity = _heterozygous_loci(individuals), diversity_of(tally_of(individuals))
    return float(
        inbreeding_within(np.array([individuals.size]), np.array([total]), np.array([diversity]))
    )


def inbreeding_within(census: Integers, heterozygous: Floats, diversity: Floats) -> Floats:
    """F_IS from each deme's census, its heterozygous loci in all, and its π, along the last axis.

    Of the 2n − 1 other copies that π compares a copy with, one lies in the same individual.
    """
    sizes = np.where(census > 1, census, np.nan)
    between = (sizes * (2 * sizes - 1) * diversity - heterozygous) / (2 * sizes - 2)
    observed, expected = np.sum(heterozygous * (census > 1), axis=-1), np.nansum(between, axis=-1)
    return np.asarray(1 - observed / np.where(expected > 0, expected, np.nan))


def inbreeding_depression(
    individuals: Individuals,
    landscape: Landscape,
    recombination: Reassortment | Crossovers | Diploid,
    *,
    offspring: int = OFFSPRING,
    seed: int | None = 0,
) -> float:
    """δ, which is 1 less the mean fitness e^F of selfed offspring over that of outcrossed ones.

    It makes so many `offspring` of each kind, without mutation. Their parents are chosen by
    fitness, as in a generation, and the same first parents serve both kinds. The sampling error is
    about the coefficient of variation of e^F over √offspring. It is NaN if no parent, or no
    outcrossed offspring, is viable. Of a `Diploid` only the recombination counts.
    """
    size = checks.integer("offspring", offspring, 1, crosses.MAX_OFFSPRING)
    fitness = checks.instance("landscape", landscape, Landscape).fitness(checked_pairs(individuals))
    fitness[individuals.counts == 0] = -np.inf
    rng = seeds.generator(seeds.resolve(seed), "inbreeding depression")
    crosses.require_room([individuals], size)
    if fitness.max() == -np.inf:
        return np.nan
    weights = individuals.counts * np.exp(fitness - fitness.max())
    first, second = crosses.drawn_rows(weights, 2 * size, rng).reshape(2, size)
    selfed, outcrossed = (
        np.logaddexp.reduce(
            landscape.fitness(crosses.offspring_of([individuals], first, mates, recombination, rng))
        )
        for mates in (first, second)
    )
    with np.errstate(over="ignore"):
        return np.nan if outcrossed == -np.inf else float(0 - np.expm1(selfed - outcrossed))
