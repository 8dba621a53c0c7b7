"""Estimate the outcrossing rate from 100 genomes, by approximate Bayesian computation.

Usage: python infer_outcrossing.py [SIMULATIONS]

It needs scikit-learn. A random forest learns log r from the summaries of simulated samples. The
posterior of a new sample is then the true log r of the simulations with the nearest predictions.
"""

import functools
import sys

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from scipy import stats
from sklearn.ensemble import RandomForestRegressor

import outcross as oc

SIMULATIONS = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
PRIOR = {"outcrossing_rate": stats.loguniform(1e-3, 1)}
SIZE, LOCI, SAMPLE = 500, 200, 100


def simulate(outcrossing_rate: float, seed: int, epistatic_variance: float) -> np.ndarray:
    landscape = oc.Landscape.random_epistasis(
        LOCI, epistatic_variance=epistatic_variance, seed=seed
    )
    population = oc.Population(
        landscape,
        oc.Reassortment(outcrossing_rate),
        SIZE,
        founders=0,
        mutation_rate=1e-4,
        seed=seed,
    )
    population.evolve(4 * SIZE)
    sample = population.haplotypes().sample(SAMPLE, seed=seed)
    spectrum = oc.observables.site_frequency_spectrum(sample, folded=True)
    linkage = oc.observables.ld_by_distance(sample)
    summaries = [
        *np.add.reduceat(spectrum, [1, 2, 4, 8, 16, 32]),
        *linkage[3:],
        oc.observables.genome_wide_ld(sample, per_pair=True, min_frequency=0.1),
        oc.observables.pairwise_diversity(sample),
        oc.observables.participation_ratio(sample),
    ]
    return np.nan_to_num(summaries, nan=-1)


def simulations(count: int, seed: int, epistatic_variance: float = 0) -> xr.Dataset:
    run = functools.partial(simulate, epistatic_variance=epistatic_variance)
    return oc.sweep(run, draw=PRIOR, replicates=count, seed=seed)


training = simulations(SIMULATIONS, seed=1)
known = np.log10(training["outcrossing_rate"].values)
forest = RandomForestRegressor(200, min_samples_leaf=5, oob_score=True, random_state=1)
forest.fit(training["value"].values, known)


def posterior(summaries: np.ndarray) -> np.ndarray:
    """The 5%, 50% and 95% points of log10 r, for each sample."""
    distances = np.abs(forest.predict(summaries)[:, None] - forest.oob_prediction_)
    nearest = np.argsort(distances, axis=1)[:, : max(20, SIMULATIONS // 30)]
    return np.quantile(known[nearest], [0.05, 0.5, 0.95], axis=1, method="weibull")


figure, axes = plt.subplots(1, 2, figsize=(9, 4.4), sharey=True, layout="constrained")
for ax, name, variance in zip(
    axes, ("without epistasis", "with epistasis"), (0, 1e-3), strict=True
):
    held_out = simulations(SIMULATIONS // 5, seed=2, epistatic_variance=variance)
    truth = np.log10(held_out["outcrossing_rate"].values)
    low, middle, high = posterior(held_out["value"].values)
    covered = (low <= truth) & (truth <= high)
    print(
        f"Data {name}: the 90% intervals cover {covered.mean():.1%} ± {stats.sem(covered):.1%}."
        f" The estimate is typically {10 ** np.median(middle - truth):.2f} times the true rate,"
        f" and off by a factor of {10 ** np.median(np.abs(middle - truth)):.1f}."
    )
    for chosen, color, label in ((covered, 0, "covers the truth"), (~covered, 1, "misses it")):
        shown, style = chosen & (np.arange(len(truth)) < 150), {"color": oc.plot.COLORS[color]}
        ax.vlines(10 ** truth[shown], 10 ** low[shown], 10 ** high[shown], alpha=0.4, **style)
        ax.loglog(10 ** truth[shown], 10 ** middle[shown], ".", label=label, **style)
    ax.plot([1e-3, 1], [1e-3, 1], "k", linewidth=1)
    ax.set(xlabel="true outcrossing rate", title=f"data {name}: {covered.mean():.0%} covered")
axes[0].set_ylabel("estimate, with its 90% interval")
axes[0].legend(frameon=False)
figure.savefig("infer_outcrossing.png", dpi=100)
