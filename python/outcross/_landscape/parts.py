"""The summands of a landscape, as plain arrays, and their translation for the engine."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from outcross import _bits, _checks, _core, _machine
from outcross._types import Alleles, Floats, Integers, Packed, State

FitnessFunction: TypeAlias = Callable[[Alleles], ArrayLike]

MAX_DENSE_LOCI = 4096
MAX_TABLE_LOCI = 24
MAX_EFFECT = 1e100
"""No sum of effects this large, nor its square, can overflow."""


def effects(name: str, values: Any, ndim: int | None) -> Floats:
    return _checks.floats(name, values, ndim, -MAX_EFFECT, MAX_EFFECT)


def log_fitness(name: str, values: Any) -> Floats:
    """Values in which −inf, for a lethal genotype, is allowed."""
    array = _checks.numeric_array(name, values).astype(np.float64)
    good = (np.abs(array) <= MAX_EFFECT) | (array == -np.inf)
    _checks.every(name, array, good, "a finite log fitness, or -inf for lethal")
    return _checks.frozen(array)


@dataclasses.dataclass(frozen=True)
class Terms:
    """Σ_t values[t] Π_k s_{loci[t, k]}, for terms of one order with ascending loci."""

    loci: Integers
    values: Floats

    def __add__(self, other: "Terms") -> "Terms":
        loci = np.concatenate([self.loci, other.loci])
        return Terms(loci, np.concatenate([self.values, other.values])).merged()

    def merged(self) -> "Terms":
        loci, groups = np.unique(self.loci, axis=0, return_inverse=True)
        return Terms(loci, np.bincount(groups.ravel(), self.values, len(loci)).astype(np.float64))


def pairs_from_matrix(couplings: Any, num_loci: int) -> Terms:
    """Check a dense or SciPy sparse matrix, and list its upper triangle."""
    sparse = hasattr(couplings, "tocsr")
    matrix: Any = couplings.tocsr().astype(float) if sparse else effects("couplings", couplings, 2)
    if matrix.shape != (num_loci, num_loci):
        raise ValueError(f"couplings must have shape {(num_loci, num_loci)}, got {matrix.shape}")
    if sparse:
        matrix.sum_duplicates()
    first, second = matrix.nonzero()
    if not len(first):
        return Terms(np.zeros((0, 2), np.int64), np.zeros(0))
    values = effects("the nonzero couplings", np.asarray(matrix[first, second]).ravel(), 1)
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
    return Terms(np.column_stack([first[upper], second[upper]]).astype(np.int64), values[upper])


def terms_by_order(terms: Mapping[Sequence[int], float], num_loci: int) -> dict[int, Terms]:
    grouped: dict[int, list[tuple[list[int], float]]] = {}
    if not isinstance(terms, Mapping):
        raise TypeError(f"terms must map tuples of loci to values, got {_checks.show(terms)}")
    for key, value in terms.items():
        name = f"term {_checks.show(key)}"
        loci = sorted(
            _checks.integer(f"each locus of {name}", locus, 0, num_loci - 1)
            for locus in np.atleast_1d(key).tolist()
        )
        if not loci or len(set(loci)) < len(loci):
            raise ValueError(f"{name} must name one or more loci, each once")
        checked = _checks.number(name, value, -MAX_EFFECT, MAX_EFFECT)
        grouped.setdefault(len(loci), []).append((loci, checked))
    return {
        order: Terms(
            np.array([row[0] for row in rows]), np.array([row[1] for row in rows])
        ).merged()
        for order, rows in grouped.items()
    }


@dataclasses.dataclass(frozen=True)
class Parts:
    additive: Floats
    terms: dict[int, Terms] = dataclasses.field(default_factory=dict)
    """By order, from two up."""
    random: dict[int, float] = dataclasses.field(default_factory=dict)
    """The standard deviation of ξ, by its seed."""
    table: Floats | None = None
    """Of shape (2,) * L, indexed by alleles."""
    functions: tuple[FitnessFunction, ...] = ()

    def __add__(self, other: "Parts") -> "Parts":
        tables = [table for table in (self.table, other.table) if table is not None]
        return Parts(
            effects("additive", self.additive + other.additive, 1),
            _add_by_key(self.terms, other.terms),
            _add_by_key(self.random, other.random),
            _checks.frozen(np.sum(tables, axis=0)) if tables else None,
            self.functions + other.functions,
        )

    def native(self) -> _core.Landscape:
        num_loci = len(self.additive)
        landscape = _core.Landscape(num_loci)
        if self.additive.any():
            landscape.add_additive(self.additive)
        sparse = [terms for _, terms in sorted(self.terms.items()) if len(terms.values)]
        # The two paths cost about the same when a sixth of all pairs interact.
        if 2 in self.terms and 12 * len(self.terms[2].values) > num_loci**2:
            _machine.require_memory(24 * num_loci**2, f"dense couplings of {num_loci:,} loci")
            upper = np.zeros((num_loci, num_loci))
            upper[tuple(self.terms[2].loci.T)] = sparse.pop(0).values
            landscape.add_pairwise(upper)
        if sparse:
            orders = np.concatenate([np.full(*terms.loci.shape) for terms in sparse])
            _machine.require_memory(300 * len(orders), f"{len(orders):,} epistatic terms")
            landscape.add_sparse(
                np.cumsum(np.r_[0, orders]),
                np.concatenate([terms.loci.ravel() for terms in sparse]),
                np.concatenate([terms.values for terms in sparse]),
            )
        for seed, deviation in self.random.items():
            landscape.add_random(deviation, seed)
        if self.table is not None:
            landscape.add_table(self.table.ravel(order="F"))
        if self.functions:
            landscape.set_callback(functools.partial(_call, self.functions, num_loci))
        return landscape

    def state(self) -> State:
        return {
            "additive": self.additive,
            "terms": [{"loci": part.loci, "values": part.values} for part in self.terms.values()],
            "random": [{"seed": seed, "deviation": value} for seed, value in self.random.items()],
            "table": self.table,
            "functions": list(self.functions),
        }

    @classmethod
    def from_state(cls, state: State) -> "Parts":
        additive = effects("additive", state["additive"], 1)
        terms = {}
        for part in state["terms"]:
            loci = _checks.floats("loci", part["loci"], 2, 0, len(additive) - 1).astype(np.int64)
            terms[loci.shape[1]] = Terms(loci, effects("terms", part["values"], 1))
        random = {
            part["seed"]: _checks.number("deviation", part["deviation"], 0, MAX_EFFECT)
            for part in state["random"]
        }
        table = None if state["table"] is None else log_fitness("table", state["table"])
        if not all(map(callable, state["functions"])):
            raise TypeError("a fitness function is not callable")
        return cls(additive, terms, random, table, tuple(state["functions"]))


def _add_by_key(left: dict[int, Any], right: dict[int, Any]) -> dict[int, Any]:
    return left | {key: left[key] + value if key in left else value for key, value in right.items()}


def _call(functions: tuple[FitnessFunction, ...], num_loci: int, packed: Packed) -> Floats:
    _machine.require_memory(len(packed) * num_loci, "the genotypes for the fitness function")
    alleles = _checks.frozen(_bits.unpack(packed, num_loci))
    total = np.zeros(len(alleles))
    for function in functions:
        values = log_fitness("the fitness function's result", function(alleles))
        if values.shape != total.shape:
            raise ValueError(
                "the fitness function must return one value for each genotype, shape"
                f" {total.shape}, got {values.shape}"
            )
        total += values
    return total
