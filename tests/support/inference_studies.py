"""The simulation studies behind the manual's figures on inference. Each function is one run."""

import warnings

import numpy as np
from sklearn.metrics import roc_auc_score

import outcross as oc
from support.time_series import CLONAL, FIRST_COEFFICIENTS, first_design, random_study, sampled


def quiet_fit(series, **options):
    with warnings.catch_warnings(action="ignore", category=oc.DataWarning):
        return oc.inference.fit_selection(series, **options)


def accuracy(seed, genomes, interval):
    """AUROC for beneficial and harmful loci, RMSE, coverage, whether it warned, and N."""
    fit = quiet_fit(first_design(seed, genomes, interval), mutation_rate=1e-3)
    found, truth = fit.coefficients, FIRST_COEFFICIENTS
    return (
        roc_auc_score(truth > 0, found),
        roc_auc_score(truth < 0, -found),
        np.sqrt(np.mean((found - truth) ** 2)),
        np.mean(np.abs(found - truth) < 1.96 * fit.standard_errors),
        bool(fit.doubts),
        fit.size,
    )


def with_pairs(seed, outcrossing_rate):
    """Correlation and coverage from one replicate, and from five; then `infer_couplings` on one."""
    pairs, mating = np.triu_indices(10, 1), oc.Reassortment(outcrossing_rate)
    truth = np.triu(np.random.default_rng(seed).normal(0, 0.02, (10, 10)), 1)
    landscape = oc.Landscape(np.zeros(10), (truth + truth.T) / 4)
    replicates = [
        sampled(
            oc.Population(landscape, mating, 1000, seed=5 * seed + k, mutation_rate=1e-3),
            range(0, 201, 10),
            100,
        )
        for k in range(5)
    ]
    results = []
    for series in (replicates[0], replicates):
        fit = quiet_fit(series, mutation_rate=1e-3, epistasis=True, mating=mating)
        found, errors = fit.pair_coefficients[pairs], fit.pair_standard_errors[pairs]
        results.append(np.corrcoef(found, truth[pairs])[0, 1])
        results.append(np.mean(np.abs(found - truth[pairs]) < 1.96 * errors))
    if outcrossing_rate:
        fractions = mating.recombination_fractions(10)
        in_qle = oc.theory.infer_couplings(replicates[0], fractions, size=1000, mutation_rate=1e-3)
        results.append(np.corrcoef(np.nan_to_num(in_qle.couplings[pairs]), truth[pairs])[0, 1])
    return results


def is_rejected(seed, genomes=100, interval=10, mating=CLONAL, changed=0, **options):
    """Whether the check rejects, if so many beneficial loci turn harmful halfway."""
    later = FIRST_COEFFICIENTS * np.where(np.arange(50) < changed, -1, 1)
    change = oc.Change(200, landscape=oc.Landscape.from_selection_coefficients(later))
    series = first_design(seed, genomes, interval, mating, schedule=[change])
    fit = quiet_fit(series, **{"mutation_rate": 1e-3, "mating": mating} | options)
    with warnings.catch_warnings(action="ignore", category=oc.DataWarning):
        return fit.check(simulations=19, seed=seed).p_value <= 0.05


def of_a_random_study(seed, runs=10, loci=(10, 100)):
    """For each run: whether it warned, and the intervals and hits at all loci and at selected ones.

    Only loci that vary are counted.
    """
    study, rows = random_study(seed, loci), []
    for run in range(runs):
        series = study.series(100 * seed + run)
        if any(len(own.distinct()) > 1 for replicate in series for own in replicate.values()):
            fit = quiet_fit(series, mutation_rate=study.mutation_rate, **study.options)
            varies, is_selected = fit.data_shares > 0, study.coefficients != 0
            hits = np.abs(fit.coefficients - study.coefficients) < 1.96 * fit.standard_errors
            counted = varies, varies & hits, varies & is_selected, varies & is_selected & hits
            rows.append([bool(fit.doubts), *map(np.sum, counted)])
    return np.array(rows, float).reshape(-1, 5)


def errors_of_the_rule(studies):
    """For each bad design, the share of its fits without a warning; for each good one, with."""
    missed, false_alarms = [], []
    for rows in studies:
        warned, intervals, hits, selected, selected_hits = rows.sum(axis=0)
        if selected and selected_hits <= 0.5 * selected:
            missed.append(1 - warned / len(rows))
        elif selected and selected_hits >= 0.9 * selected and hits >= 0.9 * intervals:
            false_alarms.append(warned / len(rows))
    return np.array(missed), np.array(false_alarms)


def is_rejected_in_an_alignment(seed, keeps_invariant):
    """Whether the check rejects a true model with 2,000 sites of which most never vary."""
    truth = np.where(np.arange(2000) % 100 == 0, 0.04, 0)
    landscape = oc.Landscape.from_selection_coefficients(truth)
    population = oc.Population(landscape, CLONAL, 2000, seed=seed, founders=0, mutation_rate=1e-5)
    series = sampled(population, range(0, 301, 20), 30)
    varies = np.any([own.alleles.any(axis=0) for own in series.values()], axis=0)
    if not keeps_invariant:
        series = {time: own.select(varies) for time, own in series.items()}
    fit = quiet_fit(series, mutation_rate=1e-5)
    with warnings.catch_warnings(action="ignore", category=oc.DataWarning):
        return fit.check(simulations=19, seed=seed).p_value <= 0.05
