"""Many futures of one population."""

import pickle
import threading

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from outcross._engines import ensembles
from outcross._population.ensemble import in_python
from outcross._support import machine
from support.ensembles import assert_replicates_are_copies
from support.interrupting import each_interruption
from support.models import LANDSCAPES, neutral, paper_population, state_of

ENGINES = pytest.mark.parametrize("engine", ["clones", "frequencies"])
LOGGED = ["census", "allele_frequencies", "pairwise_diversity", "segregating_sites"]


def small(landscape="random", size=40, **options):
    options = {"seed": 1, "threads": 2} | options
    return oc.Population(LANDSCAPES[landscape](5), oc.Crossovers(0.1), size, **options)


@pytest.fixture
def python_runs(monkeypatch):
    """The replicates that were run in Python, and on which thread."""
    runs, attempt = [], in_python._attempt

    def spy(futures, results, replicate):
        runs.append((replicate, threading.get_ident()))
        return attempt(futures, results, replicate)

    monkeypatch.setattr(in_python, "_attempt", spy)
    return runs


@ENGINES
@pytest.mark.parametrize("every", [None, 1, 7])
@pytest.mark.parametrize("rule", [oc.Absorption(2), oc.EntropyDecay(0.5), oc.Fixation()], ids=repr)
def test_the_core_runs_copies_and_leaves_the_population_alone(engine, every, rule, python_runs):
    schedule = [
        oc.Change(5, every=6, size=15, growth=1.3),
        oc.Change(9, every=11, landscape=LANDSCAPES["nk"](5)),
        oc.Change(14, every=11, landscape=LANDSCAPES["additive"](5), mating=oc.Reassortment(0.3)),
    ]
    population = small(engine=engine, schedule=schedule)
    history = population.run(max_generations=2)
    before = pickle.dumps(population)
    result = assert_replicates_are_copies(population, 25, rule, every=every, record=LOGGED)
    assert not python_runs
    assert len(np.unique(result["generations"])) > 3
    assert pickle.dumps(population) == before
    assert population.history.identical(history)


@ENGINES
def test_demes_with_a_change_of_migration(engine, python_runs):
    world = oc.Metapopulation(
        [LANDSCAPES["additive"](4), neutral(4), neutral(4)],
        oc.Reassortment(0.5),
        [30, 0, 20],
        oc.Islands(0.1),
        schedule=[oc.Change(3, deme=1, size=25), oc.Change(6, migration=oc.SteppingStones(0.3))],
        engine=engine,
        seed=2,
    )
    record = ["fst", "deme_census", "deme_mean_fitness", "deme_allele_frequencies"]
    record += ["deme_pairwise_diversity", "mean_fitness"]
    assert_replicates_are_copies(world, 12, max_generations=10, every=2, record=record)
    assert not python_runs


@ENGINES
@pytest.mark.parametrize("record", ["census", "num_clones"])
@pytest.mark.parametrize("every", [None, 4])
def test_extinction_is_a_status(engine, record, every):
    schedule = [oc.Change(3, every=2, landscape=neutral(5), size=2)]
    population = small(size=2, engine=engine, schedule=schedule)
    how = {"max_generations": 8, "record": [record, "mean_fitness"], "every": every}
    result = assert_replicates_are_copies(population, 40, **how)
    assert set(result["status"].values) == {"ok", "extinct"}


def few_clones(population):
    return len(population.haplotypes()) < 4


@pytest.mark.parametrize("every", [None, 3])
@pytest.mark.parametrize(
    ("landscape", "rule", "record"),
    [
        ("random", few_clones, "mean_fitness"),
        ("random", oc.Absorption(0), [few_clones, oc.observables.allele_frequencies]),
        ("random", oc.Absorption(0), ["participation_ratio", "ld_per_pair", "substitutions"]),
        ("function", oc.Absorption(0), "allele_entropy"),
        ("traits", oc.Absorption(0), "trait_means"),
    ],
)
def test_python_rules_recorders_and_fitness(landscape, rule, record, every):
    assert_replicates_are_copies(small(landscape), 6, rule, record=record, every=every)


@pytest.mark.parametrize("selection", [oc.Stabilising(0.2), oc.Truncation(-0.1), oc.Saturating()])
def test_the_core_runs_replicates_with_a_built_in_map_of_traits(selection, python_runs):
    landscape = oc.Landscape.from_traits([LANDSCAPES["sum"](5)], selection)
    population = oc.Population(landscape, oc.Crossovers(0.1), 40, seed=1, threads=2)
    assert_replicates_are_copies(population, 20, max_generations=9, every=3)
    assert python_runs == []


def test_a_trait_that_is_a_users_function_keeps_replicates_in_python(python_runs):
    landscape = oc.Landscape.from_traits([LANDSCAPES["function"](5)], oc.Stabilising())
    oc.Population(landscape, oc.Crossovers(0.1), 40, seed=1).ensemble(3, max_generations=9)
    assert python_runs == [(replicate, threading.get_ident()) for replicate in range(3)]


def test_trajectories_share_an_axis_of_sites():
    population = paper_population(size=30, founders=0, mutation_rate=1e-3)
    result = assert_replicates_are_copies(
        population, 4, max_generations=30, record="trajectories", every=5
    )
    assert result["history_trajectories"].dims == ("replicate", "generation", "site")


def test_a_recorder_can_ask_for_the_genealogy():
    population = small(track_ancestry=True)
    population.evolve(5)
    record = {"edges": lambda now: now.tree_sequence(4).num_edges}
    assert_replicates_are_copies(population, 3, max_generations=5, record=record)


def test_slow_replicates_in_python_share_the_threads_unless_they_call_the_user(
    monkeypatch, python_runs
):
    monkeypatch.setattr(in_python, "_WORTH_A_THREAD", 0)
    monkeypatch.setattr(machine, "resolve_threads", lambda threads: threads)
    if small().threads < 2:
        pytest.skip("there is no OpenMP")
    assert_replicates_are_copies(small(), 9, max_generations=5, record="num_clones")
    assert {thread for _, thread in python_runs} > {threading.get_ident()}
    python_runs.clear()
    small("function").ensemble(9, max_generations=5)
    assert {thread for _, thread in python_runs} == {threading.get_ident()}


def test_a_tie_in_the_entropy_is_left_to_python(python_runs):
    population = oc.Population(neutral(2), oc.Reassortment(1), 8, seed=3)
    rule = oc.Fixation(entropy=np.log(2))
    assert_replicates_are_copies(population, 60, rule, every=2)
    assert 0 < len(python_runs) < 60


def test_a_schedule_too_long_for_the_core_goes_on_in_python(monkeypatch, python_runs):
    monkeypatch.setattr(ensembles, "_SCHEDULE_BYTES", 5000)
    population = small(schedule=[oc.Change(0, size=20, growth=1.03)], threads=1)
    assert_replicates_are_copies(population, 20, oc.Absorption(0), every=3)
    assert python_runs


@ENGINES
def test_more_replicates_extend_fewer_on_any_threads(engine):
    def run(count, threads, **how):
        return small(engine=engine, threads=threads).ensemble(count, oc.Absorption(0), **how)

    few, many = run(700, 1), run(5000, 3)
    assert few.identical(many.isel(replicate=slice(700)))
    assert len(np.unique(many["seed"])) == 5000
    assert few.identical(run(700, 1, seed=1))
    assert not set(few["seed"].values) & set(run(700, 1, seed=2)["seed"].values)


def test_replicates_longer_than_a_time_slice():
    assert_replicates_are_copies(paper_population(size=30_000), 3, max_generations=120, every=50)


def test_the_layout_is_a_sweeps(tmp_path):
    result = small().ensemble(3, max_generations=4, every=2)
    swept = oc.sweep(
        {
            "landscape": {"model": "additive", "num_loci": 5},
            "mating": {"model": "reassortment"},
            "population": {"size": 40},
            "stop": {"max_generations": 4},
            "record": {"every": 2, "histories": True},
        },
        replicates=3,
        workers=1,
    )
    for name, values in result.data_vars.items():
        assert (values.dims, values.dtype) == (swept[name].dims, swept[name].dtype)
    oc.io.write_netcdf(result, tmp_path / "ensemble.nc")
    assert oc.load(tmp_path / "ensemble.nc").identical(result)
    assert xr.load_dataset(tmp_path / "ensemble.nc").attrs["master_seed"] == 1


@pytest.mark.parametrize("record", ["census", "num_clones"])
def test_ctrl_c_at_any_line_keeps_the_first_replicates(record):
    def run(population):
        return population.ensemble(2, max_generations=2, record=record, every=1)

    whole, kept = run(small()), set()
    for population, place in each_interruption(small, run):
        assert state_of(population) == state_of(small()), place
        if (partial := population.unfinished_ensemble) is not None:
            kept.add(count := partial.sizes["replicate"])
            assert partial.equals(whole.isel(replicate=slice(count))), place
    assert kept == ({2} if record == "census" else {1, 2})


def test_an_error_names_its_replicate_and_keeps_the_earlier_ones():
    population = small()
    seeds = population.ensemble(5, max_generations=0)["seed"].values

    def fragile(now):
        return 1 / (now.seed != seeds[3].item())

    with pytest.raises(ZeroDivisionError) as caught:
        population.ensemble(5, max_generations=1, record=fragile)
    assert f"replicate 3, whose seed is {seeds[3]}" in caught.value.__notes__[0]
    assert population.unfinished_ensemble["fragile"].values.tolist() == [1, 1, 1]
    population.ensemble(1, max_generations=1)
    assert population.unfinished_ensemble is None


@pytest.mark.parametrize("record", ["census", "num_clones"])
def test_warnings_come_once(record):
    with pytest.warns(oc.GenerationCapWarning, match="5 of 5 replicates") as caught:
        small(size=1000).ensemble(5, oc.Fixation(), max_generations=2, record=record)
    assert len(caught) == 1
    with pytest.warns(UserWarning, match="introduce it first") as caught:
        result = small(founders=0).ensemble(5, oc.Absorption(0), record=record)
    assert len(caught) == 1
    assert not result["generations"].any()
    world = oc.Metapopulation(neutral(2), oc.Reassortment(), [1, 99], oc.Islands(0), seed=1)
    with pytest.warns(UserWarning, match="replicates gave a warning.*deme 0 is empty") as caught:
        result = world.ensemble(20, max_generations=2, record=record)
    assert len(caught) == 1
    assert 0 < (result["reason"] != "").sum() < 20


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"replicates": 0}, ValueError, "replicates must be at least 1"),
        ({"replicates": 10**8 + 1}, ValueError, "at most 100,000,000"),
        ({"max_generations": None}, ValueError, "needs a stop rule"),
        ({"every": 0}, ValueError, "every"),
        ({"seed": -1}, ValueError, "seed"),
        ({"until": oc.Absorption(5)}, ValueError, "locus of Absorption"),
        ({"until": oc.Fixation}, TypeError, "stop rule"),
        ({"record": "trajectories"}, ValueError, "need every"),
        ({"record": {"seed": "census"}}, ValueError, "already in use"),
        ({"record": "historic_crossovers"}, ValueError, "not tracked"),
        ({"replicates": 10**8}, MemoryError, "an ensemble of 100,000,000"),
        ({"replicates": 10**7, "record": "clone_frequencies"}, MemoryError, "record less"),
    ],
)
def test_a_bad_request_is_refused_at_once(given, error, message, monkeypatch):
    monkeypatch.setattr(machine, "memory", lambda: 10**9)
    with pytest.raises(error, match=message):
        small().ensemble(**({"replicates": 2, "max_generations": 10**9} | given))
