"""What regulation and feedback cost, over the same model without them.

Usage: python bench/ecology.py [NAME ...]
"""

import sys
from typing import Any

import numpy as np

import outcross as oc
from overheads import HALF, RANDOM, SEX, Pairs, Prepare, additive, evolving, report


def pair(
    label: str, feature: dict[str, Any], generations: int, *model: Any, **options: Any
) -> tuple[str, Prepare, Prepare]:
    plain = evolving(generations, *model, **options)
    return label, evolving(generations, *model, **options, **feature), plain


def balancing(view: oc.DemeView) -> np.ndarray:
    return 0.1 * (0.5 - view.allele_frequencies)


NEUTRAL = oc.Landscape(np.zeros(100))
CROWDING = {"regulation": oc.BevertonHolt(2)}
EXACT = {"regulation": oc.ExactSize()}
STONES = (NEUTRAL, HALF, [100] * 400, oc.SteppingStones(0.1))
BALANCED = np.where(np.arange(10**6) % 10**4 == 5000, 1.0, 0)
LONG = (oc.Landscape(np.zeros(10**6)), oc.Crossovers(1e-6), 10**4)

PAIRS: Pairs = {
    "density": pair("`BevertonHolt`, neutral, N = 10⁵", CROWDING, 40, NEUTRAL, HALF, 10**5),
    "density-demes": pair("the same, 400 stepping stones of 100", CROWDING, 50, *STONES),
    "exact": pair("`ExactSize`, RE, N = 10⁵", EXACT, 40, RANDOM, HALF, 10**5),
    "exact-demes": pair("the same, 400 stepping stones of 100", EXACT, 50, *STONES),
    "exact-huge": pair(
        "the same, asexual, N = 10¹², μ = 10⁻¹¹",
        EXACT,
        200,
        additive(100),
        oc.Reassortment(0),
        10**12,
        founders=0,
        mutation_rate=1e-11,
        warm_up=100,
    ),
    "dependence": pair(
        "`FrequencyDependence`, L = 100, N = 10⁴",
        {"feedback": oc.FrequencyDependence(0.1)},
        200,
        additive(100),
        SEX,
        10**4,
    ),
    "dependence-long": pair(
        "the same at 100 of 10⁶ loci",
        {"feedback": oc.FrequencyDependence(0.1 * BALANCED)},
        100,
        *LONG,
        founders=BALANCED / 2,
        mutation_rate=1e-8,
        warm_up=100,
    ),
    "function": pair(
        "a Python function that returns coefficients, L = 100, N = 10⁴",
        {"feedback": balancing},
        200,
        additive(100),
        SEX,
        10**4,
    ),
}

if __name__ == "__main__":
    report(PAIRS, sys.argv[1:])
