"""ξ(g), an independent normal value for each genotype."""

import dataclasses
import functools
import math
from typing import Any, Self

import numpy as np

from outcross._model.terms.term import MAX_EFFECT, Lowering, Term, add_by_key
from outcross._support import checks, documents
from outcross._support.types import Document, Integers


@dataclasses.dataclass(frozen=True, eq=False)
class RandomEpistasis(Term):
    key = "random"

    deviations: dict[tuple[int, ...], float]
    """The standard deviation of ξ, by its seed followed by any loci that it ignores."""

    @property
    def variance(self) -> float:
        return math.fsum(deviation**2 for deviation in self.deviations.values())

    def __add__(self, other: Self) -> Self:
        return type(self)(add_by_key(self.deviations, other.deviations))

    def scaled(self, factor: float) -> Self:
        return type(self)(
            {
                key: checks.number("deviation", factor * value, -MAX_EFFECT, MAX_EFFECT)
                for key, value in self.deviations.items()
            }
        )

    def with_neutral_loci(self, loci: Integers) -> Self:
        parts = (
            {(seed, *sorted({*neutral, *loci.tolist()})): value}
            for (seed, *neutral), value in self.deviations.items()
        )
        return type(self)(functools.reduce(add_by_key, parts))

    def weight(self) -> float:
        """No normal value made of 64 random bits reaches 16."""
        return 16 * sum(map(abs, self.deviations.values()))

    def lower(self, target: Lowering) -> None:
        quantum = target.quantum * target.from_parents
        for (seed, *neutral), deviation in self.deviations.items():
            target.native.add_random(deviation, seed, quantum, np.array(neutral, np.uint32))

    def document(self) -> list[Document]:
        return [
            {"seed": seed, "deviation": value} | ({"neutral": neutral} if neutral else {})
            for (seed, *neutral), value in self.deviations.items()
        ]

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self | None:
        deviations = {}
        for item in document:
            part = documents.fields(cls.key, item, ("seed", "deviation", "neutral"))
            neutral = (
                checks.integer("neutral", own, 0, num_loci - 1) for own in part.get("neutral", ())
            )
            deviation = checks.number("deviation", part["deviation"], -MAX_EFFECT, MAX_EFFECT)
            deviations[part["seed"], *neutral] = deviation
        return cls(deviations) if deviations else None

    def epistatic_variances(self) -> tuple[float, float]:
        return 0.0, self.variance
