"""Times as people write them: numbers, calendar years and dates."""

import contextlib
import datetime
import re
from typing import NamedTuple

import numpy as np

from outcross._support import checks
from outcross._support.types import Floats
from outcross.io import _table
from outcross.io._table import Table

DAYS_IN_A_YEAR = 365.25

_FORMS = (
    "ISO",
    "%Y-%m-%d",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d-%m-%y",
    "%m-%d-%y",
    "%y-%m-%d",
    *(
        form.replace("%b", month)
        for form in ("%d-%b-%Y", "%d-%b-%y", "%b-%d-%Y", "%Y-%b-%d")
        for month in ("%b", "%B")
    ),
)
"""For all but the first, every separator is made a hyphen."""
_CLOCK = re.compile(r"\s+0?0:00(:00)?$")
_COMPACT = re.compile("(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]")
_UNITS = "day|week|month|year|hour|passage|transfer|timepoint|date"


class Times(NamedTuple):
    values: Floats
    is_calendar: bool
    """If so, they are days."""
    unit: str | None
    """What they count, if the file says that it is not generations."""


def read(table: Table, column: int, label: str) -> Times:
    """A column in which no cell is empty. The label is its header, or what stands before a time."""
    cells, word = table.column(column), _table.keyword(label).replace("dpi", "day")
    units = re.findall(_UNITS, word)
    unit = units[-1] if units and "gen" not in word else None
    numbers = sum(_table.to_number(cell) is not None for cell in cells)
    if 2 * numbers <= len(cells) or all(map(_COMPACT.fullmatch, cells)):
        return Times(_days(table, column), True, None)
    values = table.numbers(column, "time")
    if len(late := np.flatnonzero(np.abs(values) > checks.MAX_GENERATIONS)):
        raise table.error(late[0], f"the time {cells[late[0]]} is beyond 10¹⁵")
    may_be_years = unit in ("date", "year") or (unit is None and "gen" not in word)
    if may_be_years and ((values >= 1900) & (values <= 2100)).all():
        return Times(values * DAYS_IN_A_YEAR, True, None)
    # A spreadsheet holds a date as a number of days.
    return Times(values, unit == "date", None if unit == "date" else unit)


def is_time(cell: str) -> bool:
    return _table.to_number(cell) is not None or any(_day(cell, form) for form in _FORMS)


def _days(table: Table, column: int) -> Floats:
    """One form must fit the whole column, and no other may give other days."""
    cells = table.column(column)
    distinct = list(dict.fromkeys(cells))
    readings = [[_day(cell, form) for cell in distinct] for form in _FORMS]
    best = min(readings, key=lambda days: days.count(None))
    if None in best:
        cell = distinct[best.index(None)]
        raise table.error(
            cells.index(cell),
            f"the time {checks.show(cell)} is neither a number nor a whole date in the form of the"
            " others; write dates as 2020-01-31",
        )
    for other in readings:
        if None not in other and other != best:
            cell = next(own for own, a, b in zip(distinct, best, other, strict=True) if a != b)
            raise table.error(
                cells.index(cell),
                f"the date {cell!r} does not show which number is the day and which the month;"
                " write dates as 2020-01-31",
            )
    days = dict(zip(distinct, best, strict=True))
    return np.array([days[cell] for cell in cells], float)


def _day(cell: str, form: str) -> float | None:
    """Days since the start of the calendar, or None if the cell is no date of this form."""
    with contextlib.suppress(ValueError, OverflowError):
        if form == "ISO":
            moment = datetime.datetime.fromisoformat(cell)
        elif form.startswith(("%m", "%y")) and "." in cell:  # Nobody writes 01.31.20 or 20.01.31.
            return None
        else:
            moment = datetime.datetime.strptime(re.sub("[/.,_ ]+", "-", _CLOCK.sub("", cell)), form)
        since = moment.replace(tzinfo=None) - datetime.datetime.min
        return 1 + (since - (moment.utcoffset() or datetime.timedelta())).total_seconds() / 86_400
    return None
