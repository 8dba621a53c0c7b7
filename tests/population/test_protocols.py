"""Joined stop rules, records at given generations, and schedules that are assigned later."""

import pickle

import numpy as np
import pytest

import outcross as oc
from support.models import state_of

ENGINES = ["clones", "frequencies"]


def drifting(engine="clones", **options):
    options = {"seed": 1} | options
    return oc.Population(
        oc.Landscape([0.02, 0, 0]), oc.Crossovers(0.1), 40, engine=engine, **options
    )


RULES = {
    "any": lambda: oc.Absorption(0) | oc.Census(at_least=54) | oc.EntropyDecay(0.6),
    "all": lambda: oc.Absorption(0) & oc.Absorption(1),
    "nested": lambda: (oc.Absorption(0) | oc.Absorption(1)) & oc.EntropyDecay(0.7),
}
BY_HAND = {
    "any": lambda fixed, census, lost: fixed[0] or census >= 54 or lost >= 0.6,
    "all": lambda fixed, census, lost: fixed[0] and fixed[1],
    "nested": lambda fixed, census, lost: (fixed[0] or fixed[1]) and lost >= 0.7,
}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", RULES)
def test_joined_rules_stop_when_the_same_test_by_hand_does(engine, name):
    def by_hand(population):
        lost = 1 - population.allele_entropy / population.initial_entropy
        return BY_HAND[name](population.allele_frequencies % 1 == 0, population.census, lost)

    population, rule = drifting(engine), pickle.loads(pickle.dumps(RULES[name]()))
    result = population.ensemble(40, rule)
    assert result["generations"].equals(population.ensemble(40, by_hand)["generations"])
    assert result["generations"].std() > 3
    history = population.copy(seed=result["seed"][7].item()).run(rule)
    assert history.attrs["generations"] == result["generations"][7]
    assert history.attrs["stop_rule"] == repr(rule)


def test_a_function_joins_a_rule_from_either_side():
    def late(population):
        return population.generation >= 5

    assert drifting().run(late | oc.Fixation()).attrs["generations"] == 5
    assert drifting().run(oc.Census(at_least=1) & late).attrs["generations"] == 5
    assert (drifting().ensemble(3, oc.Fixation() | late)["generations"] == 5).all()
    nested = (oc.Absorption(0) | oc.Absorption(1)) & oc.Census(at_least=9)
    assert repr(nested) == "(Absorption(locus=0) | Absorption(locus=1)) & Census(at_least=9)"


def test_extinction_meets_a_joined_rule_only_if_that_waits_for_it():
    dying = drifting(regulation=oc.Ceiling(0.3), mutation_rate=0.2)
    never = oc.Census(at_least=10**6)
    for rule, is_met in ((oc.Census(at_most=0) | never, 1), (oc.Census(at_most=0) & never, 0)):
        assert dying.copy().run(rule).attrs["stop_rule_met"] == is_met
        assert (dying.ensemble(5, rule)["stop_rule_met"] == is_met).all()


def test_a_part_that_is_met_at_once_warns():
    with pytest.warns(UserWarning, match=r"Absorption\(locus=1\) is met before"):
        drifting(founders=[0.5, 0, 0.5]).run(oc.Absorption(0) | oc.Absorption(1))


@pytest.mark.parametrize(
    ("until", "hint"),
    [(100, "give max_generations=100"), ([oc.Fixation()], r"join several rules with \|")],
)
def test_what_is_no_rule_gets_a_hint(until, hint):
    with pytest.raises(TypeError, match=hint):
        drifting().run(until)
    with pytest.raises(TypeError, match=hint):
        oc.Fixation() | until


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("record", [["census"], ["census", "num_clones", oc.Trajectories()]])
def test_records_at_given_generations_are_those_of_a_full_record(engine, record):
    population = drifting(engine, mutation_rate=0.01)
    population.evolve(3)
    full = population.copy().run(max_generations=40, record=record)
    history = population.copy().run(at=[30, 4, 17, 4.0], record=record)
    assert history["generation"].values.tolist() == [3, 4, 17, 30]
    assert history["census"].equals(full["census"].sel(generation=[3, 4, 17, 30]))
    capped = population.run(max_generations=20, at=np.array([10, 99]), record=record)
    assert capped["generation"].values.tolist() == [3, 10, 23]
    resumed = population.run(at=[10, 25, 30], record=record, resume=True)
    assert resumed["census"].equals(full["census"].sel(generation=[3, 10, 23, 25, 30]))


def test_lineages_are_noted_at_given_generations():
    population = oc.Population(
        oc.Landscape([0.2] * 30), oc.Reassortment(0), 200, founders=0, mutation_rate=1e-3, seed=2
    )
    full = population.copy().run(max_generations=60, record=oc.Lineages(0.9))
    history = population.run(at=[20, 60], record=oc.Lineages(0.9))
    assert history.sizes["lineage"] > 2
    common = history["lineage_frequencies"].where(lambda own: own > 0.9).sum("lineage")
    expected = full["lineage_frequencies"].where(lambda own: own > 0.9).sum("lineage")
    assert common.equals(expected.sel(generation=[0, 20, 60]))


@pytest.mark.parametrize("record", ["census", ["census", "num_clones"]])
def test_an_ensemble_records_at_given_generations(record):
    population = drifting()
    full = population.ensemble(6, max_generations=9, every=1, record=record)
    result = population.ensemble(6, at=[2, 9], record=record)
    assert result["history_census"].equals(full["history_census"].sel(generation=[0, 2, 9]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": [2, 9]}, "at names generation 2, and the run starts in generation 5"),
        ({"at": [7], "every": 2}, "give at or every"),
        ({"at": []}, "at least one"),
        ({"at": [6.5]}, "whole generations, got 6.5"),
        ({"at": range(10**12)}, "give every"),
    ],
)
def test_generations_that_cannot_be_recorded_are_refused(options, message):
    population = drifting()
    population.evolve(5)
    for call in (population.run, lambda **own: population.ensemble(2, **own)):
        with pytest.raises(ValueError, match=message):
            call(**options)
    assert population.generation == 5


def test_an_experiment_joins_rules_and_records_at_given_generations():
    settings = {
        "seed": 1,
        "replicates": 8,
        "landscape": {"model": "additive", "effects": [0.0, 0.0]},
        "mating": {"model": "reassortment"},
        "population": {"size": 30},
        "record": {"at": [1, 10], "histories": True, "observables": ["census"]},
    }
    assert oc.sweep(oc.Experiment(settings), workers=1)["generation"].values.tolist() == [0, 1, 10]
    experiment = oc.Experiment(settings | {"stop": {"absorption": 0, "census_at_least": 38}})
    rule = oc.Absorption(0) | oc.Census(at_least=38)
    expected = [experiment.population(k).run(rule).attrs["generations"] for k in range(8)]
    assert oc.sweep(experiment, workers=1)["generations"].values.tolist() == expected


LATER = (oc.Change(12, size=15, growth=1.2), oc.Change(3, every=4, dilution=2))


@pytest.mark.parametrize("engine", ENGINES)
def test_an_assigned_schedule_acts_as_if_it_had_been_there(engine, tmp_path):
    planned = drifting(engine, schedule=[LATER[0], oc.Change(11, every=4, dilution=2)])
    population = drifting(engine, schedule=[oc.Change(15, size=999)])
    population.evolve(10)
    population.schedule = LATER
    population.save(tmp_path / "state.npz")
    planned.evolve(20)
    for own in (population, oc.load(tmp_path / "state.npz")):
        assert own.schedule == LATER
        own.evolve(10)
        assert state_of(own) == state_of(planned)


def test_a_genealogy_replays_each_schedule_in_its_time(tmp_path):
    early = oc.Change(2, every=300, size=20)
    planned = [early, oc.Change(305, size=50), oc.Change(700, dilution=3)]
    same = drifting(schedule=[oc.Change(2, size=20), *planned[1:]], track_ancestry=True)
    population = drifting(schedule=[early], track_ancestry=True)
    population.evolve(300)
    population.schedule = planned[1:2]
    population.evolve(390)
    population.schedule += (planned[2],)
    population.evolve(20)
    same.evolve(710)
    population.save(tmp_path / "state.npz")
    expected = same.tree_sequence(10, founders_at=0).tables
    for own in (population, oc.load(tmp_path / "state.npz")):
        assert own.tree_sequence(10, founders_at=0).tables.equals(expected, ignore_provenance=True)


def test_a_schedule_that_cannot_work_is_refused_when_it_is_assigned():
    population = drifting(fitness_deviation=0.1)
    population.evolve(100)
    with pytest.raises(ValueError, match=r"in the past.*add population\.generation"):
        population.schedule = [oc.Change(10, size=5)]
    with pytest.raises(ValueError, match="from generation 120 of the schedule"):
        population.schedule = [oc.Change(120, regulation=oc.Ceiling(2))]
    with pytest.raises(TypeError, match="list of changes"):
        population.schedule = oc.Change(120, size=5)
    assert population.schedule == ()


def test_an_assignment_that_clashes_with_a_later_change_warns_at_once():
    population = drifting(schedule=[oc.Change(50, mating=oc.Reassortment(0.5))])
    with pytest.warns(UserWarning, match="modifiers the run will fail: from generation 50"):
        population.modifiers = oc.Modifier(0, crossovers=2)
    population.modifiers = None
    population.evolve(60)
    population.mating = oc.Crossovers(0.1)
    population.modifiers = oc.Modifier(0, crossovers=2)  # That change is over.
