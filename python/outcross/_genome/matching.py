"""Matching the loci of newcomers, or of further founders, to those of a population."""

import numpy as np

from outcross._genome import bits
from outcross._genome import loci as identity
from outcross._genome.genotypes import Dense
from outcross._genome.haplotypes import Haplotypes, from_genotypes
from outcross._genome.loci import Loci
from outcross._support import errors, sets
from outcross._support.errors import DataWarning

_BY_ORDER = (
    "To match loci by their order, give oc.Haplotypes(haplotypes.alleles, haplotypes.counts)"
)


def in_order_of(haplotypes: Haplotypes, loci: Loci | None) -> Haplotypes:
    """The haplotypes with their loci matched by name, where both sides have names of their own.

    Where the two sides give the same two alleles in opposite order, 0 and 1 change places.
    """
    own = haplotypes.loci
    if loci is None or own is None or own is loci or _count_up(own) or _count_up(loci):
        return haplotypes
    if not identity.have_same_names(own, loci):
        columns = identity.matching(own, loci)
        if len(absent := np.flatnonzero(columns < 0)):
            problem = (
                f"the newcomers lack {len(absent):,} of the population's loci, such as"
                f" {identity.name_of(loci, absent[0])!r}"
            )
            unnamed = [identity.are_indices(side) for side in (own, loci)]
            if len(own) != len(loci) or not any(unnamed):
                raise ValueError(f"{problem}. {_BY_ORDER}")
            if all(unnamed):
                errors.warn(f"{problem}, so the loci were matched by their order", DataWarning)
            return haplotypes
        haplotypes = haplotypes.select(columns)
    return _with_alleles_of(haplotypes, loci)


def _count_up(loci: Loci) -> bool:
    """Whether the names are only those that files give to loci without any."""
    return identity.name_of(loci, 0) == "site0" and identity.have_same_names(
        loci, identity.or_indices(None, len(loci))
    )


def _with_alleles_of(haplotypes: Haplotypes, loci: Loci) -> Haplotypes:
    own = haplotypes.loci
    assert own is not None
    differing = identity.differing_alleles(own, loci)
    is_other = sets.among(differing, identity.differing_alleles(own, loci, swapped=True))
    if is_other.any():
        first = differing[is_other][:1]
        theirs, ours = (
            "/".join((identity.take(side, first).alleles or ())[0]) for side in (own, loci)
        )
        errors.warn(
            f"at {is_other.sum():,} loci the newcomers have other alleles than the population, such"
            f" as {theirs} for {ours} at {identity.name_of(loci, first[0])!r}. Their alleles 0 and"
            " 1 were taken for the population's",
            DataWarning,
        )
    if is_other.all():
        return haplotypes
    swapped = np.zeros((1, len(loci)), bool)
    swapped[0, differing[~is_other]] = True
    words = haplotypes.packed ^ bits.pack_bits(swapped)
    return from_genotypes(Dense(len(loci), words), haplotypes.counts, loci)
