import numpy as np
import pytest
import xarray as xr

import outcross as oc
from support.models import LANDSCAPES, neutral, paper_population, state_of

SEX = oc.Reassortment(0.5)


@pytest.mark.parametrize("num_loci", [1, 63, 64, 65, 129, 100_000])
@pytest.mark.parametrize(
    "mating", [SEX, oc.Crossovers(0.01), oc.Crossovers(0.01, circular=True)], ids=repr
)
def test_the_engines_summaries_are_those_of_a_snapshot(num_loci, mating):
    landscape = oc.Landscape(np.linspace(-1, 1, num_loci) / num_loci, None, 0.01, 1)
    population = oc.Population(
        landscape, mating, 300 if num_loci > 999 else 5000, seed=1, mutation_rate=1e-4
    )
    population.evolve(5)
    snapshot = population.haplotypes()
    assert (population.generation, population.census, snapshot.num_loci) == (
        5,
        snapshot.size,
        num_loci,
    )
    assert len({row.tobytes() for row in snapshot.packed}) == len(snapshot)
    np.testing.assert_array_equal(oc.Haplotypes(snapshot.alleles).packed, snapshot.packed)
    np.testing.assert_array_equal(
        population.allele_frequencies, oc.observables.allele_frequencies(snapshot)
    )
    assert population.mean_fitness == pytest.approx(
        oc.observables.fitness_statistics(snapshot, landscape).mean
    )


def test_founders_are_scaled_to_the_size():
    founders = oc.Haplotypes([[0, 1], [1, 1], [0, 1], [0, 0]], [1, 1, 2, 0])
    for size in (400, 10**15):
        snapshot = oc.Population(
            neutral(2), oc.Reassortment(0), size, founders=founders
        ).haplotypes()
        assert snapshot.counts.tolist() == [3 * size // 4, size // 4]
    many = oc.Haplotypes(np.eye(50))
    assert oc.Population(neutral(50), SEX, 7, founders=many).haplotypes().counts.tolist() == [1] * 7


@pytest.mark.parametrize("constant", [1000, -1000])
def test_a_constant_in_fitness_changes_nothing(constant):
    values = np.arange(8) / 8
    plain, shifted = (
        oc.Population(oc.Landscape.from_table(values + c), SEX, 1000, seed=1) for c in (0, constant)
    )
    plain.evolve(10)
    shifted.evolve(10)
    assert state_of(plain)[2:] == state_of(shifted)[2:]


def test_numbers_from_numpy_and_xarray_are_numbers():
    population = oc.Population(
        neutral(2), oc.Crossovers(np.array(0.5)), xr.DataArray(1e3), mutation_rate=np.float32(0.25)
    )
    assert (population.size, population.mating.rate, population.mutation_rate) == (1000, 0.5, 0.25)


def test_huge_differences_do_not_overflow():
    population = oc.Population(oc.Landscape([1000.0, -1000.0]), SEX, 1000, seed=1)
    population.evolve()
    assert population.haplotypes().alleles.tolist() == [[1, 0]]


def test_a_huge_asexual_population_with_few_clones_is_small():
    founders = oc.Haplotypes(np.zeros((1, 100)))
    population = oc.Population(
        neutral(100), oc.Reassortment(0), 1e10, seed=1, founders=founders, mutation_rate=1e-8
    )
    population.evolve(20)
    assert abs(population.census - 1e10) < 5e5
    assert 100 < len(population._simulation.engine.rows(0).counts) < 30_000


def test_extinction_is_named_and_keeps_the_last_generation():
    population = oc.Population(neutral(5), SEX, 1, seed=1)
    with pytest.raises(oc.ExtinctionError, match="no individual left offspring") as caught:
        population.run(max_generations=1000)
    assert population.census > 0
    assert caught.value.history.attrs["stopped_by"] == "extinction"
    with pytest.raises(oc.ExtinctionError, match="viable"):
        oc.Population(oc.Landscape.from_table([-np.inf] * 2), SEX, 10).evolve()


def test_snapshots_outlive_the_population():
    population = paper_population()
    snapshot, frequencies = population.haplotypes(), population.allele_frequencies
    before = snapshot.alleles
    population.evolve(20)
    del population
    np.testing.assert_array_equal(snapshot.alleles, before)
    np.testing.assert_array_equal(frequencies, before.mean(axis=0))


def test_settings_can_be_assigned_between_generations():
    population = oc.Population(neutral(70), oc.Reassortment(0), 100, seed=1)
    population.size = 5000
    population.landscape = oc.Landscape(np.full(70, 0.01))
    assert population.mean_fitness == pytest.approx(
        np.sum(0.01 * (2 * population.allele_frequencies - 1))
    )
    population.evolve()
    assert population.census > 4500
    assert len(population.haplotypes()) <= 100
    mutating, mated = population.copy(), population.copy()
    mutating.mutation_rate, mated.mating = 0.1, oc.Reassortment(1)
    for changed in (mutating, mated):
        changed.evolve()
        assert len(changed.haplotypes()) > 4000


def test_introducing_splitting_and_migrating_conserve_individuals():
    population = paper_population()
    population.introduce(np.ones(100), 50)
    assert (population.census, population.size, population.haplotypes().counts.max()) == (
        2050,
        2000,
        50,
    )
    ones = population.allele_frequencies * population.census
    twin = population.copy()
    for source in (population, twin):
        other = source.split(500)
        source.migrate(other, 100)
    assert (twin.size, twin.census, other.size, other.census) == (1500, 1450, 500, 600)
    np.testing.assert_allclose(
        twin.allele_frequencies * 1450 + other.allele_frequencies * 600, ones
    )
    assert state_of(population) == state_of(twin)
    assert other.seed != twin.seed
    assert other.mean_fitness == pytest.approx(
        oc.observables.fitness_statistics(other.haplotypes(), other.landscape).mean
    )


class Switchable:
    def __init__(self):
        self.calls, self.fault = [], None

    def __call__(self, alleles):
        self.calls.append(len(alleles))
        return self.fault(alleles) if self.fault else 0.01 * alleles[:, 0]


def test_a_fitness_function_sees_only_new_genotypes_once_a_generation():
    function = Switchable()
    landscape = oc.Landscape.from_function(80, function)
    function.calls.clear()
    population = oc.Population(landscape, oc.Reassortment(0.1), 50_000, seed=1)
    population.evolve(3)
    assert function.calls == pytest.approx([50_000, 5000, 5000, 5000], rel=0.1)


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        (lambda alleles: 1 / 0, ZeroDivisionError),
        (lambda alleles: np.full(len(alleles), np.nan), ValueError),
        (lambda alleles: np.zeros(3), ValueError),
        (lambda alleles: None, TypeError),
        ("re-enter", RuntimeError),
    ],
)
def test_a_failing_fitness_function_leaves_the_population_as_it_was(fault, error):
    function = Switchable()
    population = oc.Population(oc.Landscape.from_function(80, function), SEX, 500, seed=1)
    twin, before = population.copy(), state_of(population)
    function.fault = (lambda alleles: population.evolve()) if fault == "re-enter" else fault
    with pytest.raises(error):
        population.evolve()
    with pytest.raises(error):
        population.landscape = population.landscape + LANDSCAPES["additive"](80)
    assert state_of(population) == before
    function.fault = None
    population.evolve(3)
    twin.evolve(3)
    assert state_of(population) == state_of(twin)


def sizes_under(*changes, generations=9):
    population = oc.Population(neutral(3), SEX, 100, seed=1, schedule=changes)
    return population.run(max_generations=generations, record={"n": lambda p: p.size})[
        "n"
    ].values.tolist()[1:]


def test_schedules_of_size():
    assert (
        sizes_under(oc.Change(2, size=30), oc.Change(4, size=90)) == [100] * 2 + [30] * 2 + [90] * 5
    )
    assert (
        sizes_under(oc.Change(1, size=50, growth=2, final_size=500))
        == [100, 50, 100, 200, 400] + [500] * 4
    )
    assert sizes_under(oc.Change(0, size=50, growth=2, every=3)) == [50, 100, 200] * 3
    assert (
        sizes_under(oc.Change(0, size=400, growth=0.5, final_size=60)) == [400, 200, 100] + [60] * 6
    )


def test_a_schedule_is_the_same_as_assigning():
    up, down = oc.Landscape(np.full(100, 0.01)), oc.Landscape(np.full(100, -0.01))
    scheduled = paper_population(
        schedule=[
            oc.Change(0, every=10, landscape=up),
            oc.Change(5, every=10, landscape=down),
            oc.Change(7, mating=oc.Crossovers(0.1), mutation_rate=0.01),
        ]
    )
    scheduled.evolve(20)
    manual = paper_population()
    for generation in range(20):
        manual.landscape = up if generation % 10 < 5 else down
        if generation == 7:
            manual.mating, manual.mutation_rate = oc.Crossovers(0.1), 0.01
        manual.evolve()
    assert state_of(manual) == state_of(scheduled)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: paper_population(size=10.5), "size must be a whole number, got 10.5"),
        (lambda: paper_population(size=0), "at least 1"),
        (lambda: paper_population(size=True), "True"),
        (lambda: paper_population(size=np.inf), "inf"),
        (lambda: paper_population(size=1e13), "GB"),
        (lambda: setattr(paper_population(), "size", 1e13), "GB"),
        (lambda: paper_population(threads=0), "threads"),
        (lambda: paper_population(mutation_rate=0.7), "between 0 and 0.5"),
        (lambda: paper_population(mutation_rate=[0.1]), "100 rates, got 1"),
        (lambda: paper_population(founders=oc.Haplotypes([[0]])), "founders have 1 loci"),
        (lambda: paper_population(track_crossovers=True), "needs mating by Crossovers"),
        (lambda: paper_population(schedule=[oc.Change(9, landscape=neutral(2))]), "2 loci"),
        (lambda: paper_population().historic_crossovers(), "track_crossovers=True"),
        (lambda: paper_population().evolve(-1), "generations"),
        (lambda: paper_population().split(2000), "at most 1,999"),
        (lambda: paper_population().introduce([1]), "1 loci"),
        (lambda: oc.Population(neutral(1), 0.5, 10), "mating must be"),
        (lambda: oc.Change(1), "changes nothing"),
        (lambda: oc.Change(1, growth=2), "needs the size"),
        (lambda: oc.Change(1, size=9, growth=2, final_size=5), "away from"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        build()
