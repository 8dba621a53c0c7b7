"""From the symbols in a table's cells to allele calls."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross._genome import allele_pairs, bits
from outcross._support import checks, sets
from outcross._support.types import Alleles
from outcross.io import _multiallelic, _table
from outcross.io._calls import HETEROZYGOUS, IN_PHASE, MISSING, Calls, Request
from outcross.io._input import Input
from outcross.io._table import Table

_AMBIGUOUS = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
_UNKNOWN = 255


class Cells:
    """A block of cells, as numbers that stand for their distinct spellings."""

    def __init__(self, table: Table | None = None, columns: Collection[int] = ()) -> None:
        self._numbers: dict[str, int] = {}
        self._rows: list[NDArray[np.int32]] = []
        if table is not None:
            wanted = sets.among(np.arange(len(table.rows[0])), np.array(list(columns))).tolist()
            for row in table.rows:
                self.add(itertools.compress(row, wanted))

    def add(self, row: Iterable[str]) -> None:
        cells, numbers = list(row), self._numbers
        for cell in sorted(set(cells).difference(numbers)):
            numbers[cell] = len(numbers)
        self._rows.append(np.fromiter(map(numbers.__getitem__, cells), np.int32, len(cells)))

    @property
    def spellings(self) -> list[str]:
        return list(self._numbers)

    def matrix(self) -> NDArray[np.int32]:
        return np.array(self._rows)

    def tally(self) -> Counter[str]:
        counts = np.bincount(np.concatenate(self._rows), minlength=len(self._numbers))
        return Counter(dict(zip(self._numbers, counts.tolist(), strict=True)))


def token(cell: str) -> str:
    """One spelling for each call: 1.0 and +1 are 1; a, AA and A/A are A; missing is empty."""
    value = _table.to_number(cell)
    if value is not None:
        return f"{value + 0:g}"
    upper = cell.upper()
    if upper in _table.MISSING:
        return ""
    if len(halves := re.split("[/|]", upper)) == 2:
        return token(halves[0]) if halves[0] == halves[1] else "/".join(halves)
    return token(upper[0]) if len(upper) == 2 and upper[0] == upper[1] else upper


def decode(
    table: Table, columns: list[int], cells: Cells, meaning: Callable[[str], int | None], hint: str
) -> Alleles:
    known = [meaning(cell) for cell in cells.spellings]
    codes = np.array([_UNKNOWN if code is None else code for code in known], np.uint8)[
        cells.matrix()
    ]
    if None in known:
        row, column = divmod(int(np.argmax(codes == _UNKNOWN)), len(columns))
        cell = checks.show(table.rows[row][columns[column]])
        raise table.error(row, f"unknown code {cell} in column {columns[column] + 1}; {hint}")
    return np.asarray(codes)


class Symbols:
    """The two symbols that stand for the alleles throughout a table."""

    def __init__(self, request: Request, cells: Counter[str], cross: bool = False) -> None:
        self._absent = {"", *(token(str(code)) for code in request.missing_codes or ())}
        self.tokens: Counter[str] = Counter()
        for cell, count in cells.items():
            self.tokens[token(cell)] += count
        self._given = request.alleles is not None
        self.by_case, self.reads_pairs = False, request.pairs
        called = (cell for cell in cells if token(cell) not in self._absent)
        self._has_halves = any(re.fullmatch(r"\w+[/|]\w+", cell) for cell in called)
        self._is_ambiguous = False
        if request.alleles is None:
            known = self._of_diploids() if request.pairs else None
            self.pair, self._given = known or self._guess(cross and not request.pairs), bool(known)
        else:
            symbols = [str(symbol) for symbol in request.alleles]
            self.pair = [token(symbol) for symbol in symbols]
            self.by_case = len(symbols) == 2 and symbols[0] == symbols[1].swapcase() != symbols[1]
            self.pair = symbols if self.by_case else self.pair
            if len(self.pair) != 2 or len(set(self.pair) - self._absent) != 2:
                raise ValueError(f"alleles must be two different symbols, got {request.alleles!r}")
        self._codes = self._meanings(cross)
        self._doubtful = (
            []
            if self._given or (cross and not self.reads_pairs)
            else sorted(set(self.pair) & set("HNU"))
        )

    def _of_diploids(self) -> list[str] | None:
        """The two homozygotes, where the calls of diploids are dosages or those of a backcross."""
        present = set(self.tokens) - self._absent
        if present <= {"A", "H", "AB", "BA"} and present - {"A"}:
            return ["A", "B"]
        if self._has_halves:
            return None
        if self.tokens["-1"] and self.tokens["1"] and "2" not in present:
            return None if "-1" in self._absent else ["-1", "1"]
        if self.tokens["0"] and self.tokens["2"]:
            return ["0", "2"]
        self._is_ambiguous = sum(
            map(self.tokens.__getitem__, present & {"-1", "0", "1", "2", "3"})
        ) > sum(count for own, count in self.tokens.items() if len(own) <= 2 and own.isalpha())
        return None

    def _guess(self, cross: bool) -> list[str]:
        tokens = self.tokens
        ranked = [item for item, _ in tokens.most_common() if item not in self._absent]
        letters = [item for item in ranked if len(item) == 1 and item.isalpha()]
        if cross and len(ranked) == 2:  # A backcross has A and H, or AA and AB, or 1 and 2.
            return sorted(ranked, key=lambda item: (len(item), item == "H", item))
        if cross and {"A", "B"} <= set(ranked):
            return ["A", "B"]
        if sum(tokens[letter] for letter in letters) > tokens["0"] + tokens["1"] + tokens["-1"]:
            # Beside another pair of letters, H, N and U cannot be alleles.
            others = [letter for letter in letters if letter not in "HNU"]
            return sorted((others if len(others) > 1 else letters)[:2])
        if ranked and ranked[0] in ("FALSE", "TRUE"):
            return ["FALSE", "TRUE"]
        return ["-1" if tokens["-1"] > tokens["0"] and "-1" not in self._absent else "0", "1"]

    def _meanings(self, cross: bool) -> dict[str, int]:
        pair, codes = self.pair, dict[str, int]()
        mixed = ["/".join(pair), "/".join(pair[::-1])]
        if pair[0].isalpha():
            mixed += ["H", "".join(pair), "".join(pair[::-1])]
            mixed += [code for code, bases in _AMBIGUOUS.items() if set(bases) == set(pair)]
            # In an intercross, C and D stand for "not A" and "not B".
            codes = dict.fromkeys("NUCD" if cross else "NU", MISSING)
        elif self._given and None not in (ends := [_table.to_number(item) for item in pair]):
            mixed.append(f"{np.mean(ends) + 0:g}")  # type: ignore[arg-type]
        codes |= dict.fromkeys(mixed, HETEROZYGOUS) | dict.fromkeys(self._absent, MISSING)
        return codes | {
            symbol: allele for allele, symbol in enumerate(pair) if symbol not in self._absent
        }

    def meaning(self, cell: str) -> int | None:
        if self.by_case and cell.isalpha() and len(cell) == 1:
            return int(cell.isupper() == self.pair[1].isupper())
        code = self._codes.get(token(cell))
        if code == HETEROZYGOUS and self.reads_pairs and "|" in cell:
            return IN_PHASE + self.pair.index(token(cell.partition("|")[0]))
        return code

    @property
    def description(self) -> str:
        if self.by_case:
            return f"{'lower' if self.pair[0].islower() else 'upper'} case is allele 0"
        return " and ".join(
            f"{symbol} is allele {allele}" for allele, symbol in enumerate(self.pair)
        )

    @property
    def are_nucleotides(self) -> bool:
        """Whether there are more bases than two, so that each locus has a pair of its own."""
        letters = set("".join(set(self.tokens) - self._absent)) - {"/"}
        return (
            not self._given
            and len(letters & set("ACGT")) > 2
            and letters <= {*"ACGTN", *_AMBIGUOUS}
        )

    def decode(self, table: Table, columns: list[int], cells: Cells) -> Alleles:
        if self._is_ambiguous:
            raise table.error(
                None,
                "the numbers do not show which of them stands for a heterozygote. Name the two"
                " homozygotes with the option alleles: (0, 2) for copies of allele 1, or (0, 1) for"
                " inbred lines",
            )
        if self._doubtful:
            raise table.error(
                0,
                f"{self._doubtful[0]} could be an allele, or a heterozygous or missing call;"
                " name the two alleles with the option alleles",
            )
        hint = (
            f"the alleles of this file are {' and '.join(self.pair)}. If not, give the option"
            " alleles; missing_codes names other symbols, and columns what holds no genotypes"
        )
        return decode(table, columns, cells, self.meaning, hint)


def by_locus(
    source: Input,
    request: Request,
    calls: Calls,
    spellings: list[str],
    cells: NDArray[np.int32],
    listed: list[tuple[str, str]] | None,
    absent: set[str],
    deletions: NDArray[np.bool_] | None = None,
) -> None:
    """Fill in the codes from (loci, samples) cells, in which each locus has alleles of its own.

    Allele 0 is the first that is `listed` for the locus or, without that, its first in the
    alphabet. A call of - is missing, except at the loci that `deletions` marks, where it is the
    last allele.
    """
    references = None if listed is None else [reference for reference, _ in listed]
    if deletions is None or "-" in map(str, request.missing_codes or ()):
        deletions = np.zeros(len(cells), bool)
    absent = {*absent, "", *(token(str(code)) for code in request.missing_codes or ())}
    whole = {base.upper() for base in references or ()} - {"-"}
    halves = [_halves(cell, absent, whole) for cell in spellings]
    deleted = np.array([bool(re.fullmatch("-[/|:]?-?", cell)) for cell in spellings])
    is_phased = np.array([request.pairs and "|" in cell for cell in spellings])
    for number, pair in enumerate(halves):
        if all(re.fullmatch("[A-Z+*-]*|[1-9]", half) for half in pair):
            continue
        # A spelling may occur only at loci that were left out.
        if (places := cells == number).any():
            lines = None if calls.lines is None else np.broadcast_to(calls.lines, cells.shape)
            raise source.error(
                None if lines is None else int(lines[places].min()),
                f"unknown code {checks.show(spellings[number])}; expected an allele",
            )
    ordered = [*sorted({"", *itertools.chain(*halves)} - {"-"}), "-"]
    alleles = {allele: k for k, allele in enumerate(ordered)}
    pairs = np.array([[alleles[half] for half in pair] for pair in halves], np.int32)
    wanted = np.array([alleles.get(base.upper(), -1) for base in references or ()])
    calls.codes = np.empty(cells.shape, np.uint8)
    found = np.zeros((len(cells), 2), np.int64)
    crowded: dict[int, NDArray[Any]] = {}
    weights = None if calls.counts is None else np.repeat(calls.counts, 2)
    for loci in bits.chunks(*cells.shape):
        both = pairs[cells[loci]]
        both[deleted[cells[loci]] & deletions[loci, None]] = alleles["-"]
        zero = np.where(both > 0, both, len(alleles)).min(axis=(1, 2), keepdims=True)
        if references is not None:
            # A reference that is absent beside two alleles is on the other strand, or wrong.
            given = wanted[loci, None, None]
            fits = (both == given).any(axis=(1, 2), keepdims=True) | (
                both.max(axis=(1, 2), keepdims=True) == zero
            )
            zero = np.where(fits, given, zero)
        others = np.where(both == zero, 0, both)
        highest = others.max(axis=(1, 2), keepdims=True)
        found[loci] = np.c_[zero.ravel(), highest.ravel()]
        for row in np.flatnonzero(((others > 0) & (others != highest)).any(axis=(1, 2))):
            own = [int(zero[row, 0, 0]), *sets.distinct(others[row][others[row] > 0]).tolist()]
            counts = crowded[loci.start + row] = np.bincount(both[row].ravel(), weights)[own]
            other = _multiallelic.commonest_other([ordered[k] for k in own], counts)
            found[loci.start + row, 1] = own[other]
        codes = np.array([0, HETEROZYGOUS, 1], np.uint8)[(others > 0).sum(axis=2)]
        in_phase = is_phased[cells[loci]] & (codes == HETEROZYGOUS)
        codes[in_phase] = IN_PHASE + (others[in_phase][:, 0] > 0)
        calls.codes[loci] = np.where((both == 0).any(axis=2), MISSING, codes)
    # An allele that no call shows is known only from the list.
    seen = np.array([*ordered, ""], object)[found].tolist()
    calls.set_alleles(
        allele_pairs.from_texts(map(_completed, seen, listed or [("", "")] * len(seen)))
    )
    _multiallelic.settle_in_table(source, request, calls, crowded)
    calls.coding = (
        f"allele 0 is each locus's {'first in the alphabet' if references is None else 'reference'}"
    )


def _completed(seen: list[str], listed: tuple[str, str]) -> tuple[str, str]:
    return seen[0] or listed[0], seen[1] or listed[1].partition(",")[0]


def _halves(cell: str, absent: set[str], whole: set[str]) -> tuple[str, str]:
    """The two alleles of a call, which are empty where it is missing."""
    upper = cell.upper()
    if token(cell) in absent and upper[:1] not in whole - {"N", "."}:
        return "", ""
    parts = re.split("[/|:]", upper)
    if len(parts) != 2:
        parts = list(_AMBIGUOUS.get(upper, upper))
        parts = parts if len(parts) == 2 and upper not in whole else [upper, upper]
    first, second = ("" if part in absent or upper == "NA" else part for part in parts)
    return first, second
