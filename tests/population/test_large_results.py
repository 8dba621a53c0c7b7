"""A result that is too large to spell out is kept compact, and costs no other result."""

import pickle

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from outcross._sweep import dataset as sweep_datasets
from outcross._tables import lazy_tables, padded, steps
from support.processes import python

EXPERIMENT = {
    "seed": 1,
    "landscape": {"model": "additive", "effects": [0.0, 0.01]},
    "mating": {"model": "reassortment"},
    "population": {"founders": [0.2, 0.5]},
    "stop": {"absorption": 0},
    "record": {"observables": ["census", "allele_frequencies"], "histories": True, "ld": False},
    "vary": {"size": [80, 200]},
}


def fixation(replicates=150, **options):
    population = oc.Population(
        oc.Landscape([0, 0.01]), oc.Reassortment(0.5), 60, founders=[0, 0.5], seed=1
    )
    population.mutate(0, 3)
    record = options.pop("record", ["census", "allele_frequencies"])
    return population.ensemble(replicates, oc.Absorption(0), every=1, record=record)


def make_everything_large(monkeypatch):
    monkeypatch.setattr(padded, "LARGE", 100)
    monkeypatch.setattr(padded, "_BLOCK", 1000)
    monkeypatch.setattr(steps, "LARGE", 100)


def is_compact(values):
    return not lazy_tables.is_spelled_out(values.variable)


@pytest.mark.parametrize("record", [["census", "allele_frequencies"], ["census", "trajectories"]])
def test_compact_histories_are_the_padded_ones_in_every_way(record, monkeypatch, tmp_path):
    plain = fixation(record=record)
    make_everything_large(monkeypatch)
    result, name = fixation(record=record), f"history_{record[1]}"
    assert not is_compact(plain[name])
    for key in (7, -1, (slice(None, None, -3), [5, 2, 2]), ([9, 0], 1, 0), (slice(0, 0),)):
        assert result[name][key].identical(plain[name][key])
    oc.io.write_netcdf(result, tmp_path / "result.nc")
    assert xr.load_dataset(tmp_path / "result.nc").identical(plain)
    for own in (pickle.loads(pickle.dumps(result)), oc.load(tmp_path / "result.nc"), result):
        mean = oc.observables.replicate_mean(own, name)
        assert is_compact(own["history_census"])
        assert mean.identical(oc.observables.replicate_mean(plain, name))
        assert own.identical(plain)


def test_a_sweep_with_compact_histories_is_stored_and_extended(monkeypatch, tmp_path):
    plain = oc.sweep(EXPERIMENT, replicates=40, workers=1)
    make_everything_large(monkeypatch)
    out = tmp_path / "sweep.nc"
    oc.sweep(EXPERIMENT, replicates=30, workers=1, out=out)
    result = oc.sweep(EXPERIMENT, replicates=40, workers=1, out=out)
    for own in (result, oc.load(out)):
        assert is_compact(own["history_allele_frequencies"])
        assert own.equals(plain)
    assert xr.load_dataset(out).equals(plain)


def test_a_sweep_that_does_not_fit_keeps_its_journal_and_gives_the_rest(monkeypatch, tmp_path):
    def require_room(values):
        if values > 500:
            raise MemoryError("it is too large")

    out = tmp_path / "sweep.nc"
    first = oc.sweep(EXPERIMENT, replicates=1, workers=1, out=out)
    with monkeypatch.context() as patch:
        patch.setattr(sweep_datasets, "_require_room", require_room)
        with pytest.warns(UserWarning, match="is left out|was not written") as warned:
            result = oc.sweep(EXPERIMENT, replicates=20, workers=1, out=out)
    assert "sweep.nc.journal still has everything" in str(warned[-1].message)
    assert result.attrs["left_out"] == "history_allele_frequencies, history_census"
    assert xr.load_dataset(out).equals(first)
    whole = oc.load(out)
    assert whole["census"].equals(result["census"])
    assert whole.equals(oc.sweep(EXPERIMENT, replicates=20, workers=1))


def test_a_history_that_does_not_fit_costs_an_ensemble_nothing_else(monkeypatch):
    whole = padded.Padded.whole

    def failing(self):
        if len(self.shape) == 3:
            raise MemoryError
        return whole(self)

    plain = fixation()
    monkeypatch.setattr(padded.Padded, "whole", failing)
    with pytest.warns(UserWarning, match="history_allele_frequencies is left out, since memory"):
        assert fixation().identical(plain.drop_vars("history_allele_frequencies"))


def lineages():
    population = oc.Population(
        oc.Landscape(np.zeros(500)), oc.Reassortment(0), 50, founders=0, mutation_rate=2e-4, seed=1
    )
    return population, population.run(max_generations=300, every=3, record=["census", "lineages"])


def test_compact_lineages_are_the_whole_table_in_every_way(monkeypatch, tmp_path):
    plain = lineages()[1]
    make_everything_large(monkeypatch)
    history = lineages()[1]
    oc.io.write_netcdf(history, tmp_path / "history.nc")
    assert xr.load_dataset(tmp_path / "history.nc").identical(plain)
    for own in (pickle.loads(pickle.dumps(history)), oc.load(tmp_path / "history.nc"), history):
        assert is_compact(own["lineage_frequencies"])
        assert own.isel(generation=[50, 3]).identical(plain.isel(generation=[50, 3]))
        assert own.identical(plain)


def test_lineages_that_do_not_fit_cost_a_history_nothing_else(monkeypatch):
    def failing(self):
        raise MemoryError

    population, plain = lineages()
    monkeypatch.setattr(steps.Steps, "whole", failing)
    with pytest.warns(UserWarning, match="lineage_frequencies is left out"):
        assert population.history["census"].equals(plain["census"])


LIMITED = """
import numpy as np, outcross as oc, xarray, h5netcdf, matplotlib.pyplot
from support.processes import limit_memory
limit_memory(1_500_000_000)
"""


@pytest.mark.slow
def test_the_histories_of_many_fixations_fit_in_little_memory(tmp_path):
    code = """
population = oc.Population(oc.Landscape([0.0]), oc.Reassortment(0), 500, founders=0, seed=1)
population.mutate(0)
result = population.ensemble(100_000, oc.Absorption(0), every=1, record="allele_frequencies")
assert result["history_allele_frequencies"].nbytes > 1.5e9
oc.io.write_netcdf(result, "result.nc")
mean = oc.observables.replicate_mean(oc.load("result.nc"), "history_allele_frequencies")
print(*mean.isel(locus=0, generation=-1)[["mean", "standard_error"]].to_array().values)
"""
    mean, error = map(float, python(LIMITED + code, cwd=tmp_path).stdout.split())
    assert abs(mean - 1 / 500) < 3.9 * error
    assert (tmp_path / "result.nc").stat().st_size < 3e7


@pytest.mark.slow
def test_ten_thousand_generations_of_lineages_fit_in_little_memory(tmp_path):
    code = """
flat = oc.Landscape(np.zeros(10**6))
population = oc.Population(flat, oc.Reassortment(0), 200, founders=0, mutation_rate=5e-8, seed=1)
history = population.run(
    max_generations=10_000, record=["census", oc.Lineages()], checkpoint="state.npz"
)
assert history["lineage_frequencies"].nbytes > 1.5e9
oc.io.write_netcdf(oc.load("state.npz").history, "history.nc")
stored = oc.load("history.nc")
assert stored.isel(generation=[17, 9999]).equals(history.isel(generation=[17, 9999]))
print(oc.plot.muller(stored).texts[0].get_text())
"""
    assert "of the 10,001 recorded generations" in python(LIMITED + code, cwd=tmp_path).stdout


def test_memory_that_the_system_refuses_the_core_is_explained():
    code = """
    import numpy as np, outcross as oc
    from support.processes import limit_memory
    population = oc.Population(oc.Landscape(np.zeros(640)), oc.Reassortment(1), 100, threads=1)
    population.size = 5 * 10**6
    limit_memory(50_000_000)
    try:
        population.evolve()
    except MemoryError as error:
        print(error, population.generation)
    """
    assert python(code).stdout.endswith("simulate fewer individuals or loci 0\n")
