"""When each genome was sampled, and in which replicate: from its name, or from a table."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from outcross._support import checks
from outcross._support.types import Integers
from outcross.io import _table
from outcross.io._input import Input
from outcross.io._series import dates
from outcross.io._series.dates import Times
from outcross.io._table import Roles, Table

_TIME = re.compile(
    "(sample|sampling|collection|isolation|decimal|num)?"
    "(generation|gen|time|timepoint|date|day|week|month|year|hour|passage|transfer|dpi)s?"
    "((in)?(generation|day|week|month|year|hour)s?|(post|since|after)[a-z]+|of[a-z]*sampling)?"
)
REPLICATE = frozenset(["replicate", "rep"])

_NUMBER = r"(?P<time>[0-9]+(?:\.[0-9]+)?(?:e\+?[0-9]+)?)"
_WORDS = "generation|gen|time|day|dpi|week|month|year|hour"
_END = r"(?![^\W_]|[.,][0-9])"
_IN_NAMES = (
    r"(?<![0-9])(?P<time>[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{1,2}-[a-z]{3}-[0-9]{4})(?![0-9])",
    rf"(?<![a-z])(?P<label>{_WORDS})s?[_=: -]?{_NUMBER}{_END}",
    rf"(?<![^\W_]){_NUMBER}_?(?P<label>dpi|days|weeks|months|years|hours){_END}",
    rf"(?<![^\W_])(?P<label>[tgd])[_=]?{_NUMBER}{_END}",
    r"(?<![^_|/@: ])(?P<time>-?[0-9]+(?:\.[0-9]+)?)(?![^_|/@: ])",
)
"""A date, a number with a word for time, and at last a number by itself."""
_REPLICATE_IN_NAME = re.compile(r"(?<![a-z])rep(?:licate)?[_=: -]?([0-9]+|[a-z])(?![^\W_])", re.I)
_LETTERS = {"g": "generation", "d": "day"}
_HOW = "Give a table of times, or a time_pattern such as 'day([0-9]+)'"


class Timing(NamedTuple):
    rows: Integers
    """The genomes that have a time."""
    times: Times
    replicates: list[str] | None
    origin: str


def time_column(table: Table, roles: Roles) -> int | None:
    words = {word for word in map(_table.keyword, table.header or ()) if _TIME.fullmatch(word)}
    return table.role(roles, "time", words)


def has_header(table: Table) -> bool:
    return table.header is not None or any(
        _TIME.fullmatch(_table.keyword(cell)) for cell in table.rows[0]
    )


def in_columns(table: Table, column: int, roles: Roles, rows: Sequence[int | None]) -> Timing:
    """`rows` gives the table's row for each genome, if it has one."""
    is_given = [cell.upper() not in _table.MISSING for cell in table.column(column)]
    kept = {k: row for k, row in enumerate(rows) if row is not None and is_given[row]}
    if not kept:
        raise table.error(0, "no genome has a time")
    some = _with_rows(table, list(kept.values()))
    label = table.header[column] if table.header else ""
    replicate = some.role(roles, "replicate", REPLICATE)
    return Timing(
        np.array(list(kept)),
        dates.read(some, column, label),
        None if replicate is None else some.labels(replicate, "replicate"),
        f"times from the column {label!r}" if label else f"times from column {column + 1}",
    )


def _with_rows(table: Table, rows: list[int]) -> Table:
    cells, lines = [table.rows[row] for row in rows], [table.lines[row] for row in rows]
    return dataclasses.replace(table, rows=cells, lines=lines)


def from_table(given: Any, titles: Sequence[str], roles: Roles, sheet: str | None) -> Timing:
    """A genome is listed by its whole title, or by the first word of that."""
    if isinstance(given, Mapping) or getattr(given, "ndim", None) == 1:
        cells = [[str(name), str(time)] for name, time in given.items()]
        table = Table("the times", cells, list(range(len(cells))), None, ["", ""], unit="row")
    else:
        table = Input(given, sheet).table
    if table.rows and (
        has_header(table) or roles or not any(map(dates.is_time, table.rows[0][1:]))
    ):
        table.take_header()
    width = len(table.rows[0]) if table.rows else 0
    column = time_column(table, roles)
    if column is None and width != 2:
        raise table.error(
            None,
            "expected a column of names, and one of times with a header such as generation or"
            " date; the option columns can name them, as 'sample' and 'time'",
        )
    column = 1 if column is None else column
    keys = [(title, (title.split() or [title])[0]) for title in titles]
    known = {key for pair in keys for key in pair}
    names = table.locate(roles["sample"]) if "sample" in roles else _naming(table, column, known)
    listed = _rows_by_name(table, names, column, known)
    rows = [listed.get(title, listed.get(word)) for title, word in keys]
    if all(row is None for row in rows):
        raise table.error(0, f"no row has the name of a genome, such as {checks.show(keys[0][1])}")
    timing = in_columns(table, column, roles, rows)
    return timing._replace(origin=f"{timing.origin} of {table.path}")


def _naming(table: Table, time: int, known: set[str]) -> int:
    """The column that has the most names of genomes."""
    others = [column for column in range(len(table.rows[0])) if column != time] or [time]
    return max(others, key=lambda own: len(known & set(map(_table.to_name, table.column(own)))))


def _rows_by_name(table: Table, names: int, time: int, known: set[str]) -> dict[str, int]:
    listed: dict[str, int] = {}
    for row, cells in enumerate(table.rows):
        name = _table.to_name(cells[names]).removeprefix(">")
        first = listed.setdefault(name, row)
        if name in known and table.rows[first][time] != cells[time]:
            where = f"{table.unit} {table.lines[first]}"
            raise table.error(row, f"{checks.show(name)} has another time on {where}")
    return listed


def from_names(names: Table, pattern: str | None) -> Timing:
    """`names` has one column. A few may lack a time, as a reference sequence does."""
    titles = names.column(0)
    for expression in _IN_NAMES if pattern is None else [pattern]:
        compiled = re.compile(expression, 0 if pattern else re.IGNORECASE)
        found = [list(compiled.finditer(title[:1000])) for title in titles]
        rows = [row for row, own in enumerate(found) if own]
        if len(rows) > (0 if pattern else len(titles) / 2):
            break
    else:
        row = next(row for row, own in enumerate(found) if not own)
        raise names.error(row, f"there is no time in the name {checks.show(titles[row])}. {_HOW}")
    group = "time" if "time" in compiled.groupindex else 1
    for row in rows if pattern is None else ():
        if len(found[row]) > 1:
            first, second = (own[0] for own in found[row][:2])
            problem = f"the time in {titles[row]!r} could be {first} or {second}"
            raise names.error(row, f"{problem}. {_HOW}")
    matches = [found[row][0] for row in rows]
    table = _with_rows(names, rows)
    table.rows = [[own[group] or "", own.groupdict().get("replicate") or ""] for own in matches]
    labels = dict.fromkeys((own.groupdict().get("label") or "").lower() for own in matches)
    if len(labels) > 1 and pattern is None:
        first, second = list(labels)[:2]
        raise names.error(rows[0], f"some names count {first!r} and others {second!r}. {_HOW}")
    label = next(iter(labels))
    replicates = table.labels(1, "replicate") if "replicate" in compiled.groupindex else None
    marks = [_REPLICATE_IN_NAME.search(titles[row]) for row in rows]
    if pattern is None and all(marks):
        replicates = [own[1].lower() for own in marks if own]
    return Timing(
        np.array(rows),
        dates.read(table, 0, _LETTERS.get(label, label)),
        replicates,
        f"times from the names, such as {table.rows[-1][0]} in {titles[rows[-1]]!r}",
    )


def require_pattern(pattern: Any) -> None:
    try:
        compiled = re.compile(checks.instance("time_pattern", pattern, str))
    except re.error as cause:
        raise ValueError(f"time_pattern {pattern!r} is no regular expression: {cause}") from None
    if "time" not in compiled.groupindex and (compiled.groups != 1 or compiled.groupindex):
        raise ValueError(
            f"time_pattern must have one group in brackets, or one named time, got {pattern!r}"
        )
