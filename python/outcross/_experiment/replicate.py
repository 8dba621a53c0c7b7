"""One replicate of an experiment, as `Experiment.run` and a sweep both run it."""

import dataclasses

from outcross._population.population import Population, founded
from outcross._population.running import Run
from outcross._population.simulation import Plan
from outcross._support.types import Document


@dataclasses.dataclass(frozen=True)
class Replicate:
    plan: Plan
    run: Run
    seed: int

    def population(self, threads: int | None = None, notes: Document | None = None) -> Population:
        return founded(self.plan, self.seed, threads, notes or {})
