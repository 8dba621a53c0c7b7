"""Selfing exposes recessive mutations to selection, which purges the severe ones."""

import matplotlib.pyplot as plt
import numpy as np

import outcross as oc

NUM_LOCI, MUTATIONS = 2000, 0.3  # New mutations in each gamete
KINDS = {
    "recessive lethals (s = −1, h = 0.02)": (-1, 0.02),
    "moderate (s = −0.2, h = 0.2)": (-0.2, 0.2),
    "mild (s = −0.05, h = 0.35)": (-0.05, 0.35),
}


def at_balance(selfing_rate: float, kind: str, seed: int) -> dict[str, float]:
    coefficient, dominance = KINDS[kind]
    landscape = oc.Landscape.from_selection_coefficients(
        np.full(NUM_LOCI, coefficient), dominance=dominance, scale="linear"
    )
    population = oc.Population(
        landscape,
        oc.Diploid(oc.Reassortment(), selfing_rate=selfing_rate),
        2000,
        founders=0,
        mutation_rate=MUTATIONS / NUM_LOCI,
        back_mutation_rate=0,
        seed=seed,
    )
    population.evolve(300)
    everybody = population.individuals()
    return {
        "depression": oc.observables.inbreeding_depression(everybody, landscape, population.mating),
        "fitness": np.average(np.exp(landscape.fitness(everybody)), weights=everybody.counts),
    }


rates = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9]
result = oc.sweep(
    at_balance, vary={"selfing_rate": rates, "kind": list(KINDS)}, replicates=3, seed=1
)
figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for kind in KINDS:
    own = result.sel(kind=kind)
    oc.plot.sweep(own, "depression", ax=left)
    oc.plot.sweep(own, "fitness", ax=right, label=kind)
    print(kind, own["depression"].mean("replicate").values.round(2))
left.set(ylabel="inbreeding depression", ylim=(0, 1.05))
right.set(ylabel="mean fitness", ylim=(0, 1.05))
right.legend(loc="lower right")
figure.savefig("purging.png", dpi=100)
