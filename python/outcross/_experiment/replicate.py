"""One replicate of an experiment, as `Experiment.run` and a sweep both run it."""

import dataclasses
from typing import Any

from outcross._model.demography import Demography
from outcross._population.access import founded
from outcross._population.running.run import Run
from outcross._population.simulation.plan import Plan
from outcross._support.types import Document


@dataclasses.dataclass(frozen=True)
class Replicate:
    plan: Plan
    run: Run
    seed: int
    demography: Demography | None
    genealogy: int | None
    """The size of the sample whose genealogy is wanted."""
    suits_any_seed: bool
    """Whether the plan, its landscapes included, is the same for all replicates at its point."""
    barcodes: tuple[int, int] | None
    """Their number and their locus, if the founders are labelled."""
    ancestral_size: float | None

    def population(self, threads: int | None = None, notes: Document | None = None) -> Any:
        population = founded(self.plan, self.seed, threads, self.demography, notes or {})
        if self.barcodes is not None:
            population.label(self.barcodes[0], locus=self.barcodes[1])
        return population

    def trees(self, population: Any, progress: bool | None = False) -> Any:
        """The genealogy of the sample, or of everybody if the population is smaller than that."""
        size = min(self.genealogy or 0, population.census)
        if self.plan.settings.genome is None:
            return population.tree_sequence(size, progress=progress)
        return population.finished_tree_sequence(
            size, progress=progress, ancestral_size=self.ancestral_size
        )
