"""What following lineages and barcodes costs.

Usage: python bench/lineages.py [NAME ...]
"""

import resource
import sys
from typing import Any

import numpy as np

import outcross as oc
from overheads import Pairs, Prepare, Work, report

ASEXUAL = oc.Reassortment(0)
BARCODES, CELLS = 500_000, 10**8


def gains(num_loci: int) -> oc.Landscape:
    effects = np.random.default_rng(1).exponential(0.01, num_loci)
    return oc.Landscape.from_selection_coefficients(effects)


def adapting(num_loci: int, rate: float, *record: Any, every: int = 1) -> Prepare:
    """N = 10⁹, with `rate` mutations in a genome."""

    def prepare() -> Work:
        population = oc.Population(
            gains(num_loci),
            ASEXUAL,
            10**9,
            founders=0,
            mutation_rate=rate / num_loci,
            seed=1,
            threads=1,
        )
        return lambda: population.run(
            max_generations=600, record=record, every=every, progress=False
        )

    return prepare


def tracked(is_labelled: bool, *record: str, every: int = 8) -> Prepare:
    """Without barcodes, as many clones differ at 19 more loci, which are neutral."""

    def prepare() -> Work:
        founders, landscape = 0, gains(64).with_neutral_loci(range(19))
        if not is_labelled:
            alleles = np.arange(BARCODES, dtype="<u8")[:, None].view(np.uint8)
            founders = oc.Haplotypes(np.unpackbits(alleles, axis=1, bitorder="little"))
        rates = np.where(np.arange(64) < 19, 0, 1e-5 / 45)
        population = oc.Population(
            landscape, ASEXUAL, CELLS, founders=founders, mutation_rate=rates, seed=1, threads=1
        )
        if is_labelled:
            population.label(BARCODES)
        return lambda: population.run(
            max_generations=112, record=record, every=every, progress=False
        )

    return prepare


DEFAULT = ("allele_entropy", "mean_fitness")
PAIRS: Pairs = {
    "lineages": (
        "`Lineages(0.02)` over a run that records nothing, N = 10⁹, L = 1,000, U = 10⁻⁶",
        adapting(1000, 1e-6, oc.Lineages(0.02)),
        adapting(1000, 1e-6),
    ),
    "lineages-default": (
        "the same, both with the default record",
        adapting(1000, 1e-6, oc.Lineages(0.02), *DEFAULT),
        adapting(1000, 1e-6, *DEFAULT),
    ),
    "lineages-long": (
        "the first again, L = 10⁶, U = 10⁻⁵",
        adapting(10**6, 1e-5, oc.Lineages(0.02)),
        adapting(10**6, 1e-5),
    ),
    "barcodes": (
        "500,000 barcodes in 10⁸ cells, counted every 8 generations, over as many clones",
        tracked(True, "barcode_counts"),
        tracked(False),
    ),
    "barcodes-always": (
        "the same, counted in every generation",
        tracked(True, "barcode_counts", every=1),
        tracked(False, every=1),
    ),
}

if __name__ == "__main__":
    tracked(True, "barcode_counts", every=1)()()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Counting those barcodes in each of 112 generations takes {peak:.2f} GB at its peak.")
    report(PAIRS, sys.argv[1:])
