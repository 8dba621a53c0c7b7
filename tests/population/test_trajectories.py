"""Trajectories are held as their changes, in a run, in a history and on disk."""

import pickle
import tracemalloc

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from outcross._tables import steps
from support.models import neutral


def population():
    """Alleles arise, are lost, fix and revert, often at the same loci."""
    return oc.Population(
        neutral(300), oc.Crossovers(0.01), 20, founders=0, mutation_rate=1e-3, seed=1
    )


def history(generations=400, **options):
    record = ["allele_frequencies", oc.Trajectories(0.3)]
    return population().run(max_generations=generations, record=record, **options)


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(steps, "LARGE", 0)
    monkeypatch.setattr(steps, "block_width", lambda shape: 7)


def expected(frequencies):
    """Each allele that passes, from when the copy that first passed arose."""
    table = frequencies.values.copy()
    sites = np.flatnonzero((table >= 0.3).any(axis=0))
    for site in sites:
        passed = np.argmax(table[:, site] >= 0.3)
        table[: np.flatnonzero(table[:passed, site] == 0)[-1], site] = 0
    return sites, table[:, sites]


@pytest.mark.parametrize("every", [1, 7])
def test_a_table_held_as_changes_has_every_value(every, all_large):
    found = history(every=every)
    sites, table = expected(found["allele_frequencies"])
    assert ((table[:-1] == 1) & (table[1:] < 1)).any()
    lazy = found["trajectories"]
    np.testing.assert_array_equal(lazy["site"], sites)
    for rows, columns in [
        (-1, slice(None)),
        (slice(None, None, -3), 5),
        (9, 2),
        (slice(0), slice(3)),
    ]:
        np.testing.assert_array_equal(lazy[rows, columns], table[rows, columns])
    np.testing.assert_array_equal(lazy[[30, 4, 4], [8, 1, 8]], table[np.ix_([30, 4, 4], [8, 1, 8])])
    assert pickle.loads(pickle.dumps(found)).identical(found)
    np.testing.assert_array_equal(lazy, table)
    found["trajectories"].values[0, 0] = 0.5
    assert found["trajectories"][0, 0] == 0.5


def test_a_run_that_is_saved_and_resumed_has_the_same_trajectories(tmp_path):
    record, first = [oc.Trajectories(0.3)], population()
    first.run(max_generations=170, record=record)
    first.save(tmp_path / "a.npz")
    resumed = oc.load(tmp_path / "a.npz").run(max_generations=400, record=record, resume=True)
    assert resumed["trajectories"].identical(history()["trajectories"])


def test_the_long_form_gives_the_table_back():
    found = history(every=3)
    long = oc.observables.trajectory_table(found)
    assert list(long.columns) == ["site", "generation", "frequency"]
    wide = long.pivot(index="generation", columns="site", values="frequency")
    filled = wide.reindex(found["generation"].values).ffill().fillna(0)
    np.testing.assert_array_equal(filled, found["trajectories"])
    assert not long.groupby("site")["frequency"].diff().eq(0).any()
    with pytest.raises(ValueError, match="no trajectories were recorded"):
        oc.observables.trajectory_table(found.drop_vars("trajectories"))
    with pytest.raises(ValueError, match="over generation and site"):
        oc.observables.trajectory_table(found.isel(site=0))


def test_a_compressed_file_opens_in_xarray_and_in_outcross(tmp_path, all_large):
    found = history()
    oc.io.write_netcdf(found, tmp_path / "a.nc")
    for stored in (xr.load_dataset(tmp_path / "a.nc"), oc.load(tmp_path / "a.nc")):
        assert stored.equals(found)
        assert stored["trajectories"].attrs == found["trajectories"].attrs


@pytest.mark.slow
def test_a_long_run_never_spells_its_table_out(tmp_path):
    own = oc.Population(
        neutral(10**5), oc.Crossovers(1e-5), 10, founders=0, mutation_rate=1e-5, seed=1
    )
    found = own.run(max_generations=3000, record=[oc.Trajectories(0.1)])
    oc.plot.allele_trajectories(history(5))  # Importing is not to be measured.
    tracemalloc.start()
    try:
        oc.io.write_netcdf(own.history, tmp_path / "a.nc")
        stored = oc.load(tmp_path / "a.nc")
        oc.observables.trajectory_table(stored)
        oc.plot.allele_trajectories(stored)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < found["trajectories"].nbytes / 5
    assert (tmp_path / "a.nc").stat().st_size < found["trajectories"].nbytes / 50
