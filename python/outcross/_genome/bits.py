"""Genotypes packed into 64-bit words: locus i is bit i % 64 of word i // 64."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
    packed = np.zeros((len(array), words_for(num_loci)), dtype=np.uint64)
    for rows in chunks(len(array), num_loci):
        ones = array[rows] == 1
        if not (ones | (array[rows] == 0)).all():
            so_far = array[: rows.stop]
            checks.every("alleles", so_far, (so_far == 0) | (so_far == 1), "0 or 1")
        packed[rows] = pack_bits(ones)
    return packed, num_loci


def pack_bits(ones: NDArray[Any]) -> Packed:
    """`pack` without its checks."""
    packed = np.zeros((len(ones), 8 * words_for(ones.shape[1])), dtype=np.uint8)
    packed[:, : -(-ones.shape[1] // 8)] = np.packbits(ones, axis=1, bitorder="little")
    return packed.view(np.uint64)


def alleles_at(genotype: Packed, loci: Integers) -> Alleles:
    return np.asarray(genotype[loci // 64] & bit_of(loci) != 0, np.uint8)


def set_bits(words: Packed) -> Integers:
    filled = np.flatnonzero(words)
    word, bit = np.nonzero(unpack(words[filled, None], 64))
    return np.asarray(64 * filled[word] + bit)


def unpack(packed: Packed, num_loci: int) -> Alleles:
    octets = np.ascontiguousarray(packed).view(np.uint8)
    return np.unpackbits(octets, axis=1, count=num_loci, bitorder="little")


def chunks(rows: int, width: int) -> Iterator[slice]:
    step = max(1, CHUNK // max(1, width))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
