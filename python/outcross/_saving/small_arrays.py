"""The many small arrays of thousands of demes, end to end in one array of bytes.

A member of an archive takes far longer to write and to read than its few numbers do.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross._support import checks
from outcross._support.types import Document


class SmallArrays:
    def __init__(self) -> None:
        self.data = bytearray()

    def add(self, array: NDArray[Any]) -> Document:
        """Returns what stands for the array in a document."""
        offset = len(self.data)
        self.data += array.tobytes()
        return {"$packed": [offset, array.dtype.str, list(array.shape)]}


def unpacked(data: NDArray[Any], offset: Any, kind: Any, shape: Any) -> NDArray[Any]:
    dtype = np.dtype(checks.instance("an array's type", kind, str))
    if dtype.kind not in "biuf":
        raise ValueError(f"an array has the type {kind!r}")
    count = math.prod(checks.integer("an array's length", length) for length in shape)
    start = checks.integer("an array's offset", offset)
    return np.frombuffer(data, dtype, count, start).reshape(shape).copy()
