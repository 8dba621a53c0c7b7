"""Values by deme are never taken for values by locus, nor the other way round."""

import pickle

import numpy as np
import pytest

import outcross as oc
from support.models import neutral, state_of

pytestmark = pytest.mark.filterwarnings("error")

AMBIGUOUS = "2 demes and 2 loci.*PerDeme"


def world(num_loci=2, **options):
    given = {"founders": 0, "seed": 1} | options
    return oc.Metapopulation(
        neutral(num_loci), oc.Reassortment(0), [1000, 1000], oc.Islands(0), **given
    )


def mutated(population):
    """For each deme and locus, whether allele 1 is there after a generation."""
    population.evolve()
    history = population.run(max_generations=0, record="deme_allele_frequencies")
    return (history["deme_allele_frequencies"].values[0] > 0).tolist()


BY_DEME, BY_LOCUS = [[True, True], [False, False]], [[True, False], [True, False]]


def assigned(value):
    population = world()
    population.mutation_rate = value
    return population


WAYS = {
    "founders": lambda wrap: world(founders=wrap([1, 0])),
    "argument": lambda wrap: world(mutation_rate=wrap([0.1, 0])),
    "assignment": lambda wrap: assigned(wrap([0.1, 0])),
    "schedule": lambda wrap: world(schedule=[oc.Change(0, mutation_rate=wrap([0.1, 0]))]),
}


@pytest.mark.parametrize("way", WAYS)
def test_per_deme_is_by_deme_and_a_bare_list_stays_by_locus_with_a_warning(way):
    assert mutated(WAYS[way](oc.PerDeme)) == BY_DEME
    assert mutated(WAYS[way](lambda values: oc.PerDeme([values, values]))) == BY_LOCUS
    for bare in (list, tuple, np.array):
        with pytest.warns(UserWarning, match=AMBIGUOUS):
            population = WAYS[way](bare)
        assert mutated(pickle.loads(pickle.dumps(population))) == BY_LOCUS


def test_there_is_no_warning_where_both_readings_agree_or_only_one_fits():
    world(mutation_rate=[0.1, 0.1], founders=[1, 1])
    world(3, mutation_rate=[0.1, 0, 0], founders=[0, 1, 0])
    world(schedule=[oc.Change(1, deme=0, mutation_rate=[0.1, 0])], founders=[[0, 1], [1, 1]])
    oc.Population(neutral(2), oc.Reassortment(), 5, founders=[0, 1], mutation_rate=[0.1, 0])


def test_an_array_of_founders_with_a_row_for_each_deme_gets_a_warning():
    rows = np.array([[1, 1, 1], [0, 0, 0]])
    with pytest.warns(UserWarning, match="genotypes that all demes share"):
        assert len(world(3, founders=rows).haplotypes(0)) == 2
    assert len(world(3, founders=oc.PerDeme(rows)).haplotypes(0)) == 1


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("mutation_rate", [0.1, 0]),
        ("back_mutation_rate", [None, 0.2]),
        ("fitness_deviation", [0.1, None]),
        ("mating", [oc.Reassortment(0.5), oc.Crossovers(0.1)]),
        ("landscape", [neutral(2), oc.Landscape([0.1, 0])]),
    ],
)
def test_a_setting_reads_as_it_was_given_and_can_be_assigned_back(name, values, tmp_path):
    population = world(founders=None)
    setattr(population, name, oc.PerDeme(values))
    scheduled = world(founders=None, schedule=[oc.Change(0, **{name: oc.PerDeme(values)})])
    scheduled.save(tmp_path / "state.npz")
    scheduled = oc.load(tmp_path / "state.npz")
    setattr(population, name, getattr(population, name))
    for own in (population, scheduled):
        own.evolve(3)
        assert type(getattr(own, name)) is oc.PerDeme
        assert getattr(own, name) == tuple(values)
    assert state_of(population) == state_of(scheduled)


def test_a_copy_as_a_plain_list_is_by_locus_again_and_says_so():
    population = assigned(oc.PerDeme([0.1, 0]))
    with pytest.warns(UserWarning, match=AMBIGUOUS):
        population.mutation_rate = list(population.mutation_rate)


def test_rates_by_locus_can_be_assigned_back_too():
    population = assigned(oc.PerDeme([[0.1, 0]] * 2))
    population.mutation_rate = population.mutation_rate
    assert mutated(population) == BY_LOCUS


def test_sizes_can_grow_from_a_value_for_each_deme():
    population = world(schedule=[oc.Change(0, size=oc.PerDeme([10, 30]), growth=2, final_size=100)])
    population.evolve(3)
    assert population.sizes.tolist() == [40, 100]


def test_an_experiment_takes_values_per_deme(write):
    write("ones.csv", "marker,s1\na,1\nb,1\n")
    text = """
        [landscape]
        model = "additive"
        num_loci = 2
        [mating]
        model = "reassortment"
        [population]
        size = {per_deme = [1000, 900]}
        migration_rate = 0
        %s
        [stop]
        max_generations = 1
    """
    for lines in (
        'founders = {per_deme = ["ones.csv", 0]}',
        "founders = 0\nmutation_rate = {per_deme = [0.1, 0]}",
        "founders = 0\ngenomic_mutation_rate = {per_deme = [0.2, 0]}",
        "founders = 0\n[[schedule]]\ngeneration = 0\nmutation_rate = {per_deme = [0.1, 0]}",
    ):
        experiment = oc.Experiment.from_file(write("e.toml", "seed = 1\n" + text % lines))
        assert mutated(experiment.population()) == BY_DEME
    with pytest.warns(UserWarning, match="per_deme"):
        oc.Experiment.from_file(write("e.toml", text % "founders = [1, 0]"))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: world(mutation_rate=oc.PerDeme([0.1])), "2 demes, but 1 values of mutation_rate"),
        (lambda: world(founders=oc.PerDeme([0, 1, 1])), "2 demes, but 3 values of founders"),
        (lambda: world(schedule=[oc.Change(1, size=oc.PerDeme([5]))]), "1 values of size"),
        (lambda: world(5, mutation_rate=[0.1, 0]), r"2 values for 5 loci.*PerDeme\(\[0.1, 0.0\]\)"),
        (lambda: world(5, founders=[1, 0]), "2 values for 5 loci.*PerDeme"),
        (lambda: world(mutation_rate=oc.PerDeme([0.1, 2])), "between 0 and 0.5"),
        (lambda: world(track_ancestry=oc.PerDeme([True, False])), "true or false"),
        (lambda: setattr(world(), "migration", oc.PerDeme([oc.Islands(0)] * 2)), "all demes"),
        (lambda: oc.Change(1, deme=0, size=oc.PerDeme([5, 6])), "cannot give size per deme"),
        (lambda: oc.Change(1, size=5, every=oc.PerDeme([5, 6])), "every cannot be given per"),
        (lambda: oc.Change(1, size=oc.PerDeme([5]), mutation_rate=oc.PerDeme([0, 0])), "numbers"),
        (lambda: oc.Change(1, size=oc.PerDeme([])), "a value for each deme"),
        (lambda: oc.PerDeme(3), "a value for each deme, got 3"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError), match=message):
        build()


@pytest.mark.parametrize("name", ["founders", "mutation_rate"])
def test_a_population_without_demes_refuses_it(name):
    given = {name: oc.PerDeme([0, 0])}
    with pytest.raises(ValueError, match="only a Metapopulation has demes"):
        oc.Population(neutral(2), oc.Reassortment(), 5, **given)
    with pytest.raises(ValueError, match="only a Metapopulation has demes"):
        oc.theory.infinite_population(neutral(2), oc.Reassortment(), 1, **given)
