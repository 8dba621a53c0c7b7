"""Tables whose columns seldom change from one row to the next, held as their changes alone."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from outcross._support import ranges
from outcross._support.types import Floats, Integers

LARGE = 2**21
"""A table with more values than this is never spelled out unless somebody asks for all of it."""


class Steps(NamedTuple):
    """Each column starts at zero, and keeps a value until its next change.

    The changes are sorted by column, and then by row.
    """

    shape: tuple[int, int]
    columns: Integers
    rows: Integers
    values: Floats

    @classmethod
    def of(cls, table: Any) -> "Steps":
        """From an array, which may be in a file, since it is read a few columns at a time."""
        parts: list[Any] = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
        for block in column_blocks(table.shape):
            values = np.asarray(table[:, block]).T
            columns, rows = np.nonzero(np.diff(values, prepend=0))
            parts.append((block.start + columns, rows, values[columns, rows]))
        return cls(table.shape, *map(np.concatenate, zip(*parts, strict=True)))

    def part(self, rows: Integers, columns: Integers) -> Floats:
        """The table at these columns, and at these rows, which must be in rising order."""
        first, end = (np.searchsorted(self.columns, columns, side) for side in ("left", "right"))
        counts = end - first
        before = np.cumsum(counts) - counts
        changes = ranges.joined(first, counts)
        # With the columns laid end to end, each value runs from its start to the next one's.
        tops = len(rows) * np.arange(len(columns))
        starts = np.repeat(tops, counts) + np.searchsorted(rows, self.rows[changes])
        lengths = np.diff(np.insert(starts, before, tops), append=len(rows) * len(columns))
        values = np.repeat(np.insert(self.values[changes], before, 0), lengths)
        return values.reshape(len(columns), len(rows)).T

    def whole(self) -> Floats:
        return np.ascontiguousarray(self.part(np.arange(self.shape[0]), np.arange(self.shape[1])))


def block_width(shape: tuple[int, ...]) -> int:
    """So many columns are read or written at a time."""
    return max(1, 2**19 // max(1, shape[0]))


def column_blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    width = block_width(shape)
    return (slice(first, min(first + width, shape[1])) for first in range(0, shape[1], width))
