"""What a genealogy costs, in time and memory.

Usage: python bench/ancestry.py [NAME ...]
"""

import dataclasses
import functools
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import chromosomes
import outcross as oc
import peer
import run_outcross
from cases import DIPLOID_CHROMOSOMES, LONG_GENOMES, Case

BACKGROUND = LONG_GENOMES["background"]
FEW = DIPLOID_CHROMOSOMES["few"]


class Row(NamedTuple):
    label: str
    generations: int
    build: Callable[..., oc.Population]
    """It takes `track_ancestry`."""
    sample: int = 100


def _model(*model: Any, **options: Any) -> Callable[..., oc.Population]:
    return functools.partial(oc.Population, *model, seed=1, threads=1, **options)


def _whole_case(label: str, case: Case, sample: int) -> Row:
    build = functools.partial(run_outcross.build, case, 1, 1)
    return Row(label, case.warm_up + case.generations, build, sample)


def _long_map(**options: Any) -> oc.Population:
    landscape = run_outcross.landscape(dataclasses.replace(FEW, dominance=0.5, scale="log"), 1)
    rates = {"mutation_rate": FEW.mutation_rate, "back_mutation_rate": 0}
    return _model(landscape, oc.Crossovers(FEW.crossover_rate), 4000, founders=0, **rates)(
        **options
    )


def rows() -> dict[str, Row]:
    random = oc.Landscape.random_epistasis(
        100, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=1
    )
    neutral = oc.Landscape(np.zeros(100))
    beneficial = oc.Landscape.from_selection_coefficients(np.full(1000, 0.02))
    return {
        "paper": Row("RE, r = 0.5, N = 10⁵", 300, _model(random, oc.Reassortment(0.5), 10**5)),
        "long": Row(
            "neutral, r = 0.5, N = 10⁵, L = 100",
            10_000,
            _model(neutral, oc.Reassortment(0.5), 10**5),
        ),
        "huge": Row(
            "adapting, asexual, N = 10⁹",
            1000,
            _model(beneficial, oc.Reassortment(0), 10**9, founders=0, mutation_rate=1e-9),
        ),
        "background": _whole_case("background selection, L = 10⁶, N = 10⁴", BACKGROUND, 100),
        "chromosome": Row(
            "a chromosome, L = 10⁶, N = 2,000, U = 1",
            2200,
            functools.partial(chromosomes.population, threads=1),
        ),
        "map": Row("haploids on 2.5 Morgans, N = 4,000, U = 0.1", 8000, _long_map, 60),
        **{
            name: _whole_case(DIPLOID_CHROMOSOMES[name].label, DIPLOID_CHROMOSOMES[name], 60)
            for name in ("many", "few")
        },
    }


def _seconds(work: Callable[..., object], *arguments: int) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def measure(name: str) -> str:
    label, generations, build, sample = rows()[name]
    plain, tracked = build(track_ancestry=False), build(track_ancestry=True)
    turns = [
        [_seconds(own.evolve, generations // 20) for own in (plain, tracked)] for _ in range(20)
    ]
    plain_run, tracked_run = np.sum(turns, axis=0)
    _model(oc.Landscape([0]), oc.Reassortment(), 2)(track_ancestry=True).tree_sequence(1)  # Imports
    tracing = _seconds(tracked.tree_sequence, sample)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    tracked.threads = 2
    two_threads = _seconds(tracked.tree_sequence, sample)
    whole = tracked_run + tracing
    if name == "background":
        theirs = peer.measure(BACKGROUND, 1)["seconds"] * generations / BACKGROUND.generations
        label += f"; {theirs / whole:.1f} times as fast as fwdpy11"
    ratios = tracked_run / plain_run, whole / plain_run, two_threads / tracing
    cells = " | ".join(f"{ratio:.2f}" for ratio in ratios)
    return f"| {label} | {generations:,} | {cells} | {memory:,.0f} MB |"


if __name__ == "__main__":
    columns = "Tracked run | With the genealogy | Genealogy on two threads | Peak memory"
    print(f"| Case | Generations | {columns} |\n|" + " --- |" * 6)
    for name in sys.argv[1:] or rows():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, [name]), flush=True)
