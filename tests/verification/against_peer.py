"""Distributions over replicates, in outcross and in FFPopSim."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import peer
import run_outcross
from cases import Case

# FFPopSim's random epistasis repeats its values past 28 loci.
case = partial(Case, size=2000, num_loci=24, task="decay", replicates=300)
CASES = [
    case("RE, r = 0.05", outcrossing_rate=0.05),
    case("RE, r = 0.4", outcrossing_rate=0.4),
    case("PE, linear, ρ = 0.003", "pairwise", crossover_rate=0.003),
    case("PE, linear, ρ = 0.05", "pairwise", crossover_rate=0.05),
]
QUANTITIES = {
    "generations": ("τ", np.asarray),
    "fitness": ("mean fitness", np.asarray),
    "ld": ("log₁₀ Σψ²", np.log10),
    "participation": ("log₁₀ Y", np.log10),
}


def comparisons():
    peer.install()
    with ThreadPoolExecutor(2) as pool:
        theirs = list(pool.map(lambda item: peer.measure(item, 1)["runs"], CASES))
    results = []
    for item, their_runs in zip(CASES, theirs, strict=True):
        our_runs = run_outcross.measure(item, 100_001, 1)[
            "runs"
        ]  # Seeds of its own: no shared landscapes.
        for key, (name, transform) in QUANTITIES.items():
            samples = (transform([run[key] for run in runs]) for runs in (our_runs, their_runs))
            results.append((f"{item.label}: {name}", *samples))
    return results
