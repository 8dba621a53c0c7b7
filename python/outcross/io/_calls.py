"""Allele calls as a file gives them, and the choice of loci from them."""

import dataclasses
import math
import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from outcross._genome.loci import Loci, take
from outcross._support import checks

MISSING, HETEROZYGOUS = 2, 3


@dataclasses.dataclass
class Calls:
    codes: NDArray[np.uint8]
    """(loci, haplotypes) of 0, 1, MISSING and HETEROZYGOUS."""
    loci: Loci | None
    lines: NDArray[np.int64] | None
    """The line of each call, broadcast to the shape of `codes`."""
    names: list[str] | None = None
    samples: NDArray[np.int64] | None = None
    """Which sample each haplotype is from, where a sample has several."""
    counts: NDArray[np.float64] | None = None
    notes: Counter[str] = dataclasses.field(default_factory=Counter)
    """What the reader did that the user should hear of, as templates and their counts."""

    def keep_loci(self, kept: NDArray[np.bool_]) -> None:
        if self.lines is not None and len(self.lines) == len(kept):
            self.lines = self.lines[kept]
        self.codes = self.codes[kept]
        if self.loci is not None:
            self.loci = take(self.loci, np.flatnonzero(kept))

    def keep_haplotypes(self, kept: NDArray[np.bool_]) -> None:
        self.codes = self.codes[:, kept]
        if self.names is not None:
            self.names = [self.names[index] for index in np.flatnonzero(kept)]
        if self.counts is not None:
            self.counts = self.counts[kept]


class Selector:
    """Decides, for each locus in turn, whether it lies in the region and survives thinning."""

    def __init__(self, region: str | None, thin: int) -> None:
        self.region = None if region is None else checks.instance("region", region, str)
        self.chromosome = region
        self.start, self.end = -math.inf, math.inf
        self._thin = checks.integer("thin", thin, 1)
        self._seen = 0
        number = r"([0-9][0-9,]*\.?[0-9]*(?:e[0-9]+)?)"
        if region is not None and (match := re.fullmatch(f"(.*):{number}-{number}", region)):
            self.chromosome = match[1] or None
            self.start, self.end = (float(text.replace(",", "")) for text in match.groups()[1:])
            if self.start > self.end:
                raise ValueError(f"the region {region!r} ends before it starts")

    def covers(self, chromosome: str | None, position: float) -> bool:
        return self.chromosome in (None, chromosome) and self.start <= position <= self.end

    def keeps_next(self) -> bool:
        self._seen += 1
        return (self._seen - 1) % self._thin == 0

    def apply(self, calls: Calls) -> None:
        count = len(calls.codes)
        chromosomes = calls.loci and calls.loci.chromosomes
        positions = None if calls.loci is None else calls.loci.positions
        if (self.chromosome and not chromosomes) or (self.end < math.inf and positions is None):
            lacks = "chromosomes" if self.chromosome and not chromosomes else "positions"
            raise ValueError(f"cannot select region {self.region!r}: the file gives no {lacks}")
        places = zip(
            chromosomes or [None] * count,
            np.zeros(count) if positions is None else positions,
            strict=True,
        )
        calls.keep_loci(np.array([self.covers(*place) and self.keeps_next() for place in places]))
