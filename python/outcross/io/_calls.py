"""What a reader of genotypes is asked for, and the allele calls that it finds."""

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross._genome.allele_pairs import AllelePairs
from outcross._genome.loci import Loci, or_indices, parts_of, replaced, take
from outcross._support import checks
from outcross._support.types import Alleles, Integers

MISSING = 2
HETEROZYGOUS = 3
"""Both alleles, in a call that stands for one haplotype."""
UNPHASED = 4
"""Added to an allele whose place among its sample's haplotypes is not known."""
IN_PHASE = 6
"""In a call that stands for a whole diploid, a heterozygote: this plus its first copy's allele."""
NUMBERED = 8
"""Where every allele of a site is kept apart, the code of its first. The others follow."""

NO_PAIRS = (
    "read_haplotypes reads it, and a diploid population pairs such founders at random; in an"
    ' experiment, give the founders pairs = "random"'
)


@dataclasses.dataclass
class Calls:
    codes: Alleles
    """(loci, haplotypes)"""
    loci: Loci | None
    lines: Integers | None
    """The line of each call, broadcast to the shape of `codes`."""
    coding: str
    """What the alleles 0 and 1 are in the file."""
    names: list[str] | None = None
    """Of the samples."""
    ploidy: Integers | None = None
    """How many haplotypes each sample has, if the format says."""
    counts: NDArray[np.float64] | None = None
    copy_names: list[str] | None = None
    """Of the haplotypes, if they have names that do not follow from their samples'."""
    warnings: list[str] = dataclasses.field(default_factory=list)
    """What the reader did that may not be what the user wants."""
    remarks: list[str] = dataclasses.field(default_factory=list)
    """What else it left out."""
    omitted_heterozygosity: float = 0
    """The chance that two calls differ unseen, summed over the sites with over two alleles."""
    spellings: list[list[str]] = dataclasses.field(default_factory=list)
    """Each site's alleles, if they are `NUMBERED`."""

    def set_alleles(self, alleles: AllelePairs) -> None:
        self.loci = replaced(or_indices(self.loci, len(alleles.codes)), alleles=alleles)

    def note(self, counts: Counter[str]) -> None:
        self.warnings += [template.format(count) for template, count in counts.items() if count]

    def keep_loci(self, kept: NDArray[np.bool_]) -> None:
        if kept.all():
            return
        if self.lines is not None and len(self.lines) == len(kept):
            self.lines = self.lines[kept]
        self.codes = self.codes[kept]
        if self.loci is not None:
            self.loci = take(self.loci, np.flatnonzero(kept))

    def keep_samples(self, kept: NDArray[np.bool_]) -> None:
        self.keep_copies(kept if self.ploidy is None else np.repeat(kept, self.ploidy))
        if self.names is not None:
            self.names = [self.names[index] for index in np.flatnonzero(kept)]
        if self.ploidy is not None:
            self.ploidy = self.ploidy[kept]
        if self.counts is not None:
            self.counts = self.counts[kept]

    def keep_copies(self, kept: NDArray[np.bool_]) -> None:
        """Keep some columns. The caller must bring the samples and their ploidy up to date."""
        if self.lines is not None and self.lines.shape[1] == len(kept) > 1:
            self.lines = self.lines[:, kept]
        self.codes = self.codes[:, kept]
        if self.copy_names is not None:
            self.copy_names = [self.copy_names[index] for index in np.flatnonzero(kept)]

    def make_diploid(self) -> None:
        """Give each call of a whole sample its two haplotypes."""
        both = np.zeros((IN_PHASE + 2, 2), np.uint8)
        both[[1, MISSING, HETEROZYGOUS]] = [1, 1], [MISSING] * 2, [UNPHASED, UNPHASED + 1]
        both[IN_PHASE:] = [0, 1], [1, 0]
        self.ploidy = np.full(self.codes.shape[1], 2)
        self.codes = both[self.codes].reshape(len(self.codes), 2 * len(self.ploidy))
        if self.lines is not None and self.lines.shape[1] > 1:
            self.lines = np.repeat(self.lines, 2, axis=1)


class Selector:
    """Decides, for each locus in turn, whether it lies in the region and survives thinning."""

    def __init__(self, region: str | None, thin: int) -> None:
        self.region = None if region is None else checks.instance("region", region, str)
        self.chromosome = None if region is None else re.sub(r"^\{(.*)\}$", r"\1", region)
        self.start, self.end = -math.inf, math.inf
        self._thin = checks.integer("thin", thin, 1)
        self._seen = 0
        number = r"([0-9][0-9,]*\.?[0-9]*(?:e\+?[0-9]+)?[kmg]?)?"
        pattern = rf"\{{?(.*?)\}}?:{number}(?:-{number})?"
        if region is not None and (match := re.fullmatch(pattern, region, re.IGNORECASE)):
            self.chromosome = match[1] or None
            self.start = _position(match[2]) if match[2] else self.start
            self.end = _position(match[3]) if match[3] else self.end
            if self.start > self.end:
                raise ValueError(f"the region {region!r} ends before it starts")

    def covers(self, chromosome: str | None, position: float) -> bool:
        if self.region in (None, chromosome):  # A chromosome's own name may hold a colon.
            return True
        return self.chromosome in (None, chromosome) and self.start <= position <= self.end

    def keeps_next(self) -> bool:
        self._seen += 1
        return (self._seen - 1) % self._thin == 0

    def keeps_among(self, count: int) -> NDArray[np.bool_]:
        """`keeps_next` for so many loci at once."""
        self._seen += count
        return np.asarray(np.arange(self._seen - count, self._seen) % self._thin == 0)

    def covered_bases(self, length: int) -> NDArray[np.bool_]:
        """Which bases of a sequence without a name lie in the region."""
        if self.chromosome:
            raise ValueError(f"cannot select region {self.region!r}: the file gives no chromosomes")
        bases = np.arange(1, length + 1)
        return (self.start <= bases) & (bases <= self.end)

    def apply(self, calls: Calls) -> None:
        if self.region is None and self._thin == 1:
            return
        count = len(calls.codes)
        chromosomes = calls.loci and calls.loci.chromosomes
        positions = None if calls.loci is None else parts_of(calls.loci).positions
        bounded = (self.start, self.end) != (-math.inf, math.inf) and self.region not in (
            chromosomes or ()
        )
        if count and ((self.chromosome and not chromosomes) or (bounded and positions is None)):
            lacks = "chromosomes" if self.chromosome and not chromosomes else "positions"
            raise ValueError(f"cannot select region {self.region!r}: the file gives no {lacks}")
        places = zip(
            chromosomes or [None] * count,
            np.zeros(count) if positions is None else positions,
            strict=True,
        )
        calls.keep_loci(
            np.array([self.covers(*place) and self.keeps_next() for place in places], bool)
        )


def _position(text: str) -> float:
    scale = {"k": 1e3, "m": 1e6, "g": 1e9}.get(text[-1].lower())
    return float(text.replace(",", "")) if scale is None else round(_position(text[:-1]) * scale, 6)


@dataclasses.dataclass(frozen=True)
class Request:
    """The options of a reader that a format acts on. None is left to the reader."""

    selector: Selector
    multiallelic: str
    """Besides a user's choices it may be "keep", at which a VCF's alleles are `NUMBERED`."""
    alleles: Sequence[str] | None = None
    layout: str | None = None
    replicate: int | None = None
    filtered: str | None = None
    columns: Mapping[str, Any] | None = None
    missing_codes: Sequence[str] | None = None
    time: float | str | None = None
    ploidy: int | None = None
    gaps: str | None = None
    invariant: str | None = None
    pairs: bool = False
    """Whether diploid individuals are wanted, and not haplotypes."""


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that was used before."""
    uses: Counter[str] = Counter()
    result: dict[str, None] = {}
    for stem in names:
        name = stem
        while name in result:
            uses[stem] += 1
            name = f"{stem}_{uses[stem] + 1}"
        result[name] = None
    return list(result)
