"""What a user would write in NumPy for a model of one locus, as a baseline for `small_models.py`.

Both are the Wright–Fisher model, with one binomial draw for each trial or deme and generation.
"""

import numpy as np


def fixation_probability(trials: int, size: int, s: float, rng: np.random.Generator) -> float:
    """Every trial starts with one mutant. The array holds those that are unfinished."""
    mutants, fixed = np.ones(trials, np.int64), 0
    while len(mutants):
        weight = mutants * np.exp(s)
        mutants = rng.binomial(size, weight / (weight + size - mutants))
        fixed += np.count_nonzero(mutants == size)
        mutants = mutants[(mutants > 0) & (mutants < size)]
    return fixed / trials


def stepping_stones(
    start: np.ndarray, size: int, s: float, rate: float, generations: int, rng: np.random.Generator
) -> np.ndarray:
    """The frequency in each deme of a ring, after selection, migration and drift."""
    frequencies = start
    for _ in range(generations):
        selected = frequencies * np.exp(s) / (1 + frequencies * np.expm1(s))
        neighbours = np.roll(selected, 1) + np.roll(selected, -1)
        mixed = (1 - rate) * selected + rate / 2 * neighbours
        frequencies = rng.binomial(size, np.minimum(mixed, 1)) / size
    return frequencies
