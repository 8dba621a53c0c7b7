"""Sites with more than two alleles: whether they are kept, and what is lost at them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from outcross._genome.allele_pairs import GAP
from outcross._genome.loci import name_of
from outcross.io._calls import Calls, Request
from outcross.io._input import Input

PROBLEM = "more than two alleles"
SKIPPED = f"skipped {{:,}} sites with {PROBLEM}"
ADVICE = f"multiallelic='lump' keeps the sites with {PROBLEM}"


class Multiallelic:
    """A reader shows it each such site, and then has it report on them among its `notes`."""

    def __init__(self, request: Request, notes: Counter[str] | None = None) -> None:
        self.are_refused = request.multiallelic == "error"
        self.are_kept = request.multiallelic == "lump"
        self._notes = Counter[str]() if notes is None else notes
        self._lumped, self._heterozygosity = 0, 0.0

    def add(self, counts: ArrayLike) -> None:
        """With the calls of each allele at a site, allele 0 first; or a row of those for each."""
        table = np.atleast_2d(counts)
        shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
        merged = shares[:, 1:] if self.are_kept else shares
        self._heterozygosity += np.sum(merged.sum(axis=1) ** 2) - np.sum(merged**2)
        if self.are_kept:
            self._lumped += len(table)
        else:
            self._notes[SKIPPED] += len(table)

    def report(self, calls: Calls) -> None:
        calls.omitted_heterozygosity += self._heterozygosity
        calls.note(self._notes)
        if self._lumped:
            calls.remarks.append(
                f"at {self._lumped:,} sites with {PROBLEM}, allele 1 stands for all but allele 0"
            )


def commonest_other(spellings: Sequence[str], counts: ArrayLike) -> int:
    """Which allele lends its spelling to allele 1. The first is allele 0, and a gap comes last."""
    own = np.asarray(counts)
    return max(range(1, len(spellings)), key=lambda k: (own[k] > 0 and spellings[k] != GAP, own[k]))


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
