"""Σ f_i s_i."""

import dataclasses
from typing import Any, Self

import numpy as np

from outcross._model.terms.term import ByLocus, Lowering, Term, checked_effects, with_zeros
from outcross._support.types import Floats, Integers


@dataclasses.dataclass(frozen=True, eq=False)
class Additive(Term):
    key = "additive"

    values: Floats

    def __add__(self, other: Self) -> Self:
        return type(self)(checked_effects("additive", self.values + other.values, 1))

    def scaled(self, factor: float) -> Self:
        return type(self)(checked_effects("additive", factor * self.values, 1))

    def with_neutral_loci(self, loci: Integers) -> Self:
        return type(self)(with_zeros(self.values, loci))

    def weight(self) -> float:
        return float(np.abs(self.values).sum())

    def by_locus(self, target: Lowering) -> ByLocus | None:
        return ByLocus(target.rounded(self.values)) if self.values.any() else None

    def document(self) -> Floats:
        return self.values

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self:
        values = checked_effects(cls.key, document, 1)
        if len(values) != num_loci:
            raise ValueError(f"there are {len(values)} effects for {num_loci} loci")
        return cls(values)

    def effects(self) -> Floats:
        return self.values

    def epistatic_variances(self) -> tuple[float, float]:
        return 0.0, 0.0
