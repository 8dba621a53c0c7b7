"""Chromosomes laid end to end, so that each base of a genome has one number, counted from 0."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from outcross._genome.background import NAMELESS
from outcross._support import checks
from outcross._support.types import Integers

MAX_BASES = 4_000_000_000
MAX_CHROMOSOMES = 100_000


def plain_name(chromosome: str) -> str:
    """One under which chr1, Chr01 and 1 are the same."""
    return re.sub(r"^(chr(omosome)?_?)?0*(?=.)", "", chromosome.lower())


class Chromosomes(NamedTuple):
    names: tuple[str, ...]
    """A genome that was given as one length has only `NAMELESS`."""
    lengths: Integers

    @classmethod
    def checked(cls, given: Any) -> Self:
        """From one length, or from a mapping of names to lengths."""
        if not isinstance(given, Mapping) and np.ndim(given):
            raise TypeError(
                f"chromosomes must be one length or {{name: length}}, got {checks.show(given)}"
            )
        named = given if isinstance(given, Mapping) else {NAMELESS: given}
        checks.integer("the number of chromosomes", len(named), 1, MAX_CHROMOSOMES)
        names, seen = tuple(map(str, named)), dict[str, str]()
        for name in names:
            if plain_name(name) in seen or (name == NAMELESS and len(names) > 1):
                other = seen.get(plain_name(name), name)
                raise ValueError(f"the chromosomes {other!r} and {name!r} cannot be told apart")
            seen[plain_name(name)] = name
        lengths = [
            checks.integer(f"the length of {described(name)}", length, 1, MAX_BASES)
            for name, length in zip(names, named.values(), strict=True)
        ]
        checks.integer("the length of the genome", sum(lengths), 1, MAX_BASES)
        return cls(names, checks.frozen(np.array(lengths, np.int64)))

    @property
    def ends(self) -> Integers:
        return np.cumsum(self.lengths)

    @property
    def starts(self) -> Integers:
        return self.ends - self.lengths

    @property
    def total(self) -> int:
        return int(self.lengths.sum())

    def homes(self, bases: Any) -> Integers:
        """The index of each base's chromosome."""
        return np.asarray(np.searchsorted(self.ends, bases, "right"), np.int64)

    def matched(self, what: str, given: Any) -> list[Any]:
        """For each chromosome, its value in a mapping by name, or None. Other names are ignored.

        A value without a name fits a genome of one chromosome, and so does any single name if the
        genome has none.
        """
        named = given if isinstance(given, Mapping) else {NAMELESS: given}
        if NAMELESS in named or self.names == (NAMELESS,):
            if len(named) == len(self.names) == 1:
                return list(named.values())
            if len(self.names) > 1:
                raise ValueError(
                    f"the genome has {len(self.names):,} chromosomes, so {what} must be given by"
                    f" their names, as {{{self.names[0]!r}: ...}}"
                )
            raise ValueError(
                f"{what} is given for {len(named):,} chromosomes, and the genome's has no name;"
                " give chromosomes={name: length}"
            )
        plain: dict[str, list[Any]] = {}
        for name in named:
            plain.setdefault(plain_name(str(name)), []).append(name)
        found = [plain.get(plain_name(name), []) for name in self.names]
        for first, second, *_ in (own for own in found if len(own) > 1):
            raise ValueError(f"{what} has both {first!r} and {second!r}, which are one chromosome")
        if not any(found):
            raise ValueError(
                f"{what} is for the chromosomes {checks.show(list(named))}, and the genome has"
                f" {checks.show(list(self.names))}"
            )
        return [named[own[0]] if own else None for own in found]


def described(name: str) -> str:
    return "the chromosome" if name == NAMELESS else f"chromosome {name!r}"
