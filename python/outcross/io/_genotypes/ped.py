"""PLINK's text genotypes, with their .map file."""

import numpy as np
from numpy.typing import NDArray

from outcross._genome.loci import take
from outcross._support import sets
from outcross.io._calls import Calls, Request
from outcross.io._genotypes import coding, plink
from outcross.io._input import Input

NAME = "PLINK .ped"
OPTIONS: tuple[str, ...] = ("missing_codes",)
SELECTS = True

_MISSING = {"0", "N", "."}


def recognises(source: Input) -> bool:
    return source.is_text and source.ending in (".ped", ".map", ".bim", ".fam")


def read(source: Input, request: Request) -> Calls:
    if source.ending != ".ped":
        raise source.error(
            None, "this only describes PLINK's genotypes; give the .ped or .bed file"
        )
    loci, chosen, remarks = plink.markers(source.beside(".map"), request)
    cells, people, lines = coding.Cells(), [], []
    for number, fields in plink.records(source.path, 7):
        alleles = fields[6:]
        if len(alleles) == 2 * len(loci):
            cells.add(map("/".join, zip(alleles[::2], alleles[1::2], strict=True)))
        elif len(alleles) == len(loci) and all(len(pair) == 2 for pair in alleles):
            cells.add(map("/".join, alleles))
        else:
            raise source.error(
                number, f"the row has {len(alleles):,} alleles, and the map {len(loci):,} markers"
            )
        people.append(fields[:6])
        lines.append(number)
    calls = Calls(
        np.zeros((0, 0), np.uint8),
        take(loci, np.flatnonzero(chosen)),
        np.array([lines]),
        "",
        plink.sample_names(people),
        remarks=remarks,
    )
    by_locus = cells.matrix().T
    deletions = np.full(chosen.sum(), _dash_is_an_allele(cells.spellings, by_locus))
    coding.by_locus(
        source, request, calls, cells.spellings, by_locus[chosen], None, _MISSING, deletions
    )
    plink.make_haplotypes(calls, people, loci, request)
    return calls


def _dash_is_an_allele(spellings: list[str], by_locus: NDArray[np.int32]) -> bool:
    """To PLINK it is one, a deletion. But some arrays write it for a failed call.

    That shows where it stands beside two other alleles.
    """
    if "-/-" not in spellings:
        return True
    alleles = [set(cell.upper().split("/")) - _MISSING - {"-"} for cell in spellings]
    with_dash = by_locus[(by_locus == spellings.index("-/-")).any(axis=1)]
    return all(len(set().union(*(alleles[k] for k in sets.distinct(row)))) < 2 for row in with_dash)
