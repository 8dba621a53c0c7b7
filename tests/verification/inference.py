"""Prints the figures that docs/inference.md gives for fit_selection.

Usage: python tests/verification/inference.py [accuracy] [pairs] [check] [alignments] [rule]
"""

import functools
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = (
    "1"  # Processes share the work.
)
sys.path.append(str(Path(__file__).resolve().parents[1]))

import numpy as np
from scipy import stats

import outcross as oc
from support import inference_studies as studies


def each(study, seeds, **settings):
    with ProcessPoolExecutor() as pool:
        return list(pool.map(functools.partial(study, **settings), seeds, chunksize=10))


def shown(values):
    return f"{np.mean(values):.4f} ± {stats.sem(values):.4f}"


def accuracy():
    print("genomes, interval: AUROC beneficial, harmful; RMSE; coverage; warned; median N")
    for genomes, interval in ((100, 10), (10, 10), (20, 50), (10, 100)):
        runs = each(studies.accuracy, range(1000, 1500), genomes=genomes, interval=interval)
        *columns, sizes = np.transpose(runs)
        print(f"{genomes}, {interval}:", *map(shown, columns), f"{np.median(sizes):.0f}", sep="  ")


def pairs():
    print("r: correlation and coverage from one replicate, and from five; infer_couplings on one")
    for rate in (0, 0.1, 0.5):
        runs = each(studies.with_pairs, range(1000, 1200), outcrossing_rate=rate)
        print(f"{rate}:", *map(shown, np.transpose(runs)), sep="  ")


def check():
    print("the share that the check rejects")
    cases = {
        "100 genomes every 10": {},
        "the same, N given": {"size": 1000},
        "the same, r = 0.1": {"mating": oc.Reassortment(0.1)},
        "10 every 10": {"genomes": 10},
        "20 every 50": {"genomes": 20, "interval": 50},
        "10 every 100": {"genomes": 10, "interval": 100},
        "100 every 10, three loci change sign": {"changed": 3},
    }
    for name, settings in cases.items():
        runs = each(studies.is_rejected, range(3000, 3800), **settings)
        print(f"{name}: {shown(np.array(runs, float))}", flush=True)


def alignments():
    print("the share of true models that the check rejects, where most sites never vary")
    for keeps in (True, False):
        runs = each(studies.is_rejected_in_an_alignment, range(200), keeps_invariant=keeps)
        print(f"invariant sites {'kept' if keeps else 'dropped'}: {shown(np.array(runs, float))}")


def rule():
    """Its limits were chosen on the seeds below 1,200."""
    _report(each(studies.of_a_random_study, range(10_000, 12_000)))
    print("with 100 to 1,000 loci")
    _report(each(studies.of_a_random_study, range(12_000, 12_400), runs=5, loci=(100, 1000)))


def _report(results):
    missed, false_alarms = studies.errors_of_the_rule(results)
    print(f"of {len(results)} designs, {len(missed)} are bad, and {len(false_alarms)} good")
    print(
        f"no warning on a bad one: {shown(missed)}; a warning on a good one: {shown(false_alarms)}"
    )
    runs = np.vstack(results)
    for name, own in (("no warning", runs[runs[:, 0] == 0]), ("a warning", runs[runs[:, 0] == 1])):
        _, intervals, hits, selected, selected_hits = own.sum(axis=0)
        print(
            f"{len(own)} fits with {name}: coverage {hits / intervals:.3f}, and"
            f" {selected_hits / selected:.3f} at selected loci"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, pairs, check, alignments, rule)}
    if unknown := set(sys.argv[1:]) - parts.keys():
        sys.exit(f"unknown part {unknown.pop()}; choose from {', '.join(parts)}")
    for name in sys.argv[1:] or parts:
        parts[name]()
