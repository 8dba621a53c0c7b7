"""Seeds, and the random streams that are drawn in Python."""

import secrets
import zlib

import numpy as np

from outcross._support import checks


def resolve(seed: int | None) -> int:
    """The seed given, or a fresh one that the caller must report."""
    if seed is None:
        return secrets.randbits(63)
    return checks.integer("seed", seed, 0, 2**64 - 1)


def generator(seed: int, purpose: str, *address: int) -> np.random.Generator:
    """A stream that shares nothing with another purpose's, even under the same seed."""
    key = (zlib.crc32(purpose.encode()), *address)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))
