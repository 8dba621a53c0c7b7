"""Lists of effects: in each row some loci and a value."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.loci import Loci, are_indices, indices_of
from outcross._genome.snapshot import transposed_hint
from outcross._model.landscape import Landscape
from outcross._support import checks, errors
from outcross._support.errors import DataWarning
from outcross.io import _table
from outcross.io._input import Given, Input
from outcross.io._table import Table

_VALUE = frozenset(["value", "effect", "coupling", "coefficient"])
_ABOUT = re.compile(
    r"(chr|chrom|chromosome|pos|position|bp|mb|cm|gene|ref|alt)[0-9ab]?"
    r"|s[de]|stderr|err(or)?|p|pval(ue)?|lod|freq(uency)?|maf|order|count|notes?|comments?"
    r"|remarks?|descriptions?|annotations?"
)
"""Headers of columns that may hold small whole numbers, but no loci."""
_OF_A_FIT = frozenset(["selectioncoefficient", "standarderror", "datashare", "allele0", "allele1"])
"""What the table of `fit_selection` has beside its effects."""
_LOCI = re.compile(f"(first|second|third|other)?({'|'.join(_table.LOCUS)})([0-9]+|[a-k])?|[ijk]")


def read_effects(
    path: Given,
    *,
    loci: Haplotypes | Individuals | int,
    columns: Mapping[str, Any] | None = None,
    sheet: str | None = None,
) -> Landscape:
    """Read a list of terms from a file or a DataFrame: in each row one or more loci, and a value.

    One locus gives f_i, two give f_ij, and more give a term of higher order. Loci stand in columns
    of their own, which may be empty, or in one cell with spaces between.

    Args:
        loci: Genotypes whose locus names the file uses; or L, and the file counts loci from 0.
        columns: Headers by their role: "loci", a list, and "value". By default row numbers,
            notes, and columns such as chr, pos and se are left out.
        sheet: Which sheet of an Excel workbook.
    """
    named = loci.loci if isinstance(loci, Haplotypes | Individuals) else None
    length = checks.integer(
        "loci",
        loci.num_loci if isinstance(loci, Haplotypes | Individuals) else loci,
        1,
        checks.MAX_LOCI,
    )
    roles, source = _table.checked_roles(columns, ("loci", "value")), Input(path, sheet)
    table = source.table
    index = _indices_by_name(table, named)
    takes_numbers = named is None or (are_indices(named) and not index)
    if all(_table.to_number(cell) is None and cell not in index for cell in table.rows[0]):
        table.take_header()
    header = table.header or [""] * len(table.rows[0])
    usable = [k for k, cell in enumerate(header) if not _ABOUT.fullmatch(_table.keyword(cell))]
    value_column = table.role(roles, "value", _VALUE)
    if value_column is not None:
        usable = [k for k in usable if _table.keyword(header[k]) not in _OF_A_FIT]
    else:
        numeric = [k for k in usable if k and not _heads_loci(header[k]) and _has_numbers(table, k)]
        value_column = (numeric or usable or [len(header) - 1])[-1]
    values = table.numbers(value_column, "value")
    wanted = [k for k in usable if k != value_column] or [
        k for k in range(len(header)) if k != value_column
    ]
    if "loci" in roles:
        wanted = table.locate_all(roles["loci"])
    elif len(wanted) > 1 and wanted[0] == table.row_numbers():
        del wanted[0]

    def is_locus(word: str) -> bool:
        return word in index or bool(takes_numbers and re.fullmatch(r"[0-9]{1,9}(\.0)?", word))

    if "loci" not in roles:
        wanted = _without_notes(table, wanted, is_locus)

    def locus(row: int, word: str) -> int:
        if word in index:
            return index[word]
        if is_locus(word) and float(word) < length:
            return int(float(word))
        hint = "the haplotypes have no such locus"
        if takes_numbers:
            hint = f"loci count from 0 to {length - 1}"
        turned = transposed_hint(loci, {word}) if isinstance(loci, Haplotypes | Individuals) else ""
        raise table.error(
            row,
            f"unknown locus {checks.show(word)};"
            f" {hint}{turned or '. The option columns can name those of the loci'}",
        )

    terms = []
    for row, cells in enumerate(table.rows):
        given = [_table.to_name(cells[k]) for k in wanted]
        given = [cell for cell in given if cell in index or cell.upper() not in _table.MISSING]
        words = [word for cell in given for word in ([cell] if cell in index else cell.split())]
        terms.append(tuple(sorted(locus(row, word) for word in words)))
        if not words or len(set(terms[-1])) < len(words):
            raise table.error(row, "a term needs one or more loci, each once")
    table.require_unique(terms, "the term")
    try:
        return Landscape(np.zeros(length), terms=dict(zip(terms, values, strict=True)))
    except ValueError as cause:
        raise source.error(None, str(cause)) from None


def _heads_loci(header: str) -> bool:
    return bool(_LOCI.fullmatch(_table.keyword(header)))


def _has_numbers(table: Table, column: int) -> bool:
    return any(_table.to_number(cell) is not None for cell in table.column(column))


def _without_notes(table: Table, columns: list[int], is_locus: Callable[[str], bool]) -> list[int]:
    """Notes are mostly other words than loci, under a header that does not speak of loci."""
    header = table.header or [f"column {k + 1}" for k in range(len(table.rows[0]))]

    def holds_notes(column: int) -> bool:
        cells = map(_table.to_name, table.column(column))
        filled = [cell for cell in cells if cell.upper() not in _table.MISSING]
        loci = sum(is_locus(cell) or all(map(is_locus, cell.split())) for cell in filled)
        return 2 * loci < len(filled) and not _heads_loci(header[column])

    notes = [k for k in columns if holds_notes(k)]
    if not (kept := [k for k in columns if k not in notes]):
        return columns
    doubts = [f"{header[k]!r} was taken for notes, and left out" for k in notes]
    if any(_heads_loci(header[k]) for k in kept):
        others = [k for k in kept if not _heads_loci(header[k]) and any(table.column(k))]
        doubts += [f"{header[k]!r} was taken for loci" for k in others]
    if doubts:
        advice = "to choose, give columns={'loci': [...]}"
        errors.warn(f"{table.path}: {'; '.join(doubts)}; {advice}", DataWarning)
    return kept


def _indices_by_name(table: Table, loci: Loci | None) -> dict[str, int]:
    """Of the loci that the table names."""
    cells = {_table.to_name(cell) for row in table.rows for cell in row}
    words = list(cells.union(*map(str.split, cells)))
    found = [] if loci is None else indices_of(loci, words).tolist()
    return {word: index for word, index in zip(words, found, strict=False) if index >= 0}
