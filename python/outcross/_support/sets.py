"""Arrays as sets, by sorting.

From version 2.3 on, NumPy finds distinct integers with a hash table. That code aborts the process
if it is running in a daemon thread when the program ends, under Python before 3.14. It is reached
by a plain `np.unique`, and by `np.isin`, `np.union1d` and their relatives, which call it.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def distinct(values: ArrayLike) -> NDArray[Any]:
    """Each value once, in rising order."""
    return np.unique(np.asarray(values), return_counts=True)[0]  # NumPy sorts in order to count.


def among(values: NDArray[Any], members: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each of the values is one of the members."""
    if not members.size:
        return np.zeros(values.shape, bool)
    ordered = np.sort(members, axis=None)
    nearest = np.take(ordered, np.searchsorted(ordered, values), mode="clip")
    return np.asarray(nearest == values)
