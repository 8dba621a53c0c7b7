"""The time and memory of fit_selection for 2,000 distinct genomes, as the loci grow.

Usage: python bench/inference.py [LOCI ...]
"""

import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import outcross as oc


def measure(num_loci: int) -> str:
    rng = np.random.default_rng(1)
    shares = rng.uniform(0.05, 0.95, num_loci)
    series = {10 * k: oc.Haplotypes(rng.random((100, num_loci)) < shares) for k in range(20)}
    fit_selection = oc.inference.fit_selection
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        fit_selection(series, mutation_rate=1e-5)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return f"{num_loci:>7,} loci: {seconds:5.1f} s, {peak:.2f} GB"


if __name__ == "__main__":
    for length in map(int, sys.argv[1:] or (5000, 10_000, 20_000, 40_000)):
        with ProcessPoolExecutor(1) as fresh:
            print(fresh.submit(measure, length).result(), flush=True)
