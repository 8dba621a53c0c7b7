"""Where loci lie and which bases they have, in sequences, VCF and read counts alike."""

from typing import NamedTuple

import numpy as np

from outcross._genome import background as backgrounds
from outcross._genome import bits, subsets
from outcross._genome.allele_pairs import LONG, Letters
from outcross._genome.background import NAMELESS, Sites
from outcross._genome.drawn_bases import DEFAULT_CHROMOSOME, STEP_OF, Draws
from outcross._genome.loci import Loci, name_of, parts_of, replaced, take
from outcross._support import checks, errors, machine, seeds, sets
from outcross._support.errors import DataWarning
from outcross._support.types import FilePath, Integers
from outcross.io._reference import Reference


class Choices(NamedTuple):
    """The arguments that all writers of bases take."""

    reference: Reference | None
    draws: Draws

    @classmethod
    def checked(
        cls, reference: FilePath | None, seed: int | None, transition_ratio: float | None
    ) -> "Choices":
        draws = Draws(seeds.resolve(0 if seed is None else seed))
        if transition_ratio is not None:
            ratio = checks.number("transition_ratio", transition_ratio, 0)
            draws = draws._replace(transition_ratio=ratio)
        return cls(None if reference is None else Reference(reference), draws)


class Bases:
    """Loci on the chromosomes of a reference or, without one, on their own.

    Attributes:
        sites: With their own letters, and drawn ones where they have none.
        reference_letters: The reference's base at each locus, or else its allele 0.
    """

    def __init__(self, loci: Loci, choices: Choices, lowest: int = 1) -> None:
        self._reference, self._draws = choices
        self.loci = loci if self._reference is None else _fitted(loci, self._reference)
        self._background = subsets.background_of(self.loci)
        self._own_names, given = subsets.placed(self.loci)
        good = (given.positions % 1 == 0) & (given.positions >= lowest) & (given.positions < 1e15)
        checks.every("positions", given.positions, good, "the number of a base, from 1 up")
        if self._reference is None:
            self.chromosomes = [name or DEFAULT_CHROMOSOME for name in self._own_names]
            self.lengths = np.clip(self._background.lengths, 0, 1e15)
            # Another tool may have added sites to our trees, beyond the last of the founders' loci.
            np.maximum.at(self.lengths, given.homes, given.positions)
            sites = given
        else:
            self.chromosomes, self.lengths = self._reference.names, self._reference.lengths
            is_made_up = subsets.is_nameless(self.loci)
            if is_made_up and self._background.lengths[0] == self.lengths.sum():
                self._own_names = (NAMELESS,)
            self._homes = self._reference.homes_of(self._own_names, is_made_up)
            sites = self._moved(given)
            self._require_inside(self._reference, given, sites)
        self._starts = np.r_[0, np.cumsum(np.floor(self.lengths))]
        self.sites, self._is_drawn = sites, sites.letters[:, 0] == 0
        if self._reference is None:
            self.sites = self._completed(sites)
            self.reference_letters = self.sites.letters[:, 0]
        else:
            self._compare_with(self._reference)

    def _moved(self, sites: Sites) -> Sites:
        """To the reference. Sites without chromosomes count along all of it, end to end."""
        if self._reference is None:
            return sites
        if self._own_names != (NAMELESS,):
            return sites._replace(homes=self._homes[sites.homes])
        ends = np.cumsum(self.lengths)
        homes = np.searchsorted(ends[:-1], sites.positions)
        return Sites(homes, sites.positions - np.r_[0, ends][homes], sites.letters)

    def _require_inside(self, reference: Reference, given: Sites, sites: Sites) -> None:
        if len(absent := np.flatnonzero(sites.homes < 0)):
            raise reference.lacks(self._own_names[given.homes[absent[0]]])
        if len(beyond := np.flatnonzero(sites.positions > self.lengths[sites.homes])):
            last = beyond[sites.positions[beyond].argmax()]
            home = sites.homes[last]
            raise ValueError(
                f"a locus is at base {sites.positions[last]:,.0f} of {self.chromosomes[home]!r},"
                f" which in {reference.path} has only {self.lengths[home]:,}"
            )

    def _places(self, sites: Sites) -> Integers:
        """In the chromosomes end to end, from 0."""
        return np.asarray(self._starts[sites.homes] + sites.positions - 1, np.int64)

    def _completed(self, sites: Sites) -> Sites:
        found = None if self._reference is None else self._reference.letters[self._places(sites)]
        return sites._replace(letters=self._draws.completed(self.chromosomes, sites, found))

    def _compare_with(self, reference: Reference) -> None:
        letters, found = self.sites.letters, reference.letters[self._places(self.sites)]
        is_base = STEP_OF[found] >= 0
        differs = is_base & (letters != found[:, None]).all(axis=1) & (letters[:, 0] > LONG)
        if differs.any() and len(letters) > 1 and (letters == list(b"AT")).all():
            errors.warn(
                f"every locus has the alleles A and T, which do not fit {reference.path}. They were"
                " taken for placeholders, as SLiM writes them, and the bases were drawn",
                DataWarning,
            )
            self.sites = self.sites._replace(letters=np.zeros_like(letters))
            self._background = self._background._replace(known=backgrounds.NO_SITES)
            self._is_drawn[:], differs[:] = True, False
        if len(odd := np.flatnonzero(self._is_drawn & ~is_base)):
            raise ValueError(
                f"{reference.path} has {chr(found[odd[0]])} at {self.place_of(odd[0])}, where a"
                " locus needs A, C, G or T"
            )
        self.sites = self._completed(self.sites)
        self.reference_letters = np.where(is_base, found, self.sites.letters[:, 0])
        differs &= self.sites.letters[:, 1] != found
        differs[self._long_misfits(reference)] = True
        if differs.any():
            first = int(differs.argmax())
            errors.warn(
                f"{reference.path} has neither allele at {differs.sum():,} of the {len(differs):,}"
                f" loci, first at {self.place_of(first)}. The loci keep their own alleles; are"
                " their positions those of this reference?",
                DataWarning,
            )

    def _long_misfits(self, reference: Reference) -> list[int]:
        long = np.flatnonzero(self.sites.letters[:, 0] == LONG)
        pairs, places = take(self.loci, long).alleles or (), self._places(self.sites.take(long))
        return [
            locus
            for locus, (zero, _), place in zip(long.tolist(), pairs, places, strict=True)
            if reference.letters[place : place + len(zero)].tobytes() != zero.encode()
        ]

    def place_of(self, locus: int) -> str:
        homes, positions, _ = self.sites
        return f"base {positions[locus]:,.0f} of {self.chromosomes[homes[locus]]!r}"

    def shared_bases(self) -> Integers:
        """The loci that are not alone at their base."""
        places = self._places(self.sites)
        return np.flatnonzero(sets.among(places, sets.repeated(places)))

    def require_single_letters(self, where: str) -> None:
        """For a file with one base in each place."""
        if len(long := np.flatnonzero(self.sites.letters[:, 0] == LONG)):
            zero, one = (take(self.loci, long[:1]).alleles or ())[0]
            raise ValueError(
                f"{where} cannot hold {len(long):,} of the loci, which are not single bases; the"
                f" first is {name_of(self.loci, long[0])!r}, with {checks.show(zero)} and"
                f" {checks.show(one)}. A VCF can. To leave them out, select the loci where"
                " [len(zero + one) <= 2 for zero, one in loci.alleles]"
            )
        # Loci without names share a base only in a `Genome`, where that is meant.
        shared = self.shared_bases()
        if parts_of(self.loci).names and len(drawn := shared[self._is_drawn[shared]]):
            raise ValueError(f"two loci are at {self.place_of(drawn[0])}")

    def genome(self) -> tuple[Letters, Integers]:
        """What everybody has between the loci, end to end, and the place of each locus there."""
        total, own = int(self._starts[-1]), self._background.sequence
        machine.require_memory(4 * total, f"a sequence of {total:,} bases")
        if self._reference is not None:
            letters = self._reference.letters.copy()
            if own is not None:
                self._overlay(letters, own, self._reference)
        else:
            letters = self._drawn(total) if own is None else own.copy()
        known = self._inside(self._background.known)
        known = known.take(known.letters[:, 0] > LONG)
        letters[self._places(known)] = known.letters[:, 0]
        fixed = self._completed(self._inside(self._background.substitutions))
        if (long := fixed.letters[:, 0] == LONG).any():
            errors.warn(
                f"the sequences lack {long.sum():,} insertions or deletions that everybody has",
                DataWarning,
            )
        letters[self._places(fixed)[~long]] = fixed.letters[~long, 1]
        return letters, self._places(self.sites)

    def _overlay(self, letters: Letters, own: Letters, reference: Reference) -> None:
        """The sequence that the loci were read from takes the reference's place."""
        start, room = 0, len(letters)
        if self._own_names != (NAMELESS,):
            start, room = int(self._starts[self._homes[0]]), self.lengths[self._homes[0]]
        if len(own) != room:
            errors.warn(
                f"the loci are from sequences of {len(own):,} bases, and {reference.path} has"
                f" {room:,}; their first bases were put together",
                DataWarning,
            )
        np.copyto(
            letters[start : start + room][: len(own)], own[:room], where=own[:room] != ord("N")
        )

    def _inside(self, sites: Sites) -> Sites:
        moved = self._moved(sites)
        inside = (moved.positions >= 1) & (moved.positions <= self.lengths[moved.homes])
        return moved.take(inside & (moved.homes >= 0) & (moved.positions % 1 == 0))

    def _drawn(self, total: int) -> Letters:
        letters = np.empty(total, np.uint8)
        for part in bits.chunks(total, 1):
            places = np.arange(part.start, part.stop)
            homes = np.searchsorted(self._starts, places, "right") - 1
            names = self.chromosomes[homes[0] : homes[-1] + 1]
            positions = places - self._starts[homes] + 1
            letters[part] = self._draws.reference(names, homes - homes[0], positions)
        return letters


def _fitted(loci: Loci, reference: Reference) -> Loci:
    """Loci without positions need a base each: for their whole genome, or just for themselves."""
    parts, length = parts_of(loci), len(reference.letters)
    if parts.positions is not None:
        return loci
    if length == len(loci) < subsets.background_of(loci).lengths[0]:
        return replaced(
            loci, positions=np.arange(1.0, length + 1), chromosomes=None, background=None
        )
    if length != len(loci) and (parts.numbers is None or isinstance(parts.numbers, range)):
        raise ValueError(
            f"{reference.path} has {length:,} bases, and there are {len(loci):,} loci without"
            " positions. Give a reference with one base for each locus, or give the loci"
            " positions on it"
        )
    return loci
