"""The fitnesses 1, 1 + hs and 1 + s, multiplied over loci. One at or below zero is lethal."""

import dataclasses
import functools
import math
from typing import Any, NamedTuple, Self

import numpy as np

from outcross._model.terms.dominance import one_or_each
from outcross._model.terms.selection import MAX_COEFFICIENT, Selection
from outcross._model.terms.term import ByLocus, Lowering, Term, lowered, with_zeros
from outcross._support import checks, documents
from outcross._support.types import Document, Floats, Integers

MAX_DOMINANCE = 1000.0


def checked_dominance(given: Any, num_loci: int) -> Floats:
    values = checks.floats("dominance", given, None, -MAX_DOMINANCE, MAX_DOMINANCE)
    return one_or_each("dominance", values, num_loci)


class Factors(NamedTuple):
    coefficients: Floats
    dominance: Floats
    power: float = 1.0
    """Scaling a landscape raises each fitness to this power."""

    def logs(self) -> Floats:
        """(2, L): the log fitness of the heterozygote and of the homozygote; −inf if lethal."""
        changes = np.array([self.dominance * self.coefficients, self.coefficients])
        return np.log1p(changes, out=np.full(changes.shape, -np.inf), where=changes > -1)


@dataclasses.dataclass(frozen=True, eq=False)
class LinearSelection(Term):
    key = "linear_selection"

    parts: tuple[Factors, ...]

    def __add__(self, other: Self) -> Self:
        return type(self)(self.parts + other.parts)

    def scaled(self, factor: float) -> Self:
        parts = [part._replace(power=factor * part.power)._asdict() for part in self.parts]
        return self.from_document(parts, len(self.parts[0].coefficients))

    def with_neutral_loci(self, loci: Integers) -> Self:
        return type(self)(
            tuple(
                part._replace(coefficients=with_zeros(part.coefficients, loci))
                for part in self.parts
            )
        )

    def has_dominance(self) -> bool:
        return any(((own.dominance != 0.5) & (own.coefficients != 0)).any() for own in self.parts)

    @functools.cached_property
    def _finite(self) -> Floats:
        """As `Factors.logs`, with 0 in place of what is lethal."""
        logs = (part.power * np.nan_to_num(part.logs(), neginf=0) for part in self.parts)
        return np.asarray(sum(logs))

    @functools.cached_property
    def _is_lethal(self) -> Any:
        return np.any([np.isinf(part.logs()) for part in self.parts], axis=0)

    def weight(self) -> float:
        one, both = self._finite
        return float(np.abs(both).sum() + np.abs(one - both / 2).sum())

    def by_locus(self, target: Lowering) -> ByLocus:
        one, both = self._finite
        effects = target.rounded(both / 2)
        return ByLocus(
            effects, float(effects.sum()), target.rounded(one) - effects, self._is_lethal
        )

    def lower(self, target: Lowering) -> None:
        """−inf cannot enter a sum. So a haploid's lethal loci are a trait, which must be zero."""
        if target.ploidy == 1 and self._is_lethal[1].any():
            count = lowered(self._is_lethal.shape[1], [Selection(-1.0 * self._is_lethal[1])])
            target.native.add_map_of_traits([count], "truncation", [[0.0]], 1.0)

    def document(self) -> list[Document]:
        return [part._asdict() for part in self.parts]

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self:
        parts = []
        for item in document:
            stored = documents.fields(cls.key, item, Factors._fields)
            part = Factors(
                Selection.from_document(stored["coefficients"], num_loci).coefficients,
                checked_dominance(stored["dominance"], num_loci),
                checks.number("the factor", stored["power"], -MAX_COEFFICIENT, MAX_COEFFICIENT),
            )
            if part.power <= 0 and part.logs().min() == -math.inf:
                raise ValueError(
                    f"a landscape with lethal alleles cannot be multiplied by {part.power:g}"
                )
            parts.append(part)
        checks.integer("the number of sets of coefficients", len(parts), 1)
        return cls(tuple(parts))

    def effects(self) -> Floats:
        """A lethal allele has none, since it would be infinite."""
        return np.asarray(self._finite[1] / 2)

    def epistatic_variances(self) -> tuple[float, float] | None:
        return None if self._is_lethal[1].any() else (0.0, 0.0)
