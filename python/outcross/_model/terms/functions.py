"""Python functions of the genotype."""

import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from outcross._genome import bits
from outcross._model.terms.opaque import Opaque
from outcross._model.terms.term import Lowering, log_fitness
from outcross._support import checks, documents, machine, seeds
from outcross._support.types import Alleles, Floats, Packed

FitnessFunction: TypeAlias = Callable[[NDArray[Any]], ArrayLike]


class Function(NamedTuple):
    call: FitnessFunction
    spins: bool
    """Whether it takes ±1 as floats, and not 0 and 1 as uint8."""
    factor: float = 1.0
    ploidy: int = 1
    """At 2 it takes both copies of each genotype, and otherwise one haplotype at a time."""

    def values(self, haplotypes: Alleles, ploidy: int) -> Floats:
        """For individuals of this ploidy. A haploid counts as the homozygote."""
        given: Any = haplotypes
        if self.ploidy == 2:
            copies = haplotypes.reshape(-1, ploidy, haplotypes.shape[1])
            given = copies if ploidy == 2 else checks.frozen(copies.repeat(2, axis=1))
        result = self.call(np.where(given, 1.0, -1.0) if self.spins else given)
        values = one_value_each("the fitness function", result, len(given))
        return values if ploidy <= self.ploidy else (values[::2] + values[1::2]) / 2

    def document(self) -> Any:
        """As short as it was before a field existed, so that stored digests of it hold."""
        if self == Function(self.call, False):
            return self.call
        return {key: own for key, own in self._asdict().items() if (key, own) != ("ploidy", 1)}


@dataclasses.dataclass(frozen=True, eq=False)
class Functions(Opaque):
    key = "functions"
    exact = False

    functions: tuple[Function, ...]

    def __add__(self, other: Self) -> Self:
        return type(self)(self.num_loci, self.functions + other.functions)

    def scaled(self, factor: float) -> Self:
        return type(self)(
            self.num_loci,
            tuple(item._replace(factor=factor * item.factor) for item in self.functions),
        )

    def lower(self, target: Lowering) -> None:
        target.native.add_function(functools.partial(self._evaluate, target.ploidy))

    def has_dominance(self) -> bool:
        return any(item.ploidy == 2 for item in self.functions)

    def needs_alleles(self) -> bool:
        return True

    def calls_users_code(self) -> bool:
        return True

    def document(self) -> list[Any]:
        return [item.document() for item in self.functions]

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self | None:
        functions = tuple(
            Function(**documents.fields(cls.key, item, Function._fields))
            if isinstance(item, dict)
            else Function(item, False)
            for item in document
        )
        for item in functions:
            checks.flag("spins", item.spins)
            checks.number("factor", item.factor)
            checks.integer("ploidy", item.ploidy, 1, 2)
        if not all(callable(item.call) for item in functions):
            raise TypeError("a fitness function is not callable")
        return cls(num_loci, functions) if functions else None

    def _evaluate(self, ploidy: int, packed: Packed) -> Floats:
        each = max((9 if item.spins else 1) * -(-item.ploidy // ploidy) for item in self.functions)
        machine.require_memory(
            len(packed) * self.num_loci * each, "the genotypes for the fitness function"
        )
        alleles = checks.frozen(bits.unpack(packed, self.num_loci))
        total = np.zeros(len(alleles) // ploidy)
        for function in self.functions:
            total += function.factor * function.values(alleles, ploidy)
        return log_fitness("the scaled fitness", total)


def one_value_each(what: str, result: Any, count: int) -> Floats:
    values = log_fitness(f"{what}'s result", result)
    if values.shape != (count,):
        raise ValueError(
            f"{what} must return one value for each genotype, shape {(count,)}, got {values.shape}"
        )
    return values


def wraps_around(function: FitnessFunction, num_loci: int, ploidy: int) -> bool:
    """Whether unsigned arithmetic changes the function's values on a few genotypes.

    A function that reads raw bytes differs on wide integers too, but not on signed bytes.
    """
    shares = np.array([[0], [0.1], [0.5], [0.5], [0.9], [1]], np.float32)
    alleles = seeds.generator(0, "probe").random((len(shares), num_loci), np.float32) < shares
    if ploidy == 2:
        alleles = np.stack([alleles, np.roll(alleles, 1, axis=0)], axis=1)

    def values(kind: type) -> Floats | None:
        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            return np.array(function(checks.frozen(alleles.astype(kind))), dtype=np.float64)
        return None

    def same(first: Floats | None, second: Floats | None) -> bool:
        if first is None or second is None or first.shape != second.shape:
            return False
        # NumPy computes with bytes in half precision.
        return np.allclose(first, second, rtol=1e-2, atol=1e-9, equal_nan=True)

    unsigned, wide = values(np.uint8), values(np.int64)
    if wide is None or same(unsigned, wide) or same(unsigned, values(np.int8)):
        return False
    return same(unsigned, values(np.uint8))  # Otherwise it is noisy, or fails by itself.
