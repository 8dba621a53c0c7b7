"""What a diploid costs over a haploid, and what a second thread gains.

Usage: python bench/diploids.py [NAME ...]
"""

import sys

import numpy as np

import outcross as oc
from overheads import RANDOM, Pairs, evolving, report

SIZE = 10**5
UNLINKED, LINKED = oc.Reassortment(), oc.Crossovers(0.01)
DIPLOID = oc.Diploid(UNLINKED)
COEFFICIENTS = np.random.default_rng(1).normal(0, 0.002, 1000)
ADDITIVE = oc.Landscape.from_selection_coefficients(COEFFICIENTS)
DOMINANT = oc.Landscape.from_selection_coefficients(COEFFICIENTS, dominance=0.25)
PAIRWISE = oc.Landscape.pairwise_epistasis(100, epistatic_variance=5e-3, seed=1)

PAIRS: Pairs = {
    "random": (
        "diploids over haploids, RE, L = 100, N = 10⁵",
        evolving(40, RANDOM, DIPLOID, SIZE),
        evolving(40, RANDOM, UNLINKED, SIZE),
    ),
    "dominance": (
        "additive with dominance, L = 1,000",
        evolving(10, DOMINANT, DIPLOID, SIZE),
        evolving(10, ADDITIVE, UNLINKED, SIZE),
    ),
    "crossovers": (
        "RE on a chromosome of 1 Morgan",
        evolving(20, RANDOM, oc.Diploid(LINKED), SIZE),
        evolving(20, RANDOM, LINKED, SIZE),
    ),
    "pairwise": (
        "PE, L = 100",
        evolving(5, PAIRWISE, DIPLOID, SIZE),
        evolving(5, PAIRWISE, UNLINKED, SIZE),
    ),
    "cloning": (
        "RE with 90% cloning, over r = 0.1",
        evolving(40, RANDOM, oc.Diploid(UNLINKED, cloning_rate=0.9), SIZE),
        evolving(40, RANDOM, oc.Reassortment(0.1), SIZE),
    ),
    "selfing": (
        "RE with 90% selfing, over r = 0.1",
        evolving(40, RANDOM, oc.Diploid(UNLINKED, selfing_rate=0.9), SIZE),
        evolving(40, RANDOM, oc.Reassortment(0.1), SIZE),
    ),
    "random-threads": (
        "two threads over one, RE",
        evolving(40, RANDOM, DIPLOID, SIZE, threads=2),
        evolving(40, RANDOM, DIPLOID, SIZE),
    ),
    "dominance-threads": (
        "the same with dominance",
        evolving(10, DOMINANT, DIPLOID, SIZE, threads=2),
        evolving(10, DOMINANT, DIPLOID, SIZE),
    ),
}

if __name__ == "__main__":
    report(PAIRS, sys.argv[1:])
