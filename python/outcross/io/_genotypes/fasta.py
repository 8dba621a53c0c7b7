"""Alignments in FASTA. The loci are the sites that vary, and the rest is their background."""

from collections import Counter

import numpy as np

from outcross._genome import allele_pairs, background, bits
from outcross._genome.allele_pairs import GAP, Letters
from outcross._genome.loci import Parts
from outcross._support import checks, textfile
from outcross._support.types import Alleles
from outcross.io._calls import MISSING, Calls, Request, numbered
from outcross.io._input import Input
from outcross.io._multiallelic import PROBLEM, Multiallelic

NAME = "FASTA"
OPTIONS: tuple[str, ...] = ("gaps", "invariant")
SELECTS = True

_NUCLEOTIDES = b"ACGT"
_SPELLINGS = [allele_pairs.UNKNOWN, *map(chr, range(1, 128))]


def recognises(source: Input) -> bool:
    return (
        next((line for line in source.head if not line.startswith(";")), "")
        .lstrip()
        .startswith(">")
    )


def read(source: Input, request: Request) -> Calls:
    titles, lines, letters = alignment(source)
    names = [title.split()[0] for title in titles]
    alphabet, kind = alphabet_of(letters)
    wanted = list(alphabet + GAP.encode() * (request.gaps == "allele"))
    as_allele = np.zeros(256, np.uint8)
    as_allele[wanted] = wanted
    keeps_all = request.invariant == "keep" or (request.invariant is None and len(names) == 1)
    inside = request.selector.covered_bases(letters.shape[1])
    sequence, multiallelic = letters[0].copy(), Multiallelic(request)
    parts, places, pairs, invariant = [], [], [], 0
    for sites in bits.chunks(letters.shape[1], len(letters)):
        block = as_allele[letters[:, sites].T]
        is_letter = (block > 0) & (block != ord(GAP))
        first = block[np.arange(len(block)), is_letter.argmax(axis=1)] * is_letter.any(axis=1)
        sequence[sites] = np.where(first > 0, first, sequence[sites])
        others = np.where((block == first[:, None]) | (first == 0)[:, None], 0, block)
        second = others.max(axis=1)
        kept = inside[sites] & (first > 0) & ((second > 0) | keeps_all)
        invariant += int(np.count_nonzero(inside[sites] & ~kept))
        more = kept & ((others > 0) & (others != second[:, None])).any(axis=1)
        if more.any():
            if multiallelic.are_refused:
                raise source.error(None, f"site {sites.start + more.argmax() + 1} has {PROBLEM}")
            second[more] = _commonest_others(block[more], others[more], wanted, multiallelic)
            kept[more] = multiallelic.are_kept
        kept[kept] = request.selector.keeps_among(int(kept.sum()))
        parts.append(np.where(block[kept] == 0, MISSING, others[kept] > 0).astype(np.uint8))
        places.append(sites.start + 1 + np.flatnonzero(kept))
        pairs.append(np.c_[first, second][kept])
    positions = np.concatenate(places)
    loci = Parts(numbers=positions, positions=checks.frozen(positions.astype(float)))
    if alphabet == _NUCLEOTIDES:
        loci = loci._replace(
            alleles=allele_pairs.from_codes(_SPELLINGS, np.concatenate(pairs)),
            background=background.of_length(len(sequence), as_sequence(sequence)),
        )
    coding = f"{kind}, of which the first sequence's are allele 0"
    calls = Calls(np.concatenate(parts), loci.loci(), np.array([lines]), coding, numbered(names))
    multiallelic.report(calls)
    calls.note(Counter({"numbered {:,} repeated names": len(names) - len(set(names))}))
    if invariant or not keeps_all:
        why = "have only gaps or ambiguity codes" if keeps_all else "do not vary"
        calls.remarks.append(f"left out {invariant:,} sites that {why}")
    return calls


def _commonest_others(
    sites: Letters, others: Letters, alleles: list[int], multiallelic: Multiallelic
) -> Letters:
    """The letter of allele 1 at sites with more than two, which is never the gap."""
    counts = np.transpose([np.count_nonzero(others == own, axis=1) for own in alleles])
    multiallelic.add(np.c_[np.count_nonzero(sites, axis=1) - counts.sum(axis=1), counts])
    letters = np.array(alleles, np.uint8)
    return np.asarray(letters[np.argmax(counts * (letters != ord(GAP)), axis=1)])


def as_sequence(letters: Letters) -> Letters:
    """Programs differ in their marks for an unknown base, which all become N."""
    known = list(b"ACGTRYSWKMBDHV-")
    table = np.full(256, ord("N"), np.uint8)
    table[known] = known
    return table[letters]


def alignment(source: Input) -> tuple[list[str], list[int], Alleles]:
    """Each sequence's title, whose first word is its name; the title's line; and its letters."""
    names, lines, sequences = list[str](), [], list[bytearray]()
    for number, text in textfile.lines(source.path, cost=4):
        line = text.strip()
        if line.startswith(">"):
            names.append(line[1:].strip() or f"sequence{len(names) + 1}")
            lines.append(number)
            sequences.append(bytearray())
        elif line and not line.startswith(";"):
            if not line.isascii() or not sequences:
                raise source.error(number, "this is not part of a sequence")
            sequences[-1] += line.upper().encode().translate(None, b" \t")
    length = Counter(map(len, sequences)).most_common(1)[0][0]
    for name, number, sequence in zip(names, lines, sequences, strict=True):
        if len(sequence) != length or not length:
            raise source.error(
                number,
                f"{name.split()[0]!r} has {len(sequence):,} sites, and others {length:,}; align"
                " the sequences first",
            )
    return (
        names,
        lines,
        np.frombuffer(bytearray().join(sequences), np.uint8).reshape(len(names), length),
    )


def alphabet_of(letters: Alleles) -> tuple[bytes, str]:
    """The letters that are alleles; gaps and ambiguity codes are not. U becomes T."""
    flat = letters.ravel()
    counts = sum(np.bincount(flat[part], minlength=256) for part in bits.chunks(len(flat), 1))
    assert isinstance(counts, np.ndarray)
    if counts[list(b"01")].sum() > counts[ord("A") : ord("Z") + 1].sum():
        return b"0123456789", "digits"
    if counts[list(b"EFILPQ")].sum() > 0.02 * counts[list(b"ACGTU")].sum():
        return b"ACDEFGHIKLMNPQRSTVWY", "amino acids"
    if counts[ord("U")]:
        letters[letters == ord("U")] = ord("T")
    return _NUCLEOTIDES, "nucleotides"
