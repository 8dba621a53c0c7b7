"""The genotypes of a measured landscape, however they are written, as strings of 0 and 1."""

import itertools
import re
from collections import Counter

from outcross._model.terms.term import MAX_TABLE_LOCI
from outcross._support import checks, errors
from outcross._support.errors import DataWarning
from outcross.io import _table
from outcross.io._table import Table

_STRINGS = (
    "binary",
    "genotype",
    "genotypes",
    "sequence",
    "sequences",
    "haplotype",
    "seq",
    "variant",
    "variants",
)
_LISTS = ("mutations", "mutation", "mutant", "mutants", "substitutions", "aasubstitutions")
_WILD = (
    frozenset(["WT", "WILDTYPE", "WILD-TYPE", "WILD TYPE", "ANCESTOR", "ANC", "0"]) | _table.MISSING
)
_MUTATION = re.compile(r"[A-Za-z*]{0,3}([0-9]+)[A-Za-z*]{1,3}")
_ABOUT = re.compile(
    r"(fit(ness)?|phenotype)?(s[de]m?|std(dev|err|eviations?)?|err(or)?s?|var(iance)?|ci.*|low(er)?|high|upper)"
    r"|n|(n|num)mutations|(n|num)?(replicates?|reps?|reads|counts?)|hd|hammingdistance|notes?|comments?"
)
"""Headers of columns that describe a measurement."""


def find(
    table: Table, taken: set[int | None], roles: _table.Roles, wild_type: str | None
) -> list[str]:
    header = table.header or [""] * len(table.rows[0])
    others = [
        k
        for k, cell in enumerate(header)
        if k not in taken and not _ABOUT.fullmatch(_table.keyword(cell))
    ]
    words = {_table.keyword(header[k]): k for k in others}
    lists = next((words[word] for word in _LISTS if word in words), None)
    strings = next((words[word] for word in _STRINGS if word in words), None)
    if "genotype" in roles:
        others = table.locate_all(roles["genotype"])
        strings, lists = (others[0], None) if len(others) == 1 else (None, None)
    elif not others:
        raise table.error(
            None, "there is no column of genotypes; name it with columns={'genotype': ...}"
        )
    elif strings is None and lists is None:
        long = [
            cell
            for cell in table.column(others[0])
            if len(cell) > 1 and not re.match(r"[-+]|[01][.,e]", cell)
        ]
        strings = others[0] if 2 * len(long) > len(table.rows) else None
    if strings is not None and _is_list(table.column(strings)):
        strings, lists = None, strings
    loci = [k for k in others if k not in (strings, lists)]
    if strings is not None:
        genotypes = _from_strings(table, strings, lists, loci, wild_type)
    else:
        genotypes = (
            _from_columns(table, loci, wild_type) if lists is None else _from_lists(table, lists)
        )
    if not 0 < len(genotypes[0]) <= MAX_TABLE_LOCI:
        raise table.error(0, f"{len(genotypes[0])} loci; the limit is {MAX_TABLE_LOCI}")
    return genotypes


def _mutations(cell: str) -> list[str]:
    return (
        []
        if cell.upper() in _WILD
        else [part for part in re.split(r"[\s,;:/+|]+|[-_](?=[A-Za-z]\d)", cell) if part]
    )


def _is_list(cells: list[str]) -> bool:
    parts = [part for cell in cells for part in _mutations(cell)]
    return bool(parts) and (all(map(_MUTATION.fullmatch, parts)) or len(parts) > len(cells))


def _from_lists(table: Table, column: int) -> list[str]:
    """Loci are in the order of their positions or, without any, of their first mention."""
    rows = [_mutations(cell) for cell in table.column(column)]
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len(names) > MAX_TABLE_LOCI:
        raise table.error(0, f"{len(names)} mutations; the limit is {MAX_TABLE_LOCI}")
    sites = {name: int(found[1][:15]) for name in names if (found := _MUTATION.fullmatch(name))}
    if len(sites) == len(names):
        names.sort(key=sites.__getitem__)
        for first, second in itertools.pairwise(names):
            if sites[first] == sites[second] and not any(
                {first, second} <= set(row) for row in rows
            ):
                row = next(k for k, row in enumerate(rows) if second in row)
                raise table.error(
                    row,
                    f"{first} and {second} make three alleles at one site, and outcross has two",
                )
    return ["".join("01"[name in row] for name in names) for row in rows]


def _digit(cell: str) -> str:
    value = _table.to_number(cell)
    return cell if value is None else f"{value + 0:g}"


def _from_columns(table: Table, columns: list[int], wild_type: str | None) -> list[str]:
    cells = {k: [_digit(cell) for cell in table.column(k)] for k in columns}
    if all(len(cell) == 1 and cell.isalpha() for column in cells.values() for cell in column):
        return _from_letters(
            table, ["".join(row) for row in zip(*cells.values(), strict=True)], wild_type
        )
    found = Counter(cell for column in cells.values() for cell in column)
    zero = max(("0", "-1", "-"), key=found.__getitem__)
    codes = {zero: "0", "+" if zero == "-" else "1": "1"}
    other = [
        k for k, column in cells.items() if 2 * sum(cell in codes for cell in column) < len(column)
    ]
    if table.header and other and len(other) < len(cells):
        errors.warn(
            f"{table.path}: left out the column(s)"
            f" {checks.show([table.header[k] for k in other])}, which"
            " hold no alleles; to choose, give columns={'genotype': [...]}",
            DataWarning,
        )
        cells = {k: column for k, column in cells.items() if k not in other}
    for k, column in cells.items():
        for row, cell in enumerate(column):
            if cell not in codes:
                raise table.error(
                    row,
                    f"unknown code {checks.show(cell)} in column {k + 1}; alleles are"
                    f" {' and '.join(codes)}",
                )
    return ["".join(map(codes.__getitem__, row)) for row in zip(*cells.values(), strict=True)]


def _from_strings(
    table: Table, column: int, lists: int | None, others: list[int], wild_type: str | None
) -> list[str]:
    written = [cell.strip("'=\"") for cell in table.column(column)]
    if not any(character in "01" for character in written[0]):
        if wild_type is None and lists is not None:
            wild_type = next(
                (
                    own
                    for own, cell in zip(written, table.column(lists), strict=True)
                    if not _mutations(cell)
                ),
                None,
            )
        return _from_letters(table, written, wild_type)
    for row, cell in enumerate(written):
        if not cell or cell.strip("01"):
            raise table.error(row, f"unknown code {checks.show(cell)}; alleles are 0 and 1")
    # Columns for each locus, or a list of mutations, restore zeros that a spreadsheet has dropped.
    columns = [
        cells
        for k in others
        if set(cells := [_digit(cell) for cell in table.column(k)]) <= {"0", "1"}
    ]
    length = max(map(len, written))
    if len(columns) >= length:
        by_locus = ["".join(row) for row in zip(*columns, strict=True)]
        for row, (string, joined) in enumerate(zip(written, by_locus, strict=True)):
            if string.zfill(len(joined)) != joined:
                raise table.error(row, f"the genotype is {string}, but its columns give {joined}")
        return by_locus
    if lists is not None:
        listed = [_mutations(cell) for cell in table.column(lists)]
        if [string.count("1") for string in written] == list(map(len, listed)):
            written = [string.zfill(length) for string in written]
    _require_one_length(
        table, written, ". If a spreadsheet dropped leading zeros, save the column as text"
    )
    return written


def _require_one_length(table: Table, written: list[str], hint: str = "") -> None:
    length = Counter(map(len, written)).most_common(1)[0][0]
    for row, string in enumerate(written):
        if len(string) != length:
            raise table.error(
                row,
                f"the genotype {checks.show(string)} has {len(string)} loci, and others"
                f" {length}{hint}",
            )


def _from_letters(table: Table, written: list[str], wild_type: str | None) -> list[str]:
    """The sites with two letters are the loci, and the wild type's letter is allele 0."""
    _require_one_length(table, written)
    sites = [
        (site, list(found))
        for site, column in enumerate(zip(*written, strict=True))
        if len(found := dict.fromkeys(column)) > 1
    ]
    for site, letters in sites:
        if len(letters) > 2:
            row = next(k for k, string in enumerate(written) if string[site] == letters[2])
            raise table.error(
                row, f"site {site + 1} has the alleles {', '.join(letters)}, and outcross has two"
            )
    if wild_type is None:
        wild_type = written[0]
        message = (
            f"took the first genotype, {checks.show(wild_type)}, as all zeros; choose with the"
            " option wild_type"
        )
        errors.warn(f"{table.path}: {message}", DataWarning)
    if len(wild_type) != len(written[0]) or any(
        wild_type[site] not in letters for site, letters in sites
    ):
        raise table.error(
            0, f"the wild type {checks.show(wild_type)} is not made of these genotypes' letters"
        )
    return [
        "".join("01"[string[site] != wild_type[site]] for site, _ in sites) for string in written
    ]
