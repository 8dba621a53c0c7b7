"""What PLINK's text and binary genotypes share: their markers, people and sex chromosomes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross._genome import allele_pairs
from outcross._genome.loci import Loci, replaced
from outcross._support import checks, textfile
from outcross._support.types import FilePath
from outcross.io import _table
from outcross.io._calls import HETEROZYGOUS, MISSING, Calls, Request, numbered

_SEX_CHROMOSOMES = {"23": "X", "X": "X", "24": "Y", "Y": "Y"}
_HIGHEST_HUMAN_CODE = 26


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


class Markers(NamedTuple):
    loci: Loci
    chosen: NDArray[np.bool_]
    """Those that are not excluded, and that the request asks for."""
    remarks: list[str]


def markers(path: FilePath, request: Request) -> Markers:
    """From a .map or .bim file, which may lack the column of centimorgans.

    A negative position tells PLINK to exclude a marker.
    """
    names, chromosomes, positions, alleles = [], [], [], []
    for number, fields in records(path, 3):
        cell = fields[2 if len(fields) in (3, 5) else 3]
        if (position := _table.to_number(cell)) is None or not np.isfinite(position):
            raise textfile.error(path, number, f"the position {checks.show(cell)} is not a number")
        names.append(f"{fields[0]}:{cell}" if fields[1] == "." else fields[1])
        chromosomes.append(fields[0])
        positions.append(position)
        listed = (fields[-1], fields[-2]) if len(fields) > 4 else ("0", "0")
        alleles.append([allele_pairs.UNKNOWN if own == "0" else own for own in listed])
    selector = request.selector
    chosen = [
        position >= 0 and selector.covers(chromosome, position) and selector.keeps_next()
        for chromosome, position in zip(chromosomes, positions, strict=True)
    ]
    excluded = sum(position < 0 for position in positions)
    loci = Loci(numbered(names), chromosomes=chromosomes, positions=positions)
    return Markers(
        replaced(loci, alleles=allele_pairs.from_texts(alleles)),
        np.array(chosen),
        [f"left out {excluded:,} markers that a negative position excludes"] * bool(excluded),
    )


def sample_names(people: list[list[str]]) -> list[str]:
    """Their own IDs, after their families' if that is needed to tell them apart."""
    names = [fields[1] for fields in people]
    return (
        names
        if len(set(names)) == len(names)
        else numbered([f"{row[0]}_{row[1]}" for row in people])
    )


def make_haplotypes(
    calls: Calls, people: list[list[str]], whole_map: Loci, request: Request
) -> None:
    """Two for each person, except that a male has one X and one Y, and a female no Y.

    Every haplotype has all the loci, so this can only be done if they lie on one sex chromosome.
    """
    male = np.array([fields[4] == "1" for fields in people])
    kinds = _sex_chromosomes(calls, whole_map, male)
    if len(set(kinds)) != 1 or not kinds[0]:
        calls.make_diploid()
        if (kinds != "").any() and request.ploidy is None and calls.loci and calls.loci.chromosomes:
            name = calls.loci.chromosomes[int(np.argmax(kinds != ""))]
            where = f"at {np.count_nonzero(kinds != ''):,} loci on the sex chromosomes"
            calls.warnings.append(
                f"{male.sum():,} males count as homozygous {where}, where they have one copy. The"
                " option region reads one autosome"
                if request.pairs
                else f"{male.sum():,} males count twice {where}, where PLINK counts them once. Read"
                f" such a chromosome by itself, with region={name!r}, or give ploidy=2 to keep"
                " every copy"
            )
        return
    if request.ploidy == 2:
        calls.make_diploid()
        return
    # PLINK takes a heterozygous call of a haploid chromosome for missing.
    calls.codes[(calls.codes == HETEROZYGOUS) & male] = MISSING
    calls.make_diploid()
    calls.keep_copies(np.c_[np.ones_like(male), ~male].ravel())
    calls.ploidy = np.where(male, 1, 2)
    if kinds[0] == "Y":
        calls.keep_samples(male)
    calls.remarks.append(f"each of {male.sum():,} males has one {kinds[0]} chromosome")


def _sex_chromosomes(calls: Calls, whole_map: Loci, male: NDArray[np.bool_]) -> NDArray[np.str_]:
    """For each locus "X", "Y", or "" if males have two copies.

    In a species with more chromosomes than ours, 23 and 24 are autosomes. That shows in higher
    numbers, or else in males that are heterozygous there.
    """

    def code(chromosome: str) -> str:
        return re.sub("^CHR", "", chromosome.upper())

    codes = np.array([code(own) for own in (calls.loci and calls.loci.chromosomes) or ()], str)
    kinds = np.full(len(codes), "")
    numbers = {code(own) for own in set(whole_map.chromosomes or ())}
    more = any(own.isdecimal() and float(own) > _HIGHEST_HUMAN_CODE for own in numbers)
    for name, kind in _SEX_CHROMOSOMES.items() if male.any() else ():
        of_males = calls.codes[codes == name][:, male]
        mixed = np.count_nonzero(of_males == HETEROZYGOUS) > max(2, 0.05 * of_males.size)
        if not (name.isdecimal() and (more or mixed)):
            kinds[codes == name] = kind
    return kinds
