"""R/qtl's crosses: phenotypes, then markers, with rows of chromosomes and positions on top."""

import itertools

import numpy as np

from outcross._genome.loci import Loci
from outcross.io import _table
from outcross.io._calls import Calls, Request
from outcross.io._genotypes import coding
from outcross.io._input import Input
from outcross.io._table import Table

NAME = "R/qtl"
OPTIONS: tuple[str, ...] = ("alleles", "missing_codes")
SELECTS = False


def recognises(source: Input) -> bool:
    return upright(source.table) is not None


def upright(table: Table) -> Table | None:
    """The table with its markers in columns, if it is a cross; R/qtl's "csvr" has them in rows."""
    if table.header is not None:
        return None
    if _is_cross(table.rows[:50]):
        return table
    if table.rows[0][1:2] == [""] and _is_cross(_turned([row[:50] for row in table.rows])):
        rows = _turned(table.rows)
        return Table(table.path, rows, [table.lines[0]] * len(rows), table.delimiter)
    return None


def _turned(rows: list[list[str]]) -> list[list[str]]:
    return [list(column) for column in zip(*rows, strict=True)]


def _blanks(row: list[str]) -> int:
    return len(list(itertools.takewhile("".__eq__, row)))


def _has_positions(rows: list[list[str]]) -> bool:
    first = _blanks(rows[1])
    return _blanks(rows[2]) == first and all(
        _table.to_number(cell) is not None for cell in rows[2][first:]
    )


def _is_cross(rows: list[list[str]]) -> bool:
    """The second row has no phenotypes, and holds something other than calls."""
    if len(rows) < 3 or not 0 < (first := _blanks(rows[1])) < len(rows[1]) or not all(rows[0]):
        return False
    words = set(map(_table.keyword, rows[0]))
    if words & _table.CHROMOSOME and words & _table.POSITION:  # A table of markers without names
        return False
    top = 2 + _has_positions(rows)
    calls = {coding.token(cell) for row in rows[top:] for cell in row[first:]}
    about = {coding.token(cell) for row in rows[1:top] for cell in row[first:]}
    return (
        all(rows[1][first:])
        and bool(calls)
        and bool(
            about - calls - {"0", "1", "-1", ""}
            or (top == 2 and not about & calls and all(call.isalpha() for call in calls - {""}))
        )
    )


def markers(cross: Table) -> tuple[Table, int]:
    """A row for each marker: its name, chromosome and any position. Also the first one's column."""
    first, top = _blanks(cross.rows[1]), 2 + _has_positions(cross.rows)
    rows = _turned([row[first:] for row in cross.rows[:top]])
    header = ["marker", "chr", "cM"][:top]
    return Table(
        cross.path,
        rows,
        [cross.lines[top - 1]] * len(rows),
        cross.delimiter,
        header,
        cross.lines[0],
    ), first


def read(source: Input, request: Request) -> Calls:
    table = upright(source.table)
    assert table is not None
    about, first = markers(table)
    top = len(about.rows[0])
    loci = Loci(
        about.names(0, "marker"),
        chromosomes=about.labels(1, "chromosome"),
        positions=about.numbers(2, "position") if top == 3 else None,
    )
    header = table.take_header()
    del table.rows[: top - 1], table.lines[: top - 1]
    columns = list(range(first, len(header)))
    cells = coding.Cells(table, columns)
    symbols = coding.Symbols(request, cells.tally(), cross=True)
    codes = symbols.decode(table, columns, cells).T
    name = next((k for k in range(first) if _table.keyword(header[k]) == "id"), None)
    calls = Calls(codes, loci, np.array([table.lines]), symbols.description)
    calls.names = None if name is None else table.names(name, "sample")
    calls.remarks.append(f"left out {first} column(s) of phenotypes")
    return calls
