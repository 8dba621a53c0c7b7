"""GeneNetwork's .geno files, whose lines that start with @ name the codes."""

import re

import numpy as np

from outcross._genome.loci import Loci
from outcross._support import textfile
from outcross.io import _table
from outcross.io._calls import HETEROZYGOUS, MISSING, Calls, Request
from outcross.io._genotypes import coding
from outcross.io._input import Input
from outcross.io._table import Table

NAME = "GeneNetwork"
OPTIONS: tuple[str, ...] = ()
SELECTS = False

_DECLARATION = re.compile(r'"?@(\w+)\s*:\s*([^\s,;"]*)')
_CODES = {"het": HETEROZYGOUS, "unk": MISSING, "mat": 0, "pat": 1}


def recognises(source: Input) -> bool:
    return any(line.lstrip('"').lower().startswith(("@mat:", "@pat:")) for line in source.head)


def contents(source: Input) -> tuple[dict[str, str], Table]:
    declared, lines = {"het": "H", "unk": "U"}, []
    for number, line in textfile.lines(source.path, cost=24):
        if found := _DECLARATION.match(line):
            declared[found[1].lower()] = found[2]
        elif not line.startswith("#"):
            lines.append((number, line))
    return declared, _table.from_lines(source.path, lines)


def read(source: Input, request: Request) -> Calls:
    declared, table = contents(source)
    if not (declared.get("mat") and declared.get("pat")):
        raise source.error(None, "the lines @mat and @pat must name the two alleles")
    header = table.take_header()
    name, chromosome = table.find(_table.LOCUS), table.find(_table.CHROMOSOME)
    positions = table.find_all(_table.POSITION)
    if name is None or chromosome is None or not positions:
        raise table.error(None, "expected the columns Chr, Locus and cM")
    samples = [k for k in range(len(header)) if k not in (name, chromosome, *positions)]
    loci = Loci(
        table.names(name, "locus"),
        chromosomes=table.labels(chromosome, "chromosome"),
        positions=table.numbers(positions[0], "position"),
    )
    meanings = {"": MISSING} | {coding.token(declared[key]): code for key, code in _CODES.items()}
    codes = coding.decode(
        table,
        samples,
        coding.Cells(table, samples),
        lambda cell: meanings.get(coding.token(cell)),
        "the @ lines name the codes",
    )
    said = f"{declared['mat']} is allele 0 and {declared['pat']} allele 1"
    return Calls(
        codes, loci, np.array(table.lines)[:, None], said, table.header_names(samples, "sample")
    )
