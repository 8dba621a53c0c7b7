"""PLINK's text genotypes, with their .map file."""

from collections.abc import Iterator

import numpy as np

from outcross._genome.loci import Loci
from outcross._support import checks, textfile
from outcross._support.types import FilePath
from outcross.io import _table
from outcross.io._calls import Calls, Request, numbered
from outcross.io._genotypes import coding
from outcross.io._input import Input

NAME = "PLINK .ped"
OPTIONS: tuple[str, ...] = ()
SELECTS = False


def recognises(source: Input) -> bool:
    return source.is_text and source.ending in (".ped", ".map", ".bim", ".fam")


def read(source: Input, request: Request) -> Calls:
    if source.ending != ".ped":
        raise source.error(
            None, "this only describes PLINK's genotypes; give the .ped or .bed file"
        )
    loci = markers(source.beside(".map"))
    cells, people, lines = coding.Cells(), [], []
    for number, fields in records(source.path, 7):
        alleles = fields[6:]
        if len(alleles) == 2 * len(loci):
            cells.add(map("/".join, zip(alleles[::2], alleles[1::2], strict=True)))
        elif len(alleles) == len(loci) and all(len(pair) == 2 for pair in alleles):
            cells.add(map("/".join, alleles))
        else:
            raise source.error(
                number, f"the row has {len(alleles):,} alleles, and the map {len(loci):,} markers"
            )
        people.append(fields[:2])
        lines.append(number)
    calls = Calls(np.zeros((0, 0), np.uint8), loci, np.array([lines]), "", sample_names(people))
    coding.by_locus(
        source, request, calls, cells.spellings, cells.matrix().T, None, {"0", "N", "."}
    )
    calls.make_diploid()
    return calls


def records(path: FilePath, fewest: int) -> Iterator[tuple[int, list[str]]]:
    empty = True
    for number, line in textfile.lines(path, cost=8):
        if (fields := line.split()) and not line.startswith("#"):
            if len(fields) < fewest:
                raise textfile.error(
                    path, number, f"expected {fewest} or more fields, found {len(fields)}"
                )
            empty = False
            yield number, fields
    if empty:
        raise textfile.error(path, None, "the file holds no data")


def markers(path: FilePath) -> Loci:
    """From a .map or .bim file, which may lack the column of centimorgans."""
    names, chromosomes, positions = [], [], []
    for number, fields in records(path, 3):
        cell = fields[2 if len(fields) in (3, 5) else 3]
        if (position := _table.to_number(cell)) is None or not np.isfinite(position):
            raise textfile.error(path, number, f"the position {checks.show(cell)} is not a number")
        names.append(f"{fields[0]}:{cell}" if fields[1] == "." else fields[1])
        chromosomes.append(fields[0])
        positions.append(position)
    return Loci(numbered(names), chromosomes=chromosomes, positions=positions)


def sample_names(people: list[list[str]]) -> list[str]:
    """Their own IDs, after their families' if that is needed to tell them apart."""
    names = [fields[1] for fields in people]
    return (
        names
        if len(set(names)) == len(names)
        else numbered([f"{row[0]}_{row[1]}" for row in people])
    )
