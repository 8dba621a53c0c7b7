"""Find the rate of transfer at which clones give way, under random epistasis."""

import outcross as oc

LOCI = 1000


def run(tracts: float, length: float, seed: int) -> dict[str, float]:
    landscape = oc.Landscape.random_epistasis(
        LOCI, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=seed
    )
    population = oc.Population(landscape, oc.Transfers(tracts / LOCI, length), 5000, seed=seed)
    population.run(oc.EntropyDecay(0.3), record=())
    return {"participation_ratio": oc.observables.participation_ratio(population.haplotypes())}


grid = {"tracts": [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.6], "length": [5, 100]}
result = oc.sweep(run, vary=grid, replicates=6, seed=1)
for length in grid["length"]:
    rate = oc.theory.estimate_critical_rate(result.sel(length=length))
    print(f"Tracts of {length} loci: clones give way at {rate.value:.2f} tracts a genome")

ax = oc.plot.sweep(result, "participation_ratio")
ax.set(yscale="log", xlabel="tracts a genome and generation")
ax.figure.savefig("clones_and_transfers.png", dpi=100)
