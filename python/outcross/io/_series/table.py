"""A table of haplotypes with counts: a row for each at each time, or a column for each time."""

import re
from typing import NamedTuple

import numpy as np

from outcross._genome.loci import Loci
from outcross._support import checks
from outcross._support.types import Alleles, Floats
from outcross.io import _table
from outcross.io._genotypes import layout
from outcross.io._genotypes.table import COUNT, POOLED_COUNTS, STRINGS, TRAITS
from outcross.io._input import Input
from outcross.io._series import dates, states, timing
from outcross.io._series.states import NOT_OF_DIPLOIDS, States
from outcross.io._series.timing import Timing
from outcross.io._table import Roles, Table

_COUNT = COUNT | {"n", "number", "copies", "abundance"}
_FREQUENCY = re.compile(
    "(allele|haplotype|alt)?(freq|frequency|frequencies|fraction|proportion)|af"
)
_NAME = layout.SAMPLE | STRINGS | {"name"}
_STRING = re.compile(r"[0-9?.*N-]+|[A-Za-z?.*-]+")
_POOLED = (
    "A series needs whole haplotypes, and the number of genomes that were seen with each. Pooled"
    " reads and frequencies do not give those"
)


class Rows(NamedTuple):
    states: States
    counts: Floats
    when: Timing | Table
    """The genomes' times, or else their names, from which those will be found."""


def read(source: Input, roles: Roles, gaps: str | None, digits: str | None) -> Rows:
    table = source.table
    if any(map(POOLED_COUNTS.fullmatch, table.rows[-1])):
        raise source.error(None, f"these are counts of reads, as in a .sync file. {_POOLED}")
    is_bare = table.header is None and all(map(dates.is_time, table.rows[0][:2])) and not roles
    if is_bare and len(table.rows[0]) > 2:
        return _without_header(table, gaps, digits)
    header = table.take_header()
    time, count = timing.time_column(table, roles), table.role(roles, "count", _COUNT)
    about = {time, count, table.role(roles, "replicate", timing.REPLICATE), table.row_numbers()}
    about |= set(table.locate_all(roles.get("ignore", ())))
    rest = [k for k in range(len(header)) if k not in about and any(table.column(k))]
    if count is None and (shares := [k for k in rest if _FREQUENCY.fullmatch(_word(table, k))]):
        raise table.error(None, f"there is a column {header[shares[0]]!r}, but no count. {_POOLED}")
    strings = _column_of_strings(table, roles, rest)
    names = [k for k in rest if _word(table, k) in _NAME and k != strings]
    names = table.locate_all(roles["sample"]) if "sample" in roles else names
    rest = [k for k in rest if k not in (strings, *names)]
    if strings is None:
        unused = [k for k in rest if _holds_notes(table, k)]
        found = _from_columns(table, [k for k in rest if k not in unused], gaps, digits)
    else:
        found = _from_strings(table, table.column(strings), gaps, digits)
        numeric = sum(_table.to_number(table.rows[0][k] or "0") is not None for k in rest)
        if time is None and count is None and numeric > 1:
            return _with_column_for_each_time(table, rest, roles, found)
        unused = rest
    if headers := [header[k] for k in unused if not _FREQUENCY.fullmatch(_word(table, k))]:
        found.warnings.append(
            f"left out the columns {checks.show(headers)}; the option columns can name one as"
            " 'count' or 'replicate', or several under 'ignore'"
        )
    counts = np.ones(len(table.rows)) if count is None else _counts(table, count)
    if time is not None:
        return Rows(found, counts, timing.in_columns(table, time, roles, range(len(counts))))
    if not names:
        raise table.error(
            None,
            "no column has a header such as generation or date; the option columns can name one as"
            " 'time'",
        )
    listed = [[name] for name in table.labels(names[0], "name")]
    return Rows(found, counts, Table(table.path, listed, table.lines, None, unit=table.unit))


def _word(table: Table, column: int) -> str:
    return _table.keyword(table.header[column]) if table.header else ""


def _holds_notes(table: Table, column: int) -> bool:
    """Pairs of letters and fractions are no notes, but calls that must be refused."""
    word, cells = _word(table, column), set(table.column(column)) - {""}
    return (
        word in TRAITS
        or bool(_FREQUENCY.fullmatch(word))
        or all(len(cell) > 2 and re.search(r"[^\W\d]{2}", cell) for cell in cells)
    )


def _without_header(table: Table, gaps: str | None, digits: str | None) -> Rows:
    """A time, a count and the haplotype, as the authors of the method write their files."""
    if len(table.rows[0]) == 3:
        found = _from_strings(table, table.column(2), gaps, digits)
    else:
        found = _from_columns(table, list(range(2, len(table.rows[0]))), gaps, digits)
    counts = _counts(table, 1)
    if not counts.all():
        raise table.error(
            int(np.argmin(counts)),
            "a table without a header must have a time, a count above 0 and then the alleles in"
            " each row. Give it a header, such as generation, count, haplotype",
        )
    notes = found.remarks if len(table.rows[0]) == 3 else found.warnings
    notes.append("there is no header, so column 1 was taken for times and column 2 for counts")
    return Rows(found, counts, timing.in_columns(table, 0, {}, range(len(counts))))


def _with_column_for_each_time(
    table: Table, columns: list[int], roles: Roles, found: States
) -> Rows:
    """Each count above 0 becomes a row."""
    headers = [[(table.header or [])[k]] for k in columns]
    named = Table(
        table.path, headers, [table.header_line or 0] * len(headers), None, unit=table.unit
    )
    if all(dates.is_time(own) for (own,) in headers):
        when = timing.in_columns(named, 0, {}, range(len(headers)))
    else:
        when = timing.from_names(named, None)
    if others := [own for k, (own,) in enumerate(headers) if k not in when.rows]:
        found.warnings.append(f"left out the columns {checks.show(others)}, which name no time")
    counts = np.transpose([_counts(table, columns[k], {"": 0}) for k in when.rows])
    rows, times = np.nonzero(counts)
    replicate = table.role(roles, "replicate", timing.REPLICATE)
    labels = when.replicates and [when.replicates[k] for k in times]
    if replicate is not None:
        labels = np.array(table.labels(replicate, "replicate"))[rows].tolist()
    found.codes, found.lines = found.codes[rows], np.array([table.lines])[:, rows]
    when = Timing(
        np.arange(len(rows)),
        when.times._replace(values=when.times.values[times]),
        labels,
        "times from the header",
    )
    return Rows(found, counts[rows, times], when)


def _counts(table: Table, column: int, special: dict[str, float] | None = None) -> Floats:
    counts = table.numbers(column, "count", special)
    if len(bad := np.flatnonzero((counts < 0) | (counts % 1 != 0) | (counts > 1e12))):
        cell, value = table.rows[bad[0]][column], counts[bad[0]]
        hint = f". {_POOLED}" * bool(0 < value < 1)
        raise table.error(bad[0], f"the count {cell!r} is no whole number from 0 to 10¹²{hint}")
    return counts


def _column_of_strings(table: Table, roles: Roles, columns: list[int]) -> int | None:
    """A column with the header haplotype may hold only names, beside the alleles themselves."""
    if "haplotype" in roles:
        return table.locate(roles["haplotype"])
    headed = [k for k in columns if _word(table, k) in STRINGS]
    if len(columns) == 1 and headed:
        return headed[0]
    first = [_string(cell) for cell in table.rows[0]]
    whole = [k for k in headed if _STRING.fullmatch(first[k]) and len(first[k]) > 1]
    whole = whole or [k for k in columns if re.fullmatch("[ACGT-]{4,}", first[k])]
    return max(whole, key=lambda k: len(first[k]), default=None)


def _string(cell: str) -> str:
    return "".join(cell.strip("'=\"").split())


def _from_strings(table: Table, cells: list[str], gaps: str | None, digits: str | None) -> States:
    strings = list(map(_string, cells))
    for row, string in enumerate(strings):
        if not _STRING.fullmatch(string):
            hint = f". {NOT_OF_DIPLOIDS}" * bool(re.search("[/|]", string))
            raise table.error(row, f"{checks.show(cells[row])} is not a string of alleles{hint}")
        if len(string) != len(strings[0]):
            hint = "; if a spreadsheet dropped leading zeros, save the column as text"
            problem = f"the haplotype has {len(string):,} sites, and the first {len(strings[0]):,}"
            raise table.error(row, problem + hint * string.isdigit())
    return _decoded(table, "".join(strings), gaps, digits)


def _from_columns(table: Table, columns: list[int], gaps: str | None, digits: str | None) -> States:
    if not columns:
        raise table.error(None, "there is no column of haplotypes, and none for each locus")
    letters = {cell: _letter(cell) for cell in {row[k] for row in table.rows for k in columns}}
    if "-1" in letters and "0" not in letters.values():
        letters["-1"] = "0"
    for number, row in enumerate(table.rows if "" in letters.values() else ()):
        for column in (k for k in columns if not letters[row[k]]):
            hint = "The option columns can 'ignore' a column"
            if 0 < (_table.to_number(row[column]) or 0) < 1:
                hint = _POOLED
            elif re.fullmatch(r"\w[/|]\w|[ACGT]{2}", row[column]):
                hint = NOT_OF_DIPLOIDS
            problem = f"{checks.show(row[column])} in column {column + 1} is no allele"
            raise table.error(number, f"{problem}. {hint}")
    text = "".join(letters[row[k]] for row in table.rows for k in columns)
    found = _decoded(table, text, gaps, digits)
    found.is_sequence = False
    if (names := table.header_names(columns, "locus")) is not None:
        found.loci = Loci(names)
        if digits is None and (beyond := re.search("[3-9]", text)):
            found.warnings.append(
                f"the {beyond[0]} in the column {names[beyond.start() % len(names)]!r} was read as"
                " an allele; the option columns can name it as 'count' or 'ignore'"
            )
    return found


def _letter(cell: str) -> str:
    """A cell's allele as one character, or "" if it is none."""
    if cell != "-" and cell.upper() in _table.MISSING:
        return "?"
    number = _table.to_number(cell)
    text = cell if number is None else f"{number:g}"
    return text if re.fullmatch("[0-9A-Za-z-]", text) else ""


def _decoded(table: Table, text: str, gaps: str | None, digits: str | None) -> States:
    used = set(text) - set("?.*-")
    if not used - set("0123456789N") and used - {"N"}:
        return _of_digits(table, _letters(text, table), gaps, digits)
    if digits is not None:
        raise table.error(0, "the option digits is for alleles that are written as digits")
    if any(map(str.isdigit, used)):
        raise table.error(0, "some alleles are digits, and others letters")
    if {own.upper() for own in used} == set("ABH"):
        raise table.error(0, f"A, B and H are the genotypes of a diploid cross. {NOT_OF_DIPLOIDS}")
    bases = text.upper().replace("U", "T")
    if sum(map(bases.count, "ACGTN?.*-")) >= 0.9 * len(bases) and not used <= set("AaBb"):
        return states.of_letters(_letters(bases, table), b"ACGT", table.lines, gaps)
    # Amino acids, or labels such as a and A
    alphabet = "".join(used - {"X"}).encode()
    if len(alphabet) <= 2:  # Beside two labels, a dash is a missing call.
        gaps = gaps or "missing"
    return states.of_letters(_letters(text, table), alphabet, table.lines, gaps)


def _letters(text: str, table: Table) -> Alleles:
    return np.frombuffer(text.encode(), np.uint8).reshape(len(table.rows), -1)


def _of_digits(table: Table, letters: Alleles, gaps: str | None, digits: str | None) -> States:
    found = states.of_letters(letters, b"0123456789", table.lines, gaps)
    highest = int(found.codes.max()) - ord("0")
    if digits is None:
        found.warnings += [
            "a 2 was read as a third allele. If it counts the copies in a diploid, these data"
            " cannot be fitted; to confirm it, give digits='012'"
        ] * (highest == 2)
        return found
    if highest >= len(digits):
        row = int(np.argmax(found.codes.max(axis=1)))
        raise table.error(row, f"there is a {highest}, but digits has only {len(digits)} letters")
    spelled = np.zeros(256, np.uint8)
    spelled[ord("0") :][: len(digits)] = list(digits.encode())
    spelled[spelled == ord("-")] *= gaps != "missing"
    found.codes = spelled[found.codes]
    return found
