"""The two bases that stand for a locus's alleles in sequences, VCF and read counts.

Each is drawn from the seed, the chromosome and the position alone. So files of other samples, or of
other sites of the same genome, agree with one another.
"""

import re
import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross._genome.loci import Loci, base_numbers
from outcross._support import checks, machine, seeds, textfile
from outcross._support.types import FilePath, Integers

Letters = NDArray[np.uint8]
_ORDER = np.frombuffer(b"ACGT", np.uint8)
"""Two steps along this ring make a transition, and one or three a transversion."""
_STEP_OF = np.full(256, -1)
_STEP_OF[_ORDER] = range(4)


class Bases(NamedTuple):
    chromosomes: NDArray[Any]
    """The chromosome of each locus."""
    positions: Integers
    """The base of each locus on that, counted from 1."""
    alleles: Letters
    """(2, L): the bases of allele 0, and those of allele 1."""
    reference: dict[str, Letters] | None
    seed: int

    def genome(self) -> tuple[Letters, Integers]:
        """The chromosomes end to end, and the place of each locus there."""
        sequences = self.reference or {
            name: self._drawn(name) for name in dict.fromkeys(self.chromosomes.tolist())
        }
        places, start = self.positions - 1, 0
        for name, sequence in sequences.items():
            places[self.chromosomes == name] += start
            start += len(sequence)
        return np.concatenate(list(sequences.values())), places

    def _drawn(self, name: str) -> Letters:
        length = int(self.positions[self.chromosomes == name].max())
        machine.require_memory(40 * length, f"a reference of {length:,} bases")
        return _drawn_reference(self.seed, name, np.arange(1, length + 1))


def chosen(
    loci: Loci | None,
    num_loci: int,
    reference: FilePath | None,
    seed: int | None,
    transition_ratio: float | None,
) -> Bases:
    """Without positions, locus i is base i + 1."""
    seed = seeds.resolve(0 if seed is None else seed)
    ratio = checks.number(
        "transition_ratio", 2 if transition_ratio is None else transition_ratio, 0
    )
    sequences = None if reference is None else _read_reference(reference)
    given = None if loci is None else base_numbers(loci)
    chromosomes = None if loci is None or given is None else loci.chromosomes
    if given is None:
        given = np.arange(1.0, num_loci + 1)
        if sequences and (length := sum(map(len, sequences.values()))) != num_loci:
            raise ValueError(
                f"{reference} has {length:,} bases, and there are {num_loci:,} loci without"
                " positions. Give a reference with one base for each locus, or give the loci"
                " positions on it"
            )
    good = (given % 1 == 0) & (given >= 1) & (given < 1e15)
    checks.every("positions", given, good, "the number of a base, from 1 up")
    names, positions = np.array(chromosomes or ["1"] * num_loci, object), given.astype(np.int64)
    if sequences:
        names, positions = _on_reference(
            names if chromosomes else None, positions, sequences, reference
        )
    alleles = np.empty((2, num_loci), np.uint8)
    for name in dict.fromkeys(names.tolist()):
        own = np.flatnonzero(names == name)
        places = positions[own]
        if len(twice := np.flatnonzero(np.diff(np.sort(places)) == 0)):
            raise ValueError(f"two loci are at base {np.sort(places)[twice[0]]:,} of {name!r}")
        first = sequences[name][places - 1] if sequences else _drawn_reference(seed, name, places)
        if len(odd := np.flatnonzero(_STEP_OF[first] < 0)):
            raise ValueError(
                f"{reference} has {chr(first[odd[0]])} at base {places[odd[0]]:,} of {name!r},"
                " where a locus needs A, C, G or T"
            )
        chance = (_hashes(seed, f"other {name}", places) >> np.uint64(11)) / 2**53 * (ratio + 1)
        steps = np.select([chance < 0.5, chance < 1], [1, 3], 2)
        alleles[:, own] = first, _ORDER[(_STEP_OF[first] + steps) % 4]
    return Bases(names, positions, alleles, sequences, seed)


def _on_reference(
    names: NDArray[Any] | None, positions: Integers, sequences: dict[str, Letters], path: Any
) -> tuple[NDArray[Any], Integers]:
    """Loci without chromosomes count along all the reference's sequences, end to end."""
    known = np.array(list(sequences), object)
    if names is None or len(set(names)) == len(known) == 1:
        ends = np.cumsum([len(sequence) for sequence in sequences.values()])
        which = np.searchsorted(ends[:-1], positions)
        names, positions = known[which], positions - np.r_[0, ends][which]
    for name in dict.fromkeys(names.tolist()):
        if name not in sequences:
            raise ValueError(f"{path} has no sequence {name!r}; {checks.suggest(name, sequences)}")
        if (last := positions[names == name].max()) > len(sequences[name]):
            raise ValueError(
                f"a locus is at base {last:,} of {name!r}, which in {path} has only"
                f" {len(sequences[name]):,}"
            )
    return names, positions


def _hashes(seed: int, purpose: str, positions: Integers) -> NDArray[np.uint64]:
    """64 random bits for each position, from a keyed counter with the mixing of SplitMix64."""
    key = np.random.SeedSequence([seed, zlib.crc32(purpose.encode())]).generate_state(1, np.uint64)
    bits = positions.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + key
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(bits ^ (bits >> np.uint64(31)))


def _drawn_reference(seed: int, chromosome: str, positions: Integers) -> Letters:
    return np.asarray(_ORDER[_hashes(seed, chromosome, positions) >> np.uint64(62)])


def _read_reference(path: FilePath) -> dict[str, Letters]:
    sequences: dict[str, bytearray] = {}
    current = None
    for number, text in textfile.lines(path, cost=3):
        line = text.strip()
        if line.startswith(">"):
            name = next(iter(line[1:].split()), "1")
            if name in sequences:
                raise textfile.error(path, number, f"the name {name!r} is used twice")
            current = sequences[name] = bytearray()
        elif line and not line.startswith((";", "#")):
            if current is None:
                raise textfile.error(path, number, "a FASTA file must begin with > and a name")
            letters = "".join(line.split()).upper().replace("U", "T")
            if odd := re.search(r"[^ACGTNRYSWKMBDHV]", letters):
                raise textfile.error(path, number, f"{odd[0]!r} is not a base")
            current += letters.encode()
    if not sequences or not all(sequences.values()):
        raise textfile.error(path, None, "a reference needs a sequence after each name")
    return {name: np.frombuffer(own, np.uint8) for name, own in sequences.items()}
