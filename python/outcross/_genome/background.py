"""What a genome has between some loci, which whole sequences of those loci need to be right."""

from typing import Any, NamedTuple

import numpy as np

from outcross._genome.allele_pairs import Letters
from outcross._support.types import Floats, Integers

NAMELESS = ""
"""The chromosome of a genome that has no names for them."""


class Sites(NamedTuple):
    homes: Integers
    """The place of each site's chromosome in a list of them."""
    positions: Floats
    letters: Letters
    """(sites, 2), as `AllelePairs.letters` gives them."""

    def take(self, indices: Any) -> "Sites":
        return Sites(*(column[indices] for column in self))

    def joined(self, others: "Sites") -> "Sites":
        return Sites(*(np.r_[ours, theirs] for ours, theirs in zip(self, others, strict=True)))


NO_SITES = Sites(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 2), np.uint8))


class Background(NamedTuple):
    chromosomes: tuple[str, ...]
    """All of them, in order, including those on which no locus is left."""
    lengths: Floats
    sequence: Letters | None = None
    """The bases of the only chromosome, if the source gave them."""
    known: Sites = NO_SITES
    """Other sites whose allele 0 is known. It may differ from a reference's base."""
    substitutions: Sites = NO_SITES
    """Loci that a selection left out although everybody had allele 1 there."""


def of_length(length: float, sequence: Letters | None = None) -> Background:
    """Of a genome that is one sequence, whatever its loci call that."""
    return Background((NAMELESS,), np.array([length], float), sequence)
