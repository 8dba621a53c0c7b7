"""Absolute fitness and exact sizes, with everything else that a population does."""

import pickle

import numpy as np
import pytest

import outcross as oc
from outcross._population.running.recorders import BUILT_IN, OF_DEMES
from support import ecology
from support.ensembles import assert_replicates_are_copies
from support.models import LANDSCAPES, neutral, state_of, storage

SEX = oc.Reassortment(0.5)
both_engines = pytest.mark.parametrize("engine", ["clones", "frequencies"])


def doomed(num_loci=4, **options):
    options = {"seed": 1, "regulation": oc.Ceiling(0.5), "mutation_rate": 0.1 / num_loci} | options
    return oc.Population(neutral(num_loci), SEX, 200, **options)


@both_engines
def test_extinction_ends_a_run_without_an_error(engine):
    population = doomed(engine=engine)
    names = [name for name in BUILT_IN | OF_DEMES if name != "historic_crossovers"]
    record = {name: name for name in names} | {"own": lambda own: own.haplotypes().alleles[0]}
    history = population.run(oc.Census(at_least=1000), record=record)
    assert (history.attrs["stopped_by"], history.attrs["stop_rule_met"]) == ("extinction", 0)
    last, before = history.isel(generation=-1), history.isel(generation=-2)
    assert last["census"] == last["num_clones"] == population.census == 0 < before["census"]
    for name in ("allele_frequencies", "mean_fitness", "own", "clone_frequencies", "divergence"):
        assert last[name].isnull().all()
        assert before[name].notnull().any()
    with pytest.raises(ValueError, match="the population is empty"):
        population.haplotypes()


@both_engines
@pytest.mark.parametrize(
    ("rule", "met"),
    [(oc.Census(at_most=0), 1), (oc.Census(at_least=999), 0), (lambda own: 1 / own.census > 2, 0)],
)
def test_only_a_rule_that_awaits_extinction_is_met_by_it(engine, rule, met):
    assert doomed(engine=engine).run(rule).attrs["stop_rule_met"] == met


@both_engines
def test_a_run_stops_at_the_first_census_past_a_threshold(engine):
    falling = doomed(engine=engine).run(oc.Census(at_most=20), record="census")["census"]
    assert falling[-1] <= 20 < falling[:-1].min()
    population = doomed(engine=engine, regulation=oc.BevertonHolt(2), initial_size=10)
    rising = population.run(oc.Census(at_least=150), record="census")["census"]
    assert rising[0] == 10
    assert rising[-1] >= 150 > rising[:-1].max()


@pytest.mark.parametrize(
    ("engine", "num_loci"), [("clones", 4), ("clones", 10**5), ("frequencies", 4)]
)
def test_an_empty_population_goes_on_is_saved_and_can_be_refounded(engine, num_loci, tmp_path):
    population = doomed(num_loci, engine=engine, founders=0)
    population.run(oc.Census(at_most=0), record=["census", "trajectories", "allele_entropy"])
    population.evolve(100 - population.generation)
    population.save(tmp_path / "empty.npz")
    states = []
    for own in (
        oc.Population.load(tmp_path / "empty.npz"),
        pickle.loads(pickle.dumps(population)),
        population,
    ):
        assert (own.census, own.generation) == (0, 100)
        assert np.isnan(own.allele_frequencies).all()
        assert own.history["census"][-1] == 0
        own.regulation = oc.BevertonHolt(2)
        own.introduce(np.ones(num_loci), 30)
        own.evolve(20)
        states.append(state_of(own))
    assert states[0] == states[1] == states[2]


@both_engines
@pytest.mark.parametrize("every", [None, 3])
@pytest.mark.parametrize(
    "record", [["census", "allele_frequencies"], ["census", "clone_frequencies"]]
)
def test_an_ensemble_counts_extinctions(engine, every, record):
    population = doomed(engine=engine, regulation=oc.Ceiling(1.2), initial_size=3)
    rule = oc.Census(at_least=40)
    result = assert_replicates_are_copies(population, 12, rule, record=record, every=every)
    assert set(result["status"].values) == {"ok", "extinct"}
    assert ((result["status"] == "extinct") == (result["census"] == 0)).all()


@pytest.mark.parametrize("every", [None, 2])
def test_an_ensemble_takes_a_users_array_among_extinctions(every):
    population = doomed(regulation=oc.Ceiling(1.2), initial_size=2)
    record = {"own": lambda own: own.allele_frequencies[:2]}
    result = population.ensemble(12, oc.Census(at_least=40), record=record, every=every)
    assert result["own"].shape == (12, 2)
    assert (result["own"][:, 0].isnull() == (result["status"] == "extinct")).all()


def test_an_ensemble_of_an_empty_population_is_all_extinct():
    population = doomed()
    population.evolve(60)
    for record in ("census", "participation_ratio", {"own": lambda own: 1}):
        result = population.ensemble(3, oc.Fixation(), record=record)
        assert list(result["status"].values) == ["extinct"] * 3
        assert not result["generations"].any()


@both_engines
def test_an_explosion_is_an_error_and_changes_nothing(engine):
    population = oc.Population(
        neutral(2) + 9,
        oc.Reassortment(0),
        100,
        regulation=oc.BevertonHolt(1),
        engine=engine,
        seed=1,
    )
    expected = population.copy()
    expected.evolve(3)
    with pytest.raises(OverflowError, match=r"generation 3.*Ceiling") as caught:
        population.run(max_generations=10)
    assert state_of(population) == state_of(expected)
    assert caught.value.history.attrs["stopped_by"] == "explosion"
    with pytest.raises(OverflowError, match="Ceiling"):
        population.ensemble(2, max_generations=10)


def test_more_clones_than_memory_holds_are_refused_before_they_are_made():
    population = oc.Population(neutral(500) + 20, SEX, 100, regulation=oc.BevertonHolt(1), seed=1)
    before = state_of(population)
    with pytest.raises(MemoryError, match="clones"):
        population.evolve()
    assert state_of(population) == before


@both_engines
def test_at_its_ceiling_a_population_draws_as_it_would_without_one(engine):
    plain, capped = (
        oc.Population(LANDSCAPES["sum"](6), SEX, 500, seed=1, engine=engine, regulation=own)
        for own in (None, oc.Ceiling(1000))
    )
    for population in (plain, capped):
        population.evolve(20)
    assert state_of(plain) == state_of(capped)


@pytest.mark.parametrize("kind", ["dense", "pieces"])
@pytest.mark.parametrize("layout", [oc.Islands(0.3), oc.SteppingStones(0.9)], ids=repr)
def test_exact_sizes_are_exact_in_every_deme_and_generation(kind, layout):
    sizes, schedule = [1, 2, 30, 20_000], [oc.Change(5, size=3, growth=2.0, deme=1)]
    with storage(kind):
        world = oc.Metapopulation(
            LANDSCAPES["additive"](300),
            SEX,
            sizes,
            layout,
            regulation=oc.ExactSize(),
            schedule=schedule,
            mutation_rate=1e-3,
            founders=0,
            seed=1,
        )
        census = world.run(max_generations=10, record="deme_census")["deme_census"].values
    assert (census[:, [0, 2, 3]] == [1, 30, 20_000]).all()
    assert list(census[:, 1]) == [2] * 6 + [3, 6, 12, 24, 48]


def test_a_number_shifts_a_landscape():
    landscape, genotypes = LANDSCAPES["sum"](5), np.eye(5, dtype=int)
    values = landscape.fitness(genotypes)
    for shifted in (
        landscape + 0.3,
        0.3 + landscape,
        landscape - -0.3,
        landscape + np.float64(0.3),
    ):
        np.testing.assert_allclose(shifted.fitness(genotypes), values + 0.3)
    assert pickle.loads(pickle.dumps(landscape + 0.3)) == landscape + 0.3 != landscape
    with pytest.raises(ValueError, match="nan"):
        landscape + np.nan


def test_the_infinite_population_is_the_recursion():
    model = LANDSCAPES["pairwise"](3) - 0.2, SEX
    settings = {"regulation": oc.Ricker(9), "feedback": oc.FrequencyDependence(1, 0.3)}
    result = oc.theory.infinite_population(*model, 12, size=1000, initial_size=8, **settings)
    expected = ecology.course([np.ones(8)], 12, *model, [1000], **settings)[0]
    last = result.isel(generation=-1)
    np.testing.assert_allclose(last["genotype_frequencies"] * last["census"], expected, 1e-9)
    with pytest.raises(ValueError, match="need a size"):
        oc.theory.infinite_population(*model, 12, **settings)


def test_a_split_keeps_the_carrying_capacity():
    population = doomed(regulation=oc.BevertonHolt(2))
    other = population.split(50)
    assert (population.size, other.size, population.census, other.census) == (200, 200, 150, 50)


def two_demes(migration=None, **options):
    migration = oc.Islands(0.1) if migration is None else migration
    return oc.Metapopulation(neutral(4), SEX, [50, 50], migration, **options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: oc.BevertonHolt(0.1), "a factor and not a rate"),
        (lambda: oc.Ricker(np.nan), "growth_factor"),
        (lambda: oc.Ceiling(-1), "growth_factor"),
        (lambda: doomed(regulation=oc.ExactSize), "regulation must be"),
        (lambda: doomed(regulation="ricker"), "regulation must be"),
        (lambda: doomed(fitness_deviation=0.1), "fitness_deviation scales relative fitness"),
        (lambda: doomed(schedule=[oc.Change(7, fitness_deviation=0.1)]), "from generation 7"),
        (lambda: doomed(initial_size=0), "initial_size"),
        (lambda: two_demes(initial_sizes=[0, 0]), "sum of initial_sizes"),
        (lambda: two_demes(initial_sizes=[1, 2, 3]), "initial_sizes"),
        (lambda: two_demes(regulation=oc.PerDeme([None, oc.Ricker(2)])), "all demes or in none"),
        (lambda: two_demes([[0.9, 0.1], [0.3, 0.7]], regulation=oc.Ricker(2)), "column"),
        (lambda: oc.Census(), "at_most or at_least"),
        (lambda: oc.Census(at_most=5, at_least=5), "always met"),
    ],
)
def test_what_has_no_meaning_is_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@both_engines
def test_regulation_can_be_scheduled_and_switched_off(engine):
    schedule = [oc.Change(2, regulation=oc.Ceiling(0.5)), oc.Change(4, switch_off="regulation")]
    population = oc.Population(
        neutral(3), SEX, 10**5, regulation=oc.ExactSize(), schedule=schedule, engine=engine, seed=1
    )
    census = population.run(max_generations=5, record="census")["census"].values
    assert list(census[:3]) == [10**5] * 3
    assert list(np.round(census[3:] / 25_000)) == [2, 1, 4]
    assert population.regulation is None
    assert population.history.attrs["regulation"] == '{"model": "exact_size"}'
