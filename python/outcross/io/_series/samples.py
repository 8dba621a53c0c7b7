"""Dividing the genomes of a series among its samples."""

from typing import Any, NamedTuple

import numpy as np

from outcross._genome.haplotypes import Haplotypes
from outcross._support import seeds
from outcross._support.types import Floats, Integers
from outcross.io import _settling
from outcross.io._calls import MISSING, Calls
from outcross.io._input import Input
from outcross.io._series.timing import Timing


class Genomes(NamedTuple):
    """Those that are in some sample."""

    rows: Integers
    """Their places in the file."""
    counts: Floats
    replicates: Integers
    generations: Floats
    """The time of each one's sample."""
    turns: Integers
    """That sample's place in its replicate."""

    def take(self, indices: Any) -> "Genomes":
        return Genomes._make(column[indices] for column in self)


def grouped(
    source: Input, when: Timing, generations: Floats, counts: Floats, interval: float | None
) -> Genomes:
    labels = when.replicates or [""] * len(when.rows)
    numbers = {label: k for k, label in enumerate(dict.fromkeys(labels))}
    replicates = np.array([numbers[label] for label in labels], np.int64)
    genomes = Genomes(when.rows, counts[when.rows], replicates, generations, 0 * replicates)
    genomes = genomes.take(genomes.counts > 0)
    if not len(genomes.rows):
        raise source.error(None, "every count is 0")
    for label, number in numbers.items():
        own = genomes.replicates == number
        keys = times = genomes.generations[own]
        if interval is not None and own.any():
            keys = np.floor((times - times.min()) / interval + 1e-9)
        genomes.turns[own] = turns = np.unique(keys, return_inverse=True)[1]
        if not turns.any():
            whose = f" of replicate {label!r}" * bool(label)
            raise source.error(None, f"the genomes{whose} do not fall into two or more samples")
        if interval is not None:
            weights = genomes.counts[own]
            means = np.bincount(turns, weights * times) / np.bincount(turns, weights)
            genomes.generations[own] = np.round(means, 9)[turns]
    return genomes


def settled(source: Input, calls: Calls, genomes: Genomes, missing: str, seed: int) -> Genomes:
    """Leaves only 0 and 1 in the calls, and returns the genomes that are kept."""
    if missing != "fill":
        calls.counts = np.arange(float(len(genomes.rows)))  # These go where their genomes go.
        _settling.settle(source, calls, missing, seed)
        return genomes.take(calls.counts.astype(np.int64))
    if absent := np.count_nonzero(calls.codes == MISSING):
        rng = seeds.generator(seed, "missing calls")
        for replicate in range(genomes.replicates.max() + 1):
            columns = np.flatnonzero(genomes.replicates == replicate)
            _fill(calls, columns, genomes.take(columns), rng)
        calls.warnings.insert(0, f"filled {absent:,} missing calls, each from those of its time")
    return genomes


def _fill(calls: Calls, columns: Integers, genomes: Genomes, rng: np.random.Generator) -> None:
    """Frequencies over the whole series would flatten the very changes that are to be fitted."""
    times = np.zeros(genomes.turns.max() + 1)
    times[genomes.turns] = genomes.generations
    for locus in np.flatnonzero((calls.codes[:, columns] == MISSING).any(axis=1)):
        codes, shares = calls.codes[locus, columns], np.zeros(len(times))
        ones = np.bincount(genomes.turns, genomes.counts * (codes == 1))
        known = np.bincount(genomes.turns, genomes.counts * (codes != MISSING))
        if (seen := known > 0).any():
            shares = np.interp(times, times[seen], ones[seen] / known[seen])
        gaps = np.flatnonzero(codes == MISSING)
        calls.codes[locus, columns[gaps]] = rng.random(len(gaps)) < shares[genomes.turns[gaps]]


def split(calls: Calls, genomes: Genomes) -> list[dict[float, Haplotypes]]:
    samples: dict[tuple[int, float], list[int]] = {}
    keys = zip(genomes.replicates.tolist(), genomes.generations.tolist(), strict=True)
    for column, key in enumerate(keys):
        samples.setdefault(key, []).append(column)
    series: dict[int, dict[float, Haplotypes]] = {}
    for (replicate, time), own in sorted(samples.items()):
        sample = Haplotypes(calls.codes[:, own].T, genomes.counts[own], loci=calls.loci)
        series.setdefault(replicate, {})[int(time) if time.is_integer() else time] = sample
    return list(series.values())
