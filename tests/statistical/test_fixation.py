"""Fixation probabilities from ensembles, against the exact Markov chain."""

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from support.stats import assert_close

TRIALS = 200_000


def exact_chance(size, s, mutants, others):
    """The state is the two counts. Both are Poisson, so only their ratio matters."""
    counts = np.arange(1, 3 * size + 25)
    shares, place = np.unique(
        np.add.outer(counts, counts) ** -1.0 * counts[:, None], return_inverse=True
    )

    def step(share):
        mean = size * share * np.exp(s) / (1 + share * np.expm1(s))
        ones, zeros = stats.poisson.pmf(counts, mean), stats.poisson.pmf(counts, size - mean)
        fixed = -np.expm1(-mean) * np.exp(mean - size)
        return np.bincount(place.ravel(), np.outer(ones, zeros).ravel()), fixed

    moves, fixed = map(np.array, zip(*map(step, shares), strict=True))
    chances = np.linalg.solve(np.eye(len(shares)) - moves, fixed)
    first, at_once = step(mutants / (mutants + others))
    return first @ chances + at_once


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
@pytest.mark.parametrize("s", [-0.05, 0, 0.2])
def test_one_mutant_fixes_as_the_chain_says(engine, s):
    landscape = oc.Landscape.from_selection_coefficients([s])
    population = oc.Population(landscape, oc.Reassortment(0), 8, founders=0, seed=1, engine=engine)
    population.introduce([1])
    result = population.ensemble(TRIALS, oc.Absorption(0), record="allele_frequencies")
    chance = exact_chance(8, s, 1, 8)
    error = np.sqrt(chance * (1 - chance) / TRIALS)
    assert_close((result["allele_frequencies"] == 1).mean(), chance, error)
