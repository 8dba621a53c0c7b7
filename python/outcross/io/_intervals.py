"""Stretches of a genome, from BED, GFF3, GTF or a table."""

import re
import urllib.parse
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from outcross._genome import intervals
from outcross._genome.background import NAMELESS
from outcross._genome.chromosomes import MAX_BASES
from outcross._support import checks, errors, textfile
from outcross._support.errors import DataWarning
from outcross._support.types import Integers
from outcross.io import _table
from outcross.io._input import Given, Input
from outcross.io._table import Table

_COUNTINGS = {"bed": (0, 0), "gff": (-1, 0), "slim": (0, 1)}
"""What turns each format's two numbers into a first base from 0, and the base after the last."""
_HEADERS = {
    "chromosome": _table.CHROMOSOME | {"seqid", "seqname", "seqnames", "contig", "scaffold"},
    "start": {"start", "chromstart", "first", "begin", "left", "from", "startbp", "startpos"},
    "end": {"end", "chromend", "last", "stop", "right", "to", "endbp", "endpos"},
    "type": {"type", "feature", "featuretype", "kind"},
}
_ANNOTATIONS = (".gff", ".gff3", ".gtf")
_BROWSER_LINE = re.compile(r'"?(track|browser)\b[ \t,;]+"?[a-z]', re.IGNORECASE)
_SPACED_ROW = re.compile(r"[^\s,;]+ +[0-9]+ +[0-9]+ [^\t]*,")
_BLOCKS = 9
"""The column of a BED file that counts a feature's exons."""


class _Columns(NamedTuple):
    chromosome: int | None
    start: int
    end: int
    type: int | None


def read_intervals(
    path: Given,
    *,
    types: str | int | Iterable[str | int] | None = None,
    counting: Literal["bed", "gff", "slim"] | None = None,
    columns: Mapping[str, Any] | None = None,
    sheet: str | None = None,
) -> dict[str, Integers]:
    """Read stretches of a genome, such as its exons, from BED, GFF3, GTF or a table.

    Args:
        types: Which to keep, such as "CDS": by a feature's type or, in BED, its name. It is needed
            if an annotation or a table has several types.
        counting: How a table counts, if it is not plainly one of those formats. "bed" counts from 0
            and leaves the end out, "gff" counts from 1 and includes it, and "slim" counts from 0
            and includes it. Without a header, a table has chromosome, start and end; or, for
            "slim", type, start and end.
        columns: Headers by their role: "chromosome", "start", "end" and "type".
        sheet: Which sheet of an Excel workbook.

    Returns:
        For each chromosome, rows of a first base, counted from 0, and the base after the last.
        They are in order, with overlaps merged. If the file names no chromosome, the key is "".
    """
    if counting is not None:
        checks.choice("counting", counting, _COUNTINGS)
    roles, source = _table.checked_roles(columns, _HEADERS), Input(path, sheet)
    listed = [types] if isinstance(types, str | int) else types
    wanted = None if listed is None else {str(own).lower() for own in listed}
    if wanted is not None:
        checks.integer("the number of types", len(wanted), 1)
    if _is_annotation(source):
        table, stated = _annotation(source, wanted), "gff"
        where = _Columns(0, 1, 2, None)
    else:
        table = _plain_table(source)
        where = _columns(table, roles, counting)
        stated = "bed" if _is_bed(source, table) else ""
        _keep_types(table, where, wanted, stated == "bed")
    if not (counting or stated):
        raise source.error(
            None,
            "it does not say how it counts bases. Give counting='bed' (from 0, without the end),"
            " 'gff' (from 1, with the end) or 'slim' (from 0, with the end)",
        )
    return _by_chromosome(table, where, counting or stated)


def _is_annotation(source: Input) -> bool:
    if not source.is_text:
        return False
    declared = any(line.lstrip('"').lower().startswith("##gff-version") for line in source.head[:5])
    return declared or source.ending in _ANNOTATIONS


def _is_bed(source: Input, table: Table) -> bool:
    if source.ending == ".bed" or table.find_all({"chromstart"}):
        return True
    return any(map(_BROWSER_LINE.match, source.head))


def _annotation(source: Input, wanted: set[str] | None) -> Table:
    """Its chromosomes, starts and ends. A whole genome's is long, so it is read line by line."""
    table, found = Table(source.path, [], [], "\t"), dict[str, None]()
    for number, line in textfile.lines(source.path, cost=1):
        text = line.lstrip('" ')
        if text.upper().startswith(("##FASTA", ">")):
            break
        if text.startswith("#") or not text.strip(' \t,;"') or _BROWSER_LINE.match(text):
            continue
        divider = "\t" if "\t" in line else next(iter(re.findall("[;,]", line.split()[0])), None)
        cells = [cell.strip(' "') for cell in line.split(divider, 8)]
        is_feature = len(cells) >= 8 and _table.to_number(cells[3]) is not None
        if not is_feature and not found and len(list(filter(None, cells))) < 8:
            continue  # A title
        if not is_feature and not found and _table.keyword(cells[3]) in _HEADERS["start"]:
            continue
        if not is_feature:
            raise source.error(
                number, "expected a feature: sequence, source, type, start, end and four more"
            )
        found[cells[2]] = None
        if cells[2].lower() in wanted if wanted is not None else len(found) == 1:
            table.rows.append([urllib.parse.unquote(cells[0]), cells[3], cells[4]])
            table.lines.append(number)
    if not found:
        raise source.error(None, "it holds no feature of nine fields, as GFF3 and GTF have")
    _require_types(table, list(found), wanted)
    return table


def _plain_table(source: Input) -> Table:
    """Where blanks divide a row of BED, its colours and blocks would pass for comma-separated."""
    if not any(_BROWSER_LINE.match(own) or _SPACED_ROW.match(own) for own in source.head):
        return source.table
    lines = (
        (number, "\t".join(line.split()) if _SPACED_ROW.match(line) else line)
        for number, line in textfile.lines(source.path, cost=24)
        if not _BROWSER_LINE.match(line)
    )
    return _table.from_lines(source.path, lines)


def _columns(table: Table, roles: _table.Roles, counting: str | None) -> _Columns:
    first = table.header or table.rows[0]
    if roles or any(_table.keyword(cell) in _HEADERS["start"] | _HEADERS["end"] for cell in first):
        header = table.take_header()
        home, start, end, kind = (table.role(roles, *own) for own in _HEADERS.items())
        if start is None or end is None:
            raise table.error(
                None,
                f"expected the columns start and end, found {checks.show(header)}; name them with"
                " the option columns, as {'chromosome': ..., 'start': ..., 'end': ...}",
            )
        return _Columns(home, start, end, table.find({"name"}) if kind is None else kind)
    if len(first) < 2:
        raise table.error(0, "expected a chromosome, a start and an end")
    if len(first) == 2:
        return _Columns(None, 0, 1, None)
    if counting == "slim":
        return _Columns(None, 1, 2, 0)
    if len(first) > _BLOCKS + 2 and any(map(_are_blocks, table.column(_BLOCKS))):
        errors.warn(
            f"{table.path}: each feature was read from its start to its end, with its introns;"
            " for its blocks alone, give each a row, as bedtools bed12tobed6 does",
            DataWarning,
        )
    return _Columns(0, 1, 2, 3 if len(first) > 3 else None)


def _are_blocks(cell: str) -> bool:
    return cell.isdecimal() and cell != "1"


def _keep_types(table: Table, where: _Columns, wanted: set[str] | None, is_bed: bool) -> None:
    if where.type is None:
        if wanted is not None:
            raise table.error(None, "types was given, and there is no column of types")
        return
    is_name = (
        where.chromosome is not None
        if table.header is None
        else (_table.keyword(table.header[where.type]) == "name")
    )
    if wanted is None and (is_bed or is_name):
        return
    cells = table.column(where.type)
    _require_types(table, list(dict.fromkeys(cells)), wanted)
    kept = [k for k, cell in enumerate(cells) if wanted is None or cell.lower() in wanted]
    table.rows, table.lines = [table.rows[k] for k in kept], [table.lines[k] for k in kept]


def _require_types(table: Table, found: list[str], wanted: set[str] | None) -> None:
    listed = ", ".join(found[:30]) + ", ..." * (len(found) > 30)
    known = {own.lower() for own in found}
    if wanted is None and len(known) > 1:
        raise table.error(None, f"it has features of several types; choose with types: {listed}")
    if absent := sorted((wanted or set()) - known):
        raise table.error(None, f"it has no feature of the type {absent[0]!r}, only {listed}")


def _by_chromosome(table: Table, where: _Columns, counting: str) -> dict[str, Integers]:
    given = np.c_[table.numbers(where.start, "position"), table.numbers(where.end, "position")]
    bounds = given + _COUNTINGS[counting]
    lowest = -_COUNTINGS[counting][0]
    problems = {
        "a position must be a whole number of bases": (given % 1).any(axis=1),
        f"positions count from {lowest} in this format": bounds[:, 0] < 0,
        "the end comes before the start": given[:, 1] < given[:, 0],
        f"a position must be at most {MAX_BASES:,}": bounds[:, 1] > MAX_BASES,
    }
    for problem, is_wrong in problems.items():
        if is_wrong.any():
            start, end = given[row := int(is_wrong.argmax())]
            raise table.error(row, f"{problem}, got {start:.15g} to {end:.15g}")
    names = [NAMELESS] * len(bounds)
    if where.chromosome is not None:
        names = table.labels(where.chromosome, "chromosome")
    rows: dict[str, list[int]] = {}
    # In BED, a start that equals its end marks a place between two bases.
    for row in np.flatnonzero(bounds[:, 1] > bounds[:, 0]).tolist():
        rows.setdefault(names[row], []).append(row)
    if not rows:
        raise table.error(None, "no interval has a base, since each starts where it ends")
    return {name: intervals.merged(bounds[own].astype(np.int64)) for name, own in rows.items()}
