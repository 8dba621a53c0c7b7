"""One replicate of an experiment, as `Experiment.run` and a sweep both run it."""

import dataclasses
from typing import Any

from outcross._population.evolving import founded
from outcross._population.plan import Plan
from outcross._population.running import Run
from outcross._support.types import Document


@dataclasses.dataclass(frozen=True)
class Replicate:
    plan: Plan
    run: Run
    seed: int
    notes: Document
    genealogy: int | None
    """The size of the sample whose genealogy is wanted."""

    def population(self, threads: int | None = None, notes: Document | None = None) -> Any:
        return founded(self.plan, self.seed, threads, self.notes | (notes or {}))

    def trees(self, population: Any, progress: bool | None = False) -> Any:
        """Of everybody, if fewer are left than were asked for."""
        return population.tree_sequence(
            min(self.genealogy or 0, population.census), progress=progress
        )
