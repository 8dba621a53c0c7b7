"""Tables that number each locus's alleles from 0, as a VCF does, and so may hold a 2 or a 3."""

import numpy as np
from numpy.typing import NDArray

from outcross._genome import allele_pairs
from outcross.io import _multiallelic
from outcross.io._calls import MISSING, Calls, Request
from outcross.io._genotypes import coding
from outcross.io._input import Input

_ABSENT = -1


def numbers_in(
    spellings: list[str], cells: NDArray[np.int32], symbols: coding.Symbols, calls: Calls
) -> NDArray[np.int8] | None:
    """The (loci, samples) cells as allele numbers, or None if that is not what they are."""
    tokens = ["" if symbols.meaning(cell) == MISSING else coding.token(cell) for cell in spellings]
    used = sorted(set(tokens) - {""})
    if not 2 < len(used) <= 10 or used != [str(number) for number in range(len(used))]:
        return None
    numbers = np.array([int(token) if token else _ABSENT for token in tokens], np.int8)[cells]
    if len(used) > 3:
        return numbers
    # A 2 may also be a slip or a dosage. Tables that were made from a VCF give their positions.
    has_positions = calls.loci is not None and calls.loci.positions is not None
    return numbers if has_positions and not _look_like_dosages(numbers) else None


def _look_like_dosages(numbers: NDArray[np.int8]) -> bool:
    """Whether 0, 1 and 2 count the copies of one allele in diploids.

    A third allele is the exception among loci, whereas a dosage of 2 is found at most loci, or at
    least about as often as random mating would make it.
    """
    known, twos = (
        np.count_nonzero(numbers != _ABSENT, axis=1),
        np.count_nonzero(numbers == 2, axis=1),
    )
    copies = np.count_nonzero(numbers == 1, axis=1) + 2 * twos
    expected = np.sum(copies**2 / (4 * np.maximum(known, 1)))
    return bool(np.mean(twos > 0) >= 0.5 or twos.sum() >= max(10, 0.6 * expected))


def decode(
    source: Input,
    request: Request,
    numbers: NDArray[np.int8],
    listed: list[tuple[str, str]] | None,
    calls: Calls,
) -> None:
    """A locus's lowest number is its allele 0, unless all of its calls have one higher number."""
    known = numbers != _ABSENT
    lowest = np.where(known, numbers, 99).min(axis=1)
    highest = numbers.max(axis=1)
    zero = np.where(lowest < highest, lowest, 0)
    pairs, crowded = np.c_[zero, np.maximum(highest, 1)], {}
    between = known & (numbers != lowest[:, None]) & (numbers != highest[:, None])
    for locus in np.flatnonzero(between.any(axis=1)).tolist():
        weights = None if calls.counts is None else calls.counts[known[locus]]
        crowded[locus] = np.bincount(numbers[locus, known[locus]], weights)[zero[locus] :]
        pairs[locus, 1] = zero[locus] + 1 + np.argmax(crowded[locus][1:])
    calls.codes = np.where(known, numbers != zero[:, None], MISSING).astype(np.uint8)
    calls.coding = "allele 0 is each locus's lowest number"
    if listed is not None:
        spellings = (dict(enumerate([first, *rest.split(",")])) for first, rest in listed)
        calls.set_alleles(
            allele_pairs.from_texts(
                [own.get(number, allele_pairs.UNKNOWN) for number in pair]
                for own, pair in zip(spellings, pairs.tolist(), strict=True)
            )
        )
    _multiallelic.settle_in_table(source, request, calls, crowded)
    if highest.max() == 2:
        calls.warnings.append(
            "a 2 was read as a third allele. If the numbers count copies of an allele in diploids,"
            " give alleles=(0, 2)"
        )
