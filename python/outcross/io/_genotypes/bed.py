"""PLINK's binary genotypes, with their .bim and .fam files."""

from pathlib import Path

import numpy as np

from outcross._genome.loci import take
from outcross._support import machine
from outcross.io._calls import HETEROZYGOUS, MISSING, Calls, Request
from outcross.io._genotypes import plink
from outcross.io._input import Input

NAME = "PLINK .bed"
OPTIONS: tuple[str, ...] = ()
SELECTS = True

# Two bits a sample, the lowest first: both A1, missing, one of each, both A2.
_MEANINGS = np.array([1, MISSING, HETEROZYGOUS, 0], np.uint8)
_BY_BYTE = _MEANINGS[np.arange(256)[:, None] >> np.array([0, 2, 4, 6]) & 3]


def recognises(source: Input) -> bool:
    return source.start.startswith((b"\x6c\x1b\x01", b"\x6c\x1b\x00"))


def read(source: Input, request: Request) -> Calls:
    if source.start[2] == 0:
        raise source.error(None, "this is PLINK's old layout by sample; rewrite it with --make-bed")
    loci, chosen, remarks = plink.markers(source.beside(".bim"), request)
    people = [fields for _, fields in plink.records(source.beside(".fam"), 6)]
    names = plink.sample_names(people)
    width = -(-len(names) // 4)
    if (size := Path(source.path).stat().st_size) != 3 + width * len(loci):
        raise source.error(
            None,
            f"it has {size:,} bytes, which does not fit {len(names):,} samples and"
            f" {len(loci):,} markers",
        )
    kept = np.flatnonzero(chosen)
    machine.require_memory(
        10 * len(kept) * len(names), f"reading {source.path}", "use region or thin"
    )
    packed = np.memmap(source.path, np.uint8, "r", 3, (len(loci), width))[kept]
    codes = _BY_BYTE[packed].reshape(len(kept), 4 * width)[:, : len(names)]
    calls = Calls(
        codes, take(loci, kept), None, "A2, the last column of the .bim file, is allele 0", names
    )
    calls.remarks += remarks
    plink.make_haplotypes(calls, people, loci, request)
    return calls
