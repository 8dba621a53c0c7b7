"""The theory by itself. `statistical` compares it with simulations."""

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from support.stats import assert_close

PAPER = {"additive_variance": 5e-4, "epistatic_variance": 4.5e-3}


def test_the_decay_time_needs_no_fit():
    assert oc.theory.decay_time(100, 5e-4) == pytest.approx(0.7273 * np.sqrt(100 / 5e-4), rel=1e-4)
    assert oc.theory.decay_time(100, 0) == np.inf


@pytest.mark.parametrize("discrete", [True, False])
def test_the_mean_field_equation_settles_on_the_self_consistent_solution(discrete):
    steady = oc.theory.epistatic_equilibrium(0.5, 4.5e-3, genotypes=1e7, discrete=discrete)
    solution = oc.theory.mean_field(0.5, *PAPER.values(), 200, genotypes=1e7, discrete=discrete)
    np.testing.assert_allclose(solution["epistatic_density"][-1], steady.density, rtol=1e-3)
    np.testing.assert_allclose(solution["additive_density"].integrate("A"), 1, rtol=1e-6)
    if not discrete:
        assert steady.threshold == pytest.approx(0.5 + steady.mean)


def test_below_the_critical_rate_there_is_no_steady_state():
    with pytest.raises(ValueError, match="below critical"):
        oc.theory.epistatic_equilibrium(0.2, 4.5e-3, genotypes=1e7)
    solution = oc.theory.mean_field(0.2, *PAPER.values(), 600, genotypes=1e7)
    assert solution["epistatic_fitness"][-1] > 0.1


def test_critical_rates_scale_as_the_paper_says():
    critical = oc.theory.critical_outcrossing_rate
    rates = [critical(100, size, **PAPER) for size in (1e3, 1e4, 1e5, 1e6)]
    assert rates == sorted(rates)
    assert 0.2 < rates[2] < 0.25 < critical(100, 1e5, **PAPER, method="cutoff") < 0.31
    assert critical(100, 1e5, additive_variance=5e-4, epistatic_variance=0) == 0
    assert np.exp(-99 * oc.theory.critical_crossover_rate(100, 1e5, **PAPER)) == pytest.approx(
        1 - rates[2]
    )


def synthetic_sweep(seed):
    rates = np.linspace(0.1, 0.3, 5)
    noise = np.random.default_rng(seed).normal(size=(5, 30))
    values = 0.01 * np.exp(-40 * (rates[:, None] - 0.22) + noise)
    return xr.Dataset({"participation_ratio": (("rate", "replicate"), values)}, {"rate": rates})


def test_the_confidence_interval_covers_as_often_as_it_says():
    intervals = [
        oc.theory.estimate_critical_rate(synthetic_sweep(seed), confidence=0.8)
        for seed in range(100)
    ]
    assert_close(
        np.mean([low < 0.22 < high for _, low, high in intervals]), 0.8, np.sqrt(0.16 / 100)
    )


def test_a_grid_that_misses_the_transition_is_an_error():
    with pytest.raises(ValueError, match="does not fall through"):
        oc.theory.estimate_critical_rate(synthetic_sweep(1).isel(rate=[0, 1]))
