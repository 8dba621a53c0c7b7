"""The sites of a tree sequence as loci. tskit counts bases from 0, so its site 5 is base 6."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from outcross._genome import allele_pairs, background, slim, stored_loci, subsets, tree_sequences
from outcross._genome.allele_pairs import BINARY, UNKNOWN, Letters
from outcross._genome.background import Background
from outcross._genome.loci import Loci, Parts, parts_of, replaced, take
from outcross._support import checks
from outcross._support.types import Floats, Integers
from outcross.io._calls import numbered


class TreeSites:
    """Where each site lies and, if outcross made the trees, which of the founders' loci it is."""

    def __init__(self, trees: Any) -> None:
        self._trees = trees
        layout = self._layout = tree_sequences.layout_of(trees)
        offsets, coordinates = layout.get("chromosome_offsets"), np.asarray(trees.sites_position)
        self._is_converted = not offsets and not (coordinates % 1).any()
        """Positions that are not whole are no bases, and stay as they are."""
        if offsets:
            self.chromosomes, self.positions = _on_chromosomes(trees, offsets)
            self._labels = self.positions
        else:
            self.chromosomes = [slim.chromosome_name(trees) or "1"] * len(coordinates)
            self.positions, self._labels = coordinates + self._is_converted, coordinates
        self._known = stored_loci.from_document(layout["loci"]) if "loci" in layout else None
        self._indices = np.full(len(coordinates), -1)
        if self._known is not None and offsets:
            self._find_by_place(self._known)
        elif self._known and self._is_converted and len(self._known) == trees.sequence_length:
            self._indices = coordinates.astype(np.int64)
            own = take(self._known, self._indices)
            if own.chromosomes is not None and own.positions is not None:
                self.chromosomes = list(own.chromosomes)
            self.positions = self.positions if own.base_numbers is None else own.base_numbers
        else:
            self._known = None

    def _find_by_place(self, known: Loci) -> None:
        homes, positions = known.chromosomes or ["1"] * len(known), np.asarray(known.base_numbers)
        index = {place: k for k, place in enumerate(zip(homes, positions.tolist(), strict=True))}
        places = zip(self.chromosomes, self.positions.tolist(), strict=True)
        self._indices = np.array([index.get(place, -1) for place in places], np.int64)

    def reference(self) -> Letters | None:
        trees = self._trees
        text = trees.reference_sequence.data if trees.has_reference_sequence() else ""
        if len(text) != trees.sequence_length or not (text.isascii() and text.isalpha()):
            return None
        return np.frombuffer(text.upper().encode(), np.uint8)

    def loci(self, sites: Sequence[int], states: Sequence[Sequence[str]]) -> Loci:
        """Of these sites, given the states that stand for alleles 0 and 1 at each."""
        indices, known = self._indices[list(sites)], self._known
        names = [f"{self.chromosomes[site]}:{self._labels[site]:.15g}" for site in sites]
        blank = BINARY if self._is_converted and known is None else (UNKNOWN, UNKNOWN)
        pairs = [pair if are_bases(pair) else blank for pair in states]
        if known is not None:
            places = np.flatnonzero(indices >= 0)
            own = take(known, indices[places])
            for place, name in zip(places, own.names, strict=True):
                names[place] = name
            for place, pair in zip(places, own.alleles or (), strict=False):
                pairs[place] = pairs[place] if any(pairs[place]) else pair
        loci = Parts(
            tuple(numbered(names)),
            chromosomes=tuple(self.chromosomes[site] for site in sites),
            positions=checks.frozen(self.positions[list(sites)]),
            alleles=allele_pairs.from_texts(pairs) if any(map(any, pairs)) else None,
        ).loci()
        return replaced(loci, background=self._background(loci))

    def _background(self, loci: Loci) -> Background | None:
        if self._known is not None:
            whole = subsets.background_of(self._known)
        elif self._layout.get("in_base_pairs"):
            offsets = self._layout["chromosome_offsets"]
            names = tuple(sorted(offsets, key=offsets.__getitem__))
            whole = Background(names, np.array(self._layout["num_loci"], float))
        elif self._is_converted:
            whole = background.of_length(int(self._trees.sequence_length), self.reference())
        else:
            return None
        if whole.sequence is not None or parts_of(loci).alleles is None:
            return whole
        return whole._replace(known=whole.known.joined(subsets.sites_of(loci, whole)))


def are_bases(states: Sequence[str]) -> bool:
    """SLiM's states are numbers, with an empty one for no mutation."""
    return bool(states[0]) and not "".join(states).upper().strip("ACGTN-")


def _on_chromosomes(trees: Any, offsets: dict[str, float]) -> tuple[list[str], Floats]:
    """The chromosome of each site and its position on that, from what outcross added to each."""
    positions = np.asarray(trees.sites_position)
    names = sorted(offsets, key=offsets.__getitem__)
    added = np.array([offsets[name] for name in names], float)
    intervals = tree_sequences.covered(trees)
    # Release 0.2 did not list the intervals, but then no offset was below its chromosome's start.
    starts = np.r_[0, intervals[:-1, 1]] if len(intervals) == len(names) else added
    which: Integers = np.maximum(np.searchsorted(starts, positions, "right") - 1, 0)
    # Adding the offset rounded a fractional position. Rounding to fewer digits restores it.
    digits = 14 - int(np.log10(max(trees.sequence_length, 1)))
    local = [
        round(at - start, digits) if start else at
        for at, start in zip(positions.tolist(), added[which].tolist(), strict=True)
    ]
    return [names[index] or "1" for index in which], np.array(local)
