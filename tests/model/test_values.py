"""Landscapes, mating schemes, migration and changes are equal if their contents are."""

import copy
import dataclasses
import itertools
import pickle

import numpy as np
import pytest

import outcross as oc
from outcross._model import migration
from support.models import LANDSCAPES, MATINGS, neutral, stabilising, state_of

MAP = {"names": "abc", "chromosomes": "112"}
MAKERS = [
    *(lambda make=make: make(6) for make in (*LANDSCAPES.values(), *MATINGS.values())),
    lambda: neutral(6),
    lambda: neutral(7),
    lambda: oc.Landscape.random_epistasis(6, epistatic_variance=0.08, seed=2),
    lambda: oc.Landscape.from_function(6, stabilising, spins=True),
    lambda: 2 * oc.Landscape.from_function(6, stabilising),
    lambda: oc.Landscape.from_traits(LANDSCAPES["nk"](6), oc.Stabilising(1)),
    lambda: oc.Landscape.from_traits(LANDSCAPES["nk"](6), oc.Stabilising(2)),
    lambda: oc.Landscape.from_traits(LANDSCAPES["nk"](6), oc.Truncation(1)),
    lambda: oc.Crossovers(0.1),
    lambda: oc.Crossovers([0.1]),
    lambda: oc.Crossovers(oc.GeneticMap(**MAP, positions=[0, 1, 0])),
    lambda: oc.Crossovers(oc.GeneticMap(**MAP, positions=[0, 2, 0])),
    lambda: oc.Islands(0.1),
    lambda: oc.SteppingStones(0.1),
    lambda: migration.checked("migration", [[0, 0.1], [0.2, 0]]),
    lambda: migration.checked("migration", [[0, 0.2], [0.1, 0]]),
    lambda: oc.Change(3, size=5),
    lambda: oc.Change(3, size=5, switch_off="fitness_deviation"),
    lambda: oc.Change(3, mutation_rate=[0.1, 0]),
    lambda: oc.Change(3, mutation_rate=oc.PerDeme([0.1, 0])),
    lambda: oc.Change(3, landscape=LANDSCAPES["sum"](6), migration=np.zeros((2, 2))),
]


@pytest.mark.parametrize("make", MAKERS)
def test_equal_contents_are_equal_and_hash_alike(make):
    first = make()
    hash(first)  # A hash that has been computed must not travel in the pickle.
    assert pickle.dumps(first) == pickle.dumps(make())
    for other in (make(), pickle.loads(pickle.dumps(first)), copy.deepcopy(first)):
        assert first == other
        assert hash(first) == hash(other)


def test_different_contents_differ():
    values = [make() for make in MAKERS]
    assert [pair for pair in itertools.combinations(values, 2) if pair[0] == pair[1]] == []
    assert len(set(values)) == len(values)
    assert oc.Reassortment(0.5) != 0.5


def test_how_a_landscape_was_made_does_not_matter():
    first, second = LANDSCAPES["random"](6), LANDSCAPES["terms"](6)
    assert len({first + second, second + first, 1 * (first + second)}) == 1
    assert len({oc.Landscape([0.0, 1]), oc.Landscape([-0.0, 1.0])}) == 1


def test_a_function_that_cannot_be_hashed_or_compared_is_equal_to_itself():
    @dataclasses.dataclass
    class Linear:
        weights: np.ndarray

        def __call__(self, alleles):
            return alleles @ self.weights

    one, other = Linear(np.ones(3)), Linear(np.ones(3))
    assert len({oc.Landscape.from_function(3, own) for own in (one, one, other)}) == 2


def test_settings_compare_by_value():
    def settings(rate):
        rates = oc.PerDeme([np.full(6, rate), 0])
        world = oc.Metapopulation(
            LANDSCAPES["sum"](6), oc.Crossovers(0.1), [5, 6], np.eye(2), mutation_rate=rates
        )
        return world._simulation.settings

    assert len({settings(0.1), settings(0.1), settings(0.2)}) == 2


def test_a_loaded_checkpoint_accepts_the_recorders_that_the_original_does(tmp_path):
    first, second = LANDSCAPES["additive"](6), LANDSCAPES["nk"](6)
    schedule = [oc.Change(2, deme=1, landscape=first)]
    world = oc.Metapopulation(
        [first, second], oc.Reassortment(), [30, 30], oc.Islands(0.1), seed=1, schedule=schedule
    )
    world.save(tmp_path / "state.npz")
    histories = []
    for own in (world, oc.load(tmp_path / "state.npz")):
        with pytest.raises(ValueError, match="landscapes differ"):
            own.run(max_generations=1, record="fitness_variance")
        own.evolve(3)
        assert own.landscape == first
        histories.append(own.run(max_generations=2, record="fitness_variance"))
    assert histories[0].identical(histories[1])


def test_equal_objects_give_what_one_shared_object_does():
    def history(each):
        world = oc.Metapopulation(
            each(lambda: LANDSCAPES["sum"](6)),
            each(lambda: oc.Crossovers(0.1)),
            [30, 40, 50],
            oc.Islands(0.1),
            seed=1,
            founders=each(lambda: oc.Haplotypes(np.eye(6))),
        )
        return world.run(max_generations=9, record="fitness_variance"), state_of(world)

    shared, apart = history(lambda make: make()), history(lambda make: [make(), make(), make()])
    assert shared[0].identical(apart[0])
    assert shared[1] == apart[1]
