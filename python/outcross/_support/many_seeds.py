"""The generators of `seeds.generator` for thousands of demes, at a tenth of the cost.

Most of that cost is NumPy's `SeedSequence`, which hashes one seed at a time. The same hash, whose
output NumPy promises to keep, is computed here for all seeds at once.
"""

import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross._support import seeds

_FEW = 16


def generators(
    given: Sequence[int], purpose: str, addresses: Sequence[int] | None = None
) -> Callable[[int], np.random.Generator]:
    """A function of k that gives `seeds.generator(given[k], purpose, addresses[k])`."""
    if len(given) <= _FEW:
        return lambda k: seeds.generator(
            given[k], purpose, *([] if addresses is None else [addresses[k]])
        )
    wide = np.array(given, np.uint64)
    parts: list[Any] = [wide, wide >> np.uint64(32), 0, 0, zlib.crc32(purpose.encode())]
    parts += [] if addresses is None else [addresses]
    states = _hashed([np.broadcast_to(part, len(wide)).astype(np.uint32) for part in parts])

    class Known(np.random.bit_generator.ISeedSequence):
        def __init__(self, k: int) -> None:
            self._state = states[k]

        def generate_state(self, n_words: int, dtype: Any = None) -> Any:
            return self._state

    return lambda k: np.random.Generator(np.random.PCG64(Known(k)))  # type: ignore[arg-type]


def _hashed(words: list[NDArray[Any]]) -> NDArray[np.uint64]:
    """For each seed, whose 32-bit words are given, the four 64-bit words that start a PCG64."""
    keys = _powers(0x43B0D7E5, 0x931E8875)
    pool = [_scrambled(word, *next(keys)) for word in words[:4]]
    for source in range(len(words)):
        for target in range(4):
            if target != source:
                extra = _scrambled((pool if source < 4 else words)[source], *next(keys))
                pool[target] = _folded(
                    np.uint32(0xCA01F9DD) * pool[target] - np.uint32(0x4973F715) * extra
                )
    keys = _powers(0x8B51F9DD, 0x58F38DED)
    return np.column_stack([_scrambled(word, *next(keys)) for word in pool * 2]).view(np.uint64)


def _powers(start: int, factor: int) -> Iterator[tuple[np.uint32, np.uint32]]:
    """Each term of a geometric series modulo 2³², with the term after it."""
    while True:
        yield np.uint32(start), np.uint32(start := start * factor % 2**32)


def _scrambled(word: NDArray[Any], mask: np.uint32, factor: np.uint32) -> NDArray[Any]:
    return _folded((word ^ mask) * factor)


def _folded(word: NDArray[np.uint32]) -> NDArray[np.uint32]:
    return word ^ (word >> np.uint32(16))
