"""Observables of whole genotypes."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross import _core
from outcross._genome.genotypes import Genotypes, haplotypes_in
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.snapshot import genotypes_of, ploidy_of, require_whole_individuals
from outcross._support import checks
from outcross._support.types import Floats, Integers
from outcross.observables._diversity import checked


def participation_ratio(haplotypes: Haplotypes | Individuals) -> float:
    """The chance that two individuals, drawn with replacement, have the same genotype.

    It is Y = Σ (clone frequency)²: 1/N if all differ, and 1 for a single clone. Diploids are of one
    clone if they have the same two haplotypes.
    """
    return participation_of(_clones(haplotypes).counts)


def participation_of(counts: Integers) -> float:
    return float(np.einsum("i,i", counts, counts, dtype=np.float64) / float(counts.sum()) ** 2)


def largest_clones(
    haplotypes: Haplotypes | Individuals, count: int = 1000
) -> tuple[Integers, Floats]:
    """Labels and frequencies of up to `count` clones, the largest first.

    A label is a 48-bit hash of the genotype, so it is the same in every generation and run.
    """
    count = checks.integer("count", count, 1)
    clones = _clones(haplotypes)
    rows = np.argsort(-clones.counts, kind="stable")[:count]
    labels = _labels(genotypes_of(clones).take(haplotypes_in(rows, ploidy_of(clones))))
    if ploidy_of(clones) == 2:  # The order of the copies makes no difference.
        labels = np.array([_hash(pair) for pair in np.sort(labels.reshape(-1, 2))], np.int64)
    return labels, clones.counts[rows] / clones.size


def _clones(snapshot: Haplotypes | Individuals) -> Haplotypes | Individuals:
    require_whole_individuals(checked(snapshot), "counting clones")
    return snapshot.distinct()


def _hash(words: NDArray[Any]) -> int:
    return int.from_bytes(hashlib.blake2b(words.tobytes(), digest_size=6).digest())


def _labels(genotypes: Genotypes) -> Integers:
    if genotypes.num_loci > 2**16:  # The hash behind ξ costs only what the differences do.
        hashing = _core.Landscape(genotypes.num_loci, 1)
        hashing.add_random(1, 0, 0, np.zeros(0, np.uint32))
        return hashing.evaluate(genotypes.raw(), 1).view(np.int64) % 2**48
    return np.array([_hash(row) for row in genotypes.packed()], dtype=np.int64)
