"""Observables of whole genotypes."""

import hashlib

import numpy as np

from outcross import _core
from outcross._genome.genotypes import Genotypes
from outcross._genome.haplotypes import Haplotypes, genotypes_of
from outcross._support import checks
from outcross._support.types import Floats, Integers
from outcross.observables._diversity import checked


def participation_ratio(haplotypes: Haplotypes) -> float:
    """The chance that two individuals, drawn with replacement, have the same genotype.

    It is Y = Σ (clone frequency)²: 1/N if all differ, and 1 for a single clone.
    """
    return participation_of(checked(haplotypes).distinct().counts)


def participation_of(counts: Integers) -> float:
    return float(np.einsum("i,i", counts, counts, dtype=np.float64) / float(counts.sum()) ** 2)


def largest_clones(haplotypes: Haplotypes, count: int = 1000) -> tuple[Integers, Floats]:
    """Labels and frequencies of up to `count` clones, the largest first.

    A label is a 48-bit hash of the genotype, so it is the same in every generation and run.
    """
    count = checks.integer("count", count, 1)
    clones = checked(haplotypes).distinct()
    rows = np.argsort(-clones.counts, kind="stable")[:count]
    return _labels(genotypes_of(clones).take(rows)), clones.counts[rows] / clones.size


def _labels(genotypes: Genotypes) -> Integers:
    if genotypes.num_loci > 2**16:  # The hash behind ξ costs only what the differences do.
        hashing = _core.Landscape(genotypes.num_loci)
        hashing.add_random(1, 0, 0, np.zeros(0, np.uint32))
        return hashing.evaluate(genotypes.raw(), 1).view(np.int64) % 2**48
    digests = (hashlib.blake2b(row.tobytes(), digest_size=6).digest() for row in genotypes.packed())
    return np.array([int.from_bytes(digest) for digest in digests], dtype=np.int64)
