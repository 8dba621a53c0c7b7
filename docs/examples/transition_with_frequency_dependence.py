"""Does the clonal transition survive selection for rare alleles?

Such selection keeps the allele entropy from falling, so each run has a fixed length, and gives the
largest participation ratio that it reaches.
"""

import outcross as oc

SIZE, LOCI = 10_000, 100
VARIANCES = {"additive_variance": 5e-4, "epistatic_variance": 4.5e-3}


def run(outcrossing_rate: float, strength: float, seed: int) -> dict[str, float]:
    population = oc.Population(
        oc.Landscape.random_epistasis(LOCI, **VARIANCES, seed=seed),
        oc.Reassortment(outcrossing_rate),
        SIZE,
        feedback=oc.FrequencyDependence(strength),
        seed=seed,
    )
    history = population.run(max_generations=300, record="participation_ratio", every=10)
    return {"participation_ratio": history["participation_ratio"].max().item()}


rates = [0.025, 0.05, 0.1, 0.15, 0.175, 0.2, 0.225, 0.25, 0.3, 0.4]
grid = {"outcrossing_rate": rates, "strength": [0, 0.02, 0.2]}
result = oc.sweep(run, vary=grid, replicates=6, seed=1)
print(result["participation_ratio"].mean("replicate").to_pandas().round(4))

# A rare clone shifts no allele frequency, so feedback should not change whether it can grow.
critical = oc.theory.critical_outcrossing_rate(LOCI, SIZE, **VARIANCES)
ax = oc.plot.sweep(result, "participation_ratio", x="outcrossing_rate")
ax.axvline(critical, color="k", linestyle=":", label="$r_c$ in theory, without feedback")
ax.set(yscale="log", ylabel="largest participation ratio Y")
ax.legend(frameon=False)
ax.figure.savefig("transition_with_frequency_dependence.png", dpi=100)
