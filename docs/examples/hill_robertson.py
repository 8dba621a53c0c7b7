"""Hill–Robertson interference: linked beneficial mutations hinder each other's fixation."""

import matplotlib.pyplot as plt
import numpy as np

import outcross as oc

LOCI, SIZE, RATE, BENEFIT = 1_000_000, 2000, 0.005, 0.02


def fixation_probability(crossovers: float, seed: int) -> float:
    landscape = oc.Landscape.from_selection_coefficients(np.full(LOCI, BENEFIT))
    mating = oc.Crossovers(crossovers / LOCI)
    population = oc.Population(
        landscape, mating, SIZE, seed=seed, founders=0, mutation_rate=RATE / LOCI
    )
    population.evolve(600)
    fixed = population.run(max_generations=1000, every=1000, record="substitutions")[
        "substitutions"
    ]
    return float(fixed[-1] - fixed[0]) / (1000 * SIZE * RATE)


result = oc.sweep(
    fixation_probability, vary={"crossovers": [0.001, 0.01, 0.1, 1, 10]}, replicates=4, seed=1
)
print(result["value"].mean("replicate").to_series())
ax = oc.plot.sweep(result, "value", label="simulated")
ax.axhline(-np.expm1(-2 * BENEFIT), color="k", linestyle="--", label="a mutation by itself")
ax.set(xlabel="crossovers in a genome", ylabel="chance that a mutation fixes", ylim=(0, None))
ax.legend(frameon=False, loc="center left")
plt.savefig("hill_robertson.png", dpi=110)
