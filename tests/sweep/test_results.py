import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import threadpoolctl
import xarray as xr

import outcross as oc
from outcross._experiment.grid import Grid
from outcross._support import machine
from support.experiments import settings
from support.processes import python

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_any_replicate_can_be_run_by_itself(tmp_path):
    experiment = oc.Experiment(settings())
    result = oc.sweep(experiment, vary={"size": [200, 400]}, histories=True, out=tmp_path / "r.nc")
    assert result["generations"].sizes == {"outcrossing_rate": 2, "size": 2, "replicate": 3}
    assert result["stop_rule_met"].all()
    assert xr.load_dataset(tmp_path / "r.nc").identical(result)
    assert [path.name for path in tmp_path.iterdir()] == ["r.nc"]
    one = result.sel(outcrossing_rate=0.4, size=400, replicate=2)
    population = experiment.population(2, outcrossing_rate=0.4, size=400)
    history = population.run(oc.EntropyDecay(0.3))
    assert (one["seed"], one["generations"]) == (population.seed, population.generation)
    assert one["genome_wide_ld"] == oc.observables.genome_wide_ld(population.haplotypes())
    assert one["participation_ratio"] == oc.observables.participation_ratio(population.haplotypes())
    np.testing.assert_array_equal(
        one["history_mean_fitness"].dropna("generation"), history["mean_fitness"]
    )


def test_a_grown_sweep_equals_a_fresh_one(tmp_path):
    record = {"observables": ["allele_frequencies"], "every": 7, "histories": True}
    grown = settings(record=record, replicates=4, vary={"outcrossing_rate": [0.2, 0.4, 0.1]})
    oc.sweep(settings(record=record), out=tmp_path / "r.nc", workers=1)
    assert oc.sweep(grown, out=tmp_path / "r.nc").identical(oc.sweep(grown))


def test_only_the_new_is_computed_and_a_drawn_seed_is_kept(tmp_path):
    log = tmp_path / "log"

    def measure(x, seed):
        with log.open("a") as file:
            file.write(f"{x}\n")
        return {"draw": np.random.default_rng(seed).random(), "range": np.arange(x)}

    first = oc.sweep(measure, vary={"x": [1, 2]}, replicates=2, out=tmp_path / "r.nc")
    second = oc.sweep(measure, vary={"x": [3, 1, 2]}, replicates=3, out=tmp_path / "r.nc")
    assert len(log.read_text().split()) == 9
    assert second["draw"].sel(x=[1, 2], replicate=[0, 1]).equals(first["draw"])
    np.testing.assert_array_equal(second["range"].sel(x=2, replicate=0), [0, 1, np.nan])


def test_a_changed_experiment_is_never_mixed_in(tmp_path, write):
    out = tmp_path / "r.nc"
    founders = write("f.csv", "0," * 29 + "1\n" + "1," * 29 + "0\n")
    original = settings(population={"size": 300, "founders": founders})
    oc.sweep(original, out=out)
    before = out.read_bytes()
    for change, message in [
        ({"seed": 2}, "changed: seed"),
        ({"stop": {"entropy_decay": 0.2, "max_generations": 5000}}, "changed: stop.entropy_decay"),
        ({"population": {"size": 301, "founders": founders}}, "changed: population.size"),
        ({"replicates": 2}, "replicate=2, which this grid would drop"),
    ]:
        with pytest.raises(oc.FileFormatError, match=message):
            oc.sweep(original | change, out=out)
    write("f.csv", "0," * 29 + "0\n" + "1," * 29 + "0\n")
    with pytest.raises(oc.FileFormatError, match=r"changed: population\.founders"):
        oc.sweep(original, out=out)
    assert out.read_bytes() == before


@pytest.mark.slow
def test_a_scripts_function_is_recognised_until_it_or_its_globals_change(tmp_path):
    script = """
        import outcross as oc
        SCALE = 2
        landscape = oc.Landscape([0.1])
        def helper(x):
            return SCALE * x in {1, 2, "three"}
        def measure(x, seed):
            return helper(x) + landscape.num_loci
        print(oc.sweep(measure, vary={"x": [1]}, seed=1, out="r.nc")["value"].item())
    """
    for _ in range(2):
        assert python(script, cwd=tmp_path).stdout == "2.0\n"
    for old, new in [("SCALE = 2", "SCALE = 3"), ("SCALE * x", "SCALE + x"), ("0.1", "0.2")]:
        assert (
            "changed: function"
            in python(script.replace(old, new), cwd=tmp_path, check=False).stderr
        )


@pytest.mark.parametrize("name", ["r.nc", "r.nc.journal"])
def test_an_unrelated_file_is_left_alone(tmp_path, write, name):
    for contents in (b"my thesis", bytes(xr.Dataset({"x": 1}).to_netcdf(engine="h5netcdf"))):
        path = write(name, contents)
        with pytest.raises(oc.FileFormatError, match="left as it is"):
            oc.sweep(settings(), out=tmp_path / "r.nc")
        assert path.read_bytes() == contents


def test_failures_crashes_and_extinction_do_not_take_the_others_down():
    def measure(fate, seed):
        if fate == "crash":
            os._exit(3)
        if fate == "extinct":
            oc.Population(oc.Landscape([0]), oc.Reassortment(), 1, seed=seed).evolve(10**6)
        return 1 / (fate != "raise")

    with pytest.warns(UserWarning, match="4 of 8 replicates failed"):
        result = oc.sweep(
            measure, vary={"fate": ["crash", "fine", "raise", "extinct"]}, replicates=2
        )
    assert result["status"].values.tolist() == [
        [status] * 2 for status in ("failed", "ok", "failed", "extinct")
    ]
    for reason, word in zip(
        result["reason"].values[:, 0], ["crashed", "", "ZeroDivisionError", "extinct"], strict=True
    ):
        assert word in reason
    np.testing.assert_array_equal(result["value"][:, 0], [np.nan, 1, np.nan, np.nan])


def test_an_extinct_or_capped_replicate_says_how_far_it_got():
    result = oc.sweep(settings(stop={"max_generations": 200}, vary={"size": [1, 300]}))
    assert result["status"].values[:, 0].tolist() == ["extinct", "ok"]
    assert (result["generations"] < 200).values[:, 0].tolist() == [True, False]
    assert not result["stop_rule_met"].any()


def test_workers_times_threads_stay_within_the_cpus():
    def measure(seed):
        population = oc.Population(oc.Landscape([0]), oc.Reassortment(), 10, threads=64)
        pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
        return {"threads": max(population.threads, *pools), "process": os.getpid()}

    with pytest.warns(UserWarning, match="may use"):
        result = oc.sweep(measure, replicates=4 * machine.cpus(), workers=10_000)
    assert (result["threads"] == 1).all()
    assert len(np.unique(result["process"])) <= machine.cpus()


def test_a_function_with_the_wrong_arguments_fails_at_once():
    with pytest.raises(TypeError, match=r"called with \(x=\.\.\., seed=\.\.\.\)"):
        oc.sweep(lambda x: x, vary={"x": [1]})


@pytest.mark.parametrize("name", ["sweep-1.nc", "sweep-1.nc.journal"])
def test_format_1_is_reused_without_computing(tmp_path, name, monkeypatch):
    shutil.copy(FIXTURES / name, tmp_path)
    monkeypatch.delattr("outcross._sweep.pools.LocalPool")
    result = oc.sweep(settings(), histories=True, out=tmp_path / "sweep-1.nc")
    assert result.equals(xr.load_dataset(FIXTURES / "sweep-1.nc"))


def test_a_newer_format_is_refused(tmp_path):
    newer = xr.load_dataset(FIXTURES / "sweep-1.nc").assign_attrs(format_version=5)
    oc.io.write_netcdf(newer, tmp_path / "r.nc")
    with pytest.raises(oc.FileFormatError, match="newer outcross"):
        oc.sweep(settings(), out=tmp_path / "r.nc")


@pytest.mark.parametrize(
    ("landscape", "is_shared"),
    [
        ({"model": "additive", "effects": 0.1}, True),
        ({"model": "random", "epistatic_variance": 0.1, "seed": 3}, True),
        ({"model": "random", "epistatic_variance": 0.1}, False),
        (
            {"model": "traits", "traits": [{"model": "nk", "k": 1}], "optimum": 0, "variance": 1},
            False,
        ),
    ],
)
def test_replicates_share_a_plan_only_if_they_share_a_landscape(landscape, is_shared):
    settings = {
        "seed": 1,
        "landscape": landscape | {"num_loci": 6},
        "mating": {"model": "reassortment"},
        "population": {"size": 30},
        "stop": {"max_generations": 3},
    }
    assert Grid(settings).replicate({}, 1).suits_any_seed == is_shared
    result = oc.sweep(settings, replicates=4, workers=1)
    alone = [oc.Experiment(settings).run(replicate=k)["mean_fitness"][-1] for k in range(4)]
    assert result["mean_fitness"].values.tolist() == [value.item() for value in alone]
