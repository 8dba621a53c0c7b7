"""The births of one period, as logged by the run itself or by its replay."""

import dataclasses
from typing import NamedTuple

import numpy as np

from outcross import _core
from outcross._engines.engine import Engine
from outcross._engines.rows import Rows
from outcross._support.types import Integers


class Sample(NamedTuple):
    """Sampled individuals, as the pedigree knows them."""

    stages: int
    """How many the pedigree had when they were sampled."""
    rows: Integers
    members: Integers
    chosen: Rows


@dataclasses.dataclass
class BirthLog:
    pedigree: _core.Pedigree
    samples: dict[int, Sample] = dataclasses.field(default_factory=dict)
    """By the numbers of their events."""
    sample_bytes: int = 0

    def note_sample(self, engine: Engine, event: int, deme: int, individuals: Integers) -> None:
        ends = np.cumsum(engine.counts(deme))
        rows = np.searchsorted(ends, individuals, "right")
        members = individuals - np.r_[0, ends][rows]
        chosen = engine.rows_at(deme, rows)
        self.sample_bytes += chosen.nbytes
        self.samples[event] = Sample(self.pedigree.stages, rows, members, chosen)

    @property
    def nbytes(self) -> int:
        return self.pedigree.bytes + self.sample_bytes
