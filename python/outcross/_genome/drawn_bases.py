"""Bases for the loci that have none.

Each is drawn from the seed, the chromosome and the position alone. So files of other samples, or of
other sites of the same genome, agree with one another.
"""

import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross._genome import subsets
from outcross._genome.allele_pairs import Letters
from outcross._genome.background import Sites
from outcross._genome.loci import Loci

ORDER = np.frombuffer(b"ACGT", np.uint8)
"""Two steps along this ring make a transition, and one or three a transversion."""
STEP_OF = np.full(256, -1)
STEP_OF[ORDER] = range(4)
DEFAULT_CHROMOSOME = "1"


class Draws(NamedTuple):
    seed: int = 0
    transition_ratio: float = 2

    def reference(self, names: Sequence[str], homes: Any, positions: Any) -> Letters:
        """The random reference at these positions, on the chromosomes at `homes` among `names`."""
        return np.asarray(ORDER[self._hashes(names, homes, positions) >> np.uint64(62)])

    def completed(self, names: Sequence[str], sites: Sites, reference: Letters | None) -> Letters:
        """The letters of the sites, with a base for each that is unknown.

        Allele 0 is then the reference's base, and allele 1 another. So is allele 1 if a known
        allele 0 differs from the reference, since no site should get three bases by a draw.
        """
        homes, positions, letters = sites
        if letters.all():
            return letters
        given = reference is not None
        base = self.reference(names, homes, positions) if reference is None else reference
        hashes = self._hashes([f"other {name}" for name in names], homes, positions)
        steps = self.steps((hashes >> np.uint64(11)) / 2**53)

        def other_than(known: Letters) -> Letters:
            return np.asarray(ORDER[(STEP_OF[known] + steps) % 4])

        zero, one = letters.T
        zero = np.where(zero > 0, zero, np.where(base == one, other_than(base), base))
        is_second = given & (base != zero) & (STEP_OF[base] >= 0)
        one = np.where(one > 0, one, np.where(is_second, base, other_than(zero)))
        return np.stack([zero, one], axis=1)

    def steps(self, uniform: Any) -> NDArray[Any]:
        """How far along `ORDER` a mutation moves its base, for each random number below 1."""
        chance = uniform * (self.transition_ratio + 1)
        return np.select([chance < 0.5, chance < 1], [1, 3], 2)

    def _hashes(self, purposes: Sequence[str], homes: Any, positions: Any) -> NDArray[np.uint64]:
        """64 random bits for each position, from a keyed counter with the mixing of SplitMix64."""
        entropy = ([self.seed, zlib.crc32(purpose.encode())] for purpose in purposes)
        keys = [np.random.SeedSequence(own).generate_state(1, np.uint64)[0] for own in entropy]
        bits = positions.astype(np.int64).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        bits += np.array(keys, np.uint64)[homes]
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
        return np.asarray(bits ^ (bits >> np.uint64(31)))


def completed(loci: Loci) -> Letters:
    """The two letters of each locus, as a file without a reference or a seed has them."""
    names, sites = subsets.placed(loci)
    return Draws().completed([name or DEFAULT_CHROMOSOME for name in names], sites, None)
