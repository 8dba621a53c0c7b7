"""Genotypes and their counts, simulated or measured."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike

from outcross._genome import bits
from outcross._genome import genotypes as storage
from outcross._genome.genotypes import Dense, Genotypes
from outcross._genome.loci import Loci
from outcross._genome.snapshot import Snapshot
from outcross._support import checks
from outcross._support.types import Alleles, Integers, Packed

if TYPE_CHECKING:
    import pandas as pd


class Haplotypes(Snapshot):
    """An immutable set of haploid genotypes, stored as bits, each with a count.

    Args:
        alleles: (n, L) of 0 and 1. Allele 1 is s = +1, and allele 0 is s = −1.
        counts: Individuals with each genotype; one each by default.
        loci: Names, chromosomes, positions and alleles of the loci.
        names: A name for each row.

    Rows are kept as given. In a snapshot of a population they are distinct.
    """

    _ploidy = 1

    def __init__(
        self,
        alleles: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        loci: Loci | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        packed, num_loci = bits.pack(alleles)
        self._check_and_adopt(Dense(num_loci, packed), counts, loci, names)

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
        """Pickles name this method, and stored sweeps the class that defines it."""
        genotypes = storage.from_raw(num_loci, packed)
        return cls.__new__(cls)._adopt(genotypes, counts, loci, distinct, names)

    @property
    def alleles(self) -> Alleles:
        """0 and 1, with a row for each genotype and a column for each locus; made on each
        access.
        """
        return checks.frozen(self._unpacked())

    @property
    def packed(self) -> Packed:
        """(n, ⌈L/64⌉) words, in which locus i is bit i % 64 of word i // 64.

        A long genome is held as its differences, and its words are made anew on each access.
        """
        return checks.frozen(self._genotypes.packed())

    def to_dataframe(self) -> "pd.DataFrame":
        """A row for each genotype and a column for each locus, then `count` unless all are 1."""
        return self._frame(self.alleles)

    def __reduce__(self) -> tuple[object, ...]:
        return self._from_packed, *self._pickled()


def from_genotypes(
    genotypes: Genotypes, counts: Integers, loci: Loci | None = None, distinct: bool = False
) -> Haplotypes:
    """Haplotypes that take over these arrays, unchecked."""
    return Haplotypes._from_packed(genotypes.raw(), counts, genotypes.num_loci, loci, distinct)
