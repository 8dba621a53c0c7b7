"""Genotypes and their counts, simulated or measured."""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from outcross._genome import bits, sampling, subsets
from outcross._genome import genotypes as storage
from outcross._genome.genotypes import Dense, Genotypes
from outcross._genome.loci import Loci, indices_of, or_indices, unique_names
from outcross._support import checks, machine, seeds
from outcross._support.types import Alleles, Integers, Packed

if TYPE_CHECKING:
    import pandas as pd


class Haplotypes:
    """An immutable set of haploid genotypes, stored as bits, each with a count.

    Args:
        alleles: (n, L) of 0 and 1. Allele 1 is s = +1, and allele 0 is s = −1.
        counts: Individuals with each genotype; one each by default.
        loci: Names, chromosomes, positions and alleles of the loci.
        names: A name for each row.

    Rows are kept as given. In a snapshot of a population they are distinct.
    """

    _description: str | None = None
    _omitted_diversity = 0.0

    def __init__(
        self,
        alleles: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        loci: Loci | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        packed, num_loci = bits.pack(alleles)
        if not len(packed):
            raise ValueError("alleles must hold at least one genotype")
        if loci is not None and len(checks.instance("loci", loci, Loci)) != num_loci:
            raise ValueError(f"loci describes {len(loci)} loci, but alleles has {num_loci}")
        self._adopt(
            Dense(num_loci, packed), _checked_counts(counts, len(packed)), loci, distinct=False
        )
        self._names = None if names is None else unique_names("sample", names)
        if self._names is not None and len(self._names) != len(packed):
            raise ValueError(f"there are {len(packed)} genotypes but {len(self._names)} names")

    def _adopt(
        self, genotypes: Genotypes, counts: Integers, loci: Loci | None, distinct: bool
    ) -> None:
        self._genotypes = genotypes
        self._counts = checks.frozen(counts)
        self._num_loci = genotypes.num_loci
        self._loci = loci
        self._distinct = distinct

    @classmethod
    def _from_packed(
        cls,
        packed: Any,
        counts: Integers,
        num_loci: int,
        loci: Loci | None = None,
        distinct: bool = False,
        names: tuple[str, ...] | None = None,
    ) -> Self:
        """Pickles name this method."""
        self = cls.__new__(cls)
        self._adopt(storage.from_raw(num_loci, packed), counts, loci, distinct)
        self._names = names
        return self

    @property
    def alleles(self) -> Alleles:
        """0 and 1, with a row for each genotype and a column for each locus; made on each
        access.
        """
        machine.require_memory(
            1.2 * len(self) * self._num_loci, "the unpacked alleles", storage.ADVICE
        )
        return checks.frozen(bits.unpack(self.packed, self._num_loci))

    @property
    def packed(self) -> Packed:
        """(n, ⌈L/64⌉) words, in which locus i is bit i % 64 of word i // 64.

        A long genome is held as its differences, and its words are made anew on each access.
        """
        return checks.frozen(self._genotypes.packed())

    @property
    def counts(self) -> Integers:
        """The number of individuals with each genotype."""
        return self._counts

    @property
    def size(self) -> int:
        """The number of individuals; `len` gives the number of rows."""
        return int(self._counts.sum())

    @property
    def num_loci(self) -> int:
        """L."""
        return self._num_loci

    @property
    def loci(self) -> Loci | None:
        """Names, chromosomes, positions and alleles of the loci, if known."""
        return self._loci

    @property
    def names(self) -> tuple[str, ...] | None:
        """The name of each row, if known."""
        return self._names

    @property
    def description(self) -> str | None:
        """What `io.read_haplotypes` read: the format, size and coding, and what it left out."""
        return self._description

    @property
    def omitted_diversity(self) -> float:
        """The pairwise diversity that `io.read_haplotypes` lost at sites with over two alleles."""
        return self._omitted_diversity

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each genotype and a column for each locus, then `count` unless all are 1."""
        import pandas as pd

        index = None if self._names is None else pd.Index(self._names, name="sample")
        names = None if self._loci is None else list(self._loci.names)
        frame = pd.DataFrame(self.alleles, index, names, copy=True)
        if (self._counts != 1).any():
            frame.insert(self._num_loci, "count", self._counts, allow_duplicates=True)
        return frame

    def distinct(self) -> "Haplotypes":
        """The same individuals, with one row for each genotype that is present."""
        if self._distinct:
            return self
        present = self._counts > 0
        genotypes, counts = storage.distinct(self._genotypes.take(present), self._counts[present])
        return from_genotypes(genotypes, counts, self._loci, True)

    def segregating(self) -> "Haplotypes":
        """The same rows at the polymorphic loci only.

        Loci without names get them: locus 17 is "site17", with 17 among the `positions`. Files
        have it at base 18, as they do when all loci are written.
        """
        return self._at(self._genotypes.tally(self._counts).polymorphic()[0])

    def _at(self, columns: Integers) -> "Haplotypes":
        fixed = storage.fixed(self._genotypes, self._counts)
        loci = subsets.selected(self._loci, self._num_loci, columns, fixed)
        raw = self._genotypes.columns(columns).raw()
        return self._from_packed(raw, self._counts, len(columns), loci, False, self._names)

    def sample(self, size: int, *, seed: int | None = None) -> "Haplotypes":
        """`size` individuals drawn without replacement, one row each, in random order."""
        size = checks.integer("size", size, 1, self.size)
        machine.require_memory(size * (4 * self._genotypes.row_bytes + 24), f"a sample of {size:,}")
        rng = seeds.generator(seeds.resolve(seed), "sample")
        rows = np.repeat(np.arange(len(self)), sampling.draw(self._counts, size, rng))
        return from_genotypes(
            self._genotypes.take(rng.permutation(rows)), np.ones(size, np.int64), self._loci
        )

    def select(self, loci: Sequence[int] | Sequence[str] | ArrayLike | slice) -> "Haplotypes":
        """The same rows at some of the loci, given as indices, names, a mask or a slice.

        They keep their places, and get names if they have none, as in `segregating`.
        """
        columns = self._columns(loci)
        if not len(columns):
            raise ValueError("no locus is selected")
        return self._at(columns)

    def _columns(self, loci: Sequence[int] | Sequence[str] | ArrayLike | slice) -> Integers:
        if isinstance(loci, slice):
            return np.arange(self._num_loci)[loci]
        wanted = np.atleast_1d(loci)
        if wanted.dtype.kind in "OT":  # As from pandas
            wanted = np.array(wanted.tolist())
        if wanted.dtype.kind != "U":
            return np.arange(self._num_loci)[wanted] if wanted.size else np.zeros(0, np.int64)
        columns = indices_of(or_indices(self._loci, self._num_loci), wanted.tolist())
        if (columns < 0).any():
            raise ValueError(f"there is no locus named {str(wanted[np.argmin(columns)])!r}")
        return columns

    def __len__(self) -> int:
        return len(self._counts)

    def __reduce__(self) -> tuple[object, ...]:
        parts = (self._num_loci, self._loci, self._distinct, self._names)
        notes = {"_description": self._description, "_omitted_diversity": self._omitted_diversity}
        extra = {key: value for key, value in notes.items() if value} or None
        return self._from_packed, (self._genotypes.raw(), self._counts, *parts), extra

    def __repr__(self) -> str:
        return (
            f"<Haplotypes: {self.size:,} individuals in {len(self):,} rows,"
            f" {self._num_loci:,} loci>"
        )


def from_genotypes(
    genotypes: Genotypes, counts: Integers, loci: Loci | None = None, distinct: bool = False
) -> Haplotypes:
    """Haplotypes that take over these arrays, unchecked."""
    return Haplotypes._from_packed(genotypes.raw(), counts, genotypes.num_loci, loci, distinct)


def named(genotypes: Genotypes, loci: Loci | None, names: tuple[str, ...]) -> Haplotypes:
    """One individual for each row and name, unchecked."""
    counts = np.ones(len(names), np.int64)
    return Haplotypes._from_packed(genotypes.raw(), counts, genotypes.num_loci, loci, False, names)


def genotypes_of(haplotypes: Haplotypes) -> Genotypes:
    return haplotypes._genotypes


def describe(haplotypes: Haplotypes, description: str, omitted_diversity: float) -> None:
    haplotypes._description, haplotypes._omitted_diversity = description, omitted_diversity


def transposed_hint(haplotypes: Haplotypes, markers: Collection[str]) -> str:
    """The end of an error, if what should be names of loci are those of the samples."""
    if not any(name in markers for name in haplotypes.names or ()):
        return ""
    return ". These are the names of the samples, so read the genotypes with the other layout"


def _checked_counts(counts: ArrayLike | None, rows: int) -> Integers:
    if counts is None:
        return np.ones(rows, dtype=np.int64)
    values = checks.floats("counts", counts, 1, 0, checks.MAX_SIZE)
    if len(values) != rows:
        raise ValueError(f"there are {rows} genotypes but {len(values)} counts")
    checks.every("counts", values, values == np.floor(values), "a whole number")
    checks.integer("the sum of counts", values.sum(), 1, checks.MAX_SIZE)
    return values.astype(np.int64)
