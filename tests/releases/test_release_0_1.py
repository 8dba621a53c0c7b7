"""What release 0.1 computed and stored."""

import pickle
import shutil
import sys

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from support import released
from support.released import FOLDER, POINT, assert_as_released

# Format 1 knows a function only by its bytecode, and the fixtures hold that of Python 3.11.
OTHER_PYTHON = sys.version_info[:2] != (3, 11)


@pytest.mark.parametrize("name", released.MODELS)
def test_a_seed_keeps_its_genotypes(name):
    assert_as_released(released.MODELS[name](), name)


@pytest.mark.skipif(OTHER_PYTHON, reason="the function cannot be compared at all")
def test_what_format_1_could_not_compare_is_named(tmp_path):
    out = shutil.copy(FOLDER / "swept_with_arguments.nc", tmp_path)
    options = {"vary": {"size": [50, 100]}, "replicates": 2, "out": out}
    with pytest.warns(UserWarning, match="no record of the function's Namespace"):
        result = oc.sweep(released.swept_with_arguments, **options)
    assert result.attrs["outcross_version"] == "0.1.0"
    assert oc.sweep(released.swept_with_arguments, **options).identical(result)


def test_pickles_load_whole():
    pytest.importorskip("numpy._core", reason="NumPy 1.26.0 cannot read the pickles of NumPy 2")
    old, new = pickle.loads((FOLDER / "objects.pickle").read_bytes()), released.things_to_pickle()
    assert {name: repr(old[name]) for name in old if name != "statistics"} == {
        name: repr(new[name]) for name in new if name != "statistics"
    }
    assert old["statistics"] == pytest.approx(new["statistics"])
    xr.testing.assert_allclose(old["population"].history, new["population"].history)
    for name in ("alleles", "counts", "names"):
        np.testing.assert_array_equal(*(getattr(each["haplotypes"], name) for each in (old, new)))
    assert old["haplotypes"].loci == new["haplotypes"].loci
    assert_as_released(old["population"], "pickled population")
    assert_as_released(old["experiment"].population(1, **POINT), "pickled experiment")
    futures = [
        released.future(
            oc.Population(each["landscape"], each["mating"], 99, seed=1, schedule=[each["change"]])
        )
        for each in (old, new)
    ]
    assert futures[0] == futures[1]


def test_an_experiments_checkpoint_resumes(tmp_path):
    experiment = oc.Experiment(released.FULL_EXPERIMENT)
    resumed = experiment.run(checkpoint=shutil.copy(FOLDER / "experiment.npz", tmp_path), **POINT)
    assert resumed.attrs["outcross_version"] == f"0.1.0, {oc.__version__}"
    xr.testing.assert_allclose(resumed, experiment.run(**POINT))
    xr.testing.assert_allclose(
        resumed.isel(generation=range(7)), xr.load_dataset(FOLDER / "history.nc")
    )


@pytest.mark.parametrize(
    ("name", "subject", "options"),
    [
        ("experiment.nc", released.FULL_EXPERIMENT, {"replicates": 4}),
        ("swept.nc", released.swept, {"vary": {"size": [50, 100]}, "replicates": 3, "seed": 5}),
    ],
)
def test_a_stored_sweep_grows_with_the_same_seeds(name, subject, options, tmp_path):
    stored = xr.load_dataset(FOLDER / name)
    out, trusted = shutil.copy(FOLDER / name, tmp_path), OTHER_PYTHON and callable(subject)
    if trusted:
        with pytest.raises(oc.FileFormatError, match=r"version of Python.*assume_unchanged"):
            oc.sweep(subject, out=out, **options)
    grown = oc.sweep(subject, out=out, assume_unchanged=trusted, **options)
    assert grown.sel(replicate=stored["replicate"]).equals(stored)
    assert grown.attrs["outcross_version"] == f"0.1.0, {oc.__version__}"
    xr.testing.assert_allclose(grown, oc.sweep(subject, **options))
