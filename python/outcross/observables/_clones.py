"""Observables of whole genotypes."""

import hashlib

import numpy as np

from outcross._genome.haplotypes import Haplotypes
from outcross._support import checks
from outcross._support.types import Floats, Integers
from outcross.observables._diversity import checked


def participation_ratio(haplotypes: Haplotypes) -> float:
    """Y = Σ (clone frequency)² over distinct genotypes: 1/N if all differ, 1 for one clone."""
    counts = checked(haplotypes).distinct().counts
    return float(np.sum((counts / counts.sum()) ** 2))


def largest_clones(haplotypes: Haplotypes, count: int = 1000) -> tuple[Integers, Floats]:
    """Labels and frequencies of up to `count` clones, the largest first.

    A label is a 48-bit hash of the genotype, so it is the same in every generation and run.
    """
    count = checks.integer("count", count, 1)
    clones = checked(haplotypes).distinct()
    rows = np.argsort(-clones.counts, kind="stable")[:count]
    labels = [
        int.from_bytes(hashlib.blake2b(genotype.tobytes(), digest_size=6).digest())
        for genotype in clones.packed[rows]
    ]
    return np.array(labels, dtype=np.int64), clones.counts[rows] / clones.size
