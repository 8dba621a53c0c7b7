"""Many ranges of indices at once."""

import numpy as np

from outcross._support.types import Integers


def joined(firsts: Integers, lengths: Integers) -> Integers:
    """The ranges end to end: firsts of [5, 0] and lengths of [2, 3] give [5, 6, 0, 1, 2]."""
    before = np.cumsum(lengths) - lengths
    indices: Integers = np.arange(lengths.sum()) + np.repeat(firsts - before, lengths)
    return indices
