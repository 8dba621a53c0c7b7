"""Choosing some loci of a genome, so that they keep their places and what lies between them."""

from typing import Any

import numpy as np

from outcross._genome import background as backgrounds
from outcross._genome.background import Background, Sites
from outcross._genome.loci import Loci, name_of, or_indices, parts_of, replaced, take
from outcross._support import sets
from outcross._support.types import Integers


def selected(loci: Loci | None, num_loci: int, kept: Integers, fixed: Integers) -> Loci | None:
    """The loci at the indices `kept`, of a sample in which all have allele 1 at those of `fixed`.

    A locus that is there twice has no one identity, so the result then has no loci.
    """
    if len(twice := sets.repeated(kept)):
        if loci is None or parts_of(loci).names is None:
            return None
        raise ValueError(f"the locus name {name_of(loci, twice[0])!r} is used twice")
    whole = or_indices(loci, num_loci)
    if len(kept) == num_loci:
        return take(whole, kept)
    background = background_of(whole)
    if whole._positions is None and whole._numbers is None:
        whole = replaced(whole, numbers=range(num_loci))
    more = sites_of(take(whole, fixed[~sets.among(fixed, kept)]), background)
    background = background._replace(substitutions=background.substitutions.joined(more))
    return replaced(take(whole, kept), background=background)


def background_of(loci: Loci) -> Background:
    """If they have none, they are the whole genome, and each chromosome ends at its last locus."""
    if loci._background is not None:
        return loci._background
    if loci._own_background is None:  # Kept, since a scan may select from them many times.
        own = _extent(loci)
        if loci._alleles is not None:
            own = own._replace(known=sites_of(loci, own))
        loci._own_background = own
    return loci._own_background


def _extent(loci: Loci) -> Background:
    _, numbers, chromosomes, positions, *_ = parts_of(loci)
    if positions is None:
        return backgrounds.of_length(
            len(loci) if numbers is None or isinstance(numbers, range) else numbers.max() + 1
        )
    if chromosomes is None:
        return backgrounds.of_length(positions.max())
    names = tuple(dict.fromkeys(chromosomes))
    lengths = np.zeros(len(names))
    np.maximum.at(lengths, _homes(chromosomes, names), positions)
    return Background(names, lengths)


def is_nameless(loci: Loci) -> bool:
    """Whether their source named no chromosome, so that any name they have is made up."""
    return background_of(loci).chromosomes == (backgrounds.NAMELESS,)


def placed(loci: Loci) -> tuple[tuple[str, ...], Sites]:
    """The chromosomes of their whole genome, and the loci as sites on those."""
    whole = background_of(loci)
    names = whole.chromosomes
    if len(names) == 1 and loci.chromosomes and loci.positions is not None:
        names = loci.chromosomes[:1]
    return names, sites_of(loci, whole)


def sites_of(loci: Loci, background: Background) -> Sites:
    """Loci with no place at all are the bases 1, 2, 3 and so on."""
    alleles, positions = parts_of(loci).alleles, loci.base_numbers
    named = len(background.chromosomes) > 1 and len(loci)
    return Sites(
        _homes(loci.chromosomes, background.chromosomes) if named else np.zeros(len(loci), int),
        np.arange(1.0, len(loci) + 1) if positions is None else positions,
        np.zeros((len(loci), 2), np.uint8) if alleles is None else alleles.letters(),
    )


def _homes(chromosomes: Any, names: tuple[str, ...]) -> Integers:
    places = {name: k for k, name in enumerate(names)}
    return np.fromiter(map(places.__getitem__, chromosomes), np.int64, len(chromosomes))
