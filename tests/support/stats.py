"""Assertions whose tolerance comes from the sampling error.

Each has a false-alarm rate of ALPHA, shared among all the entries that it compares.
"""

import numpy as np
from scipy import stats

ALPHA = 1e-4


def assert_mean(samples, expected):
    """The mean over the first axis, which runs over independent replicates, is `expected`."""
    samples = np.asarray(samples, dtype=float)
    _assert_within(samples.mean(0) - expected, stats.sem(samples), len(samples) - 1)


def assert_same_mean(first, second):
    first, second = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    error = np.hypot(stats.sem(first), stats.sem(second))
    _assert_within(first.mean(0) - second.mean(0), error, min(len(first), len(second)) - 1)


def assert_close(measured, expected, error):
    """For a known standard error."""
    _assert_within(np.asarray(measured) - expected, error, 10**9)


def assert_same_law(first, second):
    assert stats.ks_2samp(first, second, method="asymp").pvalue > ALPHA


def _assert_within(difference, error, freedom):
    limit = stats.t.isf(ALPHA / 2 / np.size(difference), freedom)
    scores = np.abs(difference) / (error + 1e-13)
    assert np.all(scores < limit), f"off by {np.max(scores):.1f} standard errors; limit {limit:.1f}"
