"""Arrays as sets, without NumPy's hash table.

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


def repeated(values: ArrayLike) -> NDArray[Any]:
    """Each value that occurs more than once, in rising order, and once for each repetition."""
    ordered = np.sort(np.asarray(values))
    return np.asarray(ordered[1:][np.diff(ordered) == 0])


def among(values: NDArray[Any], members: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each of the values is one of the members."""
    if not members.size:
        return np.zeros(values.shape, bool)
    whole = np.can_cast(values.dtype, np.int64) and np.can_cast(members.dtype, np.int64)
    if whole and int(members.max()) - int(members.min()) <= values.nbytes:
        # A table with a byte for each number in the members' range is faster than a search.
        # NumPy 1 refuses to use one with some mixtures of narrower types.
        return np.isin(np.asarray(values, np.int64), np.asarray(members, np.int64), kind="table")
    ordered = np.sort(members, axis=None)
    nearest = np.take(ordered, np.searchsorted(ordered, values), mode="clip")
    return np.asarray(nearest == values)
