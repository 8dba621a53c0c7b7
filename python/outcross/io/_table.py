"""Delimited text as people save it, turned into rows of equal width."""

import csv
import dataclasses
import functools
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from outcross._support import checks, textfile
from outcross._support.errors import FileFormatError
from outcross._support.types import FilePath, Floats

MISSING = frozenset(["", "-", ".", "?", "NA", "N/A", "#N/A", "NAN", "NULL", "NONE"])
FORMULA_STARTS = ("=", "+", "-", "@", "#", "'")
"""Text that starts so is written after an apostrophe, or it would pass for a formula or remark."""

LOCUS = frozenset(
    ["marker", "markers", "markername", "markerid", "locus", "loci", "snp", "snpid", "rsid"]
) | {"site", "variant"}
CHROMOSOME = frozenset(["chr", "chrom", "chromosome"])
GENETIC_POSITION = frozenset(["cm", "poscm", "positioncm"])
POSITION = frozenset(["pos", "position", "bp", "mb", "mbp"]) | GENETIC_POSITION
REFERENCE = frozenset(["ref", "reference", "refallele"])
ALTERNATIVE = frozenset(["alt", "alternative", "alternate", "altallele"])

Roles: TypeAlias = Mapping[str, Any]

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_PHASED_CALL = re.compile(r"(?<![^ ,])(?:[\w.*-]|[ACGT]+)\|(?:[\w.*-]|[ACGT]+)?(?![^ ,])")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def keyword(cell: str) -> str:
    """A header cell, less its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", cell.lower())


@functools.lru_cache(maxsize=1)
def _keywords(header: tuple[str, ...]) -> list[str]:
    return [keyword(cell) for cell in header]


def checked_roles(columns: Roles | None, known: Collection[str]) -> Roles:
    if columns is not None and not isinstance(columns, Mapping):
        raise TypeError(f"columns must map roles to headers, got {checks.show(columns)}")
    for role, names in (columns or {}).items():
        checks.choice("role in columns", role, known)
        if role != "ignore" and not isinstance(names, str | int) and not len(names):
            raise ValueError(f"columns names nothing for {role!r}")
    return columns or {}


def counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))


def to_number(cell: str) -> float | None:
    cell = cell.replace("−", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def to_name(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell


@dataclasses.dataclass
class Table:
    path: FilePath
    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None
    header: list[str] | None = None
    header_line: int | None = None
    unit: str = "line"
    remarks: list[str] = dataclasses.field(default_factory=list)
    """Its title and comments."""

    @property
    def from_frame(self) -> bool:
        return self.unit == "row"

    def error(self, row: int | None, message: str) -> FileFormatError:
        """About a row, or about the header if `row` is None."""
        line = self.header_line if row is None else self.lines[row]
        return textfile.error(self.path, line, message, self.unit)

    def take_header(self) -> list[str]:
        if self.header is None:
            self.header, self.header_line = self.rows.pop(0), self.lines.pop(0)
        if not self.rows:
            raise self.error(None, "there is a header but no data")
        return self.header

    def find_all(self, keywords: Collection[str]) -> list[int]:
        return [
            column
            for column, word in enumerate(_keywords(tuple(self.header or ())))
            if word in keywords
        ]

    def find(self, keywords: Collection[str]) -> int | None:
        """The column with one of these headers, if there is exactly one."""
        found = self.find_all(keywords)
        if self.header and len(found) > 1:
            first, second = self.header[found[0]], self.header[found[1]]
            raise self.error(
                None,
                f"columns {first!r} and {second!r} mean the same; choose with the option columns",
            )
        return found[0] if found else None

    def locate_all(self, names: Any) -> list[int]:
        """The columns that the user names, exactly or but for case and punctuation."""
        header = self.header or (self.take_header() if names != () else [])
        exact = {cell: column for column, cell in reversed(list(enumerate(header)))}
        columns = []
        for name in map(str, [names] if isinstance(names, str | int) else names):
            column = exact[name] if name in exact else self.find({keyword(name)})
            if column is None:
                raise self.error(
                    None, f"there is no column {name!r}; {checks.suggest(name, header[:20])}"
                )
            columns.append(column)
        return columns

    def locate(self, name: Any) -> int:
        return self.locate_all([name])[0]

    def role(self, roles: Roles, role: str, keywords: Collection[str]) -> int | None:
        """The column that the user gave this role, or else the one whose header claims it."""
        return self.locate(roles[role]) if role in roles else self.find(keywords)

    def row_numbers(self) -> int | None:
        """The first column, if it is the index that pandas or R writes."""
        if not self.header or keyword(self.header[0]) not in ("", "unnamed0", "index"):
            return None
        cells = self.column(0)
        return 0 if all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) else None

    def header_names(self, columns: list[int], what: str) -> list[str] | None:
        if self.header is None:
            return None
        names = [to_name(self.header[column]) for column in columns]
        if "" in names:
            raise self.error(None, f"column {columns[names.index('')] + 1} has no {what} name")
        for name, uses in Counter(names).most_common(1):
            if uses > 1:
                raise self.error(None, f"the {what} {name!r} heads more than one column")
        return names

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def labels(self, index: int, what: str) -> list[str]:
        cells = [to_name(cell) for cell in self.column(index)]
        if "" in cells:
            raise self.error(cells.index(""), f"the {what} is empty")
        return cells

    def names(self, index: int, what: str) -> list[str]:
        cells = self.labels(index, f"{what} name")
        self.require_unique(cells, f"the {what}")
        return cells

    def require_unique(self, keys: Iterable[object], what: str) -> None:
        seen: dict[object, int] = {}
        for row, key in enumerate(keys):
            if (first := seen.setdefault(key, row)) != row:
                raise self.error(row, f"{what} {key!r} is also on {self.unit} {self.lines[first]}")

    def numbers(self, index: int, what: str, special: dict[str, float] | None = None) -> Floats:
        """A column of finite numbers, or of `special` words in upper case."""
        cells = self.column(index)
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            value = to_number(cell)
            if value is None and special and cell.upper() in special:
                value = special[cell.upper()]
            elif value is None or not math.isfinite(value):
                grouped = to_number(re.sub(r"[\s,.']", "", cell)) is not None and value is None
                hint = "; write it without thousands separators" if grouped else ""
                raise self.error(row, f"the {what} {checks.show(cell)} is not a number{hint}")
            values[row] = value
        self._refuse_thousands_separators(cells, what)
        return values

    def _refuse_thousands_separators(self, cells: list[str], what: str) -> None:
        """Where 1,500 or 1.500 could be one and a half or fifteen hundred, neither is guessed."""
        commas = [row for row, cell in enumerate(cells) if "," in cell]
        if commas and (
            any("." in cell and cell != "." for cell in cells)
            or (self.delimiter != ";" and all(_GROUPED.fullmatch(cells[row]) for row in commas))
        ):
            raise self.error(
                commas[0],
                f"the comma in {cells[commas[0]]!r} could mark decimals or thousands; write the"
                " column with decimal points and no thousands separators",
            )
        # Whoever writes decimals as 1.500 would also write 950.000. So beside a plain 950, the mark
        # separates thousands, even in a file in which it could be the decimal mark.
        marked = [row for row, cell in enumerate(cells) if "," in cell or "." in cell]
        if (
            what in ("position", "count", "time")
            and all(_GROUPED.fullmatch(cells[row].replace(".", ",")) for row in marked)
            and (padded := [row for row in marked if cells[row].endswith("0")])
            and any(re.fullmatch("[1-9][0-9]{2}", cell) for cell in cells)
        ):
            raise self.error(
                padded[0],
                f"the mark in {cells[padded[0]]!r} seems to separate thousands; write the column"
                " without thousands separators",
            )


def read_table(path: FilePath) -> Table:
    return from_lines(path, textfile.lines(path, cost=24))


def from_lines(path: FilePath, numbered: Iterable[tuple[int, str]]) -> Table:
    lines = [(number, line) for number, line in numbered if line.strip(' \t,;"\xa0')]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0][1].strip(" "), re.IGNORECASE)):
        delimiter: str | None = declared[1]
        del lines[0]
    else:
        delimiter = _delimiter([line for _, line in lines if not line.startswith(("#", '"#'))])
    rows = [(number, _split(path, number, line, delimiter)) for number, line in lines]
    return from_rows(path, rows, delimiter)


def from_rows(path: FilePath, rows: list[tuple[int, list[str]]], delimiter: str | None) -> Table:
    data = [cells for _, cells in rows if cells and not cells[0].startswith("#")]
    if not data:
        raise textfile.error(path, None, "the file holds no data")
    # In a tie the first row decides, so that the error is about the later one.
    written = Counter(map(len, data)).most_common(1)[0][0]
    if len(data) == 2 and _is_title(data[0], len(data[1])):
        written = len(data[1])
    width = max(_filled(cells) for cells in data if len(cells) == written)
    table = Table(path, [], [], delimiter)
    for number, cells in rows:
        if _is_remark(cells, width, leading=not table.rows):
            table.remarks.append(" ".join(cells))
        else:
            if not table.rows and len(cells) == width - 1 and to_number(cells[-1]) is None:
                cells.insert(0, "")  # R leaves out the header of the row names.
            if len(cells) < width or any(cells[width:]):
                found = min(len(cells), max(width, _filled(cells)))
                raise textfile.error(
                    path, number, f"the row has {found} fields, the others {width}"
                )
            table.rows.append(cells[:width])
            table.lines.append(number)
    if not table.rows:
        raise textfile.error(path, None, "the file holds no data")
    if len(table.rows) > 1 and keyword(next(filter(None, table.rows[-1]), "")) in (
        "total",
        "totals",
        "sum",
    ):
        raise table.error(len(table.rows) - 1, "this is a row of totals, not data; delete it")
    used = [column for column in range(width) if any(row[column] for row in table.rows)]
    if used[0] > 0:  # The table starts further in on its sheet.
        table.rows = [row[used[0] :] for row in table.rows]
    return table


def _delimiter(lines: list[str]) -> str | None:
    """The first of the usual delimiters that most lines have; None for runs of blanks."""
    sample = [re.sub(r'"[^"]*"', "", line[:10_000]).strip(" ") for line in lines[:25] + lines[-25:]]
    # A bar within a cell, as in 0|1, marks the phase of a call.
    bars_divide = any("|" in _PHASED_CALL.sub("", line) for line in sample) or not any(
        re.search("[ ,]", line) for line in sample if "|" in line
    )
    for delimiter in "\t;|," if bars_divide else "\t;,":
        if 2 * sum(delimiter in line for line in sample) > len(sample):
            return delimiter
    return None


def _split(path: FilePath, number: int, line: str, delimiter: str | None) -> list[str]:
    if '"' in line and not line.startswith("#"):
        try:
            text = line.strip() if delimiter is None else line
            cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error as cause:
            raise textfile.error(path, number, f"the row cannot be split ({cause})") from None
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _filled(cells: list[str]) -> int:
    """The width of a row less its empty cells at the end."""
    length = len(cells)
    while length and not cells[length - 1]:
        length -= 1
    return length


def _is_title(cells: list[str], width: int) -> bool:
    filled = _filled(cells)
    if filled == 1:
        return width > 1 and len(cells[0]) > 1 and to_number(cells[0]) is None
    return filled < width - 1 and " " in cells[0] and to_number(cells[filled - 1]) is None


def _is_remark(cells: list[str], width: int, leading: bool) -> bool:
    """An empty row, a comment or a title. A full row that starts with # is a header or data."""
    if not any(cells):
        return True
    if cells[0].startswith("#"):
        full = _filled(cells) == width or (not leading and len(cells) >= width > _filled(cells) > 1)
        return not full or cells[0] == "#" or cells[0].startswith(("# ", "##"))
    return leading and _is_title(cells, width)
