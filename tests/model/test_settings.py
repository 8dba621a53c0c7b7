"""Settings and their changes, and results that must not be wrong in silence."""

import dataclasses
import inspect

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import outcross as oc
from outcross._experiment import schema
from outcross._model.settings import CHANGEABLE, DECLARED
from outcross._model.timeline import Timeline
from support.models import neutral, paper_population
from support.reference import all_genotypes


def test_every_setting_is_everywhere():
    population = paper_population(size=9, back_mutation_rate=0.1)
    assert set(DECLARED) - set(inspect.signature(oc.Population).parameters) == {"migration"}
    assert set(DECLARED) - set(inspect.signature(oc.Metapopulation).parameters) == {"size"}
    assert set(DECLARED) <= {*schema.MODELS, *schema.all_keys("population")}
    population.regulation, population.modifiers = oc.ExactSize(), [oc.Modifier(0)]
    population.feedback = oc.FrequencyDependence(0.1)
    assert set(DECLARED) <= set(population.__reduce__()[1][0])
    assert set(CHANGEABLE) <= {field.name for field in dataclasses.fields(oc.Change)}
    attributes = population.run(max_generations=0).attrs
    assert (attributes["back_mutation_rate"], attributes["format_version"]) == (0.1, 3)


@pytest.mark.parametrize("final_size", [10, 10_000])
def test_a_growth_of_one_keeps_the_size(final_size):
    change = oc.Change(0, size=100, growth=1, final_size=final_size)
    population = paper_population(schedule=[change])
    population.evolve(3)
    assert population.size == 100


changes = st.builds(
    oc.Change,
    st.integers(0, 12),
    every=st.none() | st.integers(1, 6),
    size=st.none() | st.integers(1, 99),
    mutation_rate=st.floats(0, 0.5),
)


@given(st.lists(changes, max_size=6), st.integers(0, 20))
def test_a_timeline_gives_what_is_due_wherever_it_starts(schedule, start):
    timeline, generation = Timeline(tuple(schedule), start), start
    for now in range(start, 30):
        expected = {}
        for change in schedule:
            if now in range(change.generation, 99, change.every or 99):
                expected["mutation_rate"] = change.mutation_rate
                expected |= {"size": change.size} if change.size else {}
        if now == generation:
            due = timeline.due(now)[0]
            assert {key: value for _, values in due for key, value in values.items()} == expected
            generation += timeline.due(now)[1]
        else:
            assert not expected


def test_a_schedule_looks_at_each_change_a_few_times(monkeypatch):
    schedule = [oc.Change(time, size=50 + time % 7) for time in range(2000)]
    looks = []
    monkeypatch.setattr(
        oc.Change,
        "__getattribute__",
        lambda *call: looks.append(1) or object.__getattribute__(*call),
    )
    paper_population(size=50, schedule=schedule).evolve(2000)
    assert 2000 < len(looks) < 2000 * 200


def named(order, alleles):
    return oc.Haplotypes([alleles], loci=oc.Loci(order))


def test_newcomers_are_matched_by_their_loci_names():
    def populated(order, alleles):
        return oc.Population(neutral(3), oc.Reassortment(), 10, founders=named(order, alleles))

    population = populated("abc", [0, 0, 0])
    population.introduce(named("cabz", [1, 0, 0, 1]), 10)
    assert population.allele_frequencies.tolist() == [0, 0, 0.5]
    populated("bca", [1, 0, 0]).migrate(population, 5)
    assert population.allele_frequencies.tolist() == [0, 0.2, 0.4]
    with pytest.raises(ValueError, match="lack 1 of the population's loci, such as 'c'"):
        population.introduce(named("abd", [1, 1, 1]))


@pytest.mark.parametrize("num_loci", [6, 200])
def test_a_functions_additive_part_is_found(num_loci):
    effects = np.linspace(-0.1, 0.2, num_loci)
    haplotypes = oc.Haplotypes(np.random.default_rng(1).integers(0, 2, (50, num_loci)))
    for coupling in (0, 0.3):
        function = oc.Landscape.from_function(
            num_loci, lambda s, c=coupling: s @ effects + c * s[:, 0] * s[:, 3], spins=True
        )
        plain = oc.Landscape(effects, terms={(0, 3): coupling})
        assert oc.observables.fitness_statistics(haplotypes, function) == pytest.approx(
            oc.observables.fitness_statistics(haplotypes, plain), abs=1e-9
        )


@pytest.mark.parametrize(
    "function",
    [lambda g: 0.01 * (2 * g - 1).sum(1), lambda g: (g.sum(1) - 2) / 9, lambda g: -g[:, 0] * 0.1],
)
def test_unsigned_arithmetic_gets_a_warning(function):
    with pytest.warns(UserWarning, match="wraps round.*spins=True"):
        oc.Landscape.from_function(4, function)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "function",
    [
        lambda g: g.mean(1),
        lambda g: np.exp(g).sum(1),
        lambda g: np.packbits(g, axis=1)[:, 0] / 9,
        lambda g: [hash(row.tobytes()) % 7 for row in g],
        lambda g: np.random.default_rng().random(len(g)),
    ],
)
def test_sound_functions_get_none(function):
    assert oc.Landscape.from_function(4, function).fitness(all_genotypes(4)).shape == (16,)


def test_spins_are_kept_in_a_checkpoint(tmp_path):
    def total(spins):
        return 0.01 * spins.sum(1)

    landscape = oc.Landscape.from_function(4, total, spins=True)
    oc.Population(landscape, oc.Reassortment(), 9).save(tmp_path / "c.npz")
    loaded = oc.Population.load(tmp_path / "c.npz", functions=[total]).landscape
    assert loaded.fitness([[0, 0, 0, 0]]) == pytest.approx(-0.04)


@pytest.mark.parametrize("rule", [oc.EntropyDecay(), oc.Fixation()])
def test_a_rule_met_before_any_mutation_gets_a_warning(rule):
    founders = oc.Haplotypes(np.zeros((1, 100)))
    for options in ({"mutation_rate": 0.01}, {"schedule": [oc.Change(5, mutation_rate=0.01)]}):
        with pytest.warns(UserWarning, match="met at generation 0"):
            paper_population(founders=founders, **options).run(rule)
