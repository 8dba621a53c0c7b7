"""Excel workbooks and DataFrames, as tables of text."""

import contextlib
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from outcross._support import checks, documents, errors, machine, textfile
from outcross._support.errors import DataWarning, FileFormatError
from outcross._support.types import FilePath
from outcross.io import _table
from outcross.io._table import Table


def is_workbook(path: FilePath) -> bool:
    with contextlib.suppress(*documents.DAMAGE, OSError), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()
    return False


def from_workbook(path: FilePath, sheet: str | None) -> Table:
    with zipfile.ZipFile(path) as archive:
        machine.require_memory(
            8 * sum(item.file_size for item in archive.infolist()), f"reading {path}"
        )
    try:
        sheets = _filled_sheets(path, sheet)
    except (MemoryError, FileFormatError):
        raise
    except Exception as cause:  # Whatever its XML parser raises
        raise textfile.error(path, None, f"the Excel workbook is damaged ({cause})") from None
    name = sheet or next(iter(sheets), "")
    if name not in sheets:
        hint = checks.suggest(name, sheets) if sheets else "all are empty"
        raise textfile.error(path, None, f"there is no sheet {name!r} with data; {hint}")
    if sheet is None and len(sheets) > 1:
        message = f"read the first of the sheets {', '.join(sheets)}; choose with the option sheet"
        errors.warn(f"{path}: {message}", DataWarning)
    rows = sheets[name]
    width = max(len(cells) for _, cells in rows)
    machine.require_memory(16 * width * len(rows), f"reading {path}")
    return _table.from_rows(path, [(k, row + [""] * (width - len(row))) for k, row in rows], None)


def _filled_sheets(path: FilePath, wanted: str | None) -> dict[str, list[tuple[int, list[str]]]]:
    """The rows of the sheet wanted, and one row of each other sheet that has any."""
    import openpyxl

    sheets: dict[str, list[tuple[int, list[str]]]] = {}
    with Path(path).open("rb") as file, warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            whole = sheet.title == wanted if wanted else not sheets
            sheet.reset_dimensions()
            for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
                if any(cells := ["" if cell is None else _text(cell) for cell in row]):
                    sheets.setdefault(sheet.title, []).append((number, cells))
                    if not whole:
                        break
            if whole:
                _require_computed_formulas(path, sheet)
    return sheets


def _require_computed_formulas(path: FilePath, values: Any) -> None:
    """A program that writes a formula into a sheet does not compute it; a spreadsheet does.

    Such a cell has no value or, from some libraries, the value 0 and a request to compute the whole
    workbook when it is opened.
    """
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
        if not any(re.search(rb"<(\w+:)?f[ >/]", archive.read(name)) for name in parts):
            return
        pending = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    with Path(path).open("rb") as file:
        formulas = openpyxl.load_workbook(file, read_only=True)[values.title]
        formulas.reset_dimensions()
        stored = [
            (formula, cell)
            for rows in zip(formulas.iter_rows(), values.iter_rows(), strict=True)
            for formula, cell in zip(*rows, strict=True)
            if formula.data_type == "f"
        ]
    placeholders = pending and all(cell.value == 0 for _, cell in stored)
    for formula, cell in stored:
        if placeholders or (cell.value is None and cell.data_type == "n"):
            raise textfile.error(
                path,
                formula.row,
                f"cell {formula.coordinate} is a formula without a stored value. Open the workbook"
                " in a spreadsheet program and save it, which computes its formulas",
            )


def from_frame(frame: Any, label: FilePath) -> Table:
    """The index is the first column, unless it only counts the rows."""
    if not frame.size:
        raise textfile.error(label, None, "there is no data")
    machine.require_memory(24 * frame.size, f"reading {label}")
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        names = [name or "" for name in frame.index.names]
        frame = frame.rename_axis(names).reset_index(allow_duplicates=True)
    values = frame.to_numpy(dtype=object, copy=True, na_value=np.nan)
    known: dict[tuple[type, Any], str] = {}  # One string for each value keeps the table small.
    try:
        rows = [
            [
                known.get(key) or known.setdefault(key, _text(key[1]))
                for key in zip(map(type, row), row, strict=True)
            ]
            for row in values.tolist()
        ]
    except TypeError:
        raise textfile.error(label, None, "its cells must be numbers or text") from None
    table = Table(label, rows, list(range(len(rows))), None, unit="row")
    table.header = [_text(name) for name in frame.columns]
    return table


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "NA" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    return str(value).strip()
