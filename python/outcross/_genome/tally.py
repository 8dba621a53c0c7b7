"""Allele counts, which for a long genome need not list every locus."""

from typing import NamedTuple

import numpy as np

from outcross._genome import bits
from outcross._support.types import Floats, Integers, Packed


class Tally(NamedTuple):
    num_loci: int
    gene_copies: int
    ones: Integers
    """Gene copies with allele 1, at each listed locus."""
    loci: Integers | None = None
    """None if every locus is listed."""
    reference: Packed | None = None
    """What all of them have at the other loci."""

    def all_ones(self) -> Integers:
        if self.reference is None:
            return self.ones
        ones = bits.unpack(self.reference[None], self.num_loci)[0].astype(np.int64)
        ones *= self.gene_copies
        ones[self.loci] = self.ones
        return np.asarray(ones)

    def frequencies(self) -> Floats:
        total = self.gene_copies
        return self.all_ones() / total if total else np.full(self.num_loci, np.nan)

    def polymorphic(self) -> tuple[Integers, Integers]:
        """The loci with both alleles, and their counts of allele 1."""
        kept = np.flatnonzero((self.ones > 0) & (self.ones < self.gene_copies))
        return kept if self.loci is None else self.loci[kept], self.ones[kept]

    def derived(self, ancestor: Packed) -> tuple[Integers, Integers]:
        """The loci at which some gene copies differ from a genotype, and how many do."""
        listed = np.arange(self.num_loci) if self.loci is None else self.loci
        zeros = self.gene_copies - self.ones
        counts = np.where(bits.alleles_at(ancestor, listed), zeros, self.ones)
        if self.reference is not None:
            fixed = np.setdiff1d(
                bits.set_bits(self.reference ^ ancestor), listed, assume_unique=True
            )
            places = np.searchsorted(listed, fixed)
            listed, counts = (
                np.insert(listed, places, fixed),
                np.insert(counts, places, self.gene_copies),
            )
        return listed[counts > 0], counts[counts > 0]

    def majority(self) -> Packed:
        """The genotype of each locus's commoner allele, or of allele 0 in a tie."""
        return np.asarray(bits.pack_bits((2 * self.all_ones() > self.gene_copies)[None])[0])
