"""Genotypes in a CSV or TSV table, with loci in rows or in columns."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from outcross._genome.loci import Loci
from outcross._support import checks
from outcross._support.types import Alleles, FilePath
from outcross.io import _table
from outcross.io._calls import HETEROZYGOUS, MISSING, Calls
from outcross.io._table import Table

_SAMPLE = frozenset(
    ["id", "ind", "individual", "sample", "sampleid", "strain", "line", "haplotype", "clone"]
) | {"isolate", "segregant", "genotype"}
_LOCUS_COLUMNS = _table.LOCUS | _table.CHROMOSOME | _table.POSITION
_COUNT = frozenset(["count", "counts"])


def read(path: FilePath, layout: str | None, alleles: Sequence[str] | None) -> Calls:
    table = _table.read_table(path)
    if all(len(row) == 1 and not row[0].strip("01") for row in table.rows):
        _split_strings(table)
    coding = _Coding(table, alleles)
    first = table.rows[0]
    keywords = [_table.keyword(cell) for cell in first]
    # The first header decides, unless it is an ordinary name and a later one says what rows are.
    decisive = [word for word in keywords[1:] if word in _table.LOCUS | _SAMPLE]
    corner = keywords[0] if keywords[0] in _LOCUS_COLUMNS | _SAMPLE or not decisive else decisive[0]
    labelled = corner in _LOCUS_COLUMNS | _SAMPLE
    if labelled or coding.are_names(first[1:] or first) or _counts_up(first):
        table.take_header()
    name: int | None = None
    if labelled:
        name = keywords.index(corner) if corner in _table.LOCUS | _SAMPLE else None
    elif (table.header and not first[0]) or coding.are_names(table.column(0)):
        name = 0
    if layout is None:
        if table.header and name is not None and not labelled:
            raise table.error(
                None,
                "cannot tell whether the rows are loci or samples. Head the first column 'marker'"
                " or 'sample', or give the option layout: 'loci_in_rows' or 'loci_in_columns'",
            )
        layout = "loci_in_rows" if corner in _LOCUS_COLUMNS else "loci_in_columns"
    reader = _loci_in_rows if layout == "loci_in_rows" else _loci_in_columns
    return reader(table, coding, name)


def _split_strings(table: Table) -> None:
    """A file of one string such as 00101 in each row."""
    table.rows = [list(row[0]) for row in table.rows]
    for index, row in enumerate(table.rows):
        if len(row) != len(table.rows[0]):
            raise table.error(index, f"the row has {len(row)} loci, the first {len(table.rows[0])}")


def _counts_up(cells: list[str]) -> bool:
    """Whether a row is 0, 1, 2, … or 1, 2, 3, …, as the default headers of pandas and R are."""
    cells = cells if cells[0] else cells[1:]
    return len(cells) > 2 and any(
        cells == [str(start + k) for k in range(len(cells))] for start in (0, 1)
    )


def _loci_in_rows(table: Table, coding: "_Coding", name: int | None) -> Calls:
    name = table.find(_table.LOCUS) if name is None else name
    chromosome, position = table.find(_table.CHROMOSOME), table.find(_table.POSITION)
    columns = _other_columns(table, name, chromosome, position)
    loci = None
    if (name, chromosome, position) != (None, None, None):
        loci = Loci(
            map(str, range(len(table.rows))) if name is None else table.names(name, "locus"),
            chromosomes=None if chromosome is None else table.labels(chromosome, "chromosome"),
            positions=None if position is None else table.numbers(position, "position"),
        )
    names = _header_names(table, columns, "sample")
    return Calls(coding.decode(columns), loci, np.array(table.lines)[:, None], names)


def _loci_in_columns(table: Table, coding: "_Coding", name: int | None) -> Calls:
    count = table.find(_COUNT)
    columns = _other_columns(table, name, count)
    loci = _header_names(table, columns, "locus")
    calls = Calls(coding.decode(columns).T, Loci(loci) if loci else None, np.array([table.lines]))
    if name is not None:
        calls.names = table.names(name, "sample")
    if count is not None:
        calls.counts = table.numbers(count, "count")
        if (bad := (calls.counts < 0) | (calls.counts % 1 != 0)).any():
            row = int(np.argmax(bad))
            raise table.error(row, f"the count {table.rows[row][count]!r} is not a whole number")
    return calls


def _other_columns(table: Table, *taken: int | None) -> list[int]:
    columns = [column for column in range(len(table.rows[0])) if column not in taken]
    if not columns:
        raise table.error(0, "there is no column of genotypes")
    return columns


def _header_names(table: Table, columns: list[int], what: str) -> list[str] | None:
    if table.header is None:
        return None
    names = [_table.to_name(table.header[column]) for column in columns]
    if "" in names:
        raise table.error(None, f"column {columns[names.index('')] + 1} has no {what} name")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise table.error(None, f"the {what} {name!r} heads more than one column")
    return names


def _token(cell: str) -> str:
    """One spelling for each call: 1.0 and +1 are 1, a and AA are A."""
    value = _table.to_number(cell)
    if value is not None:
        return f"{value + 0:g}"
    token = cell.upper()
    if token in _table.MISSING:
        return ""
    return token[0] if len(token) == 2 and token[0] == token[1] else token


class _Coding:
    """Which two symbols stand for the alleles."""

    def __init__(self, table: Table, alleles: Sequence[str] | None) -> None:
        self._table = table
        self._given = None
        if alleles is not None:
            self._given = [_token(str(symbol)) for symbol in alleles]
            if len(self._given) != 2 or len(set(self._given) - {""}) != 2:
                raise ValueError(f"alleles must be two different symbols, got {alleles!r}")
        rough = Counter(row[-1] for row in table.rows[1:] or table.rows)
        rough.update(table.rows[-1][1:])
        self._rough = self._codes(rough)

    def are_names(self, cells: list[str]) -> bool:
        """Whether most cells of a row or column are something other than calls."""
        tokens = [token for token in map(_token, cells[:200]) if token]
        lettered = any(token.isalpha() for token in self._rough)

        def is_call(token: str) -> bool:
            if token in self._rough:
                return True
            return len(token) == 1 and token.isalpha() if lettered else token in ("0", "1", "-1")

        if lettered and len(set(tokens)) == len(tokens) > 3:  # Loci named A, B, C, D, …
            return True
        return 2 * sum(map(is_call, tokens)) < len(tokens)

    def _codes(self, cells: Counter[str]) -> dict[str, int]:
        tokens: Counter[str] = Counter()
        for cell, count in cells.items():
            tokens[_token(cell)] += count
        ranked = [token for token, _ in tokens.most_common() if token]
        letters = [token for token in ranked if len(token) == 1 and token.isalpha()]
        if self._given is not None:
            pair = self._given
        elif sum(tokens[letter] for letter in letters) > tokens["0"] + tokens["1"] + tokens["-1"]:
            # Beside another pair of letters, H, N and U cannot be alleles.
            others = [letter for letter in letters if letter not in "HNU"]
            pair = sorted((others if len(others) > 1 else letters)[:2])
        elif ranked and ranked[0] in ("FALSE", "TRUE"):
            pair = ["FALSE", "TRUE"]
        else:
            pair = ["-1" if tokens["-1"] > tokens["0"] else "0", "1"]
        codes = {"": MISSING}
        if pair[0].isalpha():
            codes |= dict.fromkeys(["H", "".join(pair), "".join(pair[::-1])], HETEROZYGOUS)
            codes |= dict.fromkeys("NU", MISSING)
        return codes | {symbol: allele for allele, symbol in enumerate(pair)}

    def decode(self, columns: list[int]) -> Alleles:
        rows = self._table.rows
        wanted = np.isin(np.arange(len(rows[0])), columns).tolist()

        def cells() -> Iterator[str]:
            return itertools.chain.from_iterable(itertools.compress(row, wanted) for row in rows)

        found = Counter(cells())
        codes = self._codes(found)
        pair = [symbol for symbol, code in codes.items() if code < MISSING]
        if self._given is None and (doubtful := sorted(set(pair) & set("HNU"))):
            raise self._table.error(
                0,
                f"{doubtful[0]} could be an allele, or a heterozygous or missing call; name the two"
                " alleles with the option alleles",
            )
        unknown = 255
        lookup = {cell: codes.get(_token(cell), unknown) for cell in found}
        result = np.frombuffer(bytearray(map(lookup.__getitem__, cells())), np.uint8)
        if unknown in lookup.values():
            row, column = divmod(int(np.argmax(result == unknown)), len(columns))
            raise self._table.error(
                row,
                f"unknown code {checks.show(rows[row][columns[column]])} in column"
                f" {columns[column] + 1}; the alleles of this file are {' and '.join(pair)}",
            )
        return result.reshape(len(rows), len(columns))
