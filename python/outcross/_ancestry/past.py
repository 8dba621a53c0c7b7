"""What a population keeps so that its run can be replayed: snapshots, and changes from outside."""

import dataclasses
from typing import NamedTuple, TypeAlias

import numpy as np

from outcross._engines.clones import CloneEngine
from outcross._engines.rows import Rows
from outcross._model.demes import Demes
from outcross._support.types import Integers

SNAPSHOT_SHARE = 0.5
"""Of the memory budget. Tracing uses the rest."""
_MOST_SNAPSHOTS = 1000
_FEWEST_GENERATIONS = 16
_BYTES_BETWEEN = 2**24


class Configured(NamedTuple):
    generation: int
    demes: Demes


class Added(NamedTuple):
    generation: int
    deme: int
    rows: Rows


class Divided(NamedTuple):
    """So many of these rows left. The population is those who stayed, or if `leavers` the rest."""

    generation: int
    rows: Integers
    counts: Integers
    leavers: bool


class Reseeded(NamedTuple):
    generation: int
    seed: int


class Sampled(NamedTuple):
    generation: int
    deme: int
    individuals: Integers
    """Numbered through the deme's rows."""


Event: TypeAlias = Configured | Added | Divided | Reseeded | Sampled


class Snapshot(NamedTuple):
    generation: int
    events: int
    """How many had happened."""
    demes: Demes
    seed: int
    digest: int
    rows: tuple[Rows, ...]

    @classmethod
    def of(cls, engine: CloneEngine, events: int) -> "Snapshot":
        rows = tuple(engine.rows(deme) for deme in range(len(engine.demes)))
        return cls(engine.generation, events, engine.demes, engine.seed, engine.digest, rows)

    @property
    def nbytes(self) -> int:
        return sum(own.nbytes for own in self.rows)


@dataclasses.dataclass
class Past:
    """Snapshots and events never change, so copies share them."""

    snapshots: list[Snapshot]
    events: list[Event]
    spacing: int = _FEWEST_GENERATIONS
    """It grows as snapshots have to be thinned."""

    def __post_init__(self) -> None:
        self._sizes = [snapshot.nbytes for snapshot in self.snapshots]

    def copy(self) -> "Past":
        return Past(list(self.snapshots), list(self.events), self.spacing)

    def keep_up(self, engine: CloneEngine) -> int:
        """Take a snapshot if one is due, and return the generations until the next."""
        if engine.generation >= self._due():
            snapshot = Snapshot.of(engine, len(self.events))
            self.snapshots, self._sizes = (
                [*self.snapshots, snapshot],
                [*self._sizes, snapshot.nbytes],
            )
            self._thin(SNAPSHOT_SHARE * engine.demes[0].ancestry_memory)
        return self._due() - engine.generation

    def _due(self) -> int:
        """Small snapshots are rarer, except at first, when the clones may multiply fast."""
        age = self.snapshots[-1].generation - self.snapshots[0].generation
        cheap = min(1024, _BYTES_BETWEEN // self._sizes[-1], max(256, age // 2))
        return self.snapshots[-1].generation + max(self.spacing, cheap)

    def _thin(self, budget: float) -> None:
        """Drop those whose neighbours are closest. The first and the last stay in any case."""
        while len(self._sizes) > 2 and (
            sum(self._sizes) > budget or len(self._sizes) > _MOST_SNAPSHOTS
        ):
            times = np.array([snapshot.generation for snapshot in self.snapshots])
            gaps = times[2:] - times[:-2]
            index = 1 + int(gaps.argmin())
            del self.snapshots[index], self._sizes[index]
            self.spacing = max(self.spacing, int(gaps.min()) // 2)
