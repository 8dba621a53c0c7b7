"""Means over replicates that end at different times."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import outcross as oc
from outcross.observables import replicate_mean
from support.stats import assert_close

RECORD = ["census", "allele_frequencies", "mean_fitness"]


def declining(**options):
    return oc.Population(
        oc.Landscape.from_selection_coefficients([0.6, 0]) - 0.1,
        oc.Reassortment(0),
        10**6,
        initial_size=30,
        founders=0,
        regulation=oc.Ceiling(1),
        seed=1,
        **options,
    )


def test_a_dying_population_declines_as_its_branching_process_does():
    result = declining().ensemble(4000, oc.Census(at_most=0), every=5, record=RECORD)
    found = replicate_mean(result, "history_census")
    times, last = found["generation"].values, int(result["generations"].max())
    assert times.tolist() == [*range(0, last, 5), last]
    assert (found["count"] == 4000).all()
    assert found["remaining"].values.tolist() == [(result["generations"] >= t).sum() for t in times]
    early = found.sel(generation=slice(5, 50))
    expected = 30 * np.exp(-0.1 * early["generation"].values)
    assert_close(early["mean"].values, expected, early["standard_error"].values)


def test_a_neutral_allele_keeps_its_mean_frequency_as_replicates_absorb():
    population = oc.Population(oc.Landscape([0.0]), oc.Reassortment(0), 30, founders=0, seed=2)
    population.mutate(0, 6)
    result = population.ensemble(3000, oc.Absorption(0), every=7, record="allele_frequencies")
    found = replicate_mean(result.isel(locus=0), "history_allele_frequencies")
    assert_close(found["mean"].values, 0.2, found["standard_error"].values)
    running = replicate_mean(result, "history_allele_frequencies", stopped="omit")
    assert running["mean"].sel(generation=42) > 0.4


def by_hand(result, name, times, extinct):
    rows = []
    for index in range(result.sizes["replicate"]):
        own = result.isel(replicate=index)
        history, end = own[name], own["generations"].item() + result.attrs["first_generation"]
        row = history.sel(generation=np.minimum(times, end).astype(int)).values.copy()
        if own["status"] == "extinct":
            row[times > end] = extinct
            row[np.isnan(row)] = extinct
        rows.append(row)
    return np.array(rows)


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize(
    ("name", "options", "extinct"),
    [
        ("history_census", {}, 0),
        ("history_allele_frequencies", {}, 0),
        ("history_allele_frequencies", {"extinct": np.nan}, np.nan),
        ("history_mean_fitness", {}, np.nan),
        ("history_mean_fitness", {"extinct": -5}, -5),
    ],
)
def test_the_mean_is_that_of_histories_filled_in_by_hand(relative, name, options, extinct):
    population, rule = declining(mutation_rate=0.004), oc.Census(at_least=300)
    if relative:
        population = oc.Population(population.landscape, oc.Reassortment(0), 3, seed=1)
        rule = oc.Census(at_least=8)
    population.evolve(2)
    result = population.ensemble(60, rule, every=4, record=RECORD)
    assert set(result["status"].values) == {"ok", "extinct"}
    found = replicate_mean(result, name, **options)
    rows = by_hand(result, name, found["generation"].values, extinct)
    np.testing.assert_allclose(found["mean"], np.nanmean(rows, axis=0), atol=1e-12)
    error = np.ma.filled(stats.sem(np.ma.masked_invalid(rows), axis=0), np.nan)
    np.testing.assert_allclose(found["standard_error"], error, atol=1e-7)
    np.testing.assert_array_equal(found["count"], np.isfinite(rows).sum(axis=0))
    for chosen in (slice(14, None), 18):
        part = replicate_mean(result.sel(generation=chosen), name, **options)
        xr.testing.assert_allclose(part["mean"], found["mean"].sel(generation=chosen))


def run_of(length, seed):
    if seed % 5 == 0:
        raise KeyError
    times = np.arange(0, length + seed % 2 * 2, 2)
    return xr.Dataset({"x": ("generation", times * 1.0)}, {"generation": times}).assign(y=seed % 2)


def test_a_swept_function_has_a_mean_up_to_the_end_of_each_point():
    with pytest.warns(UserWarning, match="failed"):
        result = oc.sweep(run_of, vary={"length": [4, 10]}, replicates=12, seed=1, workers=1)
    found, is_ok = replicate_mean(result, "x"), result["status"] == "ok"
    assert (
        found["count"].sel(generation=2).equals(is_ok.sum("replicate").assign_coords(generation=2))
    )
    assert found["mean"].sel(length=4, generation=slice(6, None)).isnull().all()
    longer = replicate_mean(result, "y")["mean"]
    np.testing.assert_allclose(longer, result["y"].mean("replicate"))
    assert found["mean"].sel(length=10, generation=10) == pytest.approx(8 + 2 * longer[1])


def test_what_has_no_mean_is_refused():
    result = declining().ensemble(2, max_generations=1)
    for name, message in (("status", "must be numbers"), ("censsu", "censsu")):
        with pytest.raises(ValueError, match=message):
            replicate_mean(result, name)
