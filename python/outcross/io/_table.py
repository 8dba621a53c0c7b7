"""Delimited text as people save it, turned into rows of equal width."""

import csv
import dataclasses
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable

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

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def keyword(cell: str) -> str:
    """A header cell, less its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", cell.lower())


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

    def error(self, row: int | None, message: str) -> FileFormatError:
        """About a row, or about the header if `row` is None."""
        return textfile.error(
            self.path, self.header_line if row is None else self.lines[row], message
        )

    def take_header(self) -> list[str]:
        self.header, self.header_line = self.rows.pop(0), self.lines.pop(0)
        if not self.rows:
            raise self.error(None, "there is a header but no data")
        return self.header

    def find(self, keywords: Collection[str]) -> int | None:
        """The column with one of these headers, if there is exactly one."""
        header = self.header or []
        found = [column for column, cell in enumerate(header) if keyword(cell) in keywords]
        if len(found) > 1:
            first, second = header[found[0]], header[found[1]]
            raise self.error(None, f"columns {first!r} and {second!r} mean the same; keep one")
        return found[0] if found else None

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
                raise self.error(row, f"{what} {key!r} is also on line {self.lines[first]}")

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
        return values


def read_table(path: FilePath) -> Table:
    lines = [
        (number, line) for number, line in textfile.lines(path, cost=24) if line.strip(' \t,;"\xa0')
    ]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0][1].strip(" "), re.IGNORECASE)):
        delimiter: str | None = declared[1]
        del lines[0]
    else:
        delimiter = _delimiter([line for _, line in lines if not line.startswith(("#", '"#'))])
    rows = [(number, _split(path, number, line, delimiter)) for number, line in lines]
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
        if not _is_remark(cells, width, leading=not table.rows):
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
    used = [column for column in range(width) if any(row[column] for row in table.rows)]
    if used[0] > 0:  # The table starts further in on its sheet.
        table.rows = [row[used[0] :] for row in table.rows]
    return table


def _delimiter(lines: list[str]) -> str | None:
    """The first of the usual delimiters that most lines have; None for runs of blanks."""
    sample = [re.sub(r'"[^"]*"', "", line[:10_000]).strip(" ") for line in lines[:25] + lines[-25:]]
    for delimiter in "\t;|,":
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
        return _filled(cells) != width or cells[0] == "#" or cells[0].startswith(("# ", "##"))
    return leading and _is_title(cells, width)
