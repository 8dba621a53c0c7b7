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

    def population(self, threads: int | None = None, notes: Document | None = None) -> Any:
        return founded(self.plan, self.seed, threads, self.notes | (notes or {}))
