"""Genotypes packed into 64-bit words: locus i is bit i % 64 of word i // 64."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from outcross._support import checks
from outcross._support.types import Alleles, Integers, Packed

CHUNK = 2**20
"""Alleles unpacked at a time, which bounds the memory of every observable."""


def words_for(num_loci: int) -> int:
    return -(-num_loci // 64)


def bit_of(loci: Integers) -> Packed:
    return np.uint64(1) << (loci % 64).astype(np.uint64)


def pack(alleles: Any) -> tuple[Packed, int]:
    """Check an (n, L) array of 0 and 1, and return it packed, with L."""
    array = checks.numeric_array("alleles", alleles)
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(f"alleles must have shape (genotypes, loci), got {array.shape}")
    num_loci = checks.integer("the number of loci", array.shape[1], 1, checks.MAX_LOCI)
    packed = np.zeros((len(array), 8 * words_for(num_loci)), dtype=np.uint8)
    for rows in chunks(len(array), num_loci):
        ones = array[rows] == 1
        if not (ones | (array[rows] == 0)).all():
            so_far = array[: rows.stop]
            checks.every("alleles", so_far, (so_far == 0) | (so_far == 1), "0 or 1")
        packed[rows, : -(-num_loci // 8)] = np.packbits(ones, axis=1, bitorder="little")
    return packed.view(np.uint64), num_loci


def unpack(packed: Packed, num_loci: int) -> Alleles:
    octets = np.ascontiguousarray(packed).view(np.uint8)
    return np.unpackbits(octets, axis=1, count=num_loci, bitorder="little")


def chunks(rows: int, width: int) -> Iterator[slice]:
    step = max(1, CHUNK // width)
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def distinct(packed: Packed, counts: Integers) -> tuple[Packed, Integers]:
    """Merge equal rows, keeping the order in which they first appear."""
    keys = np.ascontiguousarray(packed).view(f"V{8 * packed.shape[1]}").ravel()
    _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    totals = np.zeros(len(first), dtype=np.int64)
    np.add.at(totals, groups, counts)
    order = np.argsort(first)
    return packed[first[order]], totals[order]
