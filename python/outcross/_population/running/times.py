"""The generations in which a run records."""

import dataclasses
from typing import Any

import numpy as np

from outcross import _core
from outcross._support import checks, sets
from outcross._support.types import Integers

_MOST_LISTED = 10**7


def checked_list(at: Any) -> Integers:
    """In rising order, and each once."""
    if isinstance(at, range | list | tuple) and len(at) > _MOST_LISTED:
        raise ValueError(f"at takes up to {_MOST_LISTED:,} generations; for more, give every")
    given = checks.floats("at", np.atleast_1d(at), 1, 0, checks.MAX_GENERATIONS)
    if not len(given):
        raise ValueError("at must list at least one generation")
    for value in given[given % 1 > 0][:1]:
        raise ValueError(f"at must list whole generations, got {value:g}; round them first")
    return checks.frozen(sets.distinct(given.astype(np.int64)))


@dataclasses.dataclass(frozen=True, eq=False)
class Times:
    """The `start`, and then either every `every`-th generation or those that are `listed`."""

    start: int
    every: int
    listed: Integers | None

    def __post_init__(self) -> None:
        if self.listed is not None and self.listed[0] < self.start:
            raise ValueError(
                f"at names generation {self.listed[0]:,}, and the run starts in generation"
                f" {self.start:,}; generations count from the founders"
            )

    def include(self, generation: int) -> bool:
        return generation == self.start or self.wait_after(generation - 1) == 1

    def wait_after(self, generation: int) -> int:
        """The generations until the next record."""
        if self.listed is None:
            return self.every - (generation - self.start) % self.every
        place = np.searchsorted(self.listed, generation, "right")
        is_over = place == len(self.listed)
        return checks.MAX_GENERATIONS if is_over else int(self.listed[place]) - generation

    def count_within(self, generations: int) -> int:
        """The records that so many generations from the start bring, with that of the start."""
        if self.listed is None:
            return generations // self.every + 1
        ends = np.searchsorted(self.listed, [self.start, self.start + generations], "right")
        return 1 + int(ends[1] - ends[0])

    def native(self) -> _core.Times:
        return _core.Times(self.start, self.every, self.listed)
