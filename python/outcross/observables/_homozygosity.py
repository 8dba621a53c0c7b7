"""Stretches of a diploid's genome without a heterozygous locus."""

from typing import TYPE_CHECKING

import numpy as np

from outcross._genome import genotypes as storage
from outcross._genome.individuals import Individuals
from outcross._genome.loci import Loci, name_of
from outcross._genome.snapshot import genotypes_of
from outcross._support import checks, machine
from outcross._support.types import Floats, Integers
from outcross.observables._inbreeding import checked_pairs

if TYPE_CHECKING:
    import pandas as pd


def runs_of_homozygosity(
    individuals: Individuals, *, min_length: float = 0, min_loci: int = 1
) -> "pd.DataFrame":
    """The runs of neighbouring homozygous loci, each as long as it goes on within its chromosome.

    A run reaches from its first locus to its last, and a single heterozygous locus ends it. Loci
    that do not vary count as homozygous. Positions are those of the `loci`, or else their indices.

    Args:
        min_length: Leave out shorter runs. The length is `end` less `start`.
        min_loci: Leave out runs of fewer loci.

    Returns:
        A table with the `row` of the individuals that have the run and their `count`, its
        `chromosome` if the loci have any, `start`, `end`, `length` and `num_loci`. Named rows also
        give `sample`.
    """
    import pandas as pd

    pairs, loci = genotypes_of(checked_pairs(individuals)), individuals.loci
    min_length = checks.number("min_length", min_length, 0)
    min_loci, length = checks.integer("min_loci", min_loci, 1), individuals.num_loci
    starts, positions = _layout(loci, length)
    found, total = [np.zeros((3, 0), np.int64)], 0
    for part, rows, heterozygous in storage.heterozygous(pairs) if length else ():
        # Locus i has the place 2i + 1 in its row, so that 2i can stand for a border before it.
        each = 2 * length + 1
        borders = np.arange(part.start, part.stop)[:, None] * each + 2 * np.r_[starts, length]
        ends = np.sort(np.r_[borders.ravel(), rows * each + 2 * heterozygous + 1])
        row, places = np.divmod(ends, each)
        first, last = (places[:-1] + 1) // 2, places[1:] // 2 - 1
        runs = np.array([row[1:], first, last])[:, last - first + 1 >= min_loci]
        is_long = positions[runs[2]] - positions[runs[1]] >= min_length
        found.append(runs[:, is_long & (individuals.counts[runs[0]] > 0)])
        total += found[-1].shape[1]
        machine.require_memory(200 * total, "the runs", "raise min_length or min_loci")
    row, first, last = np.concatenate(found, axis=1)
    names, chromosomes = individuals.names, loci and loci.chromosomes
    columns = {
        "row": row,
        "sample": names and np.array(names, object)[row],
        "count": individuals.counts[row],
        "chromosome": chromosomes and np.array(chromosomes, object)[first],
        "start": positions[first],
        "end": positions[last],
        "length": positions[last] - positions[first],
        "num_loci": last - first + 1,
    }
    return pd.DataFrame({name: own for name, own in columns.items() if isinstance(own, np.ndarray)})


def _layout(loci: Loci | None, length: int) -> tuple[Integers, Floats | Integers]:
    """The first locus of each chromosome, and every locus's position."""
    is_first = np.arange(length) == 0
    if loci is not None and loci.chromosomes:
        homes = np.array(loci.chromosomes)
        is_first[1:] = homes[1:] != homes[:-1]
        if is_first.sum() > len(set(loci.chromosomes)):
            raise ValueError("the loci of each chromosome must lie together; sort them with select")
    if loci is None or loci.positions is None:
        return np.flatnonzero(is_first), np.arange(length)
    for locus in 1 + np.flatnonzero((np.diff(loci.positions) < 0) & ~is_first[1:])[:1]:
        raise ValueError(
            f"the loci must be in the order of their positions, and {name_of(loci, locus)!r} lies"
            " before the one that it follows; sort them with select"
        )
    return np.flatnonzero(is_first), loci.positions
