"""A value for each genotype."""

import dataclasses
import functools
import math
from typing import Any, Self

import numpy as np

from outcross._model import walsh
from outcross._model.terms.term import Lowering, Term, log_fitness
from outcross._support import checks
from outcross._support.types import Floats


@dataclasses.dataclass(frozen=True, eq=False)
class Table(Term):
    key = "table"
    exact = False

    values: Floats
    """Of shape (2,) * L, indexed by alleles."""

    def __add__(self, other: Self) -> Self:
        return type(self)(checks.frozen(self.values + other.values))

    def scaled(self, factor: float) -> Self:
        if factor <= 0 and self.values.min() == -math.inf:
            raise ValueError(f"a table with lethal genotypes cannot be multiplied by {factor:g}")
        return type(self)(log_fitness("the table", factor * self.values))

    def lower(self, target: Lowering) -> None:
        target.native.add_table(self._of_haploids.ravel(order="F"))

    def document(self) -> Floats:
        return self.values

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self | None:
        return None if document is None else cls(log_fitness(cls.key, document))

    def effects(self) -> Floats:
        return self._low_orders[0]

    def couplings(self) -> Floats:
        return self._low_orders[1]

    @functools.cached_property
    def _low_orders(self) -> tuple[Floats, Floats]:
        return walsh.low_orders(self._of_haploids)

    @property
    def _of_haploids(self) -> Floats:
        return self.values


@dataclasses.dataclass(frozen=True, eq=False)
class DosageTable(Table):
    """Its values have the shape (3,) * L, and are indexed by the copies of allele 1."""

    key = "dosage_table"

    def has_dominance(self) -> bool:
        return True

    def lower(self, target: Lowering) -> None:
        if target.ploidy == 1:
            super().lower(target)
        else:
            target.native.add_dosage_table(self.values.ravel(order="F"))

    @property
    def _of_haploids(self) -> Floats:
        return np.asarray(self.values[(slice(None, None, 2),) * self.values.ndim])
