"""Σ d_i over the heterozygous loci."""

import dataclasses
from typing import Any, Self

import numpy as np

from outcross._model.terms.term import ByLocus, Lowering, Term, checked_effects, with_zeros
from outcross._support import checks
from outcross._support.types import Floats, Integers


@dataclasses.dataclass(frozen=True, eq=False)
class Dominance(Term):
    key = "heterozygous_effects"

    values: Floats

    def __add__(self, other: Self) -> Self:
        return type(self)(checked_effects(self.key, self.values + other.values, 1))

    def scaled(self, factor: float) -> Self:
        return type(self)(checked_effects(self.key, factor * self.values, 1))

    def with_neutral_loci(self, loci: Integers) -> Self:
        return type(self)(with_zeros(self.values, loci))

    def has_dominance(self) -> bool:
        return bool(self.values.any())

    def weight(self) -> float:
        return float(np.abs(self.values).sum())

    def by_locus(self, target: Lowering) -> ByLocus:
        return ByLocus(heterozygous=target.rounded(self.values))

    def document(self) -> Floats:
        return self.values

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self | None:
        values = one_or_each(cls.key, checked_effects(cls.key, document, None), num_loci)
        return cls(values) if values.any() else None

    def epistatic_variances(self) -> tuple[float, float]:
        return 0.0, 0.0


def one_or_each(name: str, values: Floats, num_loci: int) -> Floats:
    """A value for each locus, from that or from one for all."""
    if values.shape not in ((), (num_loci,)):
        raise ValueError(
            f"{name} must be one number or one for each of the {num_loci:,} loci, got shape"
            f" {values.shape}"
        )
    return checks.frozen(np.full(num_loci, values))
