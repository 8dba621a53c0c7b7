"""Measured landscapes: a fitness for each genotype."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from outcross._model import walsh
from outcross._model.landscape import Landscape
from outcross._support import checks, errors
from outcross._support.errors import DataWarning
from outcross._support.types import Floats
from outcross.io import _measured, _table
from outcross.io._input import Given, Input
from outcross.io._measured import genotypes as spelling
from outcross.io._table import Table

_FITNESS = frozenset(["fitness", "logfitness", "relativefitness", "w", "f"])
_PHENOTYPE = frozenset(["phenotype", "phenotypes"])


def read_landscape(
    path: Given,
    scale: Literal["log", "linear"] | None = None,
    *,
    absent: Literal["lethal", "fit"] | None = None,
    column: str | None = None,
    columns: Mapping[str, Any] | None = None,
    wild_type: str | None = None,
    sheet: str | None = None,
) -> Landscape:
    """Read genotypes of up to 24 loci and their fitness: a table, a DataFrame, gpmap or MAGELLAN.

    A genotype is a string such as 00101 or AKT, with locus 0 first; a list of mutations such as
    A5G/K9T; or a column for each locus. Rows that a "replicate" column tells apart are averaged.

    Args:
        scale: "log" for F, or "linear" for e^F, where zero is lethal. It may be left out only if
            a negative value shows that the scale is log.
        absent: What genotypes that are not in the table, or have no value, get: "lethal", or
            "fit" for the least-squares fit of additive and pairwise effects to log fitness
            (additive alone if the data cannot fix the pairs).
        column: The header of the fitness column, if it is not "fitness".
        columns: Headers by their role, one or a list for each: "genotype", and "fitness", whose
            columns are averaged.
        wild_type: The letters that are allele 0.
        sheet: Which sheet of an Excel workbook.
    """
    if scale is not None:
        checks.choice("scale", scale, ("log", "linear"))
    if absent is not None:
        checks.choice("absent", absent, ("lethal", "fit"))
    roles, source = _table.checked_roles(columns, ("genotype", "fitness")), Input(path, sheet)
    table, declared = _measured.table_of(source)
    first = table.rows[0]
    if len(first) < 2:
        raise table.error(0, "expected a genotype and a fitness in each row")
    if all(_table.to_number(cell.lstrip("'")) is None for cell in (first[0], first[-1])):
        table.take_header()
    measured = (
        table.locate_all(roles["fitness"])
        if "fitness" in roles
        else [_fitness_column(table, column)]
    )
    index = 0 if table.header and not table.header[0] and len(first) > 2 else table.row_numbers()
    genotypes = spelling.find(table, {*measured, index}, roles, wild_type or declared)
    replicate = table.find({"replicate", "rep"})
    keys = genotypes if replicate is None else zip(genotypes, table.column(replicate), strict=True)
    table.require_unique(keys, "the genotype")
    num_loci = len(genotypes[0])
    fitness = _log_fitness(
        table, measured, [int(genotype, 2) for genotype in genotypes], num_loci, scale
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
        raise source.error(None, str(cause)) from None


def _fitness_column(table: Table, name: str | None) -> int:
    last = len(table.rows[0]) - 1
    if table.header is None:
        if name is not None:
            raise table.error(0, f"there is no header, so no column {name!r}")
        return last
    for keywords in (
        [{"fitness"}, _FITNESS, _PHENOTYPE] if name is None else [{_table.keyword(name)}]
    ):
        if (found := table.find(keywords)) is not None:
            return found
    measured = [
        k
        for k in range(last + 1)
        if any(
            cell.strip("01'+-") and _table.to_number(cell) is not None for cell in table.column(k)
        )
    ]
    measured = [k for k in measured if k != table.row_numbers()]
    if name is None and measured in ([], [last]):
        return last
    wanted = name or "fitness"
    raise table.error(
        None,
        f"there is no column {wanted!r}; name the fitness with the option column (or"
        f" replicates with columns={{'fitness': [...]}}): {checks.suggest(wanted, table.header)}",
    )


def _log_fitness(
    table: Table, columns: list[int], codes: list[int], num_loci: int, scale: str | None
) -> Floats:
    """For every genotype: the mean of its measurements on their own scale, or NaN."""
    special = dict.fromkeys(_table.MISSING, np.nan) | {"-INF": -np.inf, "-INFINITY": -np.inf}
    values = np.array([table.numbers(column, "fitness", special) for column in columns])
    known = ~np.isnan(values)
    with np.errstate(all="ignore"):
        totals, counts = (
            np.bincount(codes, part.sum(axis=0), 2**num_loci)
            for part in (np.where(known, values, 0), known)
        )
        means = totals / counts
    negative = means < 0
    if scale is None:
        if not negative.any():
            raise table.error(
                None,
                "the fitness could be on either scale; give the option scale: 'log' or 'linear'",
            )
        if (highest := np.nanmax(means)) > max(0.5, -6 * np.nanmin(means)):
            errors.warn(
                f"{table.path}: read as log fitness, because {np.nanmin(means):g} is"
                f" negative; but values up to {highest:g} look linear. Give the option scale:"
                " 'log' or 'linear'",
                DataWarning,
            )
    if scale != "linear":
        return means
    if negative.any():
        row = int(np.argmax(negative[codes]))
        raise table.error(
            row,
            f"the fitness {means[codes[row]]:g} is negative; is the scale 'log'? If not,"
            " lethal is 0",
        )
    with np.errstate(divide="ignore"):
        return np.log(means)
