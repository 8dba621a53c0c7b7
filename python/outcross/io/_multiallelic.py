"""Sites with more than two alleles: whether they are kept, and what is lost at them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from outcross._genome.allele_pairs import GAP
from outcross._genome.loci import name_of
from outcross.io._calls import Calls, Request
from outcross.io._input import Input

PROBLEM = "more than two alleles"


class Multiallelic:
    """A reader shows it each such site, and then has it report on them."""

    def __init__(self, request: Request) -> None:
        self.are_refused = request.multiallelic == "error"
        self.are_kept = request.multiallelic == "lump"
        self._sites, self._heterozygosity = 0, 0.0

    def add(self, counts: ArrayLike) -> None:
        """With the number of calls of each allele there, that of allele 0 first."""
        shares = np.asarray(counts, float) / max(np.sum(counts), 1)
        merged = shares[1:] if self.are_kept else shares
        self._sites += 1
        self._heterozygosity += merged.sum() ** 2 - np.sum(merged**2)

    def report(self, calls: Calls) -> None:
        calls.omitted_heterozygosity += self._heterozygosity
        if self._sites and self.are_kept:
            calls.remarks.append(
                f"at {self._sites:,} sites with {PROBLEM}, allele 1 stands for all but allele 0"
            )
        elif self._sites:
            calls.warnings.append(
                f"skipped {self._sites:,} sites with {PROBLEM} (multiallelic='lump' keeps them)"
            )


def commonest_other(spellings: Sequence[str], counts: ArrayLike) -> int:
    """Which allele lends its spelling to allele 1. The first is allele 0, and a gap comes last."""
    own = np.asarray(counts)
    return max(
        range(1, len(spellings)),
        key=lambda k: (own[k] > 0 and spellings[k] not in (GAP, "*"), own[k]),
    )


def settle_in_table(
    source: Input, request: Request, calls: Calls, counts: dict[int, NDArray[Any]]
) -> None:
    """For a table that was read whole, given the counts of alleles at the loci that have more."""
    sites, loci = Multiallelic(request), calls.loci
    chromosomes, positions = (loci.chromosomes, loci.base_numbers) if loci else (None, None)
    kept = np.ones(len(calls.codes), bool)
    for locus, own in counts.items():
        if sites.are_refused:
            raise source.error(
                None, f"locus {name_of(loci, locus) if loci else locus} has {PROBLEM}"
            )
        kept[locus] = sites.are_kept
        chromosome = None if chromosomes is None else chromosomes[locus]
        if request.selector.covers(chromosome, 0 if positions is None else positions[locus]):
            sites.add(own)
    calls.keep_loci(kept)
    sites.report(calls)
