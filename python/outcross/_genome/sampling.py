"""Choosing individuals from clones of any size."""

import numpy as np

from outcross._support.types import Integers


def draw(counts: Integers, size: int, rng: np.random.Generator) -> Integers:
    """How many of `size` individuals, drawn without replacement, come from each clone.

    NumPy's hypergeometric samplers stop at 10⁹ individuals. Taking each individual independently
    and then drawing the shortfall or surplus one by one treats all alike, so it is exact too.
    """
    total = int(counts.sum())
    taken = rng.binomial(counts, size / total)
    missing = size - int(taken.sum())
    pool = counts - taken if missing > 0 else taken
    chosen = rng.choice(int(pool.sum()), abs(missing), replace=False)
    clones = np.searchsorted(np.cumsum(pool), chosen, side="right")
    return np.asarray(taken + np.sign(missing) * np.bincount(clones, minlength=len(counts)))


def scale(counts: Integers, size: int, rng: np.random.Generator) -> Integers:
    """Counts in proportion that sum to `size`, each rounded up or down at random without bias."""
    total = int(counts.sum())
    if total == size:
        return counts
    order = rng.permutation(len(counts))
    # Python's integers take over where the products would overflow.
    running = np.cumsum(counts[order]).astype(np.int64 if total * (size + 1) < 2**63 else object)
    edges = (running * size + int(rng.integers(total))) // total
    scaled = np.empty_like(counts)
    scaled[order] = np.diff(edges.astype(np.int64), prepend=0)
    return scaled
