"""HapMap genotypes: eleven columns about each marker, then one for each sample."""

import re

import numpy as np

from outcross._genome.loci import Loci
from outcross.io import _table
from outcross.io._calls import Calls, Request
from outcross.io._genotypes import coding
from outcross.io._input import Input

NAME = "HapMap"
OPTIONS: tuple[str, ...] = ("missing_codes",)
SELECTS = False

_ABOUT = 11
_HEADERS = ["alleles", "chrom", "pos", "strand"]


def recognises(source: Input) -> bool:
    header = source.table.header or source.table.rows[0]
    return len(header) >= _ABOUT and set(_HEADERS) <= set(map(_table.keyword, header))


def read(source: Input, request: Request) -> Calls:
    table = source.table
    samples = list(range(_ABOUT, len(table.take_header())))
    if not samples or [_table.keyword(cell) for cell in table.take_header()[1:5]] != _HEADERS:
        raise table.error(None, "expected HapMap's eleven columns in their order, then the samples")
    loci = Loci(
        table.names(0, "marker"),
        chromosomes=table.labels(2, "chromosome"),
        positions=table.numbers(3, "position"),
    )
    calls = Calls(
        np.zeros((0, 0), np.uint8),
        loci,
        np.array(table.lines)[:, None],
        "",
        table.header_names(samples, "sample"),
    )
    cells = coding.Cells(table, samples)
    alleles = [re.split("[/|]", cell) for cell in table.column(1)]
    listed = [(own[0], (*own, "")[1]) for own in alleles]
    deletions = np.array(["-" in own for own in alleles])
    coding.by_locus(
        source, request, calls, cells.spellings, cells.matrix(), listed, {"N", "0", "X"}, deletions
    )
    return calls
