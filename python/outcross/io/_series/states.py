"""Genomes with every allele kept apart, and their coding against the first sample's consensus."""

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from outcross._genome import allele_pairs, background, bits
from outcross._genome.allele_pairs import GAP
from outcross._genome.loci import Loci, Parts, replaced, take
from outcross._support import checks
from outcross._support.types import Alleles, Floats, Integers
from outcross.io import _settling
from outcross.io._calls import MISSING, NUMBERED, Calls, Request
from outcross.io._genotypes import fasta, vcf
from outcross.io._input import Input
from outcross.io._series.samples import Genomes
from outcross.io._table import Table

UNKNOWN = 0
_RAGGED_END = 10
_MOST_HETEROZYGOUS = 0.1
"""Of the calls with an allele other than REF, in haploids that were called as diploids."""
NOT_OF_DIPLOIDS = "A series must be of haploid genomes"


@dataclasses.dataclass
class States:
    codes: Alleles
    """(genomes, sites): a number for each allele of a site, or `UNKNOWN`."""
    loci: Loci
    lines: Integers | None
    """The line of each call, broadcast to the shape (sites, genomes)."""
    spell: Callable[[int, int], str] = lambda site, code: chr(code)
    is_sequence: bool = False
    """Whether the sites are all the bases of a sequence, and the codes their letters."""
    warnings: list[str] = dataclasses.field(default_factory=list)
    remarks: list[str] = dataclasses.field(default_factory=list)


def of_letters(letters: Alleles, alphabet: bytes, lines: list[int], gaps: str | None) -> States:
    """Letters count their sites from 1, as in an alignment. Digits are loci that count from 0."""
    wanted = list(alphabet + GAP.encode() * (gaps != "missing" and not alphabet.isdigit()))
    table = np.full(256, UNKNOWN, np.uint8)
    table[wanted] = wanted
    positions = np.arange(1, letters.shape[1] + 1)
    parts = Parts(numbers=positions, positions=checks.frozen(positions.astype(float)))
    if alphabet.isdigit():
        parts = Parts(numbers=range(len(positions)))
    states = States(
        table[letters], parts.loci(), np.array([lines]), is_sequence=alphabet == b"ACGT"
    )
    ends = letters[:, :_RAGGED_END], letters[:, -_RAGGED_END:]
    ragged = np.count_nonzero(np.any([(end == ord(GAP)).all(axis=1) for end in ends], axis=0))
    if ragged and gaps is None and letters.shape[1] > _RAGGED_END and ord(GAP) in wanted:
        states.warnings.append(
            f"{ragged:,} sequences begin or end with many gaps, which were taken for deletions. If"
            " those parts were not sequenced, give gaps='missing' or a region; to keep them,"
            " gaps='allele'"
        )
    return states


def of_alignment(source: Input, gaps: str | None) -> tuple[States, Table]:
    """Besides the states, the genomes' names as a table, with their lines."""
    titles, lines, letters = fasta.alignment(source)
    names = Table(source.path, [[title] for title in titles], lines, None)
    return of_letters(letters, fasta.alphabet_of(letters)[0], lines, gaps), names


def of_vcf(source: Input, request: Request) -> tuple[States, Table]:
    calls = vcf.read(source, dataclasses.replace(request, gaps=request.gaps or "allele"))
    if not calls.codes.size or calls.loci is None or calls.ploidy is None:
        where = "" if request.selector.region is None else f" in region {request.selector.region!r}"
        raise source.error(None, "; ".join([f"no site has genotypes{where}", *calls.warnings]))
    codes = np.where(calls.codes == MISSING, np.uint8(UNKNOWN), calls.codes)
    if calls.ploidy.max() > 1:
        codes = _as_haploids(source, calls, codes, calls.ploidy, request.ploidy)
    states = States(
        codes.T,
        calls.loci,
        calls.lines,
        lambda site, code: calls.spellings[site][code - NUMBERED],
        warnings=calls.warnings,
        remarks=calls.remarks,
    )
    rows = [[name] for name in calls.names or ()]
    return states, Table(source.path, rows, list(range(1, len(rows) + 1)), None, unit="sample")


def _as_haploids(
    source: Input, calls: Calls, codes: Alleles, ploidies: Integers, ploidy: int | None
) -> Alleles:
    starts = _settling.first_copies(ploidies)
    highest = np.maximum.reduceat(codes, starts, axis=1)
    lowest = np.minimum.reduceat(np.where(codes == UNKNOWN, np.uint8(255), codes), starts, axis=1)
    is_mixed = highest > lowest
    mixed, other = np.count_nonzero(is_mixed), np.count_nonzero(highest > NUMBERED)
    if mixed > _MOST_HETEROZYGOUS * other:
        raise source.error(
            None,
            f"{mixed:,} calls are heterozygous, so the samples are diploids, pools or mixtures."
            f" {NOT_OF_DIPLOIDS}",
        )
    if ploidy is None:
        raise source.error(
            None,
            f"the samples have up to {ploidies.max()} copies. {NOT_OF_DIPLOIDS}; if these are"
            " haploids that were called as diploids, give ploidy=1",
        )
    calls.warnings += [f"took {mixed:,} heterozygous calls for missing ones"] * bool(mixed)
    return np.where(is_mixed, np.uint8(UNKNOWN), highest)


def against_consensus(states: States, genomes: Genomes, keeps_invariant: bool) -> Calls:
    """The sites that vary among these genomes, or all that have a call.

    Where the first sample has no call, the next one decides.
    """
    rows, counts, turns = genomes.rows, genomes.counts, genomes.turns
    length = states.codes.shape[1]
    consensus, commonest_other = np.zeros((2, length), np.uint8)
    parts, lumped = [], 0
    for sites in bits.chunks(length, len(rows)):
        block = states.codes[rows, sites].T
        is_known = block != UNKNOWN
        first_turn = np.where(is_known, turns, turns.max()).min(axis=1, keepdims=True)
        consensus[sites] = _commonest(np.where(turns == first_turn, block, UNKNOWN), counts)
        others = np.where(block == consensus[sites, None], UNKNOWN, block)
        commonest_other[sites] = second = _commonest(others, counts)
        lumped += int(((others != UNKNOWN) & (others != second[:, None])).any(axis=1).sum())
        # Where no call differs, a missing one can only be taken for the consensus.
        is_known[second == UNKNOWN] = True
        wanted = (consensus[sites] if keeps_invariant else second) != UNKNOWN
        parts.append(np.where(is_known[wanted], others[wanted] != UNKNOWN, np.uint8(MISSING)))
    kept = np.flatnonzero(consensus if keeps_invariant else commonest_other)
    pairs = (
        (states.spell(site, zero), states.spell(site, one) if one else allele_pairs.UNKNOWN)
        for site, zero, one in np.c_[kept, consensus[kept], commonest_other[kept]].tolist()
    )
    loci = replaced(take(states.loci, kept), alleles=allele_pairs.from_texts(pairs))
    if states.is_sequence:
        loci = replaced(loci, background=background.of_length(length, fasta.as_sequence(consensus)))
    lines = states.lines
    if lines is not None:
        lines = lines[kept] if lines.shape[1] == 1 and len(lines) == length else lines[:, rows]
    calls = Calls(np.concatenate(parts), loci, lines, "allele 0 is the first sample's consensus")
    calls.warnings += states.warnings
    calls.remarks += [
        *states.remarks,
        *[f"left out {length - len(kept):,} sites that do not vary"] * (len(kept) < length),
        *[f"at {lumped:,} sites, allele 1 stands for several others"] * bool(lumped),
    ]
    return calls


def _commonest(block: NDArray[np.uint8], counts: Floats) -> Alleles:
    """In a tie it is the lowest code, which is REF or the first in the alphabet, but not a gap."""
    best, most = np.zeros(len(block), np.uint8), np.zeros(len(block))
    present = np.flatnonzero(np.bincount(block.ravel())[1:]) + 1
    for code in sorted(present.tolist(), key=lambda own: own == ord(GAP)):
        carriers = (block == code) @ counts
        best[carriers > most] = code
        most = np.maximum(most, carriers)
    return best
