"""The same additive effects and couplings for both programs, from NumPy alone."""

import numpy as np

from cases import ADDITIVE_VARIANCE, EPISTATIC_VARIANCE, Case


def effects(case: Case, seed: int) -> np.ndarray:
    if case.model == "neutral":
        return np.zeros(case.num_loci)
    if case.model == "background":
        return -np.random.default_rng(seed).exponential(0.01, case.num_loci) / 2
    if case.model == "chromosome":
        return -np.random.default_rng(seed).gamma(0.2, 0.01 / 0.2, case.num_loci) / 2
    scale = np.sqrt(ADDITIVE_VARIANCE / case.num_loci)
    if case.model == "additive":
        return np.random.default_rng(seed).normal(0, scale, case.num_loci)
    return np.full(case.num_loci, scale)


def coefficients_and_dominance(case: Case, seed: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(seed)
    coefficients = -rng.gamma(0.2, -case.mean_coefficient / 0.2, case.num_loci)
    is_lethal = rng.random(case.num_loci) < case.lethal_share
    return np.where(is_lethal, -1.0, coefficients), np.where(is_lethal, 0.0, case.dominance)


def couplings(case: Case, seed: int) -> np.ndarray:
    length = case.num_loci
    scale = np.sqrt(2 * EPISTATIC_VARIANCE / (length * (length - 1)))
    upper = np.triu(np.random.default_rng(seed).normal(0, scale, (length, length)), 1)
    return upper + upper.T
