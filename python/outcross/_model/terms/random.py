"""ξ(g), an independent normal value for each genotype."""

import dataclasses
import math
from typing import Any, Self

from outcross._model.terms.term import MAX_EFFECT, Lowering, Term, add_by_key
from outcross._support import checks, documents
from outcross._support.types import Document


@dataclasses.dataclass(frozen=True, eq=False)
class RandomEpistasis(Term):
    key = "random"

    deviations: dict[int, float]
    """The standard deviation of ξ, by its seed."""

    @property
    def variance(self) -> float:
        return math.fsum(deviation**2 for deviation in self.deviations.values())

    def __add__(self, other: Self) -> Self:
        return type(self)(add_by_key(self.deviations, other.deviations))

    def scaled(self, factor: float) -> Self:
        return type(self)(
            {
                seed: checks.number("deviation", factor * value, -MAX_EFFECT, MAX_EFFECT)
                for seed, value in self.deviations.items()
            }
        )

    def weight(self) -> float:
        """No normal value made of 64 random bits reaches 16."""
        return 16 * sum(map(abs, self.deviations.values()))

    def lower(self, target: Lowering) -> None:
        for seed, deviation in self.deviations.items():
            target.native.add_random(deviation, seed, target.quantum * target.from_parents)

    def document(self) -> list[Document]:
        return [{"seed": seed, "deviation": value} for seed, value in self.deviations.items()]

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self | None:
        parts = [documents.fields(cls.key, part, ("seed", "deviation")) for part in document]
        deviations = {
            part["seed"]: checks.number("deviation", part["deviation"], -MAX_EFFECT, MAX_EFFECT)
            for part in parts
        }
        return cls(deviations) if deviations else None

    def epistatic_variances(self) -> tuple[float, float]:
        return 0.0, self.variance
