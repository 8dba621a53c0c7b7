"""A population's first individuals."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from outcross._genome import bits, sampling
from outcross._genome.genotypes import Dense, Genotypes, Sparse
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.snapshot import Snapshot, genotypes_of
from outcross._model import per_deme
from outcross._model.per_deme import PerDeme
from outcross._support import checks, documents, many_seeds, values
from outcross._support.types import Floats, Integers, Packed

Founders = Snapshot | Floats | None
"""Genotypes, or the frequency of allele 1 at each locus; by default 1/2."""

Drawn: TypeAlias = tuple[Genotypes, Integers]
"""Genotypes and their counts. Counts may be zero, so that many demes can share the genotypes."""

Random: TypeAlias = Callable[[], "np.random.Generator"]
"""Makes a generator, which takes long enough to be avoided where nothing is drawn."""

Start: TypeAlias = tuple[int, int, Random, Drawn | None]
"""A deme's size, seed, generator and individuals. There are no individuals if all alleles are fair
coin tosses among so many loci that the engine is faster at drawing them."""

FEW_CLASSES = 256


def checked(founders: Any, num_loci: int, ploidy: int) -> Founders:
    """The founders of one deme."""
    if isinstance(founders, PerDeme):
        per_deme.require_one_each("founders", founders, None)
    if founders is not None and not isinstance(founders, Snapshot):
        array = checks.numeric_array("founders", founders)
        if array.ndim == 2 or (array.ndim == 3 and ploidy == 2):
            founders = Haplotypes(array) if array.ndim == 2 else Individuals(array)
        else:
            founders = checks.floats("founders", array, min(array.ndim, 1), 0, 1)
            founders = founders if array.ndim else np.broadcast_to(founders, num_loci)
            if ((founders == 0) | (founders == 1)).all():
                founders = Haplotypes(founders[None])
    if isinstance(founders, Individuals) and ploidy == 1:
        raise ValueError(
            "the founders are diploid, and the mating is for haploids. Give mating=oc.Diploid(...),"
            " or founders=individuals.haplotypes()"
        )
    length = num_loci if founders is None else getattr(founders, "num_loci", None) or len(founders)
    if length != num_loci:
        raise ValueError(f"the founders have {length} loci, the landscape {num_loci}")
    return founders  # type: ignore[no-any-return]


def description(founders: Founders) -> str | int | float:
    if isinstance(founders, Snapshot):
        return documents.attribute(
            {"packed": genotypes_of(founders).document(), "counts": founders.counts}
        )
    return "random" if founders is None else documents.attribute({"frequencies": founders})


def expected_rows(founders: Founders, num_loci: int, ploidy: int) -> tuple[float, float]:
    """At most how many genotypes there will be, and the mean number of a copy's rarer alleles."""
    if ploidy == 2 and not isinstance(founders, Individuals):
        haplotypes, rarer_alleles = expected_rows(founders, num_loci, 1)
        return haplotypes**2, rarer_alleles
    if founders is None:
        return 2.0 ** min(num_loci, 62), num_loci / 2
    if isinstance(founders, Snapshot):
        if len(founders) == 1:
            return 1, 0
        return len(founders), min(num_loci / 2, genotypes_of(founders).row_bytes / 4)
    rarer = np.minimum(founders, 1 - founders)
    return 2.0 ** min(int(np.count_nonzero(rarer)), 62), float(rarer.sum())


def each_deme(
    num_loci: int, ploidy: int, founders: Sequence[Founders], sizes: Sequence[int], seed: int
) -> Iterator[Start]:
    count = len(founders)
    seeding = many_seeds.generators([seed] * count, "deme", range(count))
    own = [seed, *(int(seeding(k).bit_generator.random_raw()) >> 1 for k in range(1, count))]
    generator = many_seeds.generators(own, "founders")
    source_of = values.once_each(lambda given: _Source(given, num_loci, ploidy))
    for index, (size, given) in enumerate(zip(sizes, founders, strict=True)):
        rng = functools.partial(generator, index)
        yield size, own[index], rng, source_of(given).draw(size, rng)


def _paired(haplotypes: Genotypes, counts: Integers, rng: Random) -> Drawn:
    """These gene copies, each used once, in pairs that are formed at random."""
    present, size = np.flatnonzero(counts), int(counts.sum()) // 2
    counts = counts[present]
    if len(present) == 1:
        return haplotypes.take(present.repeat(2)), np.array([size])
    if len(present) ** 2 > size:
        return haplotypes.take(rng().permutation(present.repeat(counts))), np.ones(size, np.int64)
    # Half of the copies come first in their pair. Those of each kind then draw their partners.
    first = sampling.draw(counts, size, rng())
    unpaired, table = counts - first, np.zeros((len(present), len(present)), np.int64)
    for kind in np.flatnonzero(first):
        table[kind] = sampling.draw(unpaired, int(first[kind]), rng())
        unpaired -= table[kind]
    return haplotypes.take(present[np.argwhere(table)].ravel()), table[table > 0]


class _Source:
    """Draws individuals from one kind of founders, for any number of demes."""

    def __init__(self, founders: Founders, num_loci: int, ploidy: int) -> None:
        self._founders = founders.distinct() if isinstance(founders, Snapshot) else founders
        self._num_loci, self._ploidy = num_loci, ploidy

    def draw(self, size: int, rng: Random) -> Drawn | None:
        if not size:
            return self._nobody
        if self._founders is None and self._ploidy * self._num_loci >= math.log2(size):
            return None
        if self._ploidy == 1 or isinstance(self._founders, Individuals):
            return self._as_given(size, rng)
        generator = functools.cache(rng)
        return _paired(*self._as_given(2 * size, generator), generator)

    def _as_given(self, size: int, rng: Random) -> Drawn:
        if isinstance(founders := self._founders, Snapshot):
            if len(founders) == 1:
                return genotypes_of(founders), np.array([size])
            return genotypes_of(founders), sampling.scale(founders.counts, size, rng())
        if founders is not None:
            return self._from_frequencies(founders, size, rng())
        genotypes, shares = self._all_genotypes
        return genotypes, rng().multinomial(size, shares)

    @functools.cached_property
    def _nobody(self) -> Drawn:
        words = np.zeros((0, bits.words_for(self._num_loci)), np.uint64)
        return Dense(self._num_loci, words), np.zeros(0, np.int64)

    @functools.cached_property
    def _all_genotypes(self) -> tuple[Genotypes, Floats]:
        codes = np.arange(2**self._num_loci, dtype=np.uint64)
        return Dense(self._num_loci, codes[:, None]), np.full(len(codes), 1 / len(codes))

    @functools.cached_property
    def _variable(self) -> tuple[Packed, Integers, Floats]:
        """The commonest genotype, the loci that vary, and their rarer alleles' frequencies."""
        frequencies = np.asarray(self._founders)
        loci = np.flatnonzero((frequencies > 0) & (frequencies < 1))
        reference = bits.pack_bits((frequencies > 0.5)[None])[0]
        return reference, loci, np.minimum(frequencies, 1 - frequencies)[loci]

    def _classes(self, codes: Integers) -> Genotypes:
        """Bit k of a code is set for the rarer allele of the k-th locus that varies."""
        reference, loci, _ = self._variable
        rows, columns = np.nonzero(codes[:, None] >> np.arange(len(loci)) & 1)
        return Sparse.from_pairs(self._num_loci, reference, len(codes), rows, loci[columns])

    @functools.cached_property
    def _all_classes(self) -> Genotypes:
        return self._classes(np.arange(2 ** len(self._variable[1])))

    def _from_frequencies(
        self, frequencies: Floats, size: int, rng: "np.random.Generator"
    ) -> Drawn:
        """Every allele is drawn independently."""
        length, (reference, loci, rarer) = self._num_loci, self._variable
        if len(loci) < math.log2(
            size
        ):  # Splitting classes by each locus in turn works at any size.
            carriers = rng.binomial(size, rarer[0])
            counts = np.array([size - carriers, carriers])
            for share in rarer[1:]:
                more = rng.binomial(counts, share)
                counts = np.concatenate([counts - more, more])
            if len(counts) <= FEW_CLASSES:
                return self._all_classes, counts
            return self._classes(np.flatnonzero(counts)), counts[counts > 0]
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
