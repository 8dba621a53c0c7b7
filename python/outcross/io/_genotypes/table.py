"""Genotypes in a table, with loci in rows or in columns."""

import re
from collections import Counter

import numpy as np

from outcross._genome import allele_pairs
from outcross._genome.loci import Loci
from outcross._support import checks
from outcross.io import _table
from outcross.io._calls import MISSING, NO_PAIRS, Calls, Request
from outcross.io._genotypes import allele_numbers, coding, layout
from outcross.io._input import Input
from outcross.io._table import Table

NAME = ""
OPTIONS: tuple[str, ...] = ("alleles", "layout", "columns", "missing_codes")
SELECTS = False

_ROLES = ("locus", "sample", "chromosome", "position", "count", "genotypes", "ignore")
COUNT = frozenset(["count", "counts"])
STRINGS = frozenset(["genotype", "genotypes", "haplotype", "haplotypes", "sequence", "sequences"])
TRAITS = frozenset(
    [
        "sex",
        "gender",
        "phenotype",
        "pheno",
        "pgm",
        "population",
        "group",
        "family",
        "status",
        "replicate",
        "batch",
        "generation",
    ]
)
"""Headers of columns that are no loci, though they may hold only 0 and 1."""
POOLED_COUNTS = re.compile(r"(?:[0-9]+|\.)(?::(?:[0-9]+|\.)){5}")


def recognises(source: Input) -> bool:
    return True


def read(source: Input, request: Request) -> Calls:
    table = source.table
    roles = _table.checked_roles(request.columns, _ROLES)
    if any(map(POOLED_COUNTS.fullmatch, table.rows[-1])):
        raise source.error(
            None,
            "these are counts of reads from pooled samples, as in a .sync file, and hold no"
            " individual genotypes. oc.io.read_sync gives their frequencies, which can be founders",
        )
    if (calls := _strings(table, roles)) is not None:
        if request.pairs:
            raise source.error(None, f"a string of 0 and 1 is one haplotype. {NO_PAIRS}")
        return calls
    form = layout.find(table, request)
    calls = Calls(np.zeros((0, 0), np.uint8), None, None, "")
    taken, listed = (_about_loci if form.loci_in_rows else _about_samples)(
        table, form.name, roles, calls
    )
    columns = _genotype_columns(table, request, {*taken, form.numbers}, calls)
    if form.loci_in_rows:
        calls.names = table.header_names(columns, "sample")
    elif (names := table.header_names(columns, "locus")) is not None:
        calls.loci = Loci(names)
    _decode(source, request, columns, form.loci_in_rows, listed, calls)
    doubted = (
        request.layout is None
        and not roles.keys() & {"locus", "sample"}
        and not (calls.loci and calls.loci.chromosomes)
    )
    own, other = ("loci_in_rows", "loci_in_columns")[:: 1 if form.loci_in_rows else -1]
    if doubted and (sign := layout.sign_of_transposition(table, form, calls)):
        calls.warnings.append(
            f"read with layout={own!r}, but {sign}. If samples and loci are the other way round,"
            f" give layout={other!r}"
        )
    calls.coding = f"{own.replace('_', ' ')}; {calls.coding}"
    return calls


def _strings(table: Table, roles: _table.Roles) -> Calls | None:
    """A genotype such as 00101 in each row, perhaps beside a name and a count."""
    width = len(table.rows[0])
    words = [_table.keyword(cell) for cell in table.header or table.rows[0]]
    column = next((k for k, word in enumerate(words) if word in STRINGS), 0 if width == 1 else None)
    if column is None or width > 3:
        return None
    headed = table.header is None and words[column] in STRINGS
    strings = [cell.strip("'=\"") for cell in table.column(column)[headed:]]
    others = [k for k in range(width) if k != column and words[k] not in COUNT]
    if not strings or any(not cell or cell.strip("01") for cell in strings) or len(others) > 1:
        return None
    if others and (words[others[0]] not in layout.SAMPLE or max(map(len, strings)) == 1):
        return None
    if headed:
        table.take_header()
    for row, string in enumerate(strings):
        if len(string) != len(strings[0]):
            hint = "; if a spreadsheet dropped leading zeros, save the column as text"
            raise table.error(
                row, f"the row has {len(string)} loci, the first {len(strings[0])}{hint}"
            )
    codes = np.frombuffer("".join(strings).encode(), np.uint8).reshape(len(strings), -1) - np.uint8(
        ord("0")
    )
    calls = Calls(codes.T, None, None, "a string of 0 and 1 in each row")
    _about_samples(table, others[0] if others else None, roles, calls)
    return calls


def _about_loci(
    table: Table, name: int | None, roles: _table.Roles, calls: Calls
) -> tuple[set[int | None], list[tuple[str, str]] | None]:
    """Note what the columns say of the loci. Return those columns, and any REF and ALT."""
    name = table.find(_table.LOCUS) if name is None else name
    chromosome = table.role(roles, "chromosome", _table.CHROMOSOME)
    positions = table.find_all(_table.POSITION)
    position = (
        table.locate(roles["position"]) if "position" in roles else next(iter(positions), None)
    )
    if table.header and (spare := [table.header[k] for k in positions if k != position]):
        calls.remarks.append(
            f"positions are from {table.header[position or 0]!r}, not {spare[0]!r}"
        )
    if (name, chromosome, position) != (None, None, None):
        calls.loci = Loci(
            map(str, range(len(table.rows))) if name is None else table.names(name, "locus"),
            chromosomes=None if chromosome is None else table.labels(chromosome, "chromosome"),
            positions=None if position is None else table.numbers(position, "position"),
        )
    calls.lines = np.array(table.lines)[:, None]
    taken = {name, chromosome, position, *positions}
    reference, alternative = table.find(_table.REFERENCE), table.find(_table.ALTERNATIVE)
    if reference is None or alternative is None:  # One alone may be a strain of that name.
        return taken, None
    both = (map(_as_allele, table.column(own)) for own in (reference, alternative))
    return taken | {reference, alternative}, list(zip(*both, strict=True))


def _as_allele(cell: str) -> str:
    absent = cell.upper() in _table.MISSING and cell != allele_pairs.GAP
    return allele_pairs.UNKNOWN if absent else _table.to_name(cell)


def _about_samples(
    table: Table, name: int | None, roles: _table.Roles, calls: Calls
) -> tuple[set[int | None], None]:
    count = table.role(roles, "count", COUNT)
    calls.lines = np.array([table.lines])
    if name is not None:
        calls.names = table.names(name, "sample")
    if count is not None:
        calls.counts = table.numbers(count, "count")
        if (bad := (calls.counts < 0) | (calls.counts % 1 != 0)).any():
            row = int(np.argmax(bad))
            raise table.error(row, f"the count {table.rows[row][count]!r} is not a whole number")
    return {name, count}, None


def _genotype_columns(
    table: Table, request: Request, taken: set[int | None], calls: Calls
) -> list[int]:
    roles = request.columns or {}
    if "genotypes" in roles:
        return table.locate_all(roles["genotypes"])
    taken |= set(table.locate_all(roles.get("ignore", ())))
    columns = [column for column in range(len(table.rows[0])) if column not in taken]
    if table.header and columns:
        sample = Counter(
            row[column] for row in table.rows[:50] for column in columns[:: 1 + len(columns) // 200]
        )
        symbols = coding.Symbols(request, sample)
        other = [column for column in columns if not _holds_calls(table, column, symbols)]
        if other and len(other) < len(columns):
            headers = checks.show([table.header[column] for column in other])
            calls.warnings.append(
                f"left out {len(other)} column(s) that hold no genotypes, {headers}; to"
                " choose, give the option columns, with 'ignore' or 'genotypes'"
            )
            columns = sorted(set(columns) - set(other))
    if not columns:
        raise table.error(0, "there is no column of genotypes")
    return columns


def _holds_calls(table: Table, column: int, symbols: coding.Symbols) -> bool:
    """True if any cell is a call. Odd cells beside it are then faults, and no sign of a trait."""
    if table.header and _table.keyword(table.header[column]) in TRAITS:
        return False
    cells = (row[column] for row in table.rows)
    written = missing = 0
    for cell in filter(None, cells):
        meaning = symbols.meaning(cell)
        if meaning != MISSING and (
            meaning is not None or re.fullmatch("[ACGT]/?[ACGT]|[0-2A-Z]", coding.token(cell))
        ):
            return True
        missing += meaning == MISSING
        written += meaning is None
    return missing > 0 and not written


def _decode(
    source: Input,
    request: Request,
    columns: list[int],
    in_rows: bool,
    listed: list[tuple[str, str]] | None,
    calls: Calls,
) -> None:
    table = source.table
    deletions = None if listed is None else np.array(["-" in pair for pair in listed])
    cells = coding.Cells(table, columns)
    symbols = coding.Symbols(request, cells.tally())
    by_locus = cells.matrix() if in_rows else cells.matrix().T
    lettered = symbols.pair[0].isalpha() and request.alleles is None
    if lettered and _case_is_the_allele(cells.spellings, by_locus):
        symbols.pair, symbols.by_case = ["a", "A"], True
        calls.warnings.append(
            "the calls of each locus differ only in letter case, so lower case was taken as"
            " allele 0; to say so, give alleles=('a', 'A')"
        )
    elif symbols.are_nucleotides or (lettered and listed and set(symbols.pair) <= set("ACGT")):
        coding.by_locus(source, request, calls, cells.spellings, by_locus, listed, {"N"}, deletions)
        return
    elif (
        request.alleles is None
        and not request.pairs
        and (
            (numbers := allele_numbers.numbers_in(cells.spellings, by_locus, symbols, calls))
            is not None
        )
    ):
        allele_numbers.decode(source, request, numbers, listed, calls)
        return
    codes = symbols.decode(table, columns, cells)
    calls.codes, calls.coding = codes if in_rows else codes.T, symbols.description
    if set(symbols.pair) <= set("ACGT") and len(symbols.pair) == 2 and not symbols.by_case:
        calls.set_alleles(allele_pairs.from_texts([symbols.pair] * len(calls.codes)))
    elif listed is not None:
        pairs = ((first, rest.partition(",")[0]) for first, rest in listed)
        calls.set_alleles(allele_pairs.from_texts(pairs))


def _case_is_the_allele(spellings: list[str], cells: np.ndarray) -> bool:
    letters = [cell if len(cell) == 1 and cell.isalpha() else "\0" for cell in spellings]
    if len(set(letters)) == len({letter.upper() for letter in letters}):
        return False

    def varies(symbols: list[str]) -> bool:
        values = np.array([ord(symbol[0]) for symbol in symbols], np.int32)[cells]
        return bool(((values > 0) & (values != values.max(axis=1, keepdims=True))).any())

    return varies(letters) and not varies([letter.upper() for letter in letters])
