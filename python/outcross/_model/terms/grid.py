"""Couplings on a grid, which the engine sums in 16 bits.

The engine sums a locus's couplings to the later loci of one 64-bit word at a time. No genotype can
overflow such a sum if the sizes of those couplings add up to less than 2^15 steps of the grid.
"""

import math

import numpy as np

from outcross._support.types import Floats, Integers

_RUN = 64
_MOST_STEPS = 2**15 - 1
_LARGEST_CHANGE = 0.02


def _reach(pairs: Integers, values: Floats) -> float:
    """The most that any one sum can come to."""
    sums = pairs[:, 0] * (pairs[:, 1].max() // _RUN + 1) + pairs[:, 1] // _RUN
    return float(np.bincount(np.unique(sums, return_inverse=True)[1], np.abs(values)).max())


def step_of(pairs: Integers, values: Floats, quantum: float) -> float | None:
    """The step of a grid that fits these couplings, which are multiples of `quantum`; or None."""
    for some in (values[:100], values):  # A few couplings show that most landscapes have no grid.
        step = quantum * float(np.gcd.reduce(np.rint(some / quantum).astype(np.int64)))
        if np.abs(some).max(initial=0) > _MOST_STEPS * step:
            return None
    return step if step and _reach(pairs, values) <= _MOST_STEPS * step else None


def rounded(pairs: Integers, values: Floats) -> Floats:
    """The couplings on the finest grid that fits them."""
    if not (largest := np.abs(values).max(initial=0)):
        return values
    quantum = math.ldexp(1, max(math.frexp(largest)[1] - 40, -1022))
    if not np.fmod(values, quantum).any() and step_of(pairs, values, quantum):
        return values
    # Rounding adds at most half a step to each coupling of a sum. The step has few binary digits,
    # so that its multiples add to the landscape's other effects without rounding.
    fraction, exponent = math.frexp(_reach(pairs, values) / (_MOST_STEPS - _RUN / 2))
    step = math.ldexp(math.ceil(256 * fraction), max(exponent - 8, -1022))
    result = np.rint(values / step) * step
    change = np.linalg.norm((result - values) / largest) / np.linalg.norm(values / largest)
    if change > _LARGEST_CHANGE:
        raise ValueError(
            f"rounding would change the couplings by {change:.1%} of √V_I, and the limit is"
            f" {_LARGEST_CHANGE:.0%}; a few of them are far larger than the rest"
        )
    return result
