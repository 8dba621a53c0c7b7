"""Lists of effects: in each row some loci and a value."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross._genome.haplotypes import Haplotypes, transposed_hint
from outcross._model.landscape import Landscape
from outcross._support import checks
from outcross.io import _table
from outcross.io._input import Given, Input

_VALUE = frozenset(["value", "effect", "coupling", "coefficient"])
_ABOUT = re.compile(
    r"(chr|chrom|chromosome|pos|position|bp|mb|cm|gene|ref|alt)[0-9ab]?"
    r"|s[de]|stderr|err(or)?|p|pval(ue)?|lod|freq(uency)?|maf|order|count|notes?|comments?"
)
"""Headers of columns that may hold small whole numbers, but no loci."""


def read_effects(
    path: Given,
    *,
    loci: Haplotypes | int,
    columns: Mapping[str, Any] | None = None,
    sheet: str | None = None,
) -> Landscape:
    """Read a list of terms from a file or a DataFrame: in each row one or more loci, and a value.

    One locus gives f_i, two give f_ij, and more give a term of higher order. Loci stand in columns
    of their own, which may be empty, or in one cell with spaces between.

    Args:
        loci: Haplotypes whose locus names the file uses; or L, and the file counts loci from 0.
        columns: Headers by their role: "loci", a list, and "value". By default row numbers and
            columns such as chr, pos and se are left out.
        sheet: Which sheet of an Excel workbook.
    """
    named = loci.loci if isinstance(loci, Haplotypes) else None
    length = checks.integer(
        "loci", loci.num_loci if isinstance(loci, Haplotypes) else loci, 1, checks.MAX_LOCI
    )
    index = {name: k for k, name in enumerate(named.names if named else ())}
    roles, source = _table.checked_roles(columns, ("loci", "value")), Input(path, sheet)
    table = source.table
    if all(_table.to_number(cell) is None and cell not in index for cell in table.rows[0]):
        table.take_header()
    header = table.header or [""] * len(table.rows[0])
    usable = [k for k, cell in enumerate(header) if not _ABOUT.fullmatch(_table.keyword(cell))]
    value_column = table.role(roles, "value", _VALUE)
    value_column = (usable or [len(header) - 1])[-1] if value_column is None else value_column
    values = table.numbers(value_column, "value")
    wanted = [k for k in usable if k != value_column] or [
        k for k in range(len(header)) if k != value_column
    ]
    if "loci" in roles:
        wanted = table.locate_all(roles["loci"])
    elif len(wanted) > 1 and wanted[0] == table.row_numbers():
        del wanted[0]

    def locus(row: int, word: str) -> int:
        if word in index:
            return index[word]
        if not index and re.fullmatch(r"[0-9]{1,9}(\.0)?", word) and float(word) < length:
            return int(float(word))
        hint = (
            "the haplotypes have no such locus" if index else f"loci count from 0 to {length - 1}"
        )
        turned = transposed_hint(loci, {word}) if isinstance(loci, Haplotypes) else ""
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
