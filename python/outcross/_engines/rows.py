"""A population's clones as arrays, for moving individuals and for saving."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from outcross import _core
from outcross._genome import genotypes as storage
from outcross._genome.genotypes import Genotypes
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals, snapshot_of
from outcross._genome.loci import Loci
from outcross._genome.snapshot import Snapshot, genotypes_of, ploidy_of
from outcross._support import checks, documents
from outcross._support.types import Document, Floats, Integers

MAX_BARCODES = 10**8
_PART = np.dtype([("row", "u4"), ("label", "u4"), ("count", "u8")])
"""So many individuals of a row get a barcode, which is counted from 1."""
Mutants: TypeAlias = tuple[int, Integers, Integers, Integers, Integers]
"""A locus, and the demes, rows, counts and copies of individuals who are to get allele 1 there.

Bit k of an entry in `copies` stands for copy k, which lacks the allele. They are in the order of
their demes, copies and rows.
"""


class Barcodes(NamedTuple):
    labels: NDArray[np.uint32]
    """For each row, 0 if it has none, and otherwise its barcode plus 1."""
    number: int
    locus: int


def divided_by_barcodes(counts: Integers, number: int, rng: "np.random.Generator") -> NDArray[Any]:
    """A clone with more individuals than there are barcodes is divided in one draw."""
    is_large = counts > number
    owners = np.repeat(np.flatnonzero(~is_large), counts[~is_large])
    keys, sizes = np.unique(
        owners * number + rng.integers(number, size=len(owners)), return_counts=True
    )
    all_keys, all_sizes = [keys], [sizes]
    for row in np.flatnonzero(is_large):
        shares = rng.multinomial(counts[row], np.full(number, 1 / number))
        all_keys.append(row * number + np.flatnonzero(shares))
        all_sizes.append(shares[shares > 0])
    keys = np.concatenate(all_keys)
    parts = np.empty(len(keys), _PART)
    parts["row"], parts["label"] = keys // number, keys % number + 1
    parts["count"] = np.concatenate(all_sizes)
    return parts


class Rows(NamedTuple):
    genotypes: Genotypes
    counts: Integers
    fitness: Floats | None = None
    crossovers: NDArray[np.float32] | None = None
    barcodes: Barcodes | None = None
    ploidy: int = 1
    """`genotypes` has so many haplotypes for each row."""

    @property
    def nbytes(self) -> int:
        """With an allowance for the objects that hold the arrays."""
        raw = self.genotypes.raw()
        arrays = (*(raw if isinstance(raw, tuple) else [raw]), *self[1:], *(self.barcodes or ()))
        return 2000 + sum(array.nbytes for array in arrays if isinstance(array, np.ndarray))

    def with_counts(self, counts: Integers) -> "Rows":
        kept = counts > 0
        history = None if self.crossovers is None else self.crossovers[kept]
        fitness = None if self.fitness is None else self.fitness[kept]
        barcodes = self.barcodes and self.barcodes._replace(labels=self.barcodes.labels[kept])
        genotypes = self.genotypes.take(kept.repeat(self.ploidy))
        return Rows(genotypes, counts[kept], fitness, history, barcodes, self.ploidy)

    def tracked(self) -> "Rows":
        """The rows with a history of crossovers, which is blank if they had none."""
        if self.crossovers is not None:
            return self
        return self._replace(
            crossovers=np.zeros((len(self.counts), self.genotypes.num_loci), np.float32)
        )

    def snapshot(self, loci: Loci | None, distinct: bool = False) -> Haplotypes | Individuals:
        found: Haplotypes | Individuals = snapshot_of(
            self.genotypes, self.counts, self.ploidy, loci, distinct
        )
        return found

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Rows":
        return cls(genotypes_of(snapshot), snapshot.counts, ploidy=ploidy_of(snapshot))

    def native(self) -> _core.Clones:
        return _core.Clones(self.genotypes.num_loci, self.genotypes.raw(), *self[1:])

    def document(self) -> Document:
        result = self._asdict() | {"genotypes": self.genotypes.document()}
        del result["ploidy"]  # The mating says it.
        if (barcodes := result.pop("barcodes")) is not None:
            result["barcodes"] = barcodes._asdict()
        return result

    @classmethod
    def from_document(cls, document: Any, num_loci: int, ploidy: int) -> "Rows":
        """Refuses rows that the engine could not have written."""
        stored = documents.fields("the clones", document, cls._fields[:-1])
        stored["genotypes"] = storage.from_document(num_loci, stored["genotypes"])
        if "barcodes" in stored:
            own = documents.fields("the barcodes", stored["barcodes"], Barcodes._fields)
            number = checks.integer("the number of barcodes", own["number"], 1, MAX_BARCODES)
            stored["barcodes"] = Barcodes(
                checks.floats("barcodes", own["labels"], 1, 0, number).astype(np.uint32),
                number,
                checks.integer("the locus of the barcodes", own["locus"], 0, num_loci - 1),
            )
        rows = cls(**stored, ploidy=ploidy)
        counts = rows.counts
        fits = counts.ndim == 1 and ploidy * len(counts) == len(rows.genotypes)
        if counts.dtype != np.int64 or not fits or (counts < 1).any():
            raise ValueError("the counts are not positive integers, one for each genotype")
        checks.number("the census", counts.sum(dtype=float), 0, 2 * checks.MAX_SIZE)
        if rows.fitness is not None and not (rows.fitness < np.inf).all():
            raise ValueError("the fitness values are not log fitnesses")
        return rows
