"""Histories of unequal length, held without the NaN that pads them to one array."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from outcross._support import machine, ranges
from outcross._support.types import Floats, Integers

LARGE = 2**25
"""An array with more values than this is not spelled out if it is mostly padding."""
_BLOCK = 2**21


class Padded(NamedTuple):
    """An array whose first axes lead to a replicate, and whose next axis is the generation.

    It has an entry for each replicate and generation with a value, in that order.
    """

    shape: tuple[int, ...]
    rows: Integers
    """Each entry's replicate, counted through all the leading axes."""
    times: Integers
    """Each entry's place on the axis of generations."""
    values: Floats
    """Over the entries and any further axes."""

    @property
    def time_axis(self) -> int:
        return len(self.shape) - self.values.ndim

    @classmethod
    def of(cls, table: Any, time_axis: int) -> "Padded":
        """From an array, which may be in a file, since it is read a few replicates at a time."""
        rest = table.shape[time_axis + 1 :]
        parts: list[Any] = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, *rest)))]
        first = 0
        for block in replicate_blocks(table.shape, time_axis):
            values = np.asarray(table[block], float)
            is_known = ~np.isnan(values)
            if rest:
                is_known = is_known.any(axis=tuple(range(2, values.ndim)))
            rows, times = np.divmod(np.flatnonzero(is_known), is_known.shape[1])
            parts.append((first + rows, times, values[rows, times]))
            first += len(values)
        return cls(table.shape, *map(np.concatenate, zip(*parts, strict=True)))

    def part(self, indices: list[Integers]) -> Floats:
        """The array at these places along each axis."""
        axis = self.time_axis
        rows = np.ravel_multi_index(np.ix_(*indices[:axis]), self.shape[:axis]).ravel()
        first, end = (np.searchsorted(self.rows, rows, side) for side in ("left", "right"))
        counts = end - first
        entries = ranges.joined(first, counts)
        times, order = np.unique(indices[axis], return_inverse=True)
        places = np.full(self.shape[axis], -1)
        places[times] = np.arange(len(times))
        columns = places[self.times[entries]]
        wanted = columns >= 0
        part = np.full((len(rows), len(times), *map(len, indices[axis + 1 :])), np.nan)
        owners = np.repeat(np.arange(len(rows)), counts)[wanted]
        part[owners, columns[wanted]] = self.values[np.ix_(entries[wanted], *indices[axis + 1 :])]
        if not np.array_equal(times, indices[axis]):
            part = part[:, order]
        return part.reshape([len(own) for own in indices])

    def whole(self) -> Floats:
        axis = self.time_axis
        table = np.full((math.prod(self.shape[:axis]), *self.shape[axis:]), np.nan)
        table[self.rows, self.times] = self.values
        return table.reshape(self.shape)

    @property
    def is_worth_keeping(self) -> bool:
        """Otherwise the whole array is small, or takes not much more room than the entries."""
        size, held = math.prod(self.shape), self.values.size + 2 * len(self.rows)
        return size > LARGE and (size > 2 * held or 16 * size > machine.free_memory())


def replicate_blocks(
    shape: tuple[int, ...], time_axis: int, multiple: int = 1
) -> Iterator[tuple[Any, ...]]:
    """Indices that each select some consecutive replicates, of which there are a `multiple`."""
    height = multiple * max(1, _BLOCK // max(1, multiple * math.prod(shape[time_axis:])))
    for point in np.ndindex(shape[: time_axis - 1]):
        for first in range(0, shape[time_axis - 1], height):
            yield *point, slice(first, min(first + height, shape[time_axis - 1]))
