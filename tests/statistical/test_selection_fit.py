"""fit_selection on simulations. tests/verification/inference.py does the same with more runs."""

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from support import inference_studies as studies
from support.stats import ALPHA, assert_same_mean
from support.time_series import FIRST_COEFFICIENTS, first_design

PROTOTYPE = {
    (100, 10): (0.997, 0.984, 0.0079, 0.94),
    (10, 10): (0.973, 0.940, 0.0151, 0.94),
    (20, 50): (0.924, 0.883, 0.0323, 0.89),
    (10, 100): (0.816, 0.796, 0.149, 0.48),
}
"""AUROC for beneficial and harmful loci, RMSE and coverage, from 100 runs of an independent fit."""


def assert_not_below(samples, reference):
    """The reference is taken to have the same sampling error as the samples."""
    limit = stats.t.isf(ALPHA / np.size(reference), len(samples) - 1) * stats.sem(samples) * 2**0.5
    assert np.all(np.mean(samples, axis=0) > reference - limit)


@pytest.mark.parametrize("design", PROTOTYPE)
def test_the_accuracy_is_that_of_an_independent_implementation(design):
    runs = np.array([studies.accuracy(seed, *design) for seed in range(100)])
    better = np.array([1, 1, -1, 1])
    assert_not_below(runs[:, :4] * better, PROTOTYPE[design] * better)
    beneficial, harmful, rmse, coverage, warned, _ = runs.mean(axis=0)
    if design == (100, 10):
        assert (beneficial > 0.99, harmful > 0.975, rmse < 0.0085) == (True, True, True)
        assert 0.92 < coverage < 0.96
        assert 1000 / 1.131 < np.median(runs[:, 5]) < 1131
        assert not warned
    if design == (10, 100):
        assert warned > 0.95


@pytest.mark.parametrize(
    ("rate", "correlations"), [(0, (0.66, 0.92)), (0.1, (0.71, 0.93)), (0.5, (0.41, 0.74))]
)
def test_pairs_are_found_as_well_as_by_that_implementation(rate, correlations):
    runs = np.array([studies.with_pairs(seed, rate)[:4] for seed in range(40)])
    assert_not_below(runs, (correlations[0], 0.95, correlations[1], 0.95))


def test_the_check_rejects_one_true_model_in_twenty_and_most_false_ones():
    rejected = sum(studies.is_rejected(seed, interval=20) for seed in range(150))
    assert stats.binomtest(rejected, 150, 0.05).pvalue > ALPHA
    found = sum(studies.is_rejected(seed, changed=3) for seed in range(30))
    assert stats.binomtest(found, 30, 34 / 40, alternative="less").pvalue > ALPHA


def test_the_rule_errs_no_more_often_than_the_manual_says():
    results = [studies.of_a_random_study(seed, runs=5) for seed in range(20_000, 20_200)]
    missed, false_alarms = studies.errors_of_the_rule(results)
    assert_not_below(-missed, -0.06)
    assert_not_below(-false_alarms, -0.21)


def test_the_recovery_test_foretells_what_real_repeats_find():
    def fitted(seed):
        return studies.quiet_fit(first_design(seed, 20, 50), mutation_rate=1e-3)

    truth = oc.Landscape.from_selection_coefficients(FIRST_COEFFICIENTS)
    foretold = fitted(0).recovery(truth, simulations=100, size=1000, seed=1).estimates
    repeats = [fitted(seed) for seed in range(1, 101)]
    found = np.array([np.where(own.data_shares, own.coefficients, np.nan) for own in repeats])

    def summaries(estimates):
        errors = estimates - FIRST_COEFFICIENTS
        parts = errors[:, :10], errors[:, 10:40], errors[:, 40:], np.abs(errors)
        return np.transpose([np.nanmean(own, axis=1) for own in parts])

    assert_same_mean(summaries(foretold), summaries(found))
