"""The model in plain NumPy, sharing no code with the engine.

`simulate` follows individuals. `recursion` is exact for an infinite population.
"""

import itertools

import numpy as np
from scipy import stats

import outcross as oc


def all_genotypes(num_loci):
    """In binary order, with locus 0 as the highest digit."""
    return np.array(list(itertools.product([0, 1], repeat=num_loci)), dtype=np.uint8)


def index_of(alleles):
    return alleles.astype(int) @ (1 << np.arange(alleles.shape[1])[::-1])


def genotype_frequencies(haplotypes):
    counts = np.bincount(index_of(haplotypes.alleles), haplotypes.counts, 2**haplotypes.num_loci)
    return counts / counts.sum()


def draw_masks(mating, count, num_loci, rng):
    """Which loci come from the father."""
    if isinstance(mating, oc.Reassortment):
        return rng.random((count, num_loci)) < 0.5
    if isinstance(mating, oc.Transfers):
        masks = np.zeros((count, num_loci), bool)
        for start in range(num_loci):
            for tract in range((tracts := rng.poisson(mating.rate, count)).max(initial=0)):
                lengths = rng.geometric(1 / mating.length, count) * (tracts > tract)
                masks |= (np.arange(num_loci) - start) % num_loci < lengths[:, None]
        return masks
    if mating.circular:
        crossovers = 2 * rng.poisson((num_loci - 1) * mating.rate, count)
        switches = rng.multinomial(crossovers, np.full(num_loci, 1 / num_loci))[:, :-1]
    else:
        rates = np.broadcast_to(mating.rate, num_loci - 1)
        linked = rng.poisson(np.where(np.isinf(rates), 0, rates), (count, num_loci - 1))
        switches = np.where(np.isinf(rates), rng.integers(2, size=linked.shape), linked)
    return np.cumsum(np.column_stack([rng.integers(2, size=count), switches]), axis=1) % 2 == 1


def simulate(alleles, fitness, mating, size, generations, rng, mutation_rate=0.0):
    """Each of Poisson(N) offspring has two independent parents, chosen in proportion to e^F."""
    for _ in range(generations):
        weights = np.exp(fitness(alleles))
        count = rng.poisson(size)
        mothers, fathers = alleles[rng.choice(len(alleles), (2, count), p=weights / weights.sum())]
        outcrossed = rng.random((count, 1)) < mating.outcrossing_rate
        masks = outcrossed & draw_masks(mating, count, alleles.shape[1], rng)
        alleles = np.where(masks, fathers, mothers) ^ (rng.random(masks.shape) < mutation_rate)
    return alleles


def mask_probabilities(mating, num_loci, factors=1):
    """`factors` multiply the rate in each gap, or at each locus where tracts start."""
    masks, factors = all_genotypes(num_loci), np.broadcast_to(factors, num_loci)
    if isinstance(mating, oc.Reassortment):
        return np.full(len(masks), 1 / len(masks))
    if isinstance(mating, oc.Transfers):
        return _tract_probabilities(mating, masks, factors)
    if not mating.circular:
        rates = mating.rate * np.where(np.isinf(mating.rate), 1, factors[:-1])
        odd = (1 - np.exp(-2 * rates)) / 2
        return np.prod(np.where(masks[:, 1:] != masks[:, :-1], odd, 1 - odd), axis=1) / 2
    # Add crossovers to the ring one at a time. One in gap k swaps the parent of all later loci.
    flips = [(1 << (num_loci - 1 - gap)) - 1 for gap in range(num_loci)]
    state = np.zeros(len(masks))
    state[[0, -1]] = 0.5
    total = np.zeros(len(masks))
    for pairs in range(80):
        total += stats.poisson.pmf(pairs, (num_loci - 1) * mating.rate * factors.mean()) * state
        for _ in range(2):
            flipped = [state[np.arange(len(masks)) ^ flip] for flip in flips]
            state = np.average(flipped, 0, factors if factors.any() else None)
    return total


def _tract_probabilities(mating, masks, factors):
    """Tracts of each start and length are independent Poisson events; add them one at a time."""
    num_loci, extend = masks.shape[1], 1 - 1 / mating.length
    codes, state = np.arange(len(masks)), np.eye(len(masks))[0]
    for start, length in itertools.product(range(num_loci), range(1, num_loci + 1)):
        share = extend ** (length - 1) * (1 if length == num_loci else 1 - extend)
        present = -np.expm1(-mating.rate * factors[start] * share)
        tract = index_of(((np.arange(num_loci) - start) % num_loci < length)[None])[0]
        state = (1 - present) * state + present * np.bincount(codes | tract, state, len(codes))
    return state


def recursion(frequencies, fitness, mating, generations, forward=0.0, back=0.0):
    """Genotype frequencies after selection, mating and mutation, in `all_genotypes` order."""
    num_loci = len(frequencies).bit_length() - 1
    codes = np.arange(len(frequencies))
    mother, father, mask = np.ix_(codes, codes, codes)
    child = ((mother & ~mask) | (father & mask)).ravel()
    chances = mask_probabilities(mating, num_loci)
    mutation = np.ones((1, 1))
    for up, down in np.broadcast(np.full(num_loci, forward), back):
        mutation = np.kron(mutation, [[1 - up, up], [down, 1 - down]])
    for _ in range(generations):
        gametes = frequencies * np.exp(fitness)
        gametes /= gametes.sum()
        mated = np.bincount(child, (gametes[mother] * gametes[father] * chances[mask]).ravel())
        rate = mating.outcrossing_rate
        frequencies = ((1 - rate) * gametes + rate * mated) @ mutation
    return frequencies
