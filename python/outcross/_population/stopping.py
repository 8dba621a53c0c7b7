"""Rules that end a run."""

import dataclasses

from outcross import _checks
from outcross._population.state import PopulationState


class EntropyRule:
    """Met when the allele entropy is at most a limit, which the engine can watch cheaply."""

    def _limit(self, population: PopulationState) -> float:
        raise NotImplementedError

    def __call__(self, population: PopulationState) -> bool:
        return population._entropy_at_most(self._limit(population))


@dataclasses.dataclass(frozen=True)
class EntropyDecay(EntropyRule):
    """Stop once the allele entropy has lost `fraction` of its value. At 0.3 that time is τ.

    The value is the founders' unless a `reference` entropy is given, so a run that is split or
    resumed stops at the same generation.
    """

    fraction: float = 0.3
    reference: float | None = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        _checks.positive("fraction", self.fraction, 1)
        if self.reference is not None:
            _checks.number("reference", self.reference, 0)

    def _limit(self, population: PopulationState) -> float:
        start = population.initial_entropy if self.reference is None else self.reference
        return (1 - self.fraction) * start


@dataclasses.dataclass(frozen=True, kw_only=True)
class Fixation(EntropyRule):
    """Stop once one genotype is left or, sooner, once the allele entropy is down to `entropy`."""

    entropy: float = 0.0

    def __post_init__(self) -> None:
        _checks.number("entropy", self.entropy, 0)

    def _limit(self, population: PopulationState) -> float:
        return self.entropy
