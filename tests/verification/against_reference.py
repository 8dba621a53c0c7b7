"""Values from an independent implementation of the model, at L = 100."""

import numpy as np
from scipy import stats

import outcross as oc

LANDSCAPE = {
    "model": "random",
    "num_loci": 100,
    "additive_variance": 5e-4,
    "epistatic_variance": 4.5e-3,
}

# r: (τ, its deviation, ψ² per pair, its deviation), from 8 runs at N = 10⁵
AT_TAU = {
    0.05: (97, 30, 109, 18),
    0.1: (110, 21, 71, 13),
    0.15: (101, 11, 34, 6),
    0.2: (222, 48, 6, 3.5),
    0.25: (316, 20, 0.06, 0.08),
    0.4: (324, 2, 0.0194, 0.0004),
    1: (325, 4, 0.0092, 0.0002),
}
# N: (standard error, fitness at S < 0.5 for each of FINAL_RATES)
FINAL_RATES = [0, 0.1, 0.2, 0.225, 0.3, 0.5]
FINAL = {
    10**3: (0.004, [0.201, 0.253, 0.388, 0.388, 0.365, 0.358]),
    10**4: (0.007, [0.257, 0.293, 0.419, 0.446, 0.395, 0.381]),
    10**5: (0.015, [0.303, 0.323, 0.383, 0.465, 0.400, 0.385]),
}
# ρ: Σψ² in one run of PE on a ring, N = 10⁵
PAIRWISE = {0.001: 196_000, 0.002: 73_200, 0.005: 695, 0.01: 267, 0.05: 82}
# ρ: mean D′ within and between clusters in one run, N = 2·10⁵
CLUSTERED = {0.001: (0.36, 0.18), 0.003: (0.32, 0.019), 0.03: (0.02, 0.003)}


def sweep(replicates, size, vary, **sections):
    settings = {
        "landscape": LANDSCAPE,
        "mating": {"model": "reassortment"},
        "population": {"size": size},
        "stop": {"entropy_decay": 0.3},
    }
    return oc.sweep(settings | sections, vary=vary, replicates=replicates, seed=1)


def against_mean(title, ours, mean, error, freedom):
    score = (ours.mean() - mean) / np.hypot(stats.sem(ours), error)
    p = 2 * stats.t.sf(abs(score), min(freedom, len(ours) - 1))
    return f"{title}: {ours.mean():.4g}, reference {mean:g}", p


def against_one_run(title, ours, value):
    """Whether the reference could be one more of our runs, on a log scale."""
    logs = np.log(ours)
    score = (np.log(value) - logs.mean()) / (logs.std(ddof=1) * np.sqrt(1 + 1 / len(logs)))
    return f"{title}: {np.exp(logs.mean()):.4g}, reference {value:g}", 2 * stats.t.sf(
        abs(score), len(logs) - 1
    )


def cluster_ld(rate, seed):
    landscape = oc.Landscape.clustered_epistasis(100, epistatic_variance=0.005, seed=seed)
    population = oc.Population(landscape, oc.Crossovers(rate), 200_000, seed=seed)
    population.run(oc.EntropyDecay(0.1))
    d_prime = oc.observables.d_prime(population.haplotypes())
    member = np.abs(np.arange(100)[:, None] - [10, 50, 90]) <= 7
    same, both = member @ member.T, np.outer(member.any(axis=1), member.any(axis=1))
    return {
        "within": np.nanmean(d_prime[np.triu(same, 1)]),
        "between": np.nanmean(d_prime[both & ~same]),
    }


def p_values():
    result = sweep(24, 10**5, {"outcrossing_rate": list(AT_TAU)})
    for rate, row in AT_TAU.items():
        for name, mean, deviation in (("generations", *row[:2]), ("ld_per_pair", *row[2:])):
            ours = result[name].sel(outcrossing_rate=rate).values
            yield against_mean(f"{name} at r = {rate}", ours, mean, deviation / np.sqrt(8), 7)
    for size, (error, row) in FINAL.items():
        stop = {"entropy": 0.5, "max_generations": 20_000}
        result = sweep(
            12 if size == 10**5 else 100, size, {"outcrossing_rate": FINAL_RATES}, stop=stop
        )
        for rate, ours, mean in zip(FINAL_RATES, result["mean_fitness"].values, row, strict=True):
            yield against_mean(f"final fitness at N = {size}, r = {rate}", ours, mean, error, 1000)
    ring = {
        "landscape": LANDSCAPE | {"model": "pairwise"},
        "mating": {"model": "crossovers", "circular": True},
    }
    result = sweep(8, 10**5, {"rate": list(PAIRWISE)}, **ring)
    for rate, value in PAIRWISE.items():
        yield against_one_run(
            f"Σψ² at ρ = {rate}", result["genome_wide_ld"].sel(rate=rate).values, value
        )
    result = oc.sweep(cluster_ld, vary={"rate": list(CLUSTERED)}, replicates=8, seed=1)
    for rate, row in CLUSTERED.items():
        for name, value in zip(("within", "between"), row, strict=True):
            yield against_one_run(
                f"D′ {name} clusters at ρ = {rate}", result[name].sel(rate=rate).values, value
            )
