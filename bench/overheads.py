"""What a feature costs, as the ratio of two runs of outcross that take turns.

Usage: python bench/overheads.py [NAME ...]
"""

import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import chromosomes
import outcross as oc

Work = Callable[[], object]
Prepare = Callable[[], Work]
Pairs = dict[str, tuple[str, Prepare, Prepare]]
ROUNDS = 5
VARIANCES = {"additive_variance": 5e-4, "epistatic_variance": 4.5e-3}


def additive(num_loci: int) -> oc.Landscape:
    return oc.Landscape(np.full(num_loci, (0.005 / num_loci) ** 0.5))


def evolving(generations: int, *model: Any, warm_up: int = 1, **options: Any) -> Prepare:
    def prepare() -> Work:
        kind = oc.Metapopulation if len(model) == 4 else oc.Population
        population = kind(*model, **({"seed": 1, "threads": 1} | options))
        population.evolve(warm_up)
        return lambda: population.evolve(generations)

    return prepare


def running(generations: int, size: int, **how: Any) -> Prepare:
    def prepare() -> Work:
        population = oc.Population(RANDOM, HALF, size, seed=1, threads=1)
        population.run(max_generations=1, progress=False)
        return lambda: population.run(max_generations=generations, progress=False, **how)

    return prepare


def on_a_chromosome(**how: Any) -> Prepare:
    """Generations 2,000 to 2,200: by `run` if there are any options, and otherwise by `evolve`."""

    def prepare() -> Work:
        population = chromosomes.burnt_in("plain").copy(seed=1)
        population.threads = 1
        population.run(max_generations=20, progress=False)
        if how:
            return lambda: population.run(max_generations=200, progress=False, **how)
        return lambda: population.evolve(200)

    return prepare


def moving() -> Work:
    first, second = (oc.Population(RANDOM, HALF, 10**5, seed=seed, threads=1) for seed in (1, 2))
    for population in (first, second):
        population.evolve(3)
    return lambda: [first.migrate(second, 5) for _ in range(10)]


RANDOM = oc.Landscape.random_epistasis(100, **VARIANCES, seed=1)
PAIRWISE = oc.Landscape.pairwise_epistasis(100, **VARIANCES, seed=1)
LONG_PAIRWISE = oc.Landscape.pairwise_epistasis(1000, **VARIANCES, seed=1)
HALF, SEX = oc.Reassortment(0.5), oc.Reassortment(1)
TRAIT = oc.Landscape.from_traits([additive(1000)], oc.Stabilising(0, 1))
LONG = {"founders": 0, "mutation_rate": 1e-8, "warm_up": 300}
ISLANDS = (RANDOM, HALF, [1000] * 20, oc.Islands(0.01))

PAIRS: Pairs = {
    "trait": (
        "one trait over the additive landscape, L = 1,000",
        evolving(10, TRAIT, SEX, 10**5),
        evolving(10, additive(1000), SEX, 10**5),
    ),
    "demes": (
        "20 demes of 1,000 over one of 20,000",
        evolving(50, *ISLANDS),
        evolving(50, RANDOM, HALF, 20_000),
    ),
    "deme-threads": (
        "the same demes, two threads over one",
        evolving(50, *ISLANDS, threads=2),
        evolving(50, *ISLANDS),
    ),
    "many-demes": (
        "1,000 stepping stones of 100 over 100 of them",
        evolving(20, RANDOM, HALF, [100] * 1000, oc.SteppingStones(0.05)),
        evolving(20, RANDOM, HALF, [100] * 100, oc.SteppingStones(0.05)),
    ),
    "migrate": (
        "moving five individuals over one generation, N = 10⁵",
        moving,
        evolving(10, RANDOM, HALF, 10**5, warm_up=3),
    ),
    "run-small": (
        "`run` with its default record over `evolve`, N = 500",
        running(300, 500),
        evolving(300, RANDOM, HALF, 500),
    ),
    "run-large": ("the same, N = 10⁵", running(40, 10**5), evolving(40, RANDOM, HALF, 10**5)),
    "run-chromosome": (
        "the same, on a chromosome",
        on_a_chromosome(every=1),
        on_a_chromosome(),
    ),
    "run-chromosome-100": (
        "the same, with `every=100`",
        on_a_chromosome(every=100),
        on_a_chromosome(),
    ),
    "rounded": (
        "PE over its `rounded()` form, L = 100, ρ = 0.02",
        evolving(10, PAIRWISE, oc.Crossovers(0.02), 10**5),
        evolving(10, PAIRWISE.rounded(), oc.Crossovers(0.02), 10**5),
    ),
    "rounded-long": (
        "the same, L = 1,000, ρ = 0.002",
        evolving(2, LONG_PAIRWISE, oc.Crossovers(0.002), 10**5),
        evolving(2, LONG_PAIRWISE.rounded(), oc.Crossovers(0.002), 10**5),
    ),
    "participation": (
        "recording the participation ratio over `evolve`, N = 10⁵",
        running(40, 10**5, record="participation_ratio"),
        evolving(40, RANDOM, HALF, 10**5),
    ),
    "crossovers": (
        "`track_crossovers` over none, PE, L = 100",
        evolving(10, PAIRWISE, oc.Crossovers(0.02), 10**5, track_crossovers=True, warm_up=2),
        evolving(10, PAIRWISE, oc.Crossovers(0.02), 10**5, warm_up=2),
    ),
    "transfers": (
        "one tract a genome over two crossovers, L = 1,000",
        evolving(10, additive(1000), oc.Transfers(1e-3, 50), 10**5),
        evolving(10, additive(1000), oc.Crossovers(1e-3, circular=True), 10**5),
    ),
    "long-transfers": (
        "the same, L = 10⁶",
        evolving(100, additive(10**6), oc.Transfers(1e-6, 500), 10**4, **LONG),
        evolving(100, additive(10**6), oc.Crossovers(1e-6, circular=True), 10**4, **LONG),
    ),
}


def seconds(prepare: Prepare) -> float:
    work = prepare()
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def report(pairs: Pairs, names: list[str]) -> None:
    print("| Comparison | Ratio of times |\n| --- | --- |")
    for name in names or pairs:
        label, feature, plain = pairs[name]
        ratio = statistics.median(seconds(feature) / seconds(plain) for _ in range(ROUNDS))
        print(f"| {label} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    report(PAIRS, sys.argv[1:])
