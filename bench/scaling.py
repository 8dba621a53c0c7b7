"""Time and memory against N and L, and the other costs that the docs state.

Usage: python bench/scaling.py [PLOT.png]
"""

import json
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import outcross as oc
import run_outcross
from cases import Case

SIZES = [10**3, 10**4, 10**5, 10**6, 10**7]
LENGTHS = [10, 100, 1000, 10_000, 100_000]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_bytes() -> int:
    if sys.platform == "linux":  # ru_maxrss would start from the parent's peak.
        status = Path("/proc/self/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def measure_here(size: int, num_loci: int) -> list[float]:
    """Nanoseconds per individual on one and two threads, taking turns; and bytes."""
    before = peak_bytes()
    population = run_outcross.build(
        Case("", size=size, num_loci=num_loci, outcrossing_rate=0.5), 1, 1
    )
    population.evolve(4)
    steps = max(1, min(10, 10**6 // size))
    times: dict[int, list[float]] = {1: [], 2: []}
    for threads in [1, 2] * 7:
        population.threads = threads
        times[threads].append(1e9 * seconds(lambda: population.evolve(steps)) / (steps * size))
    return [*map(statistics.median, times.values()), peak_bytes() - before]


def measure(size: int, num_loci: int) -> list[float]:
    """In a process of its own, so that the peak memory is this population's."""
    command = [sys.executable, __file__, "--one", str(size), str(num_loci)]
    one, two, memory = json.loads(subprocess.check_output(command))
    space = f"{memory / 1e6:,.0f} | {memory / size:,.0f}"
    print(f"| {size:,} | {num_loci:,} | {one:.1f} | {two:.1f} | {space} |")
    return [one, two, memory]


def plot(by_size: list[list[float]], by_length: list[list[float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex="col")
    for (top, bottom), xs, rows, name, fixed in (
        (axes[:, 0], SIZES, by_size, "population size N", "L = 100"),
        (axes[:, 1], LENGTHS, by_length, "loci L", "N = 30,000"),
    ):
        for index, label in enumerate(("1 thread", "2 threads")):
            top.loglog(
                xs,
                [row[index] for row in rows],
                "os"[index] + "-",
                color=oc.plot.COLORS[index],
                label=label,
            )
        top.set(title=f"RE, r = 0.5, {fixed}", ylabel="ns per individual and generation")
        top.legend(frameon=False)
        bottom.loglog(xs, [row[2] / 1e6 for row in rows], "o-", color="k")
        bottom.set(xlabel=name, ylabel="peak memory (MB)")
    axes[0, 0].set(yscale="linear", ylim=(0, None))
    figure.savefig(path, dpi=130)


def run_seconds(population: oc.Population, **end: Any) -> float:
    return seconds(lambda: population.run(**end, record=(), every=10**6, progress=False))


def stop_rule_cost(rate: float) -> float:
    """A run to τ over a run as long with no rule, as a median of pairs that take turns."""
    ratios = []
    for seed in range(1, 16):
        watched, plain = (
            run_outcross.build(Case("", outcrossing_rate=rate), seed, 1) for _ in range(2)
        )
        ruled = run_seconds(watched, until=oc.EntropyDecay(0.3))
        ratios.append(ruled / run_seconds(plain, max_generations=watched.generation))
    return statistics.median(ratios) - 1


def sweep_seconds(size: int, replicates: int, workers: int) -> float:
    settings = {
        "landscape": {
            "model": "random",
            "num_loci": 100,
            "additive_variance": 5e-4,
            "epistatic_variance": 4.5e-3,
        },
        "mating": {"model": "reassortment", "outcrossing_rate": 0.4},
        "population": {"size": size},
        "stop": {"entropy_decay": 0.3},
    }
    return seconds(
        lambda: oc.sweep(settings, replicates=replicates, seed=1, workers=workers, progress=False)
    )


def main() -> None:
    print("| N | L | ns, 1 thread | ns, 2 threads | MB | bytes each |\n|" + " --- |" * 6)
    by_size = [measure(size, 100) for size in SIZES]
    by_length = [measure(30_000, num_loci) for num_loci in LENGTHS]
    plot(by_size, by_length, sys.argv[1] if sys.argv[1:] else "scaling.png")
    for rate in (0, 0.1, 0.5, 1):
        print(f"Stopping on entropy at r = {rate} adds {stop_rule_cost(rate):.1%}")
    one, two = (sweep_seconds(10**5, 100, workers) for workers in (1, 2))
    print(
        f"100 replicates at N = 10⁵: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f}"
    )
    tiny = sweep_seconds(100, 10_000, 2)
    bare = seconds(lambda: oc.sweep(lambda seed: 0, replicates=10_000, workers=2, progress=False))
    print(
        f"10,000 replicates at N = 100: {tiny:.1f} s; of a function that does nothing: {bare:.1f} s"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure_here(*map(int, sys.argv[2:]))))
    else:
        main()
