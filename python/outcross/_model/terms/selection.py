"""Σ s_i x_i, where x is the share of allele 1: 0 or 1 or, in a heterozygote, 1/2."""

import dataclasses
from typing import Any, Self

import numpy as np

from outcross._model.terms.term import ByLocus, Lowering, Term, with_zeros
from outcross._support import checks
from outcross._support.types import Floats, Integers

MAX_COEFFICIENT = 1000.0
"""Anything below −50 is as good as lethal, and larger ones would cost the others their digits."""


@dataclasses.dataclass(frozen=True, eq=False)
class Selection(Term):
    key = "selection"

    coefficients: Floats

    def __add__(self, other: Self) -> Self:
        return self.from_document(self.coefficients + other.coefficients, len(self.coefficients))

    def scaled(self, factor: float) -> Self:
        return self.from_document(factor * self.coefficients, len(self.coefficients))

    def with_neutral_loci(self, loci: Integers) -> Self:
        return type(self)(with_zeros(self.coefficients, loci))

    def weight(self) -> float:
        return float(np.abs(self.coefficients).sum())

    def by_locus(self, target: Lowering) -> ByLocus:
        effects = target.rounded(self.effects())
        return ByLocus(effects, float(effects.sum()))

    def document(self) -> Floats:
        return self.coefficients

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self:
        values = checks.floats("coefficients", document, 1, -MAX_COEFFICIENT, MAX_COEFFICIENT)
        if len(values) != num_loci:
            raise ValueError(f"there are {len(values)} coefficients for {num_loci} loci")
        return cls(values)

    def effects(self) -> Floats:
        return self.coefficients / 2

    def epistatic_variances(self) -> tuple[float, float]:
        return 0.0, 0.0
