"""Without sex, a small population loses its least loaded class again and again."""

import numpy as np

import outcross as oc

landscape = oc.Landscape(np.full(2000, -0.01))  # Each mutation costs 0.02.
ancestor = oc.Haplotypes(np.zeros((1, 2000)))


def fewest_mutations(population: oc.Population) -> int:
    return int(population.haplotypes().alleles.sum(axis=1).min())


ax = None
for rate in (0, 0.01, 0.1):
    population = oc.Population(
        landscape,
        oc.Reassortment(rate),
        500,
        seed=1,
        founders=ancestor,
        mutation_rate=5e-5,
        back_mutation_rate=0,
    )
    history = population.run(max_generations=3000, record=[fewest_mutations], every=10)
    ax = oc.plot.history(history, ax=ax, label=f"r = {rate}")
    print(f"r = {rate}: the least loaded genotype has {fewest_mutations(population)} mutations")
ax.set_ylabel("mutations in the least loaded genotype")
ax.figure.savefig("mullers_ratchet.png", dpi=100)
