"""How the two alleles of each locus are spelled, held without a string for each locus."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross._support import checks

UNKNOWN = ""
GAP = "-"
BINARY = ("0", "1")
"""The alleles of a tree sequence that has no bases."""

Letters = NDArray[np.uint8]
LONG = 1
"""In place of the letters of an insertion, a deletion or another change of several bases."""

_BASES = re.compile("[ACGTNacgtn]+")
_STRUCTURAL = re.compile(r"^<.+>$|[\[\]]|^\.[A-Za-z]+$|^[A-Za-z]+\.$")
"""VCF's symbolic alleles and breakends."""
_WORD = re.compile(r"[^\s,\0]*")


class AllelePairs(NamedTuple):
    spellings: tuple[str, ...]
    codes: NDArray[np.unsignedinteger[Any]]
    """(L, 2): the place of each allele among the spellings."""

    def take(self, indices: Any) -> "AllelePairs":
        return AllelePairs(self.spellings, self.codes[indices])

    def texts(self) -> NDArray[Any]:
        """(L, 2) of strings."""
        return np.asarray(np.array(self.spellings, object)[self.codes])

    def letters(self) -> Letters:
        """(L, 2): each base or gap as a byte, `LONG` for longer alleles, and 0 for none.

        A pair with a mere label, such as A and B or 0 and 1, has no bases at all.
        """
        letters = np.array([_letter(own) for own in self.spellings], np.uint8)[self.codes]
        letters[(letters == LONG).any(axis=1)] = LONG
        is_label = np.array([bool(own) and not _letter(own) for own in self.spellings], bool)
        letters[is_label[self.codes].any(axis=1)] = 0
        return np.asarray(letters)


def _letter(allele: str) -> int:
    if allele in (GAP, "*"):  # VCF writes a gap as *.
        return ord(GAP)
    if _BASES.fullmatch(allele):
        return ord(allele) if len(allele) == 1 else LONG
    return LONG if _STRUCTURAL.search(allele) else 0


def from_codes(spellings: Sequence[str], codes: NDArray[Any]) -> AllelePairs:
    """The spellings may repeat. What no file could hold, or allele 0 once more, is unknown."""
    tidy = [_tidy(own) if _WORD.fullmatch(own) else UNKNOWN for own in spellings]
    places = {own: k for k, own in enumerate(dict.fromkeys([UNKNOWN, *tidy]))}
    table = np.array([places[own] for own in tidy], np.min_scalar_type(len(places)))
    pairs = table[codes].reshape(-1, 2)
    pairs[pairs[:, 0] == pairs[:, 1], 1] = places[UNKNOWN]
    return AllelePairs(tuple(places), checks.frozen(pairs))


def from_texts(pairs: Iterable[Sequence[str]]) -> AllelePairs:
    places: dict[str, int] = {}
    codes = [places.setdefault(allele, len(places)) for pair in pairs for allele in pair]
    return from_codes(list(places), np.array(codes, np.int64))


def checked(given: Any) -> AllelePairs:
    """From a user's pairs, in which None or "" is an allele that is not known."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"alleles must be a pair for each locus, got {checks.show(given)}")
    return from_texts(_checked_pair(index, pair) for index, pair in enumerate(given))


def _checked_pair(index: int, given: Any) -> list[str]:
    pair = [UNKNOWN if own is None else own for own in given] if isinstance(given, Iterable) else []
    if len(pair) != 2 or not all(isinstance(own, str) and _WORD.fullmatch(own) for own in pair):
        raise ValueError(
            f"the alleles of locus {index} must be two texts without blanks or commas, such as"
            f" ('G', 'C'), got {checks.show(given)}"
        )
    if _tidy(pair[0]) == _tidy(pair[1]) != UNKNOWN:
        raise ValueError(f"both alleles of locus {index} are {checks.show(pair[0])}")
    return pair


def _tidy(allele: str) -> str:
    if allele == ".":
        return UNKNOWN
    return allele.upper() if _BASES.fullmatch(allele) else str(allele)
