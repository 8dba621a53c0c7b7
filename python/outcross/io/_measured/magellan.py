"""MAGELLAN's landscapes: the number of alleles at each locus, then a row for each genotype."""

import re

from outcross._support import textfile
from outcross.io import _table
from outcross.io._input import Input
from outcross.io._table import Table


def recognises(source: Input) -> bool:
    rows = [line.split() for line in source.head if not line.startswith("#")][:2]
    return (
        len(rows) == 2
        and len(rows[1]) > len(rows[0])
        and all(re.fullmatch("[2-9]|[1-9][0-9]", cell) for cell in rows[0])
    )


def read(source: Input) -> Table:
    lines = [
        (number, line)
        for number, line in textfile.lines(source.path, cost=24)
        if line.strip() and line[0] != "#"
    ]
    alleles = lines[0][1].split()
    if set(alleles) != {"2"}:
        raise source.error(
            lines[0][0], f"a locus has {max(map(int, alleles))} alleles, and outcross has two"
        )
    table = _table.from_lines(
        source.path, [(number, " ".join(line.split())) for number, line in lines[1:]]
    )
    if (spare := len(table.rows[0]) - len(alleles) - 1) < 0:
        raise table.error(0, f"expected {len(alleles)} alleles and a fitness")
    table.header = [f"locus{k}" for k in range(len(alleles))] + ["fitness"] + ["error"] * spare
    return table
