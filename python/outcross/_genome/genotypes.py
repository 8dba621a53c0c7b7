"""Rows of genotypes: all their bits, their differences from a reference, or pieces of those."""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from outcross._genome import bits
from outcross._genome.tally import Tally
from outcross._support import checks, documents, machine, ranges, sets
from outcross._support.types import Alleles, Integers, Packed

ADVICE = "haplotypes.segregating() keeps only the polymorphic loci, and sample(n) fewer individuals"

_BITS_OF_BYTE = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")


@dataclasses.dataclass(frozen=True, eq=False)
class Dense:
    num_loci: int
    words: Packed

    def __len__(self) -> int:
        return len(self.words)

    @property
    def row_bytes(self) -> float:
        return 8 * bits.words_for(self.num_loci)

    def raw(self) -> Any:
        """As the core takes it."""
        return self.words

    def document(self) -> Any:
        return self.words

    def packed(self) -> Packed:
        return self.words

    def take(self, rows: Any) -> "Dense":
        return Dense(self.num_loci, self.words[rows])

    def columns(self, loci: Integers) -> "Dense":
        machine.require_memory(len(self) * len(loci) / 8, f"{len(loci):,} loci", ADVICE)
        octets = np.ascontiguousarray(self.words).view(np.uint8)
        shifts = (loci % 8).astype(np.uint8)
        parts = (
            octets[rows, loci // 8] >> shifts & 1 for rows in bits.chunks(len(self), len(loci))
        )
        return Dense(len(loci), np.concatenate([bits.pack_bits(part) for part in parts]))

    def keys(self) -> NDArray[Any]:
        """Equal for equal genotypes."""
        if not self.num_loci:
            return np.zeros(len(self))
        return np.ascontiguousarray(self.words).view(f"V{8 * self.words.shape[1]}").ravel()

    def tally(self, counts: Integers) -> Tally:
        """From a histogram of each byte, or from the bits if there are few rows."""
        ones = np.zeros(64 * self.words.shape[1])
        if len(self) < 256:
            for rows in bits.chunks(len(self), self.num_loci):
                ones += counts[rows] @ bits.unpack(self.words[rows], len(ones))
        else:
            for rows in bits.chunks(len(self), 32):
                weights, octets = counts[rows].astype(np.float64), self.words[rows].view(np.uint8)
                for k in np.flatnonzero(np.bitwise_or.reduce(self.words[rows]).view(np.uint8)):
                    ones[8 * k : 8 * k + 8] += (
                        np.bincount(octets[:, k], weights, 256) @ _BITS_OF_BYTE
                    )
        return Tally(self.num_loci, int(counts.sum()), ones[: self.num_loci].astype(np.int64))


@dataclasses.dataclass(frozen=True, eq=False)
class Sparse:
    num_loci: int
    reference: Packed
    starts: Integers
    """Row k has the differences from starts[k] up to starts[k + 1]."""
    differences: NDArray[np.uint32]
    """2 × locus + the allele that replaces the reference's, in the order of the loci."""

    @classmethod
    def from_pairs(
        cls, num_loci: int, reference: Packed, size: int, rows: Integers, loci: Integers
    ) -> "Sparse":
        """From the row and locus of each difference, in order."""
        differences = (2 * loci + 1 - bits.alleles_at(reference, loci)).astype(np.uint32)
        return cls(num_loci, reference, np.searchsorted(rows, np.arange(size + 1)), differences)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def row_bytes(self) -> float:
        return 16 + self.differences.nbytes / max(1, len(self))

    def raw(self) -> Any:
        return self.reference, self.starts, self.differences

    def document(self) -> Any:
        return {"reference": self.reference, "starts": self.starts, "differences": self.differences}

    def _pairs(self) -> tuple[Integers, Integers]:
        rows = np.repeat(np.arange(len(self)), np.diff(self.starts))
        return rows, (self.differences >> 1).astype(np.int64)

    def packed(self) -> Packed:
        return _changed(self.reference, len(self), *self._pairs())

    def take(self, rows: Any) -> "Sparse":
        firsts, ends = self.starts[:-1][rows], self.starts[1:][rows]
        starts = np.concatenate([[0], np.cumsum(ends - firsts)])
        sources = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], ends - firsts)
        return Sparse(self.num_loci, self.reference, starts, self.differences[sources])

    def columns(self, loci: Integers) -> "Genotypes":
        order = np.argsort(loci, kind="stable")
        rows, own = self._pairs()
        first, last = (np.searchsorted(loci[order], own, side) for side in ("left", "right"))
        uses = last - first  # A locus may be asked for twice.
        places = order[ranges.joined(first, uses)]
        rows = np.repeat(rows, uses)
        reference = bits.pack_bits(bits.alleles_at(self.reference, loci)[None])[0]
        if 32 * len(places) > len(self) * len(loci):
            return Dense(len(loci), _changed(reference, len(self), rows, places))
        return Sparse.from_pairs(
            len(loci), reference, len(self), rows, places[np.lexsort((places, rows))]
        )

    def keys(self) -> NDArray[Any]:
        seen: dict[bytes, int] = {}
        everything, bounds = self.differences.tobytes(), (4 * self.starts).tolist()
        lists = (everything[first:end] for first, end in itertools.pairwise(bounds))
        return np.array([seen.setdefault(own, len(seen)) for own in lists])

    def tally(self, counts: Integers) -> Tally:
        return self._tally(counts, int(counts.sum()))

    def _tally(self, counts: Integers, gene_copies: int) -> Tally:
        kinds, groups = np.unique(self.differences, return_inverse=True)
        carriers = np.bincount(groups, np.repeat(counts, np.diff(self.starts)), len(kinds)).astype(
            np.int64
        )
        ones = np.where(kinds % 2, carriers, gene_copies - carriers)
        return Tally(
            self.num_loci, gene_copies, ones, (kinds >> 1).astype(np.int64), self.reference
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Pieces:
    """The genome is cut into stretches, and genotypes that agree in one share its differences."""

    pieces: Sparse
    """A row for each piece, with the differences in its stretch."""
    table: NDArray[np.uint32]
    """Each genotype's piece for each stretch."""
    stretch: int
    """The number of loci in a stretch, which is a power of two."""

    @property
    def num_loci(self) -> int:
        return self.pieces.num_loci

    def __len__(self) -> int:
        return len(self.table)

    @property
    def row_bytes(self) -> float:
        shared = self.pieces.row_bytes * len(self.pieces)
        return float(4 * self.table.shape[1] + shared / max(1, len(self)))

    def raw(self) -> Any:
        return *self.pieces.raw(), self.table, self.stretch

    def document(self) -> Any:
        return self.pieces.document() | {"table": self.table, "stretch": self.stretch}

    def spelled_out(self) -> Sparse:
        total = np.diff(self.pieces.starts)[self.table].sum()
        machine.require_memory(64 * total, f"the differences of {len(self):,} genotypes", ADVICE)
        lists = self.pieces.take(self.table.ravel())
        return dataclasses.replace(lists, starts=lists.starts[:: self.table.shape[1]].copy())

    def packed(self) -> Packed:
        return self.spelled_out().packed()

    def take(self, rows: Any) -> "Pieces":
        """It keeps only the pieces that those rows use."""
        table, used = self.table[rows], np.zeros(len(self.pieces), bool)
        used[table] = True
        numbers = (np.cumsum(used) - 1).astype(np.uint32)
        return Pieces(self.pieces.take(used), numbers[table], self.stretch)

    def columns(self, loci: Integers) -> "Genotypes":
        """The other loci are dropped from the pieces, before the genotypes are spelled out."""
        wanted = sets.among(self.pieces.differences >> 1, loci)
        fewer = dataclasses.replace(
            self.pieces,
            starts=np.r_[0, np.cumsum(wanted)][self.pieces.starts],
            differences=self.pieces.differences[wanted],
        )
        own = dataclasses.replace(self, pieces=fewer)
        total = int(np.diff(fewer.starts)[self.table].sum())
        if total < 4 * bits.CHUNK or 512 * total < len(self) * len(loci):
            return own.spelled_out().columns(loci)
        # Bits take less memory than so many differences do, and can be made a few rows at a time.
        machine.require_memory(len(self) * len(loci) / 8, f"{len(loci):,} loci", ADVICE)
        words = np.empty((len(self), bits.words_for(len(loci))), np.uint64)
        for rows in bits.chunks(len(self), total // len(self) + 1):
            part = dataclasses.replace(own, table=self.table[rows])
            words[rows] = part.spelled_out().columns(loci).packed()
        return Dense(len(loci), words)

    def keys(self) -> NDArray[Any]:
        table = np.ascontiguousarray(self.pieces.keys().astype(np.uint32)[self.table])
        return table.view(f"V{4 * table.shape[1]}").ravel()

    def tally(self, counts: Integers) -> Tally:
        weights = np.repeat(counts, self.table.shape[1])
        carriers = np.bincount(self.table.ravel(), weights, len(self.pieces)).astype(np.int64)
        return self.pieces._tally(carriers, int(counts.sum()))


Genotypes: TypeAlias = Dense | Sparse | Pieces


def _changed(reference: Packed, size: int, rows: Integers, loci: Integers) -> Packed:
    machine.require_memory(size * reference.nbytes, f"every locus of {size:,} genotypes", ADVICE)
    words = np.tile(reference, (size, 1))
    np.bitwise_xor.at(words, (rows, loci // 64), bits.bit_of(loci))
    return words


def from_raw(num_loci: int, raw: Any) -> Genotypes:
    if not isinstance(raw, tuple):
        return Dense(num_loci, raw)
    lists = Sparse(num_loci, *raw[:3])
    return Pieces(lists, *raw[3:]) if raw[3:] else lists


def from_document(num_loci: int, stored: Any) -> Genotypes:
    """Refuses what the engine could not have written."""
    if not isinstance(stored, dict):
        return Dense(num_loci, checked_words(num_loci, stored))
    if "table" not in stored:
        return _checked_lists(num_loci, stored)
    lists = dict(stored)
    table, stretch = lists.pop("table"), lists.pop("stretch", None)
    return _checked_pieces(_checked_lists(num_loci, lists), table, stretch)


def _checked_pieces(pieces: Sparse, table: Any, stretch: Any) -> Pieces:
    stretch = checks.integer("the length of a stretch", stretch, 64, pieces.num_loci)
    stretches = np.arange(-(-pieces.num_loci // stretch))
    if stretch.bit_count() != 1 or table.dtype != np.uint32 or table.shape[1:] != stretches.shape:
        raise ValueError("the table of pieces has the wrong type or shape")
    if table.size and table.max() >= len(pieces):
        raise ValueError("the table names a piece that does not exist")
    homes = np.full(len(pieces), -1)
    homes[table] = stretches
    owners, loci = pieces._pairs()
    if (homes[table] != stretches).any() or (homes[owners] != loci // stretch).any():
        raise ValueError("a piece does not fit its stretch")
    return Pieces(pieces, table, stretch)


def _checked_lists(num_loci: int, stored: Any) -> Sparse:
    own = Sparse(
        num_loci,
        **documents.fields("the genotypes", stored, ("reference", "starts", "differences")),
    )
    checked_words(num_loci, own.reference[None])
    kinds = [(part.dtype.name, part.ndim) for part in (own.starts, own.differences)]
    if kinds != [("int64", 1), ("uint32", 1)] or (own.starts[0], own.starts[-1]) != (
        0,
        len(own.differences),
    ):
        raise ValueError("the differences have the wrong type or shape")
    checks.floats("the starts of the rows", own.starts, 1, 0, len(own.differences))
    rows, loci = own._pairs()
    if (loci >= num_loci).any() or (np.diff(rows * num_loci + loci) <= 0).any():
        raise ValueError("the differences are out of order, or past the last locus")
    if (bits.alleles_at(own.reference, loci) == own.differences % 2).any():
        raise ValueError("a difference has the reference's own allele")
    return own


def checked_words(num_loci: int, words: Any) -> Packed:
    if words.dtype != np.uint64 or words.shape[1:] != (bits.words_for(num_loci),):
        raise ValueError("the genotypes have the wrong type or shape")
    if num_loci % 64 and (words[:, -1] >> np.uint64(num_loci % 64)).any():
        raise ValueError("the genotypes have alleles past the last locus")
    return np.asarray(words)


def haplotypes_in(rows: Integers, ploidy: int) -> Integers:
    """The indices of the haplotypes that these rows of individuals have."""
    return rows if ploidy == 1 else (ploidy * rows[:, None] + np.arange(ploidy)).ravel()


def distinct(genotypes: Genotypes, counts: Integers, ploidy: int) -> tuple[Genotypes, Integers]:
    """Merge equal individuals, keeping the order in which they first appear."""
    keys = genotypes.keys()
    if ploidy == 2:
        pairs = np.sort(np.unique(keys, return_inverse=True)[1].reshape(-1, 2))
        keys = pairs[:, 0] * len(genotypes) + pairs[:, 1]
    _, first, groups = np.unique(keys, return_index=True, return_inverse=True)
    totals = np.zeros(len(first), dtype=np.int64)
    np.add.at(totals, groups, counts)
    order = np.argsort(first)
    return genotypes.take(haplotypes_in(first[order], ploidy)), totals[order]


def fixed(genotypes: Genotypes, counts: Integers) -> Integers:
    """The loci at which everybody has allele 1."""
    if isinstance(genotypes, Dense):
        present = genotypes.words if counts.all() else genotypes.words[counts > 0]
        return bits.set_bits(np.bitwise_and.reduce(present))
    loci, ones = (tally := genotypes.tally(counts)).derived(np.zeros_like(tally.reference))
    return np.asarray(loci[ones == tally.gene_copies])


def heterozygous(pairs: Genotypes) -> Iterator[tuple[slice, Integers, Integers]]:
    """Where the copies of diploids differ: a run of rows, and each such row and locus in it."""
    width = pairs.num_loci
    if isinstance(pairs, Sparse):
        width = 16 * len(pairs.differences) // len(pairs)
    elif isinstance(pairs, Pieces):
        width = 16 * int(np.diff(pairs.pieces.starts)[pairs.table].sum()) // len(pairs)
    for part in bits.chunks(len(pairs) // 2, width):
        some = pairs.take(slice(2 * part.start, 2 * part.stop))
        if isinstance(some, Dense):
            rows, loci = np.nonzero(bits.unpack(some.words[::2] ^ some.words[1::2], some.num_loci))
        else:
            copies, listed = (some.spelled_out() if isinstance(some, Pieces) else some)._pairs()
            keys, uses = np.unique(copies // 2 * some.num_loci + listed, return_counts=True)
            rows, loci = np.divmod(keys[uses == 1], some.num_loci)
        yield part, part.start + rows, loci


def by_row(genotypes: Genotypes) -> Iterator[Alleles]:
    for rows in bits.chunks(len(genotypes), genotypes.num_loci):
        yield from bits.unpack(genotypes.take(rows).packed(), genotypes.num_loci)


def by_locus(genotypes: Genotypes) -> Iterator[Alleles]:
    step = max(64, 16 * bits.CHUNK // len(genotypes))
    for start in range(0, genotypes.num_loci, step):
        block = genotypes.columns(np.arange(start, min(start + step, genotypes.num_loci)))
        yield from bits.unpack(block.packed(), block.num_loci).T
