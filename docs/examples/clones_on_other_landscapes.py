"""Does the clonal transition appear under stabilising selection, and on NK landscapes?"""

import numpy as np

import outcross as oc

LOCI, SIZE, DEVIATION = 100, 20_000, 0.07


def landscape_of(kind: str, seed: int) -> oc.Landscape:
    """Each has the same variance of log fitness among random genotypes."""
    if kind == "random epistasis":
        return oc.Landscape.random_epistasis(LOCI, epistatic_variance=DEVIATION**2, seed=seed)
    if kind == "stabilising":
        trait = oc.Landscape(np.full(LOCI, LOCI**-0.5))
        return oc.Landscape.from_traits([trait], oc.Stabilising(0, 1 / (DEVIATION * 2**0.5)))
    rugged = oc.Landscape.nk(LOCI, int(kind.split()[-1]), seed=seed)
    sample = np.random.default_rng(seed).integers(2, size=(2000, LOCI))
    return DEVIATION / rugged.fitness(sample).std() * rugged


def condensation(landscape: str, outcrossing_rate: float, seed: int) -> float:
    """The participation ratio once 30% of the diversity is gone, or after 400 generations."""
    mating = oc.Reassortment(outcrossing_rate)
    population = oc.Population(landscape_of(landscape, seed), mating, SIZE, seed=seed)
    rule = oc.EntropyDecay(0.3)
    while not rule(population) and population.generation < 400:
        population.evolve(5)
    return oc.observables.participation_ratio(population.haplotypes())


kinds = ["random epistasis", "NK, K = 12", "NK, K = 2", "stabilising"]
grid = {"landscape": kinds, "outcrossing_rate": [0, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3]}
result = oc.sweep(condensation, vary=grid, replicates=3, seed=1)
print(result["value"].mean("replicate").to_pandas().round(4))

ax = oc.plot.sweep(result, "value")
ax.set(yscale="log", ylabel="participation ratio (1 is a single clone)", ylim=(3e-5, 1))
ax.figure.savefig("clones_on_other_landscapes.png", dpi=100)
