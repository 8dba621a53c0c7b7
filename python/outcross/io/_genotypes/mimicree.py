"""MimicrEE2's haplotypes (Vlachos and Kofler 2018).

A line has a chromosome, a position, the reference's base, ancestral/derived, and then each
individual's bases: one for a haploid, and two in phase for a diploid.
"""

import re

import numpy as np

from outcross._genome.loci import Loci
from outcross._support import checks, textfile
from outcross._support.types import Alleles
from outcross.io._calls import MISSING, Calls, Request, numbered
from outcross.io._input import Input

NAME = "MimicrEE2"
OPTIONS: tuple[str, ...] = ()
SELECTS = True

_SITE = re.compile(r"\S+ [0-9]{1,15} [A-Z] ([ACGT])/([ACGT]) [A-Z]{1,2}", re.IGNORECASE)
_ONE_COPY = 255


def _fields(line: str) -> list[str]:
    """A comment has none, not even the one that gives the sexes."""
    fields = re.findall(r'[^\s,;"]+', line)
    return [] if fields and fields[0].startswith("#") else fields


def recognises(source: Input) -> bool:
    """A title may come first. A header with a name for each column makes the file a table."""
    rows = [fields for fields in map(_fields, source.head) if fields][:2]
    if rows and not _SITE.fullmatch(" ".join(rows[0][:5])):
        title = rows.pop(0)
        if not rows or len(title) == len(rows[0]) or len(title) > 20:
            return False
    return bool(rows and _SITE.fullmatch(" ".join(rows[0][:5])))


def read(source: Input, request: Request) -> Calls:
    rows, lines, names, chromosomes, positions, alleles = [], [], [], [], [], []
    width, is_first = 0, True
    for number, line in textfile.lines(source.path, cost=4):
        if not (fields := _fields(line)):
            continue
        site, was_first, is_first = _SITE.fullmatch(" ".join(fields[:5])), is_first, False
        if site is None and was_first:
            continue
        if site is None or site[1].upper() == site[2].upper():
            raise source.error(
                number,
                "expected a chromosome, a position, a base, two alleles such as G/A, and the bases"
                " of each individual",
            )
        if len(cells := fields[4:]) != (width := width or len(cells)):
            raise source.error(number, f"there are {len(cells):,} individuals, and {width:,} above")
        if request.selector.covers(fields[0], int(fields[1])) and request.selector.keeps_next():
            alleles.append(fields[3].upper().split("/"))
            rows.append(_codes(source, number, cells, alleles[-1]))
            lines.append([number])
            names.append(f"{fields[0]}:{int(fields[1])}")
            chromosomes.append(fields[0])
            positions.append(int(fields[1]))
    codes = np.array(rows, np.uint8).reshape(len(rows), width, 2)
    single = codes[:, :, 1] == _ONE_COPY
    ploidy = np.where(single.all(axis=0), 1, 2)
    codes[single, 1] = codes[single, 0]
    loci = Loci(numbered(names), chromosomes=chromosomes, positions=positions, alleles=alleles)
    coding = "the ancestral allele, before the slash, is allele 0"
    codes = codes[:, np.arange(2) < ploidy[:, None]]
    calls = Calls(codes, loci, np.array(lines), coding, None, ploidy)
    if doubled := np.count_nonzero(single[:, ploidy == 2]):
        calls.warnings.append(
            f"{doubled:,} calls of diploids have one base, as a male's X has, and count twice."
            " Read such a chromosome by itself, with the option region"
        )
    return calls


def _codes(source: Input, number: int, cells: list[str], alleles: list[str]) -> Alleles:
    """(individuals, 2)"""
    meaning = {alleles[0]: 0, alleles[1]: 1, "N": MISSING, " ": _ONE_COPY}
    known = {}
    for cell in dict.fromkeys(cells):
        known[cell] = [meaning.get(base) for base in cell.upper().ljust(2)]
        if len(known[cell]) > 2 or None in known[cell]:
            raise source.error(
                number, f"{checks.show(cell)} is not one or two of the bases {'/'.join(alleles)}"
            )
    return np.array([known[cell] for cell in cells], np.uint8)
