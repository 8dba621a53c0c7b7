"""What one modifier costs, over the same model at the mean rate.

Usage: python bench/modifiers.py [NAME ...]
"""

import sys
from typing import Any

import numpy as np

import outcross as oc
from overheads import HALF, RANDOM, Pairs, Prepare, evolving, report


def asexual(num_loci: int, rate: float, **options: Any) -> Prepare:
    """Half are mutators, and mutations are harmful, so that the number of clones is steady."""
    at_modifier = np.arange(num_loci) == 0
    return evolving(
        20,
        oc.Landscape.from_selection_coefficients(np.where(at_modifier, 0, -0.05)),
        oc.Reassortment(0),
        10**9,
        founders=at_modifier / 2,
        mutation_rate=rate / num_loci,
        warm_up=40,
        **options,
    )


MUTATOR = [oc.Modifier(0, mutation=10)]
PAIRS: Pairs = {
    "outcrossing": (
        "a modifier of outcrossing, RE, N = 10⁵",
        evolving(
            20, RANDOM, oc.Reassortment(0.4), 10**5, modifiers=[oc.Modifier(0, outcrossing=0.2)]
        ),
        evolving(20, RANDOM, HALF, 10**5),
    ),
    "crossovers": (
        "of crossovers in 20 gaps",
        evolving(
            20,
            RANDOM,
            oc.Crossovers(0.02),
            10**5,
            modifiers=[oc.Modifier(0, crossovers=0.1, gaps=range(40, 60))],
        ),
        evolving(20, RANDOM, oc.Crossovers(0.02 * (1 - 0.45 * 20 / 99)), 10**5),
    ),
    "mutator": (
        "of mutation",
        evolving(20, RANDOM, HALF, 10**5, mutation_rate=1e-4, modifiers=MUTATOR),
        evolving(20, RANDOM, HALF, 10**5, mutation_rate=5.5e-4),
    ),
    "types": (
        "mating types",
        evolving(20, RANDOM, oc.Reassortment(0.5, mating_type=0), 10**5),
        evolving(20, RANDOM, HALF, 10**5),
    ),
    "asexual": (
        "a mutator without sex, N = 10⁹, L = 1,000",
        asexual(1000, 2e-5, modifiers=MUTATOR),
        asexual(1000, 11e-5),
    ),
    "asexual-long": (
        "the same, L = 10⁶",
        asexual(10**6, 2e-6, modifiers=MUTATOR),
        asexual(10**6, 11e-6),
    ),
}

if __name__ == "__main__":
    report(PAIRS, sys.argv[1:])
