"""Times stdpopsim's SLiM engine and ours, from the call to the finished trees.

Usage: python bench/stdpopsim_engines.py [--rounds N] [--data FOLDER] [10Mb] [chr22] [unscaled]

SLiM must be on the PATH. Each run has a process of its own, so that its peak memory shows.
"""

import argparse
import multiprocessing
import resource
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import msprime
import numpy as np
import stdpopsim

import outcross as oc
import outcross.stdpopsim

SCALINGS = {"10Mb": 5, "chr22": 10}
SAMPLES = {"YRI": 10, "CEU": 10, "CHB": 10}


def model_and_contig(case: str, folder: Path) -> tuple[Any, Any]:
    humans = stdpopsim.get_species("HomSap")
    model = humans.get_demographic_model("OutOfAfrica_3G09")
    if case == "10Mb":
        contig = humans.get_contig(length=10**7, mutation_rate=model.mutation_rate)
        exons = np.arange(0, 10**7, 50_000)[:, None] + [0, 1500]
    else:
        starts, rates = np.loadtxt(folder / "chr22_recombination.txt", delimiter=",").T
        contig = stdpopsim.Contig(
            recombination_map=msprime.RateMap(position=np.r_[starts, 50_818_468], rate=rates),
            mutation_rate=model.mutation_rate,
            ploidy=2,
        )
        elements = folder / "chr22_genomic_elements.txt"
        exons = oc.io.read_intervals(elements, types=1, counting="slim")[""]
    contig.add_dfe(exons, humans.get_dfe("Gamma_K17"))
    return model, contig


def _run(case: str, folder: Path, engine: str, options: dict[str, Any]) -> tuple[float, float]:
    warnings.simplefilter("ignore", stdpopsim.SLiMScalingFactorWarning)
    model, contig = model_and_contig(case, folder)
    began = time.perf_counter()
    stdpopsim.get_engine(engine).simulate(model, contig, SAMPLES, **options)
    whose = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    return time.perf_counter() - began, max(resource.getrusage(k).ru_maxrss for k in whose) / 1e6


def measured(case: str, folder: Path, engine: str, **options: Any) -> tuple[float, float]:
    """Seconds, and gigabytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run, case, folder, engine, options).result()


def compared(case: str, folder: Path, rounds: int) -> str:
    runs = [("slim", {}), ("outcross", {"threads": 1}), ("outcross", {"threads": 2})]
    results = [
        [
            measured(case, folder, engine, slim_scaling_factor=SCALINGS[case], seed=seed, **own)
            for engine, own in runs
        ]
        for seed in range(1, rounds + 1)
    ]
    (slim, slims), (one, _), (two, ours) = (
        map(statistics.median, zip(*own, strict=True)) for own in zip(*results, strict=True)
    )
    return (
        f"{case}, Q = {SCALINGS[case]}: SLiM {slim:.1f} s and {slims:.2f} GB; outcross {one:.1f} s"
        f" and, on two threads, {two:.1f} s and {ours:.2f} GB; {slim / one:.1f} and"
        f" {slim / two:.1f} times as fast"
    )


def unscaled(folder: Path) -> str:
    (scaled, _), (whole, memory) = (
        measured("chr22", folder, "outcross", scaling_factor=own, threads=2, seed=1)
        for own in (10, 1)
    )
    return f"chr22 unscaled: {whole:.0f} s, {whole / scaled:.0f} times Q = 10; {memory:.2f} GB"


def main() -> None:
    beside = Path(__file__).resolve().parents[2] / "shared" / "data" / "human-chr22"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*SCALINGS, "unscaled"])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--data", type=Path, default=beside)
    given = parser.parse_args()
    for case in set(given.cases) - {*SCALINGS, "unscaled"}:
        parser.error(f"unknown case {case}")
    for case in given.cases:
        is_scaled = case in SCALINGS
        print(
            compared(case, given.data, given.rounds) if is_scaled else unscaled(given.data),
            flush=True,
        )


if __name__ == "__main__":
    main()
