"""What a population keeps so that its run can be replayed: snapshots, and changes from outside."""

import dataclasses
from typing import NamedTuple, TypeAlias

import numpy as np

from outcross._engines.engine import Engine
from outcross._engines.rows import Rows
from outcross._model.schedule import Change
from outcross._model.settings import Settings
from outcross._support.types import Floats, Integers

SNAPSHOT_SHARE = 0.5
"""Of the memory budget. Tracing uses the rest."""
_MOST_SNAPSHOTS = 1000
_FEWEST_GENERATIONS = 16
_BIRTHS_BETWEEN = 2**19
"""About how many rows are born between two snapshots, and so are held at once in a replay."""


class Configured(NamedTuple):
    """The user assigned a setting. These are all the settings after that."""

    generation: int
    settings: Settings


class Added(NamedTuple):
    generation: int
    deme: int
    rows: Rows


class Divided(NamedTuple):
    """`counts` individuals of these `rows` left the population.

    This is the past of those who stayed or, if `leavers` is true, of those who left.
    """

    generation: int
    rows: Integers
    counts: Integers
    leavers: bool


class Diluted(NamedTuple):
    generation: int
    kept: Floats
    """Each deme's chance of surviving."""
    key: int


class Mutated(NamedTuple):
    """`counts` individuals of these `rows` of these `demes` got allele 1 at the locus."""

    generation: int
    locus: int
    demes: Integers
    rows: Integers
    counts: Integers
    copies: Integers
    """Bit k is set if they got it in copy k."""


class Scheduled(NamedTuple):
    """The user assigned a schedule. The population holds the latest, so this is the one before."""

    generation: int
    previous: tuple[Change, ...]


class Reseeded(NamedTuple):
    generation: int
    seed: int


class Sampled(NamedTuple):
    generation: int
    deme: int
    individuals: Integers
    """Each one's place, if the deme's individuals are numbered row by row."""


Event: TypeAlias = Configured | Added | Divided | Diluted | Mutated | Scheduled | Reseeded | Sampled


class Snapshot(NamedTuple):
    generation: int
    events: int
    """How many events had happened before it."""
    settings: Settings
    seed: int
    digest: int
    rows: tuple[Rows, ...]

    @classmethod
    def of(cls, engine: Engine, events: int) -> "Snapshot":
        rows = tuple(engine.rows(deme) for deme in range(len(engine.settings.demes)))
        return cls(engine.generation, events, engine.settings, engine.seed, engine.digest, rows)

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

    def snapshot_if_due(self, engine: Engine) -> int:
        """Take a snapshot if one is due, and return the generations until the next."""
        if engine.generation >= self._next_due():
            self._add(Snapshot.of(engine, len(self.events)))
        return self._next_due() - engine.generation

    def _next_due(self) -> int:
        """The generation of the next snapshot.

        A small population can be traced in long periods, so its snapshots are further apart. That
        is not relied on at the start of a run, when one clone may soon become very many.
        """
        age = self.snapshots[-1].generation - self.snapshots[0].generation
        rows = sum(len(own.counts) + 64 for own in self.snapshots[-1].rows)  # A deme has overhead.
        period = min(1024, _BIRTHS_BETWEEN // rows, max(256, age // 2))
        return self.snapshots[-1].generation + max(self.spacing, period)

    def _add(self, new: Snapshot) -> None:
        """Over budget, the snapshots whose neighbours are closest go, but not the first or last."""
        snapshots, sizes, spacing = [*self.snapshots, new], [*self._sizes, new.nbytes], self.spacing
        budget = SNAPSHOT_SHARE * new.settings.ancestry_memory
        while len(sizes) > 2 and (sum(sizes) > budget or len(sizes) > _MOST_SNAPSHOTS):
            times = np.array([snapshot.generation for snapshot in snapshots])
            gaps = times[2:] - times[:-2]
            index = 1 + int(gaps.argmin())
            del snapshots[index], sizes[index]
            spacing = max(spacing, int(gaps.min()) // 2)
        vars(self).update(snapshots=snapshots, _sizes=sizes, spacing=spacing)
