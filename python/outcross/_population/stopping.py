"""Rules that end a run."""

import dataclasses
from typing import Any

import numpy as np

from outcross._model import schedule
from outcross._population.simulation import Simulated, Simulation
from outcross._support import checks, errors
from outcross.observables._diversity import entropy_of


class EntropyRule:
    """Met when the allele entropy is at most a limit, which the engine can watch cheaply."""

    def _limit(self, initial_entropy: float) -> float:
        raise NotImplementedError

    def __call__(self, population: Simulated) -> bool:
        simulation = population._simulation
        limit, engine = self._limit(simulation.origin.entropy), simulation.engine
        with simulation.guard():
            return engine.entropy_may_be_at_most(limit) and entropy_of(engine.tally()) <= limit


def warn_if_premature(rule: EntropyRule, simulation: Simulation) -> None:
    """For a rule that the founders already meet: warn if mutation was to bring the diversity."""
    sources: tuple[Any, ...] = (*simulation.settings.demes, *schedule.expanded(simulation.schedule))
    if any(np.any(item.mutation_rate) or np.any(item.back_mutation_rate) for item in sources):
        errors.warn(
            f"{rule!r} is met at generation 0, before any mutation: the founders' allele entropy is"
            f" only {simulation.origin.entropy:.3g}. Stop by max_generations or by a function of"
            " the population, or evolve for a while first"
        )


@dataclasses.dataclass(frozen=True)
class EntropyDecay(EntropyRule):
    """Stop once the allele entropy has lost `fraction` of its value. At 0.3 that time is τ.

    The value is the founders' unless a `reference` entropy is given, so a run that is split or
    resumed stops at the same generation.
    """

    fraction: float = 0.3
    reference: float | None = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        checks.positive("fraction", self.fraction, 1)
        if self.reference is not None:
            checks.number("reference", self.reference, 0)

    def _limit(self, initial_entropy: float) -> float:
        start = initial_entropy if self.reference is None else self.reference
        return (1 - self.fraction) * start


@dataclasses.dataclass(frozen=True, kw_only=True)
class Fixation(EntropyRule):
    """Stop once one genotype is left or, sooner, once the allele entropy is down to `entropy`."""

    entropy: float = 0.0

    def __post_init__(self) -> None:
        checks.number("entropy", self.entropy, 0)

    def _limit(self, initial_entropy: float) -> float:
        return self.entropy
