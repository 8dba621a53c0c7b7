"""Two mutations are harmful alone and good together. A little sex helps; more of it hinders."""

import outcross as oc

valley = oc.Landscape.from_table([0, -0.002, -0.002, 0.05])  # Genotypes 00, 01, 10, 11


def crossing_time(outcrossing_rate: float, seed: int) -> int:
    mating = oc.Reassortment(outcrossing_rate)
    population = oc.Population(
        valley, mating, 30_000, seed=seed, founders=oc.Haplotypes([[0, 0]]), mutation_rate=1e-5
    )
    while population.mean_fitness < 0.025 and population.generation < 100_000:
        population.evolve(20)
    return population.generation


rates = [0, 0.02, 0.05, 0.08, 0.1, 0.12, 0.14]
result = oc.sweep(crossing_time, vary={"outcrossing_rate": rates}, replicates=40, seed=1)
print(result["value"].mean("replicate").to_series())

ax = oc.plot.sweep(result, "value")
ax.axvline(
    2 * 0.05, ymax=0.88, color="k", linestyle=":", label="recombination undoes the gain: r/2 = 0.05"
)
ax.set(yscale="log", ylabel="generations to cross the valley")
ax.legend(frameon=False)
ax.figure.savefig("fitness_valley.png", dpi=100)
