"""Diploid genotypes and their counts, simulated or measured."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike

from outcross._genome import bits
from outcross._genome import genotypes as storage
from outcross._genome.genotypes import Dense, Genotypes
from outcross._genome.haplotypes import Haplotypes, from_genotypes
from outcross._genome.loci import Loci
from outcross._genome.snapshot import Snapshot, copy_counts
from outcross._support import checks
from outcross._support.types import Alleles, Integers

if TYPE_CHECKING:
    import pandas as pd


class Individuals(Snapshot):
    """An immutable set of diploid genotypes, each with a count. It keeps the pairs and their phase.

    Args:
        alleles: (n, 2, L) of 0 and 1: the two copies of each genotype.
        counts: Individuals with each genotype; one each by default.
        loci: Names, chromosomes, positions and alleles of the loci.
        names: A name for each row.

    Rows are kept as given. In a snapshot of a population they are distinct. Two genotypes are the
    same if they have the same two haplotypes, in either order.
    """

    _ploidy = 2

    def __init__(
        self,
        alleles: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        loci: Loci | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        self._check_and_adopt(packed_pairs(alleles), counts, loci, names)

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
        """(n, 2, L) of 0 and 1, by genotype, copy and locus; made on each access."""
        return checks.frozen(self._unpacked().reshape(len(self), 2, self._num_loci))

    @property
    def dosages(self) -> Alleles:
        """(n, L): each genotype's 0, 1 or 2 copies of allele 1; made on each access."""
        copies = self._unpacked()
        return checks.frozen(copies[::2] + copies[1::2])

    def haplotypes(self) -> Haplotypes:
        """The gene copies: rows 2k and 2k + 1 are the two of row k, and each has its count.

        A name gets the ending "_1" or "_2".
        """
        names = self._names and tuple(f"{name}_{copy}" for name in self._names for copy in (1, 2))
        parts = (self._genotypes.raw(), copy_counts(self), self._num_loci, self._loci)
        return Haplotypes._from_packed(*parts, False, names)

    def to_dataframe(self) -> "pd.DataFrame":
        """The dosages, with a column for each locus, then `count` unless all are 1."""
        return self._frame(self.dosages)

    def __reduce__(self) -> tuple[object, ...]:
        return self._from_packed, *self._pickled()


def packed_pairs(alleles: ArrayLike) -> Dense:
    """Check an (n, 2, L) array of 0 and 1, and return its 2n haplotypes."""
    array = checks.numeric_array("alleles", alleles)
    if array.ndim != 3 or array.shape[1] != 2:
        hint = ". Dosages have no phase; io.read_individuals reads them" * (array.ndim == 2)
        raise ValueError(
            f"the alleles of diploids must have shape (genotypes, 2, loci), got {array.shape}{hint}"
        )
    try:
        return Dense(*bits.pack(array.reshape(2 * len(array), array.shape[2]))[::-1])
    except ValueError:  # Its message would count the rows by haplotype.
        checks.every("alleles", array, (array == 0) | (array == 1), "0 or 1")
        raise


def checked_snapshot(given: object, name: str) -> Haplotypes | Individuals:
    if not isinstance(given, Haplotypes | Individuals):
        raise TypeError(f"{name} must be Haplotypes or Individuals, got {checks.show(given)}")
    return given


def snapshot_of(
    genotypes: Genotypes,
    counts: Integers,
    ploidy: int,
    loci: Loci | None = None,
    distinct: bool = False,
    names: tuple[str, ...] | None = None,
) -> Any:
    """`Haplotypes` or `Individuals` that take over these arrays, unchecked."""
    kind = Haplotypes if ploidy == 1 else Individuals
    return kind._from_packed(genotypes.raw(), counts, genotypes.num_loci, loci, distinct, names)


def of_gene_copies(snapshot: Snapshot) -> Haplotypes:
    """For measuring alleles. A diploid's two copies are not merged with anybody's."""
    if isinstance(snapshot, Haplotypes):
        return snapshot
    return from_genotypes(snapshot._genotypes, copy_counts(snapshot), snapshot.loci)


def as_haplotypes(snapshot: Snapshot) -> Haplotypes:
    """What a population gives as its haplotypes. Those of diploids remember that they are."""
    if isinstance(snapshot, Haplotypes):
        return snapshot
    copies = of_gene_copies(snapshot).distinct()
    copies._is_of_diploids = True
    return copies


def as_individuals(snapshot: Snapshot, owner: str) -> Individuals:
    if not isinstance(snapshot, Individuals):
        raise ValueError(
            f"{owner} is haploid, so haplotypes() gives its individuals; a population is diploid"
            " if its mating is oc.Diploid(...)"
        )
    return snapshot
