"""A population's first individuals."""

import math
from typing import Any

import numpy as np

from outcross._genome import bits, sampling
from outcross._genome.genotypes import Dense, Genotypes, Sparse
from outcross._genome.haplotypes import Haplotypes, genotypes_of
from outcross._model import per_deme
from outcross._model.per_deme import PerDeme
from outcross._support import checks, documents, seeds
from outcross._support.types import Floats, Integers

Founders = Haplotypes | Floats | None
"""Genotypes, or the frequency of allele 1 at each locus; by default 1/2."""


def checked(founders: Any, num_loci: int) -> Founders:
    """The founders of one deme."""
    if isinstance(founders, PerDeme):
        per_deme.require_one_each("founders", founders, None)
    if founders is not None and not isinstance(founders, Haplotypes):
        values = checks.numeric_array("founders", founders)
        if values.ndim == 2:
            founders = Haplotypes(values)
        else:
            founders = checks.floats("founders", values, min(values.ndim, 1), 0, 1)
            founders = founders if values.ndim else np.broadcast_to(founders, num_loci)
            if ((founders == 0) | (founders == 1)).all():
                founders = Haplotypes(founders[None])
    length = num_loci if founders is None else getattr(founders, "num_loci", None) or len(founders)
    if length != num_loci:
        raise ValueError(f"the founders have {length} loci, the landscape {num_loci}")
    return founders  # type: ignore[no-any-return]


def description(founders: Founders) -> str | int | float:
    if isinstance(founders, Haplotypes):
        return documents.attribute(
            {"packed": genotypes_of(founders).document(), "counts": founders.counts}
        )
    return "random" if founders is None else documents.attribute({"frequencies": founders})


def expected_rows(founders: Founders, num_loci: int, size: int) -> tuple[float, float]:
    """At most how many clones there will be, and the mean number of their rarer alleles."""
    if founders is None:
        return min(size, 2.0 ** min(num_loci, 62)), num_loci / 2
    if isinstance(founders, Haplotypes):
        if len(founders) == 1:
            return 1, 0
        return len(founders), min(num_loci / 2, genotypes_of(founders).row_bytes / 4)
    rarer = np.minimum(founders, 1 - founders)
    return min(size, 2.0 ** min(int(np.count_nonzero(rarer)), 62)), float(rarer.sum())


def individuals(
    founders: Founders, num_loci: int, size: int, seed: int
) -> tuple[Genotypes, Integers] | None:
    """The founders' genotypes and counts; or None if all alleles are fair coin tosses among so many
    loci that the core is faster at drawing them.
    """
    rng = seeds.generator(seed, "founders")
    genotypes: Genotypes
    if not size:
        return Dense(num_loci, np.zeros((0, bits.words_for(num_loci)), np.uint64)), np.zeros(
            0, np.int64
        )
    if isinstance(founders, Haplotypes):
        founders = founders.distinct()
        genotypes, counts = genotypes_of(founders), sampling.scale(founders.counts, size, rng)
    elif founders is not None:
        genotypes, counts = _from_frequencies(founders, size, rng)
    elif num_loci < math.log2(size):
        counts = rng.multinomial(size, np.full(2**num_loci, 0.5**num_loci))
        genotypes = Dense(num_loci, np.arange(2**num_loci, dtype=np.uint64)[:, None])
    else:
        return None
    return genotypes.take(counts > 0), counts[counts > 0]


def _from_frequencies(
    frequencies: Floats, size: int, rng: np.random.Generator
) -> tuple[Genotypes, Integers]:
    """Every allele is drawn independently."""
    length, reference = len(frequencies), bits.pack_bits((frequencies > 0.5)[None])[0]
    loci = np.flatnonzero((frequencies > 0) & (frequencies < 1))
    rarer = np.minimum(frequencies, 1 - frequencies)[loci]
    if len(loci) < math.log2(size):  # Splitting classes by each locus in turn works at any size.
        counts = np.array([size])
        for share in rarer:
            carriers = rng.binomial(counts, share)
            counts = np.concatenate([counts - carriers, carriers])
        rows, columns = np.nonzero(np.flatnonzero(counts)[:, None] >> np.arange(len(loci)) & 1)
        counts = counts[counts > 0]
        return Sparse.from_pairs(length, reference, len(counts), rows, loci[columns]), counts
    counts = np.ones(size, np.int64)
    if rarer.sum() > length / 64:
        parts = [
            bits.pack_bits(rng.random((rows.stop - rows.start, length)) < frequencies)
            for rows in bits.chunks(size, length)
        ]
        return Dense(length, np.concatenate(parts)), counts
    numbers = rng.binomial(size, rarer)
    chosen = [rng.choice(size, number, replace=False) for number in numbers[numbers > 0]]
    rows = np.concatenate([np.zeros(0, np.int64), *chosen])
    order = np.argsort(rows, kind="stable")
    return Sparse.from_pairs(
        length, reference, size, rows[order], np.repeat(loci, numbers)[order]
    ), counts
