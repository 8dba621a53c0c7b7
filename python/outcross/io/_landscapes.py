"""Measured landscapes: tables of genotypes, and lists of effects."""

import re
from collections import Counter
from typing import Literal

import numpy as np

from outcross._genome.haplotypes import Haplotypes
from outcross._model import walsh
from outcross._model.landscape import Landscape
from outcross._model.terms.term import MAX_TABLE_LOCI
from outcross._support import checks, textfile
from outcross._support.types import FilePath, Floats
from outcross.io import _table
from outcross.io._table import Table

_FITNESS = frozenset(["fitness", "logfitness", "relativefitness", "w", "f"])
_GENOTYPE = frozenset(["genotype", "genotypes", "sequence", "sequences", "haplotype", "seq"])
_VALUE = frozenset(["value", "effect", "coupling", "coefficient"])


def read_landscape(
    path: FilePath,
    scale: Literal["log", "linear"] | None = None,
    *,
    absent: Literal["lethal", "fit"] | None = None,
    column: str | None = None,
) -> Landscape:
    """Read a table of genotypes and their fitness, for up to 24 loci.

    A genotype is a string such as 00101, with locus 0 first, or a column of 0 and 1 for each locus.

    Args:
        scale: "log" for F, or "linear" for e^F, where zero is lethal. It may be left out only if
            a negative value shows that the scale is log.
        absent: What genotypes that are not in the table, or have no value, get: "lethal", or
            "fit" for the least-squares fit of additive and pairwise effects to log fitness
            (additive alone if the data cannot fix the pairs).
        column: The header of the fitness column, if it is not "fitness".
    """
    if scale is not None:
        checks.choice("scale", scale, ("log", "linear"))
    if absent is not None:
        checks.choice("absent", absent, ("lethal", "fit"))
    table = _table.read_table(path)
    if len(table.rows[0]) < 2:
        raise table.error(0, "expected a genotype and a fitness in each row")
    if not any(
        _table.to_number(cell.lstrip("'")) is not None
        for cell in table.rows[0][:: len(table.rows[0]) - 1]
    ):
        table.take_header()
    fitness_column = _fitness_column(table, column)
    genotypes = _genotypes(table, fitness_column)
    table.require_unique(genotypes, "the genotype")
    num_loci = len(genotypes[0])
    fitness = np.full(2**num_loci, np.nan)
    fitness[[int(genotype, 2) for genotype in genotypes]] = _log_fitness(
        table, fitness_column, scale
    )
    gaps = np.isnan(fitness)
    try:
        if gaps.any() and absent is None:
            raise ValueError(
                f"{np.count_nonzero(gaps):,} of the {len(gaps):,} genotypes are absent, first"
                f" {np.argmax(gaps):0{num_loci}b}. Give the option absent: 'lethal', or 'fit' for"
                " values fitted from the others"
            )
        if gaps.any():
            fitted = walsh.fit(fitness.reshape((2,) * num_loci)) if absent == "fit" else None
            fitness[gaps] = -np.inf if fitted is None else fitted.ravel()[gaps]
        return Landscape.from_table(fitness)
    except ValueError as cause:
        raise textfile.error(path, None, str(cause)) from None


def _fitness_column(table: Table, name: str | None) -> int:
    last = len(table.rows[0]) - 1
    if table.header is None:
        if name is not None:
            raise table.error(0, f"there is no header, so no column {name!r}")
        return last
    for keywords in [{"fitness"}, _FITNESS] if name is None else [{_table.keyword(name)}]:
        if (found := table.find(keywords)) is not None:
            return found
    measured = [k for k in range(last + 1) if any(cell.strip("01'") for cell in table.column(k))]
    if name is None and measured in ([], [last]):
        return last
    wanted = name or "fitness"
    raise table.error(
        None,
        f"there is no column {wanted!r}; name the fitness with the option column:"
        f" {checks.suggest(wanted, table.header)}",
    )


def _genotypes(table: Table, fitness_column: int) -> list[str]:
    others = [k for k in range(len(table.rows[0])) if k != fitness_column]
    if table.header and not table.header[0]:  # Row numbers
        others = others[1:] or others
    strings = table.find(_GENOTYPE)
    if strings is None and 2 * sum(len(cell) > 1 for cell in table.column(others[0])) > len(
        table.rows
    ):
        strings = others[0] if "." not in table.rows[0][others[0]] else None
    cells = {
        k: [cell.removesuffix(".0") for cell in table.column(k)] for k in others if k != strings
    }
    if strings is None:
        for k, column in cells.items():
            _require_binary(table, column, "[01]", f" in column {k + 1}")
        genotypes = ["".join(row) for row in zip(*cells.values(), strict=True)]
    else:
        written = [cell.strip("'=\"") for cell in table.column(strings)]
        _require_binary(table, written, "[01]+", "")
        loci = [column for column in cells.values() if set(column) <= {"0", "1"}]
        genotypes = _reconcile(table, written, ["".join(row) for row in zip(*loci, strict=True)])
    if len(genotypes[0]) > MAX_TABLE_LOCI:
        raise table.error(0, f"{len(genotypes[0])} loci; the limit is {MAX_TABLE_LOCI}")
    return genotypes


def _require_binary(table: Table, cells: list[str], pattern: str, where: str) -> None:
    valid = re.compile(pattern)
    for row, cell in enumerate(cells):
        if not valid.fullmatch(cell):
            raise table.error(row, f"unknown code {checks.show(cell)}{where}; alleles are 0 and 1")


def _reconcile(table: Table, written: list[str], by_locus: list[str]) -> list[str]:
    """Columns for each locus, if there are any, restore zeros that a spreadsheet has dropped."""
    if by_locus and len(by_locus[0]) >= max(map(len, written)):
        for row, (string, columns) in enumerate(zip(written, by_locus, strict=True)):
            if string.zfill(len(columns)) != columns:
                raise table.error(row, f"the genotype is {string}, but its columns give {columns}")
        return by_locus
    length = Counter(map(len, written)).most_common(1)[0][0]
    for row, string in enumerate(written):
        if len(string) != length:
            raise table.error(
                row,
                f"the genotype {string} has {len(string)} loci, and others {length}. If a"
                " spreadsheet dropped leading zeros, save the column as text",
            )
    return written


def _log_fitness(table: Table, column: int, scale: str | None) -> Floats:
    special = dict.fromkeys(_table.MISSING, np.nan) | {"-INF": -np.inf, "-INFINITY": -np.inf}
    values = table.numbers(column, "fitness", special)
    negative = values < 0
    if scale is None and not negative.any():
        message = "the fitness could be on either scale; give the option scale: 'log' or 'linear'"
        raise textfile.error(table.path, None, message)
    if scale != "linear":
        return values
    if negative.any():
        row = int(np.argmax(negative))
        raise table.error(row, f"the fitness {values[row]:g} is negative; is the scale 'log'?")
    with np.errstate(divide="ignore"):
        return np.log(values)


def read_effects(path: FilePath, *, loci: Haplotypes | int) -> Landscape:
    """Read a list of terms: in each row one or more loci, then the value.

    One locus gives f_i, two give f_ij, and more give a term of higher order. Loci stand in columns
    of their own, which may be empty, or in one cell with spaces between.

    Args:
        loci: Haplotypes whose locus names the file uses; or L, and the file counts loci from 0.
    """
    named = loci.loci if isinstance(loci, Haplotypes) else None
    length = loci.num_loci if isinstance(loci, Haplotypes) else loci
    length = checks.integer("loci", length, 1, checks.MAX_LOCI)
    index = {name: k for k, name in enumerate(named.names if named else ())}
    table = _table.read_table(path)
    first = table.rows[0]
    if all(_table.to_number(cell) is None and cell not in index for cell in first):
        table.take_header()
    value_column = table.find(_VALUE)
    value_column = len(first) - 1 if value_column is None else value_column
    values = table.numbers(value_column, "value")

    def locus(row: int, word: str) -> int:
        if word in index:
            return index[word]
        if not index and re.fullmatch(r"[0-9]{1,9}(\.0)?", word) and float(word) < length:
            return int(float(word))
        hint = (
            "the haplotypes have no such locus" if index else f"loci count from 0 to {length - 1}"
        )
        raise table.error(row, f"unknown locus {checks.show(word)}; {hint}")

    terms = []
    for row, cells in enumerate(table.rows):
        given = [_table.to_name(cell) for k, cell in enumerate(cells) if k != value_column]
        given = [cell for cell in given if cell in index or cell.upper() not in _table.MISSING]
        words = [word for cell in given for word in ([cell] if cell in index else cell.split())]
        terms.append(tuple(sorted(locus(row, word) for word in words)))
        if not words or len(set(terms[-1])) < len(words):
            raise table.error(row, "a term needs one or more loci, each once")
    table.require_unique(terms, "the term")
    try:
        return Landscape(np.zeros(length), terms=dict(zip(terms, values, strict=True)))
    except ValueError as cause:
        raise textfile.error(path, None, str(cause)) from None
