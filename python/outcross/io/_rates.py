"""Maps that give rates of recombination, turned into tables of centimorgans by position.

A rate holds from its position up to the next one, as in HapMap's files, or within its window.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from outcross._genome.background import NAMELESS
from outcross._support import errors, textfile
from outcross._support.errors import DataWarning
from outcross._support.types import Floats
from outcross.io import _table
from outcross.io._input import Input
from outcross.io._table import Table

UNITS = {"cM/Mb": 1e-6, "M/bp": 100.0}
"""In centimorgans a base."""
PHYSICAL = frozenset(
    ["pos", "position", "bp", "positionbp", "posbp", "pposition", "physicalposition"]
)
_START = frozenset(["start", "begin", "left", "from", "chromstart", "startbp", "startpos"])
_END = frozenset(["end", "ends", "stop", "right", "to", "chromend", "endbp", "endpos"])
_UNIT = re.compile(r"(?<![a-z])(c[ _]?m|m)[\W_]*(?:per)?[\W_]*(mb|kb|bp)p?(?![a-z])", re.IGNORECASE)
_IN_CENTIMORGANS = {"cm": 1, "m": 100, "mb": 1e6, "kb": 1e3, "bp": 1}
_MOST_PER_BASE = 1e-4
"""No chromosome has a higher rate per base, or only rates below this in cM/Mb."""
_WINDOW = re.compile(r"(\S+):([0-9]{1,15})\.\.([0-9]{1,15})")
_KINDS = ("[cm/mb]", "[lambda]", "[rf]")
_UNKNOWN = dict.fromkeys(["NAN", "NA", "", "."], np.nan)


class _Columns(NamedTuple):
    chromosome: int | None
    start: int | None
    end: int | None
    rate: int


def as_frame(rate_map: Any) -> Any:
    import pandas as pd

    return pd.DataFrame({name: getattr(rate_map, name) for name in ("left", "right", "rate")})


def is_rate(header: str) -> bool:
    words = re.split(r"[\W_]+", header.lower())
    return bool(_UNIT.search(header)) or any(
        re.fullmatch(r"(rec[a-z]*)?rates?", own) for own in words
    )


def of_mimicree(source: Input) -> Table | None:
    """MimicrEE2 has a first line that says what the numbers are, and windows such as 2L:0..500."""
    kinds = (line.strip(' \t,;"').lower() for line in source.head[:5])
    if (kind := next((own for own in kinds if own in _KINDS), None)) is None:
        return None
    windows, has_begun = Table(source.path, [], [], ";"), False
    for number, text in textfile.lines(source.path, cost=24):
        fields = re.findall(r'[^\s;"]+', re.sub(r"(\.\.[0-9]+\"?),", r"\1 ", text).strip(" \t,;"))
        if has_begun and fields and not fields[0].startswith("#"):
            if len(fields) < 2 or not (window := _WINDOW.fullmatch(fields[0])):
                raise source.error(number, "expected a window such as 2L:0..100000, and a number")
            if len(set(map(_table.to_number, fields[1:]))) > 1:
                raise source.error(number, "the sexes have different rates; give one column")
            windows.rows.append([*window.groups(), fields[1]])
            windows.lines.append(number)
        has_begun = has_begun or "".join(fields).lower() == kind
    if not windows.rows:
        raise source.error(None, "the file has no windows")
    columns = _Columns(0, 1, 2, 3)
    chromosomes, starts, ends = _intervals(windows, columns)
    values = _rates(windows, columns)
    if kind == "[rf]" and (values >= 0.5).any():
        raise windows.error(int(np.argmax(values >= 0.5)), "a fraction must be below 0.5")
    if kind == "[cm/mb]":
        lengths = values * (ends - starts) * UNITS["cM/Mb"]
    else:
        lengths = 100 * (values if kind == "[lambda]" else -np.log1p(-2 * values) / 2)
    return _summed(windows, chromosomes, starts, ends, lengths)


def of_table(table: Table, roles: _table.Roles, unit: str, genetic: list[int]) -> Table | None:
    """None unless the table gives rates, and no centimorgans in the columns `genetic`."""
    header = table.take_header()
    rates = [k for k, cell in enumerate(header) if is_rate(cell)]
    if "rate" in roles:
        rates = [table.locate(roles["rate"])]
    elif "genetic" in roles:
        rates = [k for k in rates if k == table.locate(roles["genetic"])]
    elif any(_table.to_number(cell) != 0 for k in genetic for cell in table.column(k)):
        return None
    start = table.role(roles, "physical", _START) if rates else None
    end = table.role(roles, "end", _END) if rates else None
    start = next(iter(table.find_all(PHYSICAL)), None) if start is None else start
    if (
        not rates
        or (start, end) == (None, None)
        or _has_markers_in_centimorgans(table, start, roles)
    ):
        return None
    if len(rates) > 1:
        raise table.error(
            None,
            f"{header[rates[0]]!r} and {header[rates[1]]!r} are both rates; choose with"
            " columns={'rate': ...}",
        )
    chromosome = table.role(roles, "chromosome", _table.CHROMOSOME)
    return _integrated(table, _Columns(chromosome, start, end, rates[0]), unit)


def _has_markers_in_centimorgans(table: Table, start: int | None, roles: _table.Roles) -> bool:
    """In R/qtl2's tables, a plain "pos" beside the markers is genetic."""
    if start is None or roles.keys() & {"rate", "genetic"} or not table.find_all(_table.LOCUS):
        return False
    is_plain = _table.keyword(table.take_header()[start]) in ("pos", "position")
    return is_plain and bool(table.numbers(start, "position").max() <= 1e5)


def without_header(table: Table, unit: str) -> Table | None:
    """None if it may be one of PLINK's maps. Otherwise its numbers must show what it is."""
    width = len(table.rows[0])
    if width > 4 or any(_table.to_number(cell) is None for cell in table.column(min(1, width - 1))):
        return None
    if width == 2 and _table.to_number(table.rows[0][0]) is not None:
        if table.numbers(1, "rate", _UNKNOWN).max() < _MOST_PER_BASE or unit in UNITS:
            return _integrated(table, _Columns(None, 0, None, 1), unit)
        raise table.error(0, _ambiguity("a rate", "centimorgans", "position rate"))
    first, (*places, last) = width - 3, table.rows[0]
    if first < 0 or None in map(_table.to_number, places[first:]):
        return None
    if _table.to_number(last) is None and last.upper() not in _UNKNOWN:
        return None
    chromosome = 0 if first else None
    left, middle = (table.numbers(first + k, "position") for k in range(2))
    right = table.numbers(first + 2, "rate or position", _UNKNOWN)
    homes = np.array(table.column(0) if first else [""] * len(left))
    within = homes[1:] == homes[:-1]
    if middle.max() > 1e5 and (middle > left).all() and (left[1:] >= middle[:-1])[within].all():
        return _integrated(table, _Columns(chromosome, first, first + 1, first + 2), unit)
    with np.errstate(all="ignore"):
        steps = (np.diff(left) * middle[:-1] * UNITS["cM/Mb"])[within]
        misfit = np.abs(np.diff(right)[within] - steps).sum()
    if within.any() and misfit < 0.05 * steps.sum():
        table.header = ["chr", "bp", "rate", "cM"][1 - first :]
        return table
    # PLINK's last column counts bases, and its second names markers, which may be numbers.
    if first and left.max() > 1e4 and ((right % 1).any() or right.max() < left.max() / 1e3):
        forms = "PLINK's chromosome, marker, cM and position", "chromosome, position, rate and cM"
        raise table.error(0, _ambiguity(*forms, "chr position rate cM"))
    return None


def _ambiguity(first: str, second: str, header: str) -> str:
    return f"without a header, this could be {first} or {second}; add one, such as {header!r}"


def _integrated(table: Table, columns: _Columns, unit: str) -> Table:
    chromosomes, starts, ends = _intervals(table, columns)
    rates = _rates(table, columns)
    with np.errstate(over="ignore", invalid="ignore"):
        lengths = rates * (ends - starts) * _scale(table, columns.rate, rates, unit)
    return _summed(table, chromosomes, starts, ends, lengths)


def _rates(table: Table, columns: _Columns) -> Floats:
    rates = table.numbers(columns.rate, "rate", _UNKNOWN)
    if len(negative := np.flatnonzero(rates < 0)):
        raise table.error(int(negative[0]), f"the rate {rates[negative[0]]:g} is negative")
    return rates


def _scale(table: Table, column: int, rates: Floats, unit: str) -> float:
    header = "" if table.header is None else table.header[column]
    if unit in UNITS:
        return UNITS[unit]
    if stated := _UNIT.search(header):
        genetic, physical = (_IN_CENTIMORGANS[_table.keyword(own)] for own in stated.groups())
        return genetic / physical
    if re.search("rho|[24]n", header, re.IGNORECASE):
        raise table.error(None, f"{header!r} is scaled by the population's size; divide it by 4N")
    if not (rates >= _MOST_PER_BASE).any():
        return UNITS["M/bp"]
    errors.warn(
        f"{table.path}: the rates have no unit, and were read as cM/Mb; give unit='cM/Mb', or"
        " unit='M/bp' for crossovers a base",
        DataWarning,
    )
    return UNITS["cM/Mb"]


def _intervals(table: Table, columns: _Columns) -> tuple[list[str], Floats, Floats]:
    """The chromosome of each rate, and the bases after which it starts and ends."""
    names = [NAMELESS] * len(table.rows)
    if columns.chromosome is not None:
        names = table.labels(columns.chromosome, "chromosome")
    goes_on = np.array(names[1:], object) == np.array(names[:-1], object)
    given = [table.numbers(k, "position") for k in (columns.start, columns.end) if k is not None]
    starts, ends = given[0], given[-1]
    if columns.end is None:
        ends = np.where(np.r_[goes_on, False], np.roll(starts, -1), starts)
    else:
        before = np.where(np.r_[False, goes_on], np.roll(ends, 1), 0)
        # Windows that count both of their ends, as 1 to 100 and 101 to 200 do, leave no gap.
        starts = before if columns.start is None else np.where(starts == before + 1, before, starts)
    is_wrong = (ends < starts) | np.r_[False, goes_on & (starts[1:] < ends[:-1])]
    if is_wrong.any():
        row = int(is_wrong.argmax()) + (columns.end is None)
        raise table.error(row, "the positions must rise along a chromosome, and do not here")
    return names, starts, ends


def _summed(
    table: Table, chromosomes: list[str], starts: Floats, ends: Floats, lengths: Floats
) -> Table:
    """A row for each position at which the rate changes."""
    result = Table(table.path, [], [], None, ["chr", "bp", "cM"], table.header_line, table.unit)
    home, reached, total, blank = None, 0.0, 0.0, 0.0
    intervals = zip(chromosomes, starts.tolist(), ends.tolist(), lengths.tolist(), strict=True)
    for line, (name, start, end, length) in zip(table.lines, intervals, strict=True):
        if np.isnan(length):  # Like a gap between windows, or what lies beyond the map's ends
            continue
        if name != home:
            total = 0.0
        elif start > reached:
            blank += start - reached
        places = [(start, total)] if name != home or start > reached else []
        home, reached, total = name, end, total + length
        for place, summed in places + [(end, total)] * (end > start):
            result.rows.append([name, f"{place:.15g}", repr(summed)])
            result.lines.append(line)
    if not result.rows:
        raise table.error(None, "the column of rates has no number")
    if chromosomes[0] == NAMELESS:
        result.header, result.rows = ["bp", "cM"], [row[1:] for row in result.rows]
    if blank:
        message = f"{blank:,.0f} bases within the map have no rate, and get no crossovers"
        errors.warn(f"{table.path}: {message}", DataWarning)
    return result
