"""The diploid model in plain NumPy, sharing no code with the engine.

An array of pairs has the shape (individuals, 2, loci). `recursion` is exact for an infinite
population, and `generation` follows individuals.
"""

import numpy as np

from support import reference


def all_pairs(num_loci):
    """Every ordered pair of haplotypes, with the first copy as the higher digit."""
    return reference.all_genotypes(2 * num_loci).reshape(-1, 2, num_loci)


def pair_frequencies(individuals):
    """A symmetric matrix over the two copies, since a snapshot does not tell the orders apart."""
    kinds = 2**individuals.num_loci
    codes = reference.index_of(individuals.alleles.reshape(len(individuals), -1))
    table = np.bincount(codes, individuals.counts, kinds**2).reshape(kinds, kinds)
    return (table + table.T) / (2 * table.sum())


def recursion(frequencies, fitness, mating, forward=0.0, back=0.0):
    """One generation of a matrix of frequencies. `fitness` is a matrix over the two copies too."""
    kinds = len(frequencies)
    num_loci, codes = kinds.bit_length() - 1, np.arange(kinds)
    gametes = np.zeros((kinds, kinds, kinds))  # By the parent's two copies, and the gamete
    first, second = np.ix_(codes, codes)
    for mask, chance in enumerate(reference.mask_probabilities(mating.recombination, num_loci)):
        gametes[first, second, (first & ~mask) | (second & mask)] += chance
    parents = frequencies * np.exp(fitness)
    parents /= parents.sum()
    pool = np.einsum("ab,abg->g", parents, gametes)
    selfed = np.einsum("ab,abg,abh->gh", parents, gametes, gametes)
    sexual = mating.selfing_rate * selfed + (1 - mating.selfing_rate) * np.outer(pool, pool)
    offspring = mating.cloning_rate * parents + (1 - mating.cloning_rate) * sexual
    mutation = np.ones((1, 1))
    for up, down in np.broadcast(np.full(num_loci, forward), back):
        mutation = np.kron(mutation, [[1 - up, up], [down, 1 - down]])
    return mutation.T @ offspring @ mutation


def generation(pairs, fitness, mating, count, rng, mutation_rate=0.0):
    """The offspring, and for each of their alleles the parents' haplotype that it came from."""
    weights, num_loci = np.exp(fitness(pairs)), pairs.shape[2]
    parents = rng.choice(len(pairs), (count, 2), p=weights / weights.sum())
    is_clone = rng.random(count) < mating.cloning_rate
    has_one_parent = is_clone | (rng.random(count) < mating.selfing_rate)
    parents[has_one_parent, 1] = parents[has_one_parent, 0]
    copies = reference.draw_masks(mating.recombination, 2 * count, num_loci, rng)
    copies = copies.reshape(count, 2, num_loci)
    copies[is_clone] = np.array([[False], [True]])
    sources = (2 * parents[:, :, None] + copies).reshape(-1, num_loci)
    alleles = np.take_along_axis(pairs.reshape(-1, num_loci), sources, 0)
    if mutation_rate:
        alleles ^= rng.random(alleles.shape) < mutation_rate
    return alleles.reshape(count, 2, num_loci), sources


def polynomial(pairs, effects, terms, heterozygous_effects=0.0):
    """Σ f_i s_i and the `terms`, where s is the mean of the two copies."""
    spins = pairs.sum(axis=1) - 1.0
    products = sum(value * spins[:, list(loci)].prod(axis=1) for loci, value in terms.items())
    return spins @ effects + products + np.sum((spins == 0) * heterozygous_effects, axis=1)
