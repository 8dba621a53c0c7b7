"""Names for the types that recur in signatures."""

import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Alleles: TypeAlias = NDArray[np.uint8]
Packed: TypeAlias = NDArray[np.uint64]
FilePath: TypeAlias = str | os.PathLike[str]
Document: TypeAlias = dict[str, Any]
"""Plain values and arrays, nested in dicts and lists: the stored form of a value."""
