"""Alignments in FASTA. The loci are the sites with exactly two alleles."""

from collections import Counter

import numpy as np

from outcross._genome import bits
from outcross._genome.loci import Loci
from outcross._support import sets, textfile
from outcross._support.types import Alleles
from outcross.io._calls import MISSING, MULTIALLELIC, Calls, Request, numbered
from outcross.io._input import Input

NAME = "FASTA"
OPTIONS: tuple[str, ...] = ()
SELECTS = False


def recognises(source: Input) -> bool:
    return (
        next((line for line in source.head if not line.startswith(";")), "")
        .lstrip()
        .startswith(">")
    )


def read(source: Input, request: Request) -> Calls:
    names, lines, letters = _alignment(source)
    alphabet, kind = _alphabet(letters)
    parts, positions = [], []
    invariant = multiallelic = 0
    for sites in bits.chunks(letters.shape[1], len(letters)):
        block = letters[:, sites].T
        block = np.where(sets.among(block, np.array(list(alphabet))), block, 0)
        first = block[np.arange(len(block)), np.argmax(block > 0, axis=1)][:, None]
        others = np.where(block == first, 0, block)
        second = others.max(axis=1, keepdims=True)
        more = ((others > 0) & (others != second)).any(axis=1)
        if more.any() and not request.skip_multiallelic:
            raise source.error(
                None, f"site {sites.start + np.argmax(more) + 1} has more than two alleles"
            )
        kept = (second[:, 0] > 0) & ~more
        invariant += int(np.count_nonzero(second == 0))
        multiallelic += int(more.sum())
        parts.append(np.where(block[kept] == 0, MISSING, others[kept] > 0).astype(np.uint8))
        positions += (sites.start + 1 + np.flatnonzero(kept)).tolist()
    loci = Loci((f"site{position}" for position in positions), positions=positions)
    coding = f"{kind}, of which the first sequence's are allele 0"
    calls = Calls(np.concatenate(parts), loci, np.array([lines]), coding, numbered(names))
    calls.note(
        Counter(
            {
                MULTIALLELIC: multiallelic,
                "numbered {:,} repeated names": len(names) - len(set(names)),
            }
        )
    )
    calls.remarks.append(f"left out {invariant:,} sites that do not vary")
    return calls


def _alignment(source: Input) -> tuple[list[str], list[int], Alleles]:
    names, lines, sequences = list[str](), [], list[bytearray]()
    for number, text in textfile.lines(source.path, cost=4):
        line = text.strip()
        if line.startswith(">"):
            names.append(next(iter(line[1:].split()), f"sequence{len(names) + 1}"))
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
                f"{name!r} has {len(sequence):,} sites, and others {length:,}; align the"
                " sequences first",
            )
    return (
        names,
        lines,
        np.frombuffer(bytearray().join(sequences), np.uint8).reshape(len(names), length),
    )


def _alphabet(letters: Alleles) -> tuple[bytes, str]:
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
    return b"ACGT", "nucleotides"
