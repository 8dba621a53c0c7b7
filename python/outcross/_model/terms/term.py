"""What every kind of term can do, and the checks on values that they share."""

import abc
import math
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from outcross import _core
from outcross._genome import bits
from outcross._support import checks
from outcross._support.types import Floats, Integers

MAX_EFFECT = 1e100
"""No sum of effects this large, nor its square, can overflow."""

MAX_TABLE_LOCI = 24
MAX_DOSAGE_TABLE_LOCI = 15


class VarianceComponents(NamedTuple):
    """Variance of fitness over all 2^L genotypes, by the order of interaction."""

    additive: float
    pairwise: float
    higher_order: float


class ByLocus(NamedTuple):
    """constant + Σ f_i s_i, plus d_i where locus i is heterozygous. The engine sums all at once."""

    effects: Floats | float = 0.0
    constant: float = 0.0
    heterozygous: Floats | float = 0.0
    is_lethal: Any = False
    """For diploids, of shape (2, L): whether one copy of allele 1 is, and whether two are."""


class Lowering(NamedTuple):
    """The engine's landscape, while terms are added to it."""

    native: _core.Landscape
    ploidy: int
    quantum: float
    """Sums of multiples of this are exact, so neither their order nor the storage changes them."""
    from_parents: bool
    """Whether a mutant gets its parent's fitness plus the change. All terms must then be exact."""

    def rounded(self, values: Floats) -> Floats:
        return np.rint(values / self.quantum) * self.quantum


class Term(abc.ABC):
    """A summand of log fitness. A landscape holds at most one of each kind."""

    key: ClassVar[str]
    """Its name in a checkpoint."""
    exact: ClassVar[bool] = True
    """Whether its values can be held to multiples of the quantum."""

    @abc.abstractmethod
    def __add__(self, other: Self) -> Self: ...

    @abc.abstractmethod
    def scaled(self, factor: float) -> Self: ...

    def by_locus(self, target: Lowering) -> ByLocus | None:
        """Its part that is a sum over single loci, rounded, if it has one."""
        return None

    def lower(self, target: Lowering) -> None:
        """Add the rest of it to the engine's landscape."""
        return

    @abc.abstractmethod
    def document(self) -> Any:
        """Its stored form."""

    @classmethod
    @abc.abstractmethod
    def from_document(cls, document: Any, num_loci: int) -> Self | None:
        """The inverse of `document`, with every check; None if it holds nothing."""

    def value(self) -> Any:
        """What two equal terms share."""
        return self.document()

    def rounded(self) -> Self:
        """The term with any couplings on a grid."""
        return self

    def with_neutral_loci(self, loci: Integers) -> Self:
        """The term without any dependence on these loci."""
        raise ValueError(
            "a table, an NK landscape, a function or traits cannot be made to ignore loci; build"
            " it so that they have no effect"
        )

    def needs_alleles(self) -> bool:
        """Whether it must see every locus of every new genotype."""
        return False

    def calls_users_code(self) -> bool:
        return False

    def has_dominance(self) -> bool:
        """Whether it was given values for heterozygotes, which haploids cannot show."""
        return False

    def weight(self) -> float:
        """The sum of the sizes of the numbers that it rounds."""
        return 0.0

    def costly(self) -> bool:
        """Whether a mutation's effect is much cheaper to find than a whole genotype's value."""
        return False

    def effects(self) -> Floats | None:
        """Its share of the effects f_i, if it has one."""
        return None

    def couplings(self) -> Any:
        """Its share of the couplings f_ij, as a symmetric matrix, if it has one."""
        return None

    def expansion(self) -> "Term":
        """Its epistasis as a term whose variances can be added to those of the others."""
        return self

    def epistatic_variances(self) -> tuple[float, float] | None:
        """Its pairwise and higher-order variance; None if that takes every genotype's value."""
        return None


def lowered(num_loci: int, terms: Sequence[Term], ploidy: int = 1) -> _core.Landscape:
    """Both ploidies round alike, so a homozygote has exactly the value of the haploid."""
    is_costly = ploidy == 1 and any(term.costly() for term in terms)
    from_parents = is_costly and all(term.exact for term in terms)
    exponent = math.frexp(sum(term.weight() for term in terms))[1] - 51
    quantum = math.ldexp(1, max(exponent, -1022))
    target = Lowering(_core.Landscape(num_loci, ploidy), ploidy, quantum, from_parents)
    if parts := [part for term in terms if (part := term.by_locus(target)) is not None]:
        _lower_by_locus(target, num_loci, parts)
    for term in terms:
        term.lower(target)
    if from_parents:
        target.native.evaluate_mutants_from_parents()
    return target.native


def _lower_by_locus(target: Lowering, num_loci: int, parts: list[ByLocus]) -> None:
    effects = np.zeros(num_loci) + sum(part.effects for part in parts)
    constant = sum(part.constant for part in parts)
    heterozygous = sum(part.heterozygous for part in parts)
    is_lethal: Any = sum(part.is_lethal for part in parts) > 0
    if target.ploidy == 2 and (np.any(heterozygous) or np.any(is_lethal)):
        lethals = bits.pack_bits(is_lethal if np.any(is_lethal) else np.zeros((2, 0), bool))
        target.native.add_dominance(effects, constant, np.asarray(heterozygous), *lethals)
    elif effects.any() or constant:
        target.native.add_additive(effects, constant)


def checked_effects(name: str, values: Any, ndim: int | None) -> Floats:
    return checks.floats(name, values, ndim, -MAX_EFFECT, MAX_EFFECT)


def log_fitness(name: str, values: Any) -> Floats:
    """Values in which −inf, for a lethal genotype, is allowed."""
    array = checks.numeric_array(name, values).astype(np.float64)
    good = (np.abs(array) <= MAX_EFFECT) | (array == -np.inf)
    checks.every(name, array, good, "a finite log fitness, or -inf for lethal")
    return checks.frozen(array)


def with_zeros(values: Floats, places: Integers) -> Floats:
    result = values.copy()
    result[places] = 0
    return checks.frozen(result)


def add_by_key(left: dict[Any, Any], right: dict[Any, Any]) -> dict[Any, Any]:
    return left | {key: left[key] + value if key in left else value for key, value in right.items()}
