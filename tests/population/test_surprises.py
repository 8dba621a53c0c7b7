"""Whatever would not do what it seems to gets a warning or an error."""

import dataclasses

import numpy as np
import pytest

import outcross as oc
from support.experiments import settings
from support.models import neutral, paper_population, stabilising, state_of

pytestmark = pytest.mark.filterwarnings("error")


def world():
    return oc.Metapopulation(neutral(3), oc.Reassortment(), [5, 5], oc.Islands(0.1), seed=1)


@pytest.mark.parametrize("name", ["fitness_deviation", "back_mutation_rate"])
def test_none_in_a_change_warns_and_switch_off_sets_it(name, tmp_path):
    def after(change):
        population = paper_population(size=50, schedule=[change], **{name: 0.1})
        population.save(tmp_path / "state.npz")
        population = oc.load(tmp_path / "state.npz")
        population.evolve(3)
        return getattr(population, name)

    with pytest.warns(UserWarning, match=f'{name}=None leaves.*switch_off="{name}"'):
        assert after(oc.Change(2, size=200, **{name: None})) == 0.1
    assert after(oc.Change(2, switch_off=name)) is None
    assert after(dataclasses.replace(oc.Change(2, size=200), generation=1)) == 0.1
    changes = [{"generation": 1, "switch_off": [name]}]
    experiment = oc.Experiment(settings(population={"size": 9, name: 0.1}, schedule=changes))
    population = experiment.population(outcrossing_rate=0.1)
    population.evolve(2)
    assert getattr(population, name) is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fitness_deviation": None}, "changes nothing.*switch_off"),
        ({"switch_off": "size"}, "unknown setting to switch off 'size'"),
        ({"switch_off": 5}, "unknown setting to switch off 5"),
        ({"switch_off": "fitness_deviation", "fitness_deviation": 1}, "both given and switched"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        oc.Change(2, **arguments)


class Balancing:
    """Favours allele 1 while it is rare, going by a frequency that the caller keeps up to date."""

    frequency = 0.2

    def __call__(self, values):
        return 0.5 * (0.5 - self.frequency) * values[:, 0]


def with_function(function):
    return oc.Landscape.from_function(1, function)


STATEFUL = {
    "clones": lambda function: oc.Population(
        with_function(function), oc.Reassortment(0), 10**4, seed=1, founders=[0.2]
    ),
    "frequencies": lambda function: oc.Population(
        with_function(function), oc.Reassortment(0), 10**4, seed=1, engine="frequencies"
    ),
    "a map from traits": lambda function: oc.Population(
        oc.Landscape.from_traits(oc.Landscape([1.0]), function), oc.Reassortment(0), 10**4, seed=1
    ),
    "one of the demes": lambda function: oc.Metapopulation(
        [neutral(1), with_function(function)], oc.Reassortment(0), [999, 999], oc.Islands(0), seed=1
    ),
    "brought by the schedule": lambda function: oc.Population(
        neutral(1),
        oc.Reassortment(0),
        10**4,
        seed=1,
        schedule=[oc.Change(20, landscape=with_function(function))],
    ),
}


@pytest.mark.parametrize("name", STATEFUL)
def test_a_fitness_function_with_state_gets_one_warning(name):
    function = Balancing()
    population = STATEFUL[name](function)

    def follow_the_frequency():
        for _ in range(150):
            function.frequency = population.allele_frequencies[0]
            population.evolve()

    with pytest.warns(UserWarning, match="gives .* gave .* before.*genotype alone") as caught:
        follow_the_frequency()
    assert len(caught) == 1


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_assigning_a_new_landscape_each_generation_is_right_and_gets_none(engine):
    function = Balancing()
    population = oc.Population(neutral(1), oc.Reassortment(0), 10**8, founders=0.2, engine=engine)
    for _ in range(150):
        function.frequency = population.allele_frequencies[0]
        population.landscape = with_function(function)
        population.evolve()
    # Drift has a standard deviation of about 1e-4 here.
    assert population.allele_frequencies[0] == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize(
    "function",
    [
        stabilising,
        lambda alleles: alleles.astype(np.float32) @ np.linspace(-1, 1, 300, dtype=np.float32) / 99,
        lambda alleles: np.where(alleles[:, 0] & alleles[:, 1], -np.inf, 0.0),
    ],
)
def test_a_sound_function_gets_none(function):
    landscape = oc.Landscape.from_function(300, function)
    oc.Population(landscape, oc.Reassortment(0.3), 500, seed=1, mutation_rate=1e-3).evolve(200)


@pytest.mark.parametrize(
    ("build", "name", "advice"),
    [
        (paper_population, "track_ancestry", "only be given when a population is founded"),
        (paper_population, "engine", "only be given when"),
        (paper_population, "founders", "only be given when"),
        (paper_population, "sizes", "assign to size$"),
        (paper_population, "migration", "only a Metapopulation"),
        (paper_population, "outcrossing_rate", "another scheme to mating"),
        (paper_population, "mutationrate", "assign to mutation_rate"),
        (world, "size", "assign to sizes"),
        (lambda: neutral(3), "couplings", "make a new landscape"),
        (lambda: neutral(3), "epistatic_variance", "make a new landscape"),
        (oc.Reassortment, "rate", "make a new mating scheme"),
        (lambda: oc.Experiment(settings()), "size", "give it to run"),
    ],
)
def test_an_assignment_without_effect_gets_a_warning(build, name, advice):
    subject = build()
    with pytest.warns(UserWarning, match=f"assigning to {name} has no effect.*{advice}") as caught:
        setattr(subject, name, 5)
    assert caught[0].filename == __file__
    assert getattr(subject, name) == 5


def test_users_can_attach_attributes_of_their_own():
    for subject in (paper_population(), world(), neutral(3), oc.Reassortment()):
        for name in ("label", "name", "notes", "replicate", "_engine", "data", "colour"):
            setattr(subject, name, name)
            assert getattr(subject, name) == name


@pytest.mark.parametrize(
    "record",
    [
        {"deme": lambda population: 1, "sizes": "deme_census"},
        {"x": lambda population: [1, 2], "x_dim_0": "census"},
    ],
)
def test_a_recorder_cannot_take_the_place_of_a_coordinate(record):
    population = world()
    before = state_of(population)
    with pytest.raises(ValueError, match=r"already in use.*dimension"):
        population.run(max_generations=2, record=record)
    assert (state_of(population), population.history) == (before, None)


def test_the_name_of_a_dimension_that_is_not_in_use_is_free():
    assert "trait" in world().run(max_generations=1, record={"trait": "census"})


def test_slips_get_a_message_that_says_what_was_meant():
    population = oc.Population(oc.Landscape(np.zeros(5)), oc.Reassortment(0), 20, seed=1)
    with pytest.raises(ValueError, match=r"whole genotype, 5 alleles.*mutate\(locus\)"):
        population.introduce(2)
    for kind in (oc.Lineages, oc.Trajectories):
        with pytest.raises(TypeError, match=rf"oc\.{kind.__name__}\(\) with its parentheses"):
            population.run(max_generations=1, record=[kind])


def test_a_stray_warning_fails_a_test():
    with pytest.raises(UserWarning, match="leaves the setting as it is"):
        oc.Change(1, size=5, feedback=None)
