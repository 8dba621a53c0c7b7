"""A Demes model, generation by generation, as its specification defines it."""

import demes
import numpy as np
import pytest

import outcross as oc
from support.models import neutral
from support.stats import assert_close

pytestmark = pytest.mark.filterwarnings("error")

STRAINS = oc.Haplotypes([[0, 0], [1, 1]])


def model(*lines, units="generations", mating=None, **options):
    graph = demes.loads("\n".join([f"time_units: {units}", *lines]))
    given = {"burn_in": 2, "seed": 1} | options
    return oc.Metapopulation.from_demes(graph, neutral(2), mating or oc.Reassortment(), **given)


def by_time(world, measure):
    """The measure of the individuals of each time, from the latest back."""
    values = []
    while world.generation < world.present:
        world.evolve()
        values.append(measure(world))
    return values[::-1]


def recombinant_share(world):
    snapshot = world.haplotypes()
    return snapshot.counts @ (snapshot.alleles.sum(axis=1) == 1) / snapshot.size


@pytest.mark.parametrize("sexual", [0, 4])
def test_the_cloning_rate_governs_the_epochs_own_offspring(sexual):
    epochs = (
        f"{{start_size: 10000, cloning_rate: 1, end_time: {sexual + 1}}},"
        f" {{cloning_rate: 0, end_time: {sexual}}}"
    )
    world = model(
        f"demes: [{{name: a, epochs: [{epochs}{', {cloning_rate: 1}' * bool(sexual)}]}}]",
        founders=STRAINS,
    )
    shares = by_time(world, recombinant_share)
    assert shares[sexual + 1 :] == [0, 0]
    # Half of the 5,000 pairs are of unlike strains, and half of those give two recombinants.
    assert_close(shares[sexual], 0.25, np.sqrt(0.25 * 0.75 / 5000))


def test_a_deme_that_follows_another_has_its_own_rate_from_its_first_generation():
    world = model(
        "demes:",
        "- {name: a, epochs: [{start_size: 1000, cloning_rate: 1, end_time: 3}]}",
        "- {name: b, ancestors: [a], epochs: [{start_size: 1000, cloning_rate: 0}]}",
        founders=STRAINS,
    )
    assert [share > 0 for share in by_time(world, recombinant_share)] == [True] * 3 + [False] * 2


@pytest.mark.parametrize(
    ("years", "generation_time"), [(0.14, 0.02), (0.07, 0.01), (2.1, 0.3), (175, 25)]
)
def test_times_in_years_do_not_gain_a_generation(years, generation_time):
    world = model(
        f"generation_time: {generation_time}",
        "demes:",
        f"- {{name: a, epochs: [{{start_size: 100, end_time: {years}}}, {{start_size: 40}}]}}",
        f"- {{name: b, ancestors: [a], start_time: {years}, epochs: [{{start_size: 50}}]}}",
        units="years",
    )
    assert by_time(world, lambda own: own.sizes.tolist()) == [[40, 50]] * 7 + [[100, 0]] * 2


@pytest.mark.parametrize(
    ("start", "end", "ploidy"), [(30, 9000, 1), (5000.4, 21.3, 2), (30, 33, 1)]
)
def test_exponential_growth_has_the_graphs_size_in_every_generation(start, end, ploidy, tmp_path):
    epochs = f"{{start_size: 100, end_time: 200}}, {{start_size: {start}, end_size: {end}}}"
    model(f"demes: [{{name: a, epochs: [{epochs}]}}]", ploidy=ploidy).save(tmp_path / "a.npz")
    sizes = by_time(oc.load(tmp_path / "a.npz"), lambda own: own.sizes[0])
    exact = ploidy * start * (end / start) ** ((200 - np.arange(200)) / 200)
    assert sizes[:200] == np.round(exact).tolist()


def test_growth_may_start_from_a_fractional_size_and_nothing_else_may():
    population = oc.Population(
        neutral(2), oc.Reassortment(), 50, schedule=[oc.Change(0, size=20.4, growth=10)]
    )
    population.evolve(2)
    assert population.size == 204
    for arguments in ({"size": 20.4}, {"size": 0.2, "growth": 2}):
        with pytest.raises(ValueError, match="size must be"):
            oc.Change(0, **arguments)


def test_a_lineage_migrates_and_then_follows_a_pulse():
    world = model(
        "defaults: {epoch: {start_size: 1000000}}",
        "demes: [{name: a}, {name: b}, {name: c}]",
        "migrations: [{source: b, dest: c, rate: 0.2, start_time: 1}]",
        "pulses: [{sources: [a], dest: c, proportions: [0.5], time: 1}]",
        mating=oc.Reassortment(0),
        founders=[[1, 0], [0, 1], [0, 0]],
    )
    world.evolve(world.present)
    found = oc.observables.allele_frequencies(world.haplotypes("c"))
    assert_close(found, [0.8 * 0.5, 0.2], 0.5 / 1000)


@pytest.mark.parametrize("migrations", ["", "migrations: [{source: main, dest: isle, rate: 1e-9}]"])
def test_a_deme_that_dies_gets_one_warning_and_one_that_lives_none(migrations, recwarn):
    deaths = 0
    for seed in range(40):
        world = model(
            "demes:",
            "- {name: main, epochs: [{start_size: 200}]}",
            "- name: isle",
            "  ancestors: [main]",
            "  start_time: 6",
            "  epochs: [{start_size: 2, end_time: 5}, {start_size: 200}]",
            migrations,
            seed=seed,
        )
        recwarn.clear()
        census = world.run(max_generations=world.present, record="deme_census")["deme_census"]
        died = int(census[3, 1] == 0)
        assert [own.category for own in recwarn] == [oc.DataWarning] * died
        assert all("'isle' has died out in generation 3" in str(own.message) for own in recwarn)
        deaths += died
    assert 0 < deaths < 40


def test_any_deme_that_stays_empty_gets_a_warning_and_one_that_is_refilled_none():
    def world(rate):
        return oc.Metapopulation(neutral(2), oc.Reassortment(), [200, 1], oc.Islands(rate), seed=1)

    world(0.01).evolve(300)
    with pytest.warns(UserWarning, match="deme 1 is empty.*stays empty") as caught:
        world(0).evolve(300)
    assert len(caught) == 1


def test_an_exact_size_keeps_a_tiny_deme_alive_and_absolute_fitness_is_refused():
    model = demes.Builder()
    model.add_deme("tiny", epochs=[{"start_size": 2}])
    arguments = model.resolve(), oc.Landscape([0.0]), oc.Reassortment()
    world = oc.Metapopulation.from_demes(*arguments, regulation=oc.ExactSize(), seed=1)
    assert set(world.run(max_generations=300, record="census")["census"].values) == {2}
    with pytest.raises(ValueError, match="ExactSize"):
        oc.Metapopulation.from_demes(*arguments, regulation=oc.Ricker(2))
