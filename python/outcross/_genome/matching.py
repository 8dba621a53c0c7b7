"""Matching the loci of newcomers, or of further founders, to those of a population."""

import numpy as np

from outcross._genome import bits
from outcross._genome import loci as identity
from outcross._genome.genotypes import Dense
from outcross._genome.loci import Loci
from outcross._genome.snapshot import AnySnapshot, genotypes_of, with_genotypes
from outcross._support import errors, sets
from outcross._support.errors import DataWarning


def in_order_of(snapshot: AnySnapshot, loci: Loci | None) -> AnySnapshot:
    """The snapshot with its loci matched by name, where both sides have names of their own.

    Where the two sides give the same two alleles in opposite order, 0 and 1 change places.
    """
    own = snapshot.loci
    if loci is None or own is None or own is loci or _count_up(own) or _count_up(loci):
        return snapshot
    if not identity.have_same_names(own, loci):
        columns = identity.matching(own, loci)
        if len(absent := np.flatnonzero(columns < 0)):
            problem = (
                f"the newcomers lack {len(absent):,} of the population's loci, such as"
                f" {identity.name_of(loci, absent[0])!r}"
            )
            unnamed = [identity.are_indices(side) for side in (own, loci)]
            if len(own) != len(loci) or not any(unnamed):
                kind = type(snapshot).__name__
                raise ValueError(
                    f"{problem}. To match loci by their order, give"
                    f" oc.{kind}({kind.lower()}.alleles, {kind.lower()}.counts)"
                )
            if all(unnamed):
                errors.warn(f"{problem}, so the loci were matched by their order", DataWarning)
            return snapshot
        snapshot = snapshot.select(columns)
    return _with_alleles_of(snapshot, loci)


def _count_up(loci: Loci) -> bool:
    """Whether the names are only those that files give to loci without any."""
    return identity.name_of(loci, 0) == "site0" and identity.have_same_names(
        loci, identity.or_indices(None, len(loci))
    )


def _with_alleles_of(snapshot: AnySnapshot, loci: Loci) -> AnySnapshot:
    own = snapshot.loci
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
        return snapshot
    swapped = np.zeros((1, len(loci)), bool)
    swapped[0, differing[~is_other]] = True
    words = genotypes_of(snapshot).packed() ^ bits.pack_bits(swapped)
    return with_genotypes(snapshot, Dense(len(loci), words), loci)
