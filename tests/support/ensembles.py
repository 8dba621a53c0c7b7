"""The promise of an ensemble: each replicate is a copy of the population that runs alone."""

import warnings

import numpy as np

import outcross as oc


def assert_replicates_are_copies(population, count, until=None, *, every=None, **how):
    result = population.ensemble(count, until, every=every, **how)
    for index in range(count):
        own = result.isel(replicate=index)
        alone, reason = population.copy(seed=own["seed"]), None
        with warnings.catch_warnings(action="ignore"):
            try:
                history = alone.run(until, every=every or 10**9, **how)
            except oc.ExtinctionError as error:
                history, reason = error.history, str(error)
        assert (own["status"] == "extinct") == (history.attrs["stopped_by"] == "extinction")
        assert reason is None or own["reason"] == reason
        assert own["generations"] == history.attrs["generations"]
        assert own["stop_rule_met"] == history.attrs["stop_rule_met"]
        for name, values in history.data_vars.items():
            if name != "trajectories":
                np.testing.assert_array_equal(own[name], np.nan if reason else values[-1])
            if every is not None:
                kept = own[f"history_{name}"]
                places = {dim: values[dim] for dim in values.indexes}
                np.testing.assert_array_equal(kept.sel(places), values)
                assert kept.count() == values.count()
    return result
