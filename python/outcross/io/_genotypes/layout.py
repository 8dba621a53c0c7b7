"""Which parts of a table are names, and whether its rows are loci or samples."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross._genome.loci import parts_of
from outcross._support.types import Alleles
from outcross.io import _table
from outcross.io._calls import MISSING, Calls, Request
from outcross.io._genotypes import coding
from outcross.io._table import Table

SAMPLE = frozenset(
    ["id", "ind", "individual", "sample", "sampleid", "strain", "line", "haplotype", "clone"]
) | {"isolate", "segregant", "genotype"}
_ABOUT_LOCI = _table.LOCUS | _table.CHROMOSOME | _table.POSITION
_MARKER_NAME = re.compile(
    r"(rs|snp|ss|ax|marker|mrk|mk|locus|loc|site|var|variant|chr\w{1,2}?)[\W_]?[0-9].*"
    r"|\w+:[0-9]+.*|s[0-9]{1,2}_[0-9]{3,}|d[0-9x]+mit[0-9]+|(unc|jax)[0-9]{4,}",
    re.IGNORECASE,
)
_SAMPLE_NAME = re.compile(
    r"(sample|ind|indiv|individual|strain|line|isolate|clone|founder|parent|hap|haplotype|ril)"
    r"[\W_]?[0-9]+",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    loci_in_rows: bool
    name: int | None
    """The column of names."""
    numbers: int | None
    """A column that only numbers the rows."""


def find(table: Table, request: Request) -> Layout:
    """This also takes the header, if there is one."""
    calls = Counter(row[-1] for row in table.rows[1:] or table.rows)
    calls.update(table.rows[-1][1:])
    symbols = coding.Symbols(request, calls)
    first, roles = table.header or table.rows[0], request.columns or {}
    words = [_table.keyword(cell) for cell in first]
    # The first header decides, unless it is an ordinary name and a later one says what rows are.
    decisive = [word for word in words[1:] if word in _table.LOCUS | SAMPLE]
    corner = words[0] if words[0] in _ABOUT_LOCI | SAMPLE or not decisive else decisive[0]
    labelled = corner in _ABOUT_LOCI | SAMPLE
    if request.pairs and table.header is None and first == ["0", "1", "2"] and not roles:
        raise table.error(
            0, "this row could be dosages, or the header that pandas writes; name the columns"
        )
    if (
        labelled
        or roles
        or _are_names(first[1:] or first, symbols)
        or _counts_up(first[not first[0] :], 3)
    ):
        table.take_header()
    name, index = None, table.row_numbers()
    if named := roles.keys() & {"locus", "sample"}:
        name, corner, labelled = table.locate(roles[min(named)]), min(named), True
    elif labelled:
        name = words.index(corner) if corner in _table.LOCUS | SAMPLE else None
    elif index is not None and len(first) > 1 and _are_names(table.column(1), symbols):
        name = 1
    elif (table.header and not first[0]) or _are_names(table.column(0), symbols):
        name = 0
    if request.layout is not None:
        return Layout(request.layout == "loci_in_rows", name, index)
    if roles.keys() & {"chromosome", "position"}:
        return Layout(True, name, index)
    if table.header and name not in (None, index) and not labelled and not table.from_frame:
        raise table.error(
            None,
            "cannot tell whether the rows are loci or samples. Head the first column 'marker'"
            " or 'sample', or give the option layout: 'loci_in_rows' or 'loci_in_columns'",
        )
    placed = bool(set(words) & _table.CHROMOSOME and set(words) & _table.POSITION)
    return Layout(corner in _ABOUT_LOCI or placed, name, index)


def _counts_up(cells: list[str], fewest: int) -> bool:
    """Whether a row is 0, 1, 2, … or 1, 2, 3, …, as the default headers of pandas and R are."""
    return len(cells) >= fewest and _table.counts_up(cells)


def _are_names(cells: list[str], symbols: coding.Symbols) -> bool:
    """Whether most cells of a row or column are something other than calls."""
    cells = [cell for cell in cells[:200] if coding.token(cell)]
    lettered = symbols.pair[0].isalpha()

    def is_call(cell: str) -> bool:
        token = coding.token(cell)
        if symbols.meaning(cell) is not None:
            return True
        if lettered:
            return (len(token) == 1 and token.isalpha()) or bool(
                re.fullmatch("[ACGT]/?[ACGT]", token)
            )
        return token in ("0", "1", "-1") or (token == "2" and symbols.reads_pairs)

    if lettered and len(set(map(coding.token, cells))) == len(cells) > 3:  # Named A, B, C, D, …
        return True
    return 2 * sum(map(is_call, cells)) < len(cells)


def sign_of_transposition(table: Table, form: Layout, calls: Calls) -> str | None:
    """Why the samples may really be the loci, if anything says so."""

    def mostly(names: Sequence[str] | None, pattern: re.Pattern[str]) -> bool:
        some = (names or ())[:200]
        return 2 * sum(bool(pattern.fullmatch(name)) for name in some) > len(some)

    samples, loci = calls.names, calls.loci and parts_of(calls.loci).names
    if mostly(samples, _SAMPLE_NAME) or mostly(loci or None, _MARKER_NAME):
        named_rightly = True
    elif samples and mostly(samples, _MARKER_NAME):
        return f"the samples have names like those of markers, such as {samples[0]!r}"
    elif loci and mostly(loci, _SAMPLE_NAME):
        return f"the loci have names like those of samples, such as {loci[0]!r}, unlike the samples"
    else:
        named_rightly = False
    if not table.from_frame and _samples_look_linked(calls.codes):
        return "neighbouring samples are correlated as linked loci would be"
    # Linkage hardly shows among a few founders. The shape does, where no header says what rows are.
    num_loci, num_samples = calls.codes.shape
    corner = (
        _table.keyword(table.header[form.name]) if table.header and form.name is not None else ""
    )
    vague = corner in ("", "id") and calls.counts is None and (samples or not table.from_frame)
    if vague and not named_rightly and num_samples >= max(500, 25 * num_loci):
        return f"that gives {num_samples:,} samples at only {num_loci:,} loci"
    return None


def _samples_look_linked(codes: Alleles) -> bool:
    """Whether neighbouring samples resemble each other as linked loci do, and the loci do not."""
    part = codes[:2000, :2000]
    values = np.where(part < MISSING, part, np.nan).astype(np.float32)
    loci, samples = _linkage(values), _linkage(values.T)
    return samples > 0.25 and samples > 3 * loci


def _linkage(values: np.ndarray) -> float:
    """A lower bound on how much more neighbouring rows are correlated than distant ones.

    Repeats are left out, because the members of a clone are often listed together.
    """
    known = ~np.isnan(values)
    means = np.nansum(values, axis=1, keepdims=True) / np.maximum(
        known.sum(axis=1, keepdims=True), 1
    )
    rows = np.where(known, values - means, 0)
    rows = rows[np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)] & rows.any(axis=1)]
    if min(rows.shape) < 6:
        return 0
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    near, far = (
        np.abs(np.sum(rows * np.roll(rows, step, axis=0), axis=1)) for step in (1, len(rows) // 2)
    )
    return max(
        0, float(near.mean() - far.mean() - 3 * np.sqrt((near.var() + far.var()) / len(rows)))
    )
