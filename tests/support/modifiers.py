"""Modifiers and mating types in plain NumPy, pair of parents by pair, sharing no code with the
engine.
"""

import functools

import numpy as np

from support.reference import all_genotypes, mask_probabilities


class Recursion:
    def __init__(self, num_loci, mating, modifiers=(), forward=0.0, back=0.0):
        self.genotypes = genotypes = all_genotypes(num_loci)
        self.types = None if mating.mating_type is None else genotypes[:, mating.mating_type]
        count = len(genotypes)
        self.outcrossing = np.full(count, mating.outcrossing_rate)
        self.by_gap, self.mutating = np.ones((count, num_loci)), np.ones(count)
        for own in modifiers:
            carriers = genotypes[:, own.locus] == 1
            self.outcrossing[carriers] += own.outcrossing
            self.mutating[carriers] *= own.mutation
            gaps = np.arange(num_loci) if own.gaps is None else own.gaps
            self.by_gap[np.ix_(carriers, gaps)] *= own.crossovers
        masks = functools.cache(lambda *factors: mask_probabilities(mating, num_loci, factors))
        self.children, codes = np.zeros((count, count, count)), np.arange(count)
        for mother, father in np.ndindex(count, count):
            chances = masks(*(self.by_gap[mother] + self.by_gap[father]) / 2)
            child = (mother & ~codes) | (father & codes)
            self.children[mother, father] = np.bincount(child, chances, count)
        flips = self.mutating[:, None] * np.where(genotypes == 1, back, forward)
        differs = genotypes[:, None] != genotypes
        self.mutation = np.where(differs, flips[:, None], 1 - flips[:, None]).prod(axis=2)

    def step(self, frequencies, fitness):
        gametes = frequencies * np.exp(fitness)
        gametes /= gametes.sum()
        pool = gametes * self.outcrossing
        sides = [pool, pool] if self.types is None else [pool * (self.types == k) for k in (0, 1)]
        if not all(side.any() for side in sides):
            return gametes @ self.mutation
        couples = np.outer(*(side / side.sum() for side in sides))
        mated = np.einsum("mf,mfc->c", (couples + couples.T) / 2, self.children)
        return (gametes - pool + pool.sum() * mated) @ self.mutation

    def course(self, frequencies, fitness, generations):
        for _ in range(generations):
            frequencies = self.step(frequencies, fitness)
        return frequencies
