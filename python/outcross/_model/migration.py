"""Where each deme's offspring have their parents.

Rates are backward, as shares of a destination's offspring. Only where fitness is absolute are they
forward, as the chances that an offspring leaves its parents' deme for each other.
"""

import abc
import dataclasses
import math
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from outcross._support import checks, documents, machine
from outcross._support.types import Document, Floats, Integers
from outcross._support.values import ComparedByValue

MAX_DEMES = 100_000


class Links(NamedTuple):
    """The share of each destination's offspring whose parents live in the source."""

    destinations: Integers
    sources: Integers
    shares: Floats


class Migration(abc.ABC):
    @abc.abstractmethod
    def _between(self, num_demes: int) -> Links:
        """The links between different demes."""


@dataclasses.dataclass(frozen=True)
class Islands(Migration):
    """A share `rate` of each deme's offspring have parents elsewhere, in all other demes alike.

    This is the island model of Wright (1931). Among D demes, each other deme gives the share
    rate/(D − 1). Offspring move after selection, mating and mutation in their parents' deme.

    Where `regulation` makes fitness absolute, `rate` is an offspring's chance of leaving.
    """

    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", checks.number("the migration rate", self.rate, 0, 1))

    def _between(self, num_demes: int) -> Links:
        """The engines do without these links, whose number is the square of the demes'."""
        machine.require_memory(100 * num_demes**2, f"migration among {num_demes:,} islands")
        destinations, sources = np.nonzero(~np.eye(num_demes, dtype=bool))
        return Links(
            destinations, sources, np.full(len(sources), self.rate / max(1, num_demes - 1))
        )


@dataclasses.dataclass(frozen=True)
class SteppingStones(Migration):
    """A share `rate` of each deme's offspring have parents next door, in all directions alike.

    This is the model of Kimura and Weiss (1964). Each neighbour gives the share rate/2 on a line,
    and rate/4 on a grid. Offspring move after selection, mating and mutation.

    Where `regulation` makes fitness absolute, `rate` is an offspring's chance of leaving.

    Args:
        shape: The rows and columns of a grid, which the demes fill row by row. By default, a line.
        circular: Join the opposite edges. Otherwise a deme on an edge gets fewer migrants.
    """

    rate: float
    _: dataclasses.KW_ONLY
    shape: tuple[int, ...] | None = None
    circular: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", checks.number("the migration rate", self.rate, 0, 1))
        checks.flag("circular", self.circular)
        if self.shape is not None:
            sides = tuple(
                checks.integer("shape", side, 1, MAX_DEMES) for side in np.ravel(self.shape)
            )
            object.__setattr__(self, "shape", sides)

    def _between(self, num_demes: int) -> Links:
        if math.prod(shape := self.shape or (num_demes,)) != num_demes:
            raise ValueError(f"a grid of shape {shape} does not have {num_demes} demes")
        grid = np.arange(num_demes).reshape([side for side in shape if side > 1] or [1])
        pairs = []
        for axis in range(grid.ndim):
            line = np.moveaxis(grid, axis, 0)
            ends = (line, np.roll(line, 1, axis=0)) if self.circular else (line[1:], line[:-1])
            pairs += [np.reshape(ends, (2, -1)), np.reshape(ends[::-1], (2, -1))]
        # On a ring of two, both neighbours are the same deme.
        both = np.hstack(pairs)
        codes, ways = np.unique(both[0] * num_demes + both[1], return_counts=True)
        destinations, sources = np.divmod(codes, num_demes)
        apart = destinations != sources
        return Links(destinations[apart], sources[apart], ways[apart] * self.rate / (2 * grid.ndim))


@dataclasses.dataclass(frozen=True, eq=False)
class Matrix(Migration, ComparedByValue):
    """The entries of a migration matrix that are off its diagonal and not zero."""

    num_demes: int
    destinations: Integers
    sources: Integers
    shares: Floats

    if TYPE_CHECKING:
        _misfits: ClassVar[list[str | None]]

    def __post_init__(self) -> None:
        count = checks.integer("the number of demes", self.num_demes, 1, MAX_DEMES)
        for name in ("destinations", "sources"):
            demes = checks.floats(name, getattr(self, name), 1, 0, count - 1)
            object.__setattr__(self, name, demes.astype(np.int64))
        good = (self.shares >= 0) & (self.shares <= 1) & (self.destinations != self.sources)
        for k in np.flatnonzero(~good):
            place = f"migration[{self.destinations[k]}, {self.sources[k]}]"
            raise ValueError(f"{place} must be between 0 and 1, got {self.shares[k]:g}")
        self._find_misfits(np.zeros(count))

    def _find_misfits(self, diagonal: Floats) -> None:
        """Note why it cannot be read backwards, and why not forwards. One of them must do."""
        lines = {"row": self.destinations, "column": self.sources}
        misfits = [_misfit(line, lines[line], self.shares, diagonal) for line in lines]
        if all(misfits):
            raise ValueError(
                f"{misfits[0]}. Nor does it fit where fitness is absolute: {misfits[1]}"
            )
        object.__setattr__(self, "_misfits", misfits)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._find_misfits(np.zeros(self.num_demes))

    def _between(self, num_demes: int) -> Links:
        if num_demes != self.num_demes:
            raise ValueError(
                f"migration must have shape {(num_demes,) * 2}, got {(self.num_demes,) * 2}"
            )
        return Links(self.destinations, self.sources, self.shares)

    def __value__(self) -> Document | None:
        return document(self)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        machine.require_memory(8 * self.num_demes**2, "the migration matrix")
        matrix = np.zeros((self.num_demes, self.num_demes), dtype)
        matrix[self.destinations, self.sources] = self.shares
        return matrix

    def __repr__(self) -> str:
        return f"<migration: {len(self.shares):,} links among {self.num_demes:,} demes>"


def _misfit(line: str, demes: Integers, shares: Floats, diagonal: Floats) -> str | None:
    """Why the rows, or the columns, are not shares that add up to one."""
    remains = 1 - np.bincount(demes, shares, len(diagonal))
    for deme in np.flatnonzero(remains < -1e-9):
        return f"the shares in {line} {deme} of migration add up to {1 - remains[deme]:g}, above 1"
    for deme in np.flatnonzero((diagonal != 0) & ~(np.abs(diagonal - remains) < 1e-6)):
        meaning = "parents come from" if line == "row" else "offspring go"
        return (
            f"migration[{deme}, {deme}] must be 0 or what the {line} leaves, {remains[deme]:g},"
            f" got {diagonal[deme]:g}. A {line} says where a deme's {meaning}"
        )
    return None


_KINDS: dict[str, Any] = {"islands": Islands, "stepping_stones": SteppingStones, "matrix": Matrix}


def checked(name: str, given: Any) -> Migration:
    if isinstance(given, Migration):
        return given
    matrix = (
        given.tocsr().astype(float)
        if hasattr(given, "tocsr")
        else checks.numeric_array(name, given)
    )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"{name} must be Islands, SteppingStones or a square matrix, got shape {matrix.shape}"
        )
    rows, columns = matrix.nonzero()
    shares = np.asarray(matrix[rows, columns], np.float64).ravel() if len(rows) else np.zeros(0)
    apart = rows != columns
    result = Matrix(matrix.shape[0], rows[apart], columns[apart], shares[apart])
    result._find_misfits(np.asarray(matrix.diagonal(), np.float64))
    return result


def require_direction(migration: Migration, forwards: bool) -> None:
    if isinstance(migration, Matrix) and (misfit := migration._misfits[forwards]):
        raise ValueError(
            f"with absolute fitness migration runs forwards, so {misfit}" if forwards else misfit
        )


def require_fit(migration: Migration, num_demes: int) -> None:
    if not isinstance(migration, Islands):
        migration._between(num_demes)


def links(migration: Migration, num_demes: int) -> Links:
    """All links, including that of each deme to itself."""
    destinations, sources, shares = migration._between(num_demes)
    remains = 1 - np.bincount(destinations, shares, num_demes)
    own = np.arange(num_demes)
    return Links(
        np.r_[destinations, own],
        np.r_[sources, own],
        np.r_[shares, np.where(remains > 1e-12, remains, 0)],
    )


def _arguments(migration: Any) -> Document:
    return {field.name: getattr(migration, field.name) for field in dataclasses.fields(migration)}


def document(migration: Migration | None) -> Document | None:
    if migration is None:
        return None
    model = next(name for name, kind in _KINDS.items() if isinstance(migration, kind))
    return {"model": model, **_arguments(migration)}


def from_document(stored: Any) -> Migration | None:
    if stored is None:
        return None
    kind = _KINDS[documents.kind("migration model", stored["model"], _KINDS)]
    values = documents.fields(
        "the migration", stored, ["model", *(field.name for field in dataclasses.fields(kind))]
    )
    del values["model"]
    return checked("migration", kind(**values))
