"""A mutation destroys a genotype's random epistasis just as mating does, so it lowers r_c."""

import outcross as oc

experiment = {
    "landscape": {
        "model": "random",
        "num_loci": 100,
        "additive_variance": 5e-4,
        "epistatic_variance": 4.5e-3,
    },
    "mating": {"model": "reassortment"},
    "population": {"size": 10_000},
    "stop": {"max_generations": 200},
}
grid = {
    "mutation_rate": [0, 5e-4, 1e-3],
    "outcrossing_rate": [0, 0.04, 0.08, 0.12, 0.16, 0.2, 0.24, 0.3],
}
result = oc.sweep(experiment, vary=grid, replicates=12, seed=1)
for rate in grid["mutation_rate"]:
    value, low, high = oc.theory.estimate_critical_rate(result.sel(mutation_rate=rate))
    print(f"mutation rate {rate}: r_c = {value:.3f} ({low:.3f} to {high:.3f})")

ax = oc.plot.sweep(result, "participation_ratio")
ax.set(yscale="log", ylabel="participation ratio Y at generation 200")
ax.figure.savefig("transition_with_mutation.png", dpi=100)
