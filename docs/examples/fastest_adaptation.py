"""Find the outcrossing rate at which a population adapts fastest on a measured landscape.

Usage: python fastest_adaptation.py [TABLE_OF_LOG_FITNESS [SIZE MUTATION_RATE]]
Without a file, it makes up a rugged landscape of eight loci.
"""

import itertools
import sys
from pathlib import Path

import numpy as np

import outcross as oc


def all_genotypes(num_loci: int) -> np.ndarray:
    return np.array(list(itertools.product([0, 1], repeat=num_loci)))


def make_up_file() -> str:
    source = oc.Landscape.random_epistasis(
        8, additive_variance=4e-3, epistatic_variance=1e-3, seed=1
    )
    rows = [
        f"{code:08b},{value:.5f}" for code, value in enumerate(source.fitness(all_genotypes(8)))
    ]
    Path("made_up_landscape.csv").write_text("\n".join(["genotype,fitness", *rows]))
    return "made_up_landscape.csv"


landscape = oc.io.read_landscape(
    sys.argv[1] if sys.argv[1:] else make_up_file(), "log", absent="fit"
)
print(landscape.variance_components())
genotypes = all_genotypes(landscape.num_loci)
fitness = landscape.fitness(genotypes)
founders = oc.Haplotypes([genotypes[fitness.argmin()]])
size, mutation_rate = map(float, sys.argv[2:] or (5000, 2e-4))
engine = "frequencies" if size > 10**5 else "clones"
generations = round(10 / fitness.std())


def shortfall(outcrossing_rate: float, seed: int) -> float:
    """How far mean fitness lies below the best genotype's, on average over the run."""
    mating = oc.Reassortment(outcrossing_rate)
    population = oc.Population(
        landscape,
        mating,
        size,
        seed=seed,
        founders=founders,
        mutation_rate=mutation_rate,
        engine=engine,
    )
    history = population.run(max_generations=generations, record="mean_fitness", every=5)
    return float(fitness.max() - history["mean_fitness"].mean())


rates = [0, 0.003, 0.01, 0.03, 0.1, 0.3, 1]
result = oc.sweep(shortfall, vary={"outcrossing_rate": rates}, replicates=100, seed=1)
best = result["value"].mean("replicate").idxmin().item()
print(f"Over {generations} generations, adaptation is fastest at an outcrossing rate of {best:g}")

ax = oc.plot.sweep(result, "value")
ax.set_xscale("symlog", linthresh=0.003)
ax.set(xlim=(-0.0005, 1.3), ylabel="mean shortfall in log fitness (lower is faster)")
ax.figure.savefig("fastest_adaptation.png", dpi=100)
