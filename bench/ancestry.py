"""What a genealogy costs, in time and memory.

Usage: python bench/ancestry.py [NAME ...]
"""

import multiprocessing
import resource
import sys
import time
from typing import Any

import numpy as np

import chromosomes
import outcross as oc
import peer
import run_outcross
from cases import LONG_GENOMES

BACKGROUND = LONG_GENOMES["background"]
SAMPLE = 100


def models() -> dict[str, tuple[str, int, tuple[Any, ...], dict[str, Any]]]:
    random = oc.Landscape.random_epistasis(
        100, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=1
    )
    neutral, long = oc.Landscape(np.zeros(100)), run_outcross.build(BACKGROUND, 1, 1)
    beneficial = oc.Landscape.from_selection_coefficients(np.full(1000, 0.02))
    return {
        "paper": ("RE, r = 0.5, N = 10⁵", 300, (random, oc.Reassortment(0.5), 10**5), {}),
        "background": (
            "background selection, L = 10⁶, N = 10⁴",
            1000,
            (long.landscape, long.mating, long.size),
            {"founders": 0, "mutation_rate": long.mutation_rate},
        ),
        "chromosome": (
            "a chromosome, L = 10⁶, N = 2,000, U = 1",
            2200,
            (chromosomes.landscape(), oc.Crossovers(1e-6), 2000),
            {"founders": 0, "mutation_rate": 1e-6, "back_mutation_rate": 0},
        ),
        "long": (
            "neutral, r = 0.5, N = 10⁵, L = 100",
            10_000,
            (neutral, oc.Reassortment(0.5), 10**5),
            {},
        ),
        "huge": (
            "adapting, asexual, N = 10⁹",
            1000,
            (beneficial, oc.Reassortment(0), 10**9),
            {"founders": 0, "mutation_rate": 1e-9},
        ),
    }


def measure(name: str) -> str:
    label, generations, model, options = models()[name]
    plain, tracked = (
        oc.Population(*model, seed=1, threads=1, track_ancestry=flag, **options)
        for flag in (False, True)
    )
    seconds = [0.0, 0.0]
    for _ in range(10):
        for index, population in enumerate((plain, tracked)):
            start = time.perf_counter()
            population.evolve(generations // 10)
            seconds[index] += time.perf_counter() - start
    oc.Population(model[0], model[1], 2, seed=1, track_ancestry=True).tree_sequence(1)  # Imports
    start = time.perf_counter()
    tracked.tree_sequence(SAMPLE)
    whole = seconds[1] + time.perf_counter() - start
    if name == "background":
        theirs = peer.measure(BACKGROUND, 1)["seconds"] * generations / BACKGROUND.generations
        label += f"; {theirs / whole:.1f} times as fast as fwdpy11"
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    ratios = f"{seconds[1] / seconds[0]:.2f} | {whole / seconds[0]:.2f}"
    return f"| {label} | {generations:,} | {ratios} | {memory:,.0f} MB |"


if __name__ == "__main__":
    print("| Case | Generations | Tracked run | With the genealogy | Peak memory |")
    print("|" + " --- |" * 5)
    for name in sys.argv[1:] or models():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, [name]), flush=True)
