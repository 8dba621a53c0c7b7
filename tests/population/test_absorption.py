"""Stopping when an allele is lost or fixed."""

import numpy as np
import pytest

import outcross as oc
from support.experiments import settings as experiment
from support.models import LANDSCAPES, neutral, storage

LOCUS = 3


def plain(seed, num_loci=6, **options):
    return oc.Population(
        LANDSCAPES["selection"](num_loci), oc.Crossovers(0.02), 40, seed=seed, **options
    )


def with_demes(seed):
    return oc.Metapopulation(
        neutral(6), oc.Reassortment(0.5), [15, 0, 15], oc.Islands(0.05), seed=seed
    )


KINDS = {
    "dense": plain,
    "sparse": plain,
    "pieces": lambda seed: plain(seed, 200),
    "frequencies": lambda seed: plain(seed, engine="frequencies"),
    "demes": with_demes,
    "schedule": lambda seed: plain(seed, schedule=[oc.Change(2, every=5, size=10, growth=1.5)]),
}


@pytest.mark.parametrize("options", [{}, {"every": 1000}, {"record": "num_clones", "every": 7}])
@pytest.mark.parametrize("kind", KINDS)
def test_it_stops_in_the_first_generation_with_one_allele(kind, options):
    outcomes = set()
    for seed in range(20):
        with storage(kind if kind in ("sparse", "pieces") else "dense"):
            watched, stepped = KINDS[kind](seed), KINDS[kind](seed)
            history = watched.run(oc.Absorption(LOCUS), **options)
        while 0 < stepped.allele_frequencies[LOCUS] < 1:
            stepped.evolve()
        assert watched.generation == stepped.generation == history["generation"][-1]
        assert history.attrs["stop_rule"] == "Absorption(locus=3)"
        outcomes.add(watched.allele_frequencies[LOCUS])
    assert outcomes == {0, 1}


def test_a_locus_can_be_named():
    founders = oc.Haplotypes(np.eye(6, dtype=int), loci=oc.Loci("abcdef"))
    by_name, by_index = (plain(1, founders=founders) for _ in range(2))
    assert by_name.run(oc.Absorption("d")).equals(by_index.run(oc.Absorption(np.int64(3))))


@pytest.mark.parametrize(
    ("locus", "message"), [(6, "locus of Absorption"), ("d", "no locus named 'd'")]
)
def test_a_locus_that_does_not_exist_is_refused_before_the_history_is_replaced(locus, message):
    population = plain(1)
    earlier = population.run(max_generations=2)
    with pytest.raises(ValueError, match=message):
        population.run(oc.Absorption(locus))
    assert population.history.identical(earlier)
    with pytest.raises(ValueError, match="locus"):
        oc.Absorption(-1)


def test_an_allele_that_is_absent_from_the_start_gets_a_warning():
    with pytest.warns(UserWarning, match="introduce it first"):
        assert plain(1, founders=0).run(oc.Absorption(0)).attrs["generations"] == 0


def test_experiments_and_their_sweeps_take_it():
    def given(locus):
        return experiment() | {"stop": {"absorption": locus}, "vary": {}}

    population = oc.Experiment(given(0)).population()
    history = oc.Experiment(given(0)).run()
    assert history.attrs["generations"] == population.run(oc.Absorption(0)).attrs["generations"] > 0
    result = oc.sweep(oc.Experiment(given(0)), replicates=2, workers=1)
    assert result["generations"][0] == history.attrs["generations"]
    with pytest.raises(ValueError, match="locus of Absorption"):
        oc.Experiment(given(10**6))
