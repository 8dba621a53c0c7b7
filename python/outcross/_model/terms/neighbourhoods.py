"""Kauffman's NK model: each locus adds a value that depends on itself and on K others."""

import dataclasses
import functools
import itertools
from typing import Any, NamedTuple, Self

import numpy as np

from outcross._model import walsh
from outcross._model.terms.products import Order, Products
from outcross._model.terms.term import Lowering, Term, checked_effects
from outcross._support import checks, documents, machine
from outcross._support.types import Document, Floats, Integers

MAX_NEIGHBOURS = 20


class Tables(NamedTuple):
    members: Integers
    """(L, K + 1) loci."""
    values: Floats
    """(L, 2^(K + 1)), by the members' alleles with the first as the highest bit."""


def drawn(num_loci: int, neighbours: int, adjacent: bool, rng: np.random.Generator) -> Tables:
    machine.require_memory(num_loci * 2 ** (neighbours + 6), f"the tables of K = {neighbours}")
    offsets = np.broadcast_to(np.arange(1, neighbours + 1), (num_loci, neighbours))
    if not adjacent:
        offsets = 1 + np.array(
            [rng.choice(num_loci - 1, neighbours, replace=False) for _ in range(num_loci)]
        )
    own = np.arange(num_loci)[:, None]
    members = np.hstack([own, (own + offsets) % num_loci]).astype(np.int64)
    return Tables(members, rng.random((num_loci, 2 ** (neighbours + 1))) / num_loci)


@dataclasses.dataclass(frozen=True, eq=False)
class Neighbourhoods(Term):
    key = "neighbourhoods"

    num_loci: int
    parts: tuple[Tables, ...]

    def __add__(self, other: Self) -> Self:
        return type(self)(self.num_loci, self.parts + other.parts)

    def scaled(self, factor: float) -> Self:
        parts = (
            Tables(members, checked_effects("the tables", factor * values, 2))
            for members, values in self.parts
        )
        return type(self)(self.num_loci, tuple(parts))

    def weight(self) -> float:
        return sum(float(np.abs(part.values).max(axis=1).sum()) for part in self.parts)

    def costly(self) -> bool:
        return self.num_loci >= 64

    def lower(self, target: Lowering) -> None:
        for members, values in self.parts:
            target.native.add_neighbourhoods(members, members.shape[1], target.rounded(values))

    def document(self) -> list[Document]:
        return [part._asdict() for part in self.parts]

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self:
        parts = []
        for item in document:
            part = documents.fields(cls.key, item, Tables._fields)
            members = checks.floats("members", part["members"], 2, 0, num_loci - 1).astype(np.int64)
            if (np.diff(np.sort(members)) == 0).any():
                raise ValueError("a neighbourhood names a locus twice")
            parts.append(Tables(members, checked_effects("the tables", part["values"], 2)))
        return cls(num_loci, tuple(parts))

    def effects(self) -> Floats:
        singles = self._order(1)
        return np.bincount(singles.loci[:, 0], singles.values, self.num_loci).astype(np.float64)

    def couplings(self) -> Any:
        return (
            Products(self.num_loci, {2: self._order(2)}).couplings() if self._widest > 1 else None
        )

    def expansion(self) -> Products:
        return Products(
            self.num_loci, {order: self._order(order) for order in range(2, self._widest + 1)}
        )

    @property
    def _widest(self) -> int:
        return max(int(part.members.shape[1]) for part in self.parts)

    @functools.cached_property
    def _coefficients(self) -> list[Floats]:
        return [
            np.array(
                [walsh.coefficients(row.reshape((2,) * members.shape[1])).ravel() for row in values]
            )
            for members, values in self.parts
        ]

    def _order(self, order: int) -> Order:
        loci, values = [np.zeros((0, order), np.int64)], [np.zeros(0)]
        for (members, _), coefficients in zip(self.parts, self._coefficients, strict=True):
            width = members.shape[1]
            places = np.array(list(itertools.combinations(range(width), order)), np.int64).reshape(
                -1, order
            )
            machine.require_memory(
                40 * order * len(places) * len(members), "the terms of an NK landscape"
            )
            loci.append(np.sort(members[:, places]).reshape(-1, order))
            values.append(coefficients[:, np.sum(1 << (width - 1 - places), axis=1)].ravel())
        return Order(np.concatenate(loci), np.concatenate(values)).merged()
