"""A population's clones as arrays, for moving individuals and for saving."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross import _core
from outcross._genome import bits
from outcross._support import checks
from outcross._support.types import Floats, Integers, Packed


class Rows(NamedTuple):
    genotypes: Packed
    counts: Integers
    fitness: Floats | None
    crossovers: NDArray[np.float32] | None

    def with_counts(self, counts: Integers) -> "Rows":
        kept = counts > 0
        history = None if self.crossovers is None else self.crossovers[kept]
        fitness = None if self.fitness is None else self.fitness[kept]
        return Rows(self.genotypes[kept], counts[kept], fitness, history)

    def tracked(self, num_loci: int) -> "Rows":
        """The rows with a history of crossovers, which is blank if they had none."""
        if self.crossovers is not None:
            return self
        return self._replace(crossovers=np.zeros((len(self.counts), num_loci), np.float32))

    def joined(self, other: "Rows", num_loci: int) -> "Rows":
        """Both sets of rows, tracking crossovers if these do, with fitness left to evaluate."""
        history = self.crossovers
        if history is not None:
            history = np.concatenate([history, np.asarray(other.tracked(num_loci).crossovers)])
        genotypes = np.concatenate([self.genotypes, other.genotypes])
        return Rows(genotypes, np.concatenate([self.counts, other.counts]), None, history)

    def native(self, num_loci: int) -> _core.Clones:
        return _core.Clones(num_loci, *self)

    def verify(self, num_loci: int, tracked: bool) -> None:
        """Refuse rows from a file that the engine could not have written."""
        shape = (len(self.counts), bits.words_for(num_loci))
        if self.genotypes.dtype != np.uint64 or self.genotypes.shape != shape:
            raise ValueError("the genotypes have the wrong type or shape")
        if num_loci % 64 and (self.genotypes[:, -1] >> np.uint64(num_loci % 64)).any():
            raise ValueError("the genotypes have alleles past the last locus")
        if self.counts.dtype != np.int64 or self.counts.ndim != 1 or self.counts.min() < 1:
            raise ValueError("the counts are not positive integers")
        checks.number("the census", self.counts.sum(dtype=float), 1, 2 * checks.MAX_SIZE)
        if self.fitness is None or not (self.fitness < np.inf).all():
            raise ValueError("the fitness values are not log fitnesses")
        if tracked != (self.crossovers is not None):
            raise ValueError("the crossovers do not agree with track_crossovers")
