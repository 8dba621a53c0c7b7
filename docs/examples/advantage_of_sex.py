"""Recombination brings beneficial mutations together that would otherwise compete."""

import numpy as np

import outcross as oc

landscape = oc.Landscape(np.full(300, 0.01))  # Each mutation adds 0.02 to log fitness.
ancestor = oc.Haplotypes(np.zeros((1, 300)))

ax = None
for rate in (1, 0.1, 0.01, 0):
    population = oc.Population(
        landscape, oc.Reassortment(rate), 20_000, seed=1, founders=ancestor, mutation_rate=1e-5
    )
    history = population.run(max_generations=600, record="mean_fitness", every=5)
    ax = oc.plot.history(history, ax=ax, label=f"r = {rate}")
    print(f"r = {rate}: mean log fitness {population.mean_fitness:.2f}")
ax.figure.savefig("advantage_of_sex.png", dpi=100)
