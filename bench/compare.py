"""Times outcross and its peers in one run, and prints the speed-ups as Markdown tables.

Usage: python bench/compare.py [--rounds N] [CASE ...]
"""

import argparse
import dataclasses
import shutil
import statistics

import outcross as oc
import peer
import run_outcross
from cases import BENCHMARK, DIPLOID_CHROMOSOMES, FEW_LOCI, LONG_GENOMES, WHOLE_RUNS, Case

THREADS = (1, 2)
OWN_REPEATS = 5


def timings(case: Case, rounds: int) -> list[float]:
    """Median seconds for the peer and for each thread count. The programs take turns."""
    samples: list[list[float]] = [[] for _ in range(1 + len(THREADS))]
    for seed in range(1, rounds + 1):
        if case.model == "diploid":  # Now, so that our timings follow close upon the peer's.
            run_outcross.burnt_in(case, seed)
        samples[0].append(peer.measure(case, seed)["seconds"])
        for _ in range(1 if case.replicates > 1 else OWN_REPEATS):
            for column, threads in enumerate(THREADS, 1):
                samples[column].append(run_outcross.measure(case, seed, threads)["seconds"])
    return [statistics.median(column) for column in samples]


def row(case: Case, seconds: list[float]) -> str:
    if case.engine == "frequencies":
        cells = [f"{1e6 * time / case.generations:,.2f} µs a generation" for time in seconds]
    elif case.task == "evolve":
        values = [1e9 * time / (case.size * case.generations) for time in seconds]
        cells = [f"{value:,.{0 if value > 100 else 1}f} ns" for value in values]
    else:
        cells = [f"{time:.3g} s" for time in seconds]
    ratios = " / ".join(
        f"{seconds[0] / time:.{int(seconds[0] < 20 * time)}f}" for time in seconds[1:]
    )
    return f"| {case.label} | {case.peer} {' | '.join(cells)} | {ratios} |"


def main() -> None:
    everything = BENCHMARK | LONG_GENOMES | FEW_LOCI | WHOLE_RUNS
    if shutil.which("slim"):
        for name in ("background", "chromosome"):
            everything[f"{name}-slim"] = dataclasses.replace(everything[name], peer="SLiM")
    for name, case in DIPLOID_CHROMOSOMES.items():
        if case.peer != "SLiM" or shutil.which("slim"):
            everything[name] = case
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(everything)}; all by default")
    parser.add_argument("--rounds", type=int, default=3, help="the slow cases always take one")
    options = parser.parse_args()
    if unknown := set(options.cases) - everything.keys():
        parser.error(f"unknown case {unknown.pop()}")
    run_outcross.measure(Case("imports", size=500, task="decay"), 1, 1)
    print(oc.build_info(), "\nns are per individual and generation.\n")
    print("| Case | Peer | 1 thread | 2 threads | Speed-up |\n|" + " --- |" * 5)
    for name in options.cases or everything:
        slow = name in WHOLE_RUNS | DIPLOID_CHROMOSOMES or name == "mutation"
        print(
            row(everything[name], timings(everything[name], 1 if slow else options.rounds)),
            flush=True,
        )


if __name__ == "__main__":
    main()
