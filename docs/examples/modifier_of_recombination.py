"""Under background selection, an allele for more crossovers fixes more often than 1/N.

Keightley and Otto (2006) reported this for harmful mutations without any epistasis. Drift lets them
interfere with one another, and the modifier frees itself and its chromosome from them.
"""

import matplotlib.pyplot as plt
import numpy as np

import outcross as oc

LOCI, MIDDLE = 2001, 1000
BACKGROUNDS = 10  # Populations that are burnt in, for each size
TRIALS = 2  # On each of those there are this many times N.


def fixations_over_neutral(size: int, factor: float, seed: int) -> float:
    is_modifier = np.arange(LOCI) == MIDDLE
    population = oc.Population(
        oc.Landscape.from_selection_coefficients(np.where(is_modifier, 0, -0.03)),
        oc.Crossovers(0.001 / LOCI),
        size,
        founders=0,
        mutation_rate=np.where(is_modifier, 0, 0.3 / LOCI),
        modifiers=[oc.Modifier(MIDDLE, crossovers=factor)],
        regulation=oc.ExactSize(),
        seed=seed,
    )
    population.evolve(300)
    fixed = []
    for _ in range(20):  # Each time the modifier arises in another random individual.
        population.evolve(5)
        own = population.copy()
        own.introduce(own.haplotypes().sample(1, seed=own.generation).alleles[0] | is_modifier)
        trials = own.ensemble(
            TRIALS * size // 20,
            oc.Absorption(MIDDLE),
            record="allele_frequencies",
            seed=seed + own.generation,
        )
        fixed.append(trials["allele_frequencies"][:, MIDDLE].mean().item() * own.census)
    return np.mean(fixed)


grid = {"size": [50, 100, 200, 400], "factor": [1, 1000]}
result = oc.sweep(fixations_over_neutral, vary=grid, replicates=BACKGROUNDS, seed=1)
print(result["value"].mean("replicate").to_pandas().round(2))

figure, ax = plt.subplots(layout="constrained")
for factor, label in ((1000, "from 0.001 to 1 crossover a genome"), (1, "an inert allele")):
    oc.plot.sweep(result.sel(factor=factor), "value", ax=ax, label=label)
ax.axhline(1, color="k", linestyle=":")
ax.set(xlabel="population size N", ylabel="probability of fixation, over 1/N", ylim=(0, None))
figure.savefig("modifier_of_recombination.png", dpi=100)
