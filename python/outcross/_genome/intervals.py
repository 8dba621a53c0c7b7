"""Stretches of a genome. Each row has a first base, counted from 0, and the base after its last."""

from typing import Any

import numpy as np

from outcross._genome.chromosomes import MAX_BASES, Chromosomes, described
from outcross._support import checks, errors
from outcross._support.errors import DataWarning
from outcross._support.types import Integers


def checked(name: str, given: Any) -> Integers:
    """(n, 2), merged. One pair stands for a single interval."""
    values = checks.floats(name, given, None, 0, MAX_BASES)
    if values.shape in ((0,), (2,)):
        values = values.reshape(-1, 2)
    if values.ndim != 2 or values.shape[1] != 2:
        raise ValueError(f"{name} must have a start and an end in each row, got {values.shape}")
    checks.every(name, values, values % 1 == 0, "a whole number of bases")
    if len(wrong := np.flatnonzero(values[:, 1] <= values[:, 0])):
        start, end = values[wrong[0]]
        raise ValueError(
            f"{name}[{wrong[0]}] runs from {start:,.0f} to {end:,.0f}, and so has no base; the"
            " end is the base after the last"
        )
    return checks.frozen(merged(values.astype(np.int64)))


def merged(intervals: Integers) -> Integers:
    """In order, with those that overlap or touch joined."""
    starts, ends = intervals[np.argsort(intervals[:, 0], kind="stable")].T
    reach = np.maximum.accumulate(ends)
    is_first = np.r_[True, starts[1:] > reach[:-1]][: len(starts)]
    return np.asarray(np.c_[starts[is_first], reach[np.roll(is_first, -1)]])


def end_to_end(name: str, given: Any, chromosomes: Chromosomes) -> Integers:
    """Checked intervals, alone or by chromosome, in the genome's own numbering of bases."""
    parts = [np.zeros((0, 2), np.int64)]
    places = zip(chromosomes.names, chromosomes.starts, chromosomes.lengths, strict=True)
    for own, (home, start, length) in zip(chromosomes.matched(name, given), places, strict=True):
        if own is None or not len(own):
            continue
        if own[-1, 1] > length:
            errors.warn(
                f"{name} reach base {own[-1, 1]:,}, and {described(home)} has only {length:,};"
                " what lies past its end is left out",
                DataWarning,
            )
        parts.append(start + np.minimum(own[own[:, 0] < length], length))
    return merged(np.concatenate(parts))
