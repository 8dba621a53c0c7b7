"""A number that is added to every genotype's log fitness."""

import dataclasses
from typing import Any, Self

import numpy as np

from outcross._model.terms.term import Lowering, Term
from outcross._support import checks
from outcross._support.types import Integers

MAX_BASELINE = 1000.0
"""A larger one would cost the other terms their digits."""


@dataclasses.dataclass(frozen=True, eq=False)
class Constant(Term):
    key = "constant"

    baseline: float

    def __add__(self, other: Self) -> Self:
        return self.from_document(self.baseline + other.baseline, 0)

    def scaled(self, factor: float) -> Self:
        return self.from_document(factor * self.baseline, 0)

    def with_neutral_loci(self, loci: Integers) -> Self:
        return self

    def weight(self) -> float:
        return abs(self.baseline)

    def lower(self, target: Lowering) -> None:
        target.native.add_constant(float(target.rounded(np.array(self.baseline))))

    def document(self) -> float:
        return self.baseline

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self:
        return cls(checks.number("the baseline", document, -MAX_BASELINE, MAX_BASELINE))

    def epistatic_variances(self) -> tuple[float, float]:
        return 0.0, 0.0
