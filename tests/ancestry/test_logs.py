"""The births that a run keeps, so that it need not be replayed. A replay says what is right."""

import numpy as np
import pytest

import outcross as oc
from outcross._ancestry import past
from outcross._ancestry.tracing import Tracer
from support.interrupting import each_interruption
from support.models import logging_births, storage

LOCI = 3000
LANDSCAPE = oc.Landscape.from_selection_coefficients(np.random.default_rng(1).normal(0, 0.01, LOCI))
LINKED = oc.Crossovers(2 / LOCI)
MATINGS = {"haploid": LINKED, "diploid": oc.Diploid(LINKED, selfing_rate=0.3, cloning_rate=0.2)}


def tracked(mating=LINKED, size=100, **options):
    options = {"founders": 0, "mutation_rate": 0.5 / LOCI, "seed": 1} | options
    return oc.Population(LANDSCAPE, mating, size, track_ancestry=True, **options)


def tables_of(population, size=10):
    tables = population.tree_sequence(size).dump_tables()
    tables.provenances.clear()
    return tables


@pytest.fixture
def replayed(monkeypatch):
    """The generations from which replays have started."""
    starts, replay = [], Tracer._replay

    def noting(self, start):
        starts.append(start.generation)
        return replay(self, start)

    monkeypatch.setattr(Tracer, "_replay", noting)
    return starts


def eventful(mating):
    population = tracked(mating, schedule=[oc.Change(5, every=7, dilution=2)])
    for step in range(6):
        population.evolve(3)
        population.remember(2)
        population.mutate(step, count=4)
        population.remember(2)
        population.evolve(4)
        population.dilute(1.5)
        population.introduce(tracked(mating, seed=step).split(3)._simulation.snapshot(None))
        population.size += 5
    population.evolve(2)
    return population


@pytest.mark.parametrize("name", MATINGS)
def test_only_the_first_period_is_replayed_and_the_trees_are_the_same(name, replayed):
    with logging_births(False):
        expected = tables_of(eventful(MATINGS[name]))
    assert len(replayed) > 5
    with logging_births(True):
        population = eventful(MATINGS[name])
        for _ in range(2):  # Tracing does not use the logs up.
            replayed.clear()
            assert tables_of(population) == expected
            assert replayed == [0]


def test_a_period_with_a_division_is_replayed_and_copies_share_the_rest(replayed):
    def family():
        population = tracked()
        population.evolve(22)
        others = [population.split(30), population.copy(seed=2)]
        for each in (population, *others):
            each.evolve(20)
        return population, *others

    with logging_births(False):
        expected = list(map(tables_of, family()))
    with logging_births(True):
        for population, tables in zip(family(), expected, strict=True):
            replayed.clear()
            assert tables_of(population) == tables
            assert replayed == [20, 0]


def test_steps_and_dilutions_that_fail_leave_nothing_in_the_log():
    def run(fails):
        def feedback(view):
            if view.generation in fails:
                fails.remove(view.generation)
                raise RuntimeError
            return np.zeros(LOCI)

        population = tracked(schedule=[oc.Change(9, dilution=2)], feedback=feedback)
        if fails:
            with pytest.raises(RuntimeError):
                population.evolve(12)
            with pytest.raises(oc.ExtinctionError):
                population.dilute(1e12)
        population.evolve(12 - population.generation)
        return tables_of(population)

    with logging_births(True):
        assert run([9]) == run([])


@pytest.mark.parametrize("memory", [1e5, 1e6, 4e6])
def test_logs_and_snapshots_share_the_budget_and_less_gives_the_same_trees(memory, replayed):
    with logging_births(True, period=48), storage("sparse"):
        roomy, population = tracked(size=400), tracked(size=400, ancestry_memory=memory)
        own = population._simulation.past
        for _ in range(100):
            population.evolve(5)
            logs = sum(kept.log.nbytes for kept in own.logs.values())
            logs += 0 if own._open_log is None else own._open_log.nbytes
            assert logs == 0 or logs + sum(each.nbytes for each in own.snapshots) <= 0.85 * memory
        roomy.evolve(500)
        assert tables_of(population) == tables_of(roomy)
    if memory == 4e6:  # The oldest logs have made way for the latest.
        assert 48 < min(own.logs) < max(own.logs) == 432


def test_a_log_that_outgrows_its_room_is_dropped():
    def run(**options):
        population = tracked(**options)
        population.evolve(5)
        population.size = 20_000
        population.evolve(2)
        return population

    with logging_births(True):
        cramped, roomy = run(ancestry_memory=2e5), run()
    assert cramped._simulation.past._open_log is None
    assert roomy._simulation.past._open_log.nbytes > 2e5
    assert tables_of(cramped) == tables_of(roomy)


def test_only_slow_births_are_logged():
    for seconds, is_logged in ((past._SLOW_ROW / 2, False), (2 * past._SLOW_ROW, True)):
        population = tracked()
        population.evolve(256)
        own = population._simulation.past
        own._seconds = seconds * 256 * (len(population._simulation.engine.counts(0)) + 64)
        population.evolve()
        assert (own._open_log is not None) == is_logged


@pytest.mark.parametrize("mating", [*MATINGS.values(), oc.Reassortment(0.5)])
def test_threads_trace_parts_of_the_genome_and_give_the_same_trees(mating):
    """The sample is large enough for every stage of the walk to be shared out."""
    population = tracked(mating, 3000)
    population.evolve(12 if isinstance(mating, oc.Reassortment) else 30)
    found = []
    for threads in (1, 2, 5):
        population.threads = threads
        found.append(tables_of(population, 8 if isinstance(mating, oc.Reassortment) else 2000))
    assert found[0] == found[1] == found[2]


@pytest.mark.slow
@pytest.mark.parametrize("change", [lambda own: own.evolve(), lambda own: own.remember(3)])
def test_an_interruption_leaves_the_logs_whole(change):
    def build():
        population = tracked(size=20)
        population.evolve(8)
        return population

    def finished(population):
        population.evolve(10 - population.generation)
        return tables_of(population, 3)

    with logging_births(False):
        changed = build()
        change(changed)
        expected = [finished(build()), finished(changed)]
    with logging_births(True):
        for population, place in each_interruption(build, change):
            assert finished(population) in expected, place
