"""Products of two or more loci: couplings, and epistasis of any order."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from outcross._model.terms import grid
from outcross._model.terms.term import MAX_EFFECT, Lowering, Term, add_by_key, checked_effects
from outcross._support import checks, documents, machine, sets
from outcross._support.types import Document, Floats, Integers

MAX_DENSE_LOCI = 4096


@dataclasses.dataclass(frozen=True)
class Order:
    """Σ_t values[t] Π_k s_{loci[t, k]}, for terms of one order with ascending loci."""

    loci: Integers
    values: Floats

    def __add__(self, other: "Order") -> "Order":
        loci = np.concatenate([self.loci, other.loci])
        return Order(loci, np.concatenate([self.values, other.values])).merged()

    def merged(self) -> "Order":
        loci, groups = np.unique(self.loci, axis=0, return_inverse=True)
        return Order(loci, np.bincount(groups.ravel(), self.values, len(loci)).astype(np.float64))


def pairs_from_matrix(couplings: Any, num_loci: int) -> Order:
    """Check a dense or SciPy sparse matrix, and list its upper triangle."""
    sparse = hasattr(couplings, "tocsr")
    matrix: Any = (
        couplings.tocsr().astype(float) if sparse else checked_effects("couplings", couplings, 2)
    )
    if matrix.shape != (num_loci, num_loci):
        raise ValueError(f"couplings must have shape {(num_loci, num_loci)}, got {matrix.shape}")
    if sparse:
        matrix.sum_duplicates()
    first, second = matrix.nonzero()
    if not len(first):
        return Order(np.zeros((0, 2), np.int64), np.zeros(0))
    values = checked_effects("the nonzero couplings", np.asarray(matrix[first, second]).ravel(), 1)
    mirrored = np.asarray(matrix[second, first]).ravel()
    for bad, rule in (
        (first == second, "have a zero diagonal"),
        (np.abs(values - mirrored) > 1e-12 * np.abs(values).max(), "be symmetric"),
    ):
        if bad.any():
            k = np.argmax(bad)
            i, j = first[k], second[k]
            other = "" if i == j else f" and [{j}, {i}] is {mirrored[k]:g}"
            raise ValueError(f"couplings must {rule}, but [{i}, {j}] is {values[k]:g}{other}")
    upper = first < second
    return Order(np.column_stack([first[upper], second[upper]]).astype(np.int64), values[upper])


def terms_by_order(terms: Mapping[Sequence[int], float], num_loci: int) -> dict[int, Order]:
    grouped: dict[int, list[tuple[list[int], float]]] = {}
    if not isinstance(terms, Mapping):
        raise TypeError(f"terms must map tuples of loci to values, got {checks.show(terms)}")
    for key, value in terms.items():
        name = f"term {checks.show(key)}"
        loci = sorted(
            checks.integer(f"each locus of {name}", locus, 0, num_loci - 1)
            for locus in np.atleast_1d(key).tolist()
        )
        if not loci or len(set(loci)) < len(loci):
            raise ValueError(f"{name} must name one or more loci, each once")
        checked = checks.number(name, value, -MAX_EFFECT, MAX_EFFECT)
        grouped.setdefault(len(loci), []).append((loci, checked))
    return {
        order: Order(
            np.array([row[0] for row in rows]), np.array([row[1] for row in rows])
        ).merged()
        for order, rows in grouped.items()
    }


@dataclasses.dataclass(frozen=True, eq=False)
class Products(Term):
    key = "terms"

    num_loci: int
    orders: dict[int, Order]

    def __add__(self, other: Self) -> Self:
        return type(self)(self.num_loci, add_by_key(self.orders, other.orders))

    def scaled(self, factor: float) -> Self:
        orders = {
            order: Order(part.loci, checked_effects("terms", factor * part.values, 1))
            for order, part in self.orders.items()
        }
        return type(self)(self.num_loci, orders)

    def rounded(self) -> Self:
        if (pairs := self.orders.get(2)) is None:
            return self
        on_grid = Order(pairs.loci, grid.rounded(pairs.loci, pairs.values))
        return type(self)(self.num_loci, self.orders | {2: on_grid})

    def with_neutral_loci(self, loci: Integers) -> Self:
        orders = {}
        for order, part in self.orders.items():
            if (kept := ~sets.among(part.loci, loci).any(axis=1)).any():
                orders[order] = Order(part.loci[kept], part.values[kept])
        return type(self)(self.num_loci, orders)

    def weight(self) -> float:
        return sum(float(np.abs(part.values).sum()) for part in self.orders.values())

    def costly(self) -> bool:
        return (
            self.num_loci >= 64
            and sum(len(part.values) for part in self.orders.values()) > 8 * self.num_loci
        )

    def lower(self, target: Lowering) -> None:
        sparse = [terms for _, terms in sorted(self.orders.items()) if len(terms.values)]
        if self._lower_dense_couplings(target):
            sparse.pop(0)
        if sparse:
            orders = np.concatenate([np.full(*terms.loci.shape) for terms in sparse])
            machine.require_memory(300 * len(orders), f"{len(orders):,} epistatic terms")
            target.native.add_sparse(
                np.cumsum(np.r_[0, orders]),
                np.concatenate([terms.loci.ravel() for terms in sparse]),
                target.rounded(np.concatenate([terms.values for terms in sparse])),
            )

    def _lower_dense_couplings(self, target: Lowering) -> bool:
        """Whether so many pairs interact that they were added as a matrix.

        That is faster than a list of terms from a sixth of all pairs on, or a 24th on a grid.
        """
        length, pairs = self.num_loci, self.orders.get(2)
        if pairs is None or 48 * len(pairs.values) <= length**2:
            return False
        values = target.rounded(pairs.values)
        step = grid.step_of(pairs.loci, values, target.quantum)
        if 12 * len(values) <= length**2 and (step is None or length > MAX_DENSE_LOCI):
            return False
        machine.require_memory(40 * length**2, f"dense couplings of {length:,} loci")
        upper = np.zeros((length, length))
        upper[tuple(pairs.loci.T)] = values
        if step is None:
            target.native.add_pairwise(upper)
        else:
            target.native.add_grid(upper, step)
        return True

    def document(self) -> list[Document]:
        return [{"loci": part.loci, "values": part.values} for part in self.orders.values()]

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self | None:
        orders = {}
        for item in document:
            part = documents.fields(cls.key, item, ("loci", "values"))
            loci = checks.floats("loci", part["loci"], 2, 0, num_loci - 1).astype(np.int64)
            if (np.diff(loci) <= 0).any():
                raise ValueError("the loci of a term are not in order")
            orders[loci.shape[1]] = Order(loci, checked_effects(cls.key, part["values"], 1))
        return cls(num_loci, orders) if orders else None

    def couplings(self) -> Any:
        if (pairs := self.orders.get(2)) is None:
            return None
        shape = (self.num_loci, self.num_loci)
        if self.num_loci > MAX_DENSE_LOCI:
            from scipy import sparse

            half = sparse.csr_array((pairs.values, (pairs.loci[:, 0], pairs.loci[:, 1])), shape)
            return half + half.T
        upper = np.zeros(shape)
        upper[tuple(pairs.loci.T)] = pairs.values
        return upper + upper.T

    def epistatic_variances(self) -> tuple[float, float]:
        sums = {order: float(np.sum(part.values**2)) for order, part in self.orders.items()}
        return sums.pop(2, 0.0), sum(sums.values())
