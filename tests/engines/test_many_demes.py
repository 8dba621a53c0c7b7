"""Demes in the frequency engine, islands without links, and founding thousands of demes."""

import numpy as np
import pytest

import outcross as oc
from outcross._support import many_seeds, seeds
from outcross._tables import datasets
from support import reference
from support.models import LANDSCAPES, MATINGS, neutral, state_of
from support.stats import assert_close, assert_same_mean

MIGRATIONS = {
    "islands": (oc.Islands(0.2), [[0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]]),
    "line": (oc.SteppingStones(0.2), [[0.9, 0.1, 0], [0.1, 0.8, 0.1], [0, 0.1, 0.9]]),
    "matrix": ([[0.7, 0.3, 0], [0, 1, 0], [0.2, 0.1, 0.7]],) * 2,
}


@pytest.mark.parametrize("name", MIGRATIONS)
@pytest.mark.parametrize("dead", [False, True])
def test_the_frequency_engine_follows_the_recursion_in_each_deme(name, dead):
    migration, matrix = MIGRATIONS[name]
    landscapes = [LANDSCAPES[kind](4) for kind in ("sum", "table", "nk")]
    matings = [MATINGS[kind](4) for kind in ("linear", "asexual", "transfers")]
    sizes, rates = np.array([1e12, 3e12, 0 if dead else 2e12]), [0.01, 0, 0.03]
    world = oc.Metapopulation(
        landscapes,
        matings,
        sizes,
        migration,
        founders=oc.PerDeme([0.2, 0.5, 0.9]),
        mutation_rate=oc.PerDeme(rates),
        engine="frequencies",
        seed=1,
    )
    shares = np.array(matrix) * (sizes > 0)
    living = np.flatnonzero(sizes)
    for _ in range(3):
        born = np.zeros((3, 16))
        for deme in living:
            parents = reference.genotype_frequencies(world.haplotypes(deme))
            fitness = landscapes[deme].fitness(reference.all_genotypes(4))
            born[deme] = reference.recursion(parents, fitness, matings[deme], 1, *[rates[deme]] * 2)
        world.evolve()
        for deme in living:
            expected = sizes[deme] * shares[deme] @ born / shares[deme].sum()
            counts = (
                reference.genotype_frequencies(world.haplotypes(deme)) * world.deme_census[deme]
            )
            assert_close(counts, expected, np.sqrt(expected))


def test_both_engines_drift_alike_in_demes():
    def results(engine):
        model = LANDSCAPES["additive"](2), oc.Reassortment(0), [20, 5, 40], oc.Islands(0.05)
        world = oc.Metapopulation(*model, founders=oc.PerDeme([0, 1, 1]), engine=engine, seed=1)
        record = ["deme_pairwise_diversity", "deme_census", "mean_fitness"]
        result = world.ensemble(20_000, max_generations=15, record=record)
        return np.column_stack([result[name] for name in record])

    assert_same_mean(results("clones"), results("frequencies"))


def test_many_loci_are_bred_one_deme_at_a_time():
    def world(threads):
        model = LANDSCAPES["nk"](12), oc.Reassortment(0.5), [10**9] * 3, oc.Islands(0.5)
        founders = oc.PerDeme([0, 1, 0])
        made = oc.Metapopulation(
            *model, founders=founders, engine="frequencies", threads=threads, seed=1
        )
        made.evolve(2)
        return made

    assert state_of(world(1)) == state_of(world(2))
    assert all(len(world(1).haplotypes(deme)) == 2**12 for deme in range(3))


@pytest.mark.parametrize("rate", [0.05, 0.1, 1])
@pytest.mark.parametrize(
    "sizes", [[320] * 9, [50, 0, 50, 50, 2, 1, 700, 0], [10**7, 10**7, 30, 10**12], [40], [3] * 70]
)
def test_islands_make_the_draws_of_their_links(rate, sizes):
    count = len(sizes)
    matrix = (1 - np.eye(count)) * rate / max(1, count - 1)

    def run(migration):
        model = LANDSCAPES["additive"](3), oc.Reassortment(0), sizes, migration
        world = oc.Metapopulation(*model, founders=oc.PerDeme(np.arange(count) % 2), seed=4)
        return world.run(max_generations=40, record=["deme_allele_frequencies", "deme_census"])

    assert run(oc.Islands(rate)).equals(run(matrix))


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_there_can_be_very_many_islands(engine, tmp_path):
    count = 40_000
    sizes = 20 + np.arange(count) % 7
    founders = oc.PerDeme([0] * (count // 2) + [1] * (count // 2))
    world = oc.Metapopulation(
        neutral(1),
        oc.Reassortment(0),
        sizes,
        oc.Islands(0.2),
        founders=founders,
        engine=engine,
        seed=1,
    )
    world.evolve()
    carriers = np.nansum((world.deme_allele_frequencies[:, 0] * world.deme_census)[: count // 2])
    expected = 0.1 * sizes[: count // 2].sum()
    assert_close(carriers, expected, np.sqrt(expected))


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
def test_a_checkpoint_of_many_demes_has_few_arrays(engine, tmp_path):
    model = LANDSCAPES["nk"](5), oc.Reassortment(), [9] * 300, oc.Islands(0.2)
    world = oc.Metapopulation(*model, engine=engine, seed=1)
    world.save(tmp_path / "world.npz")
    assert len(np.load(tmp_path / "world.npz")) < 15
    loaded = oc.load(tmp_path / "world.npz")
    assert loaded.run(max_generations=3).identical(world.run(max_generations=3))


@pytest.mark.parametrize("addresses", [None, range(40)])
def test_many_generators_are_those_that_numpy_seeds_one_by_one(addresses):
    given = [0, 1, 2**32 - 1, 2**32, 2**64 - 1, *range(10**15, 10**15 + 35)]
    generator = many_seeds.generators(given, "deme", addresses)
    for k, seed in enumerate(given):
        alone = seeds.generator(seed, "deme", *([] if addresses is None else [k]))
        assert generator(k).bit_generator.random_raw() >> 1 == alone.integers(2**63)


@pytest.mark.parametrize("name", ["fst", "deme_allele_frequencies", "deme_pairwise_diversity"])
def test_a_measure_of_demes_has_the_same_bits_from_the_log_and_from_tallies(name, monkeypatch):
    def run():
        model = neutral(70), oc.Reassortment(), [30, 0, 1, 50], oc.Islands(0.1)
        return oc.Metapopulation(*model, founders=0.3, seed=1).run(max_generations=9, record=name)

    logged = run()
    monkeypatch.setattr("outcross._population.running.recorders._MOST_LOCI_BY_DEME", 0)
    assert logged.identical(run())


def test_a_history_is_the_dataset_that_xarray_would_make(monkeypatch):
    population = oc.Population(neutral(3), oc.Reassortment(), 20, seed=1)
    quick = population.run(max_generations=4, record=["census", "allele_frequencies"])
    monkeypatch.setattr(datasets, "_shortcut_works", lambda: False)
    assert quick.identical(population.history)
    assert repr(quick) == repr(population.history)
