"""What haploid and diploid genotypes with counts have in common."""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from outcross._genome import bits, sampling, subsets
from outcross._genome import genotypes as storage
from outcross._genome.genotypes import Genotypes
from outcross._genome.loci import Loci, indices_of, or_indices, unique_names
from outcross._genome.tally import Tally
from outcross._support import checks, machine, seeds
from outcross._support.types import Alleles, Integers

if TYPE_CHECKING:
    import pandas as pd

AnySnapshot = TypeVar("AnySnapshot", bound="Snapshot")
Origin: TypeAlias = Literal["diploids", "unphased"]


class Snapshot:
    """Rows of individuals. Row k has the haplotypes from ploidy × k on."""

    _ploidy: ClassVar[int]
    _description: str | None = None
    _omitted_diversity = 0.0
    _is_of_diploids = False
    """Whether its rows are the gene copies of a diploid population, and no individuals."""
    _origin: Origin | None = None
    """Set where a reader made haplotypes from calls that were not of haploids."""

    def _check_and_adopt(
        self,
        genotypes: Genotypes,
        counts: ArrayLike | None,
        loci: Loci | None,
        names: Iterable[str] | None,
    ) -> None:
        rows, num_loci = len(genotypes) // self._ploidy, genotypes.num_loci
        if not rows:
            raise ValueError("alleles must hold at least one genotype")
        if loci is not None and len(checks.instance("loci", loci, Loci)) != num_loci:
            raise ValueError(f"loci describes {len(loci)} loci, but alleles has {num_loci}")
        listed = None if names is None else unique_names("sample", names)
        self._adopt(genotypes, _checked_counts(counts, rows), loci, False, listed)
        if listed is not None and len(listed) != rows:
            raise ValueError(f"there are {rows} genotypes but {len(listed)} names")

    def _adopt(
        self,
        genotypes: Genotypes,
        counts: Integers,
        loci: Loci | None,
        distinct: bool,
        names: tuple[str, ...] | None,
    ) -> Self:
        self._genotypes = genotypes
        self._counts = checks.frozen(counts)
        self._num_loci = genotypes.num_loci
        self._loci = loci
        self._distinct = distinct
        self._names = names
        return self

    def _like(
        self,
        genotypes: Genotypes,
        counts: Integers,
        loci: Loci | None,
        distinct: bool = False,
        names: tuple[str, ...] | None = None,
    ) -> Self:
        other = object.__new__(type(self))._adopt(genotypes, counts, loci, distinct, names)
        if self._is_of_diploids:
            other._is_of_diploids = True
        if self._origin:
            other._origin = self._origin
        return other

    def _take(self, rows: Integers) -> Genotypes:
        return self._genotypes.take(storage.haplotypes_in(rows, self._ploidy))

    def _unpacked(self) -> Alleles:
        """A row for each haplotype."""
        machine.require_memory(
            1.2 * len(self._genotypes) * self._num_loci, "the unpacked alleles", storage.ADVICE
        )
        return bits.unpack(self._genotypes.packed(), self._num_loci)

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
        """What was read from a file: the format, size and coding, and what it left out."""
        return self._description

    @property
    def omitted_diversity(self) -> float:
        """The pairwise diversity that reading a file lost at sites with over two alleles."""
        return self._omitted_diversity

    def _frame(self, table: Alleles) -> "pd.DataFrame":
        import pandas as pd

        index = None if self._names is None else pd.Index(self._names, name="sample")
        names = None if self._loci is None else list(self._loci.names)
        frame = pd.DataFrame(table, index, names, copy=True)
        if (self._counts != 1).any():
            frame.insert(self._num_loci, "count", self._counts, allow_duplicates=True)
        return frame

    def distinct(self) -> Self:
        """The same individuals, with one row for each genotype that is present."""
        if self._distinct:
            return self
        present = np.flatnonzero(self._counts)
        genotypes, counts = storage.distinct(
            self._take(present), self._counts[present], self._ploidy
        )
        return self._like(genotypes, counts, self._loci, distinct=True)

    def segregating(self) -> Self:
        """The same rows at the polymorphic loci only.

        Loci without names get them: locus 17 is "site17", with 17 among the `positions`. Files
        have it at base 18, as they do when all loci are written.
        """
        return self._at(tally_of(self).polymorphic()[0])

    def _at(self, columns: Integers) -> Self:
        fixed = storage.fixed(self._genotypes, copy_counts(self))
        loci = subsets.selected(self._loci, self._num_loci, columns, fixed)
        return self._like(self._genotypes.columns(columns), self._counts, loci, names=self._names)

    def sample(self, size: int, *, seed: int | None = None) -> Self:
        """`size` individuals drawn without replacement, one row each, in random order."""
        size = checks.integer("size", size, 1, self.size)
        each = self._ploidy * (4 * self._genotypes.row_bytes + 24)
        machine.require_memory(size * each, f"a sample of {size:,}")
        rng = seeds.generator(seeds.resolve(seed), "sample")
        rows = np.repeat(np.arange(len(self)), sampling.draw(self._counts, size, rng))
        return self._like(self._take(rng.permutation(rows)), np.ones(size, np.int64), self._loci)

    def select(self, loci: Sequence[int] | Sequence[str] | ArrayLike | slice) -> Self:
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

    def _pickled(self) -> tuple[tuple[Any, ...], dict[str, Any] | None]:
        """The arguments of `_from_packed`, and the attributes that it does not set."""
        parts = (self._num_loci, self._loci, self._distinct, self._names)
        notes = ("_description", "_omitted_diversity", "_is_of_diploids", "_origin")
        extra = {key: getattr(self, key) for key in notes if getattr(self, key)} or None
        return (self._genotypes.raw(), self._counts, *parts), extra

    def __repr__(self) -> str:
        what = "gene copies" if self._is_of_diploids else "individuals"
        return (
            f"<{type(self).__name__}: {self.size:,} {what} in {len(self):,} rows,"
            f" {self._num_loci:,} loci>"
        )


def genotypes_of(snapshot: Snapshot) -> Genotypes:
    """Its haplotypes, of which a diploid has two."""
    return snapshot._genotypes


def ploidy_of(snapshot: Snapshot) -> int:
    return snapshot._ploidy


def is_diploid(snapshot: Snapshot) -> bool:
    """Whether it holds diploids, or is what their population gave as its haplotypes."""
    return snapshot._ploidy == 2 or snapshot._is_of_diploids


def copy_counts(snapshot: Snapshot) -> Integers:
    """The count of each of its haplotypes."""
    return snapshot.counts if snapshot._ploidy == 1 else snapshot.counts.repeat(snapshot._ploidy)


def tally_of(snapshot: Snapshot) -> Tally:
    return snapshot._genotypes.tally(copy_counts(snapshot))


def with_genotypes(snapshot: AnySnapshot, genotypes: Genotypes, loci: Loci | None) -> AnySnapshot:
    """The same counts of other genotypes, unchecked."""
    return snapshot._like(genotypes, snapshot.counts, loci)


def require_whole_individuals(snapshot: Snapshot, what: str) -> None:
    if snapshot._is_of_diploids:
        raise ValueError(
            f"{what} needs whole individuals, and these haplotypes are the gene copies of diploids."
            " Give it population.individuals(). To take each copy for a haploid, give"
            " population.individuals().haplotypes()"
        )


def describe(snapshot: Snapshot, description: str, omitted_diversity: float) -> None:
    snapshot._description, snapshot._omitted_diversity = description, omitted_diversity


def note_origin(snapshot: Snapshot, origin: Origin | None) -> None:
    if origin:
        snapshot._origin = origin


def origin_of(snapshot: Snapshot) -> Origin | None:
    return snapshot._origin


def transposed_hint(snapshot: Snapshot, markers: Collection[str]) -> str:
    """The end of an error, if what should be names of loci are those of the samples."""
    if not any(name in markers for name in snapshot.names or ()):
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
