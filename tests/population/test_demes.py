"""Metapopulations: against the recursion, theory and msprime, and with the rest of the package."""

import pickle

import demes
import msprime
import numpy as np
import pytest
import scipy.sparse

import outcross as oc
from outcross._engines.clones import CloneEngine
from support import reference
from support.models import LANDSCAPES, MATINGS, neutral, state_of, storage
from support.stats import assert_close, assert_mean, assert_same_mean

MATRIX = np.array([[0.7, 0.3, 0], [0.02, 0.9, 0.08], [0.2, 0.25, 0.55]])


def world(migration=MATRIX, sizes=(300, 500, 200), num_loci=70, **options):
    landscapes = [LANDSCAPES[name](num_loci) for name in ("additive", "sum", "traits")]
    matings = [MATINGS[name](num_loci) for name in ("facultative", "linear", "transfers")]
    options = {"seed": 1, "mutation_rate": 0.1 / num_loci} | options
    return oc.Metapopulation(landscapes, matings, sizes, migration, **options)


def states(population):
    return state_of(population), population.haplotypes(deme=1).counts.tobytes()


def test_migration_and_selection_follow_the_exact_recursion():
    genotypes, runs = reference.all_genotypes(4), []
    shares = np.random.default_rng(1).dirichlet(np.full(16, 3), 3)
    starts = [oc.Haplotypes(genotypes, np.round(1e6 * own)) for own in shares]
    for seed in range(40):
        own = world(MATRIX, (30_000, 90_000, 15_000), 4, seed=seed, founders=starts)
        own.evolve(4)
        runs.append([reference.genotype_frequencies(own.haplotypes(deme=k)) for k in range(3)])
    for _ in range(4):
        shares = MATRIX @ [
            reference.recursion(start, landscape.fitness(genotypes), mating, 1, 0.025, 0.025)
            for start, landscape, mating in zip(shares, own.landscape, own.mating, strict=True)
        ]
    assert_mean(np.reshape(runs, (40, -1)), shares.ravel())


def test_fst_is_that_of_the_island_model():
    count, size, rate, measured = 10, 200, 0.01, []
    for seed in range(24):
        own = oc.Metapopulation(
            neutral(200), oc.Reassortment(1), [size] * count, oc.Islands(rate), seed=seed
        )
        own.evolve(250)
        measured.append(oc.observables.fst(own.haplotypes(deme=k) for k in range(count)))
    # The chances that two lineages differ, if they are in one deme and in two.
    together = (1 - rate) ** 2 + rate**2 / (count - 1)
    meet = (1 - together) / (count - 1)
    step = np.array([[together * (1 - 1 / size), 1 - together], [meet * (1 - 1 / size), 1 - meet]])
    within, between = np.linalg.matrix_power(step, 250) @ [1, 1]
    assert_mean(measured, 1 - within / between)


def demography():
    builder = demes.Builder(time_units="generations")
    builder.add_deme("root", epochs=[{"start_size": 100, "end_time": 120}])
    builder.add_deme("west", ancestors=["root"], epochs=[{"start_size": 60, "end_size": 240}])
    builder.add_deme("east", ancestors=["root"], epochs=[{"start_size": 150}])
    builder.add_deme(
        "mixed",
        ancestors=["west", "east"],
        proportions=[0.8, 0.2],
        start_time=30,
        epochs=[{"start_size": 80}],
    )
    builder.add_migration(source="west", dest="east", rate=0.004)
    builder.add_pulse(sources=["east"], dest="west", time=60, proportions=[0.3])
    return builder.resolve()


def test_a_demes_model_has_msprimes_diversity_and_divergence():
    graph, names, rate, own, theirs = demography(), ("west", "east", "mixed"), 2e-6, [], []
    pairs = [(a, b) for a in range(3) for b in range(a + 1)]
    for seed in range(40):
        model = oc.Metapopulation.from_demes(
            graph, neutral(2000), oc.Crossovers(0.01), seed=seed, founders=0, mutation_rate=rate
        )
        model.evolve(model.present)
        samples = [model.haplotypes(deme=name) for name in names]
        p = [oc.observables.allele_frequencies(sample) for sample in samples]
        own.append(
            [
                np.mean(p[a] * (1 - p[b]) + p[b] * (1 - p[a]))
                / rate
                * (samples[a].size / (samples[a].size - 1)) ** (a == b)
                for a, b in pairs
            ]
        )
    for trees in msprime.sim_ancestry(
        dict.fromkeys(names, 8),
        demography=msprime.Demography.from_demes(graph),
        ploidy=1,
        num_replicates=1500,
        random_seed=1,
    ):
        sets = [trees.samples(population=k) for k in (1, 2, 3)]
        theirs.append(trees.divergence(sets, pairs, mode="branch"))
    assert_same_mean(np.array(own), np.array(theirs))


def test_a_seed_fixes_the_result_in_any_storage_with_any_threads():
    results = set()
    for name, threads in [("dense", 1), ("dense", 3), ("sparse", 1), ("sparse", 2)]:
        with storage(name):
            own = world(sizes=(9000, 12_000, 8000), num_loci=200, threads=threads, founders=0)
            own.evolve(10)
            own.run(max_generations=10, record=["fst"] if threads > 1 else [])
            results.add(states(own))
    assert len(results) == 1


def test_copies_checkpoints_and_schedules_keep_the_future(tmp_path):
    changes = [oc.Change(7, deme=1, size=50), oc.Change(9, migration=oc.Islands(0.1))]
    own = world(scipy.sparse.csr_array(MATRIX), schedule=changes)
    own.run(max_generations=5, checkpoint=tmp_path / "a.npz")
    others = [
        own.copy(),
        oc.Metapopulation.load(tmp_path / "a.npz"),
        pickle.loads(pickle.dumps(own)),
    ]
    for each in (own, *others):
        each.introduce(np.ones(70), 5, deme=2)
        each.evolve(10)
    assert {states(other) for other in others} == {states(own)}
    assert list(own.sizes) == [300, 50, 200]


def test_records_are_by_deme_and_overall():
    own = world()
    history = own.run(
        max_generations=6, record=["census", "deme_census", "deme_allele_frequencies", "fst"]
    )
    assert (history["deme_census"].sum("deme") == history["census"]).all()
    samples = [own.haplotypes(deme=k) for k in range(3)]
    assert history["fst"][-1] == pytest.approx(oc.observables.fst(samples))
    shares = history["deme_allele_frequencies"].sel(locus=3)
    assert shares[-1, 2] == pytest.approx(oc.observables.allele_frequencies(samples[2])[3])
    drawn = oc.plot.deme_frequencies(history, locus=3).collections[0].get_array()
    np.testing.assert_array_equal(drawn, shares.values.T)


def test_a_deme_that_dies_out_is_refilled_only_through_migration(recwarn):
    for rate, refilled in [(0, False), (0.01, True)]:
        own = oc.Metapopulation(neutral(4), oc.Reassortment(0), [500, 0], oc.Islands(rate), seed=1)
        own.sizes = [500, 500]
        census = own.run(max_generations=1, record="deme_census")["deme_census"]
        assert (census[-1, 1] > 400) == refilled
        assert "stays empty" in str(recwarn.pop().message) if not refilled else not recwarn


@pytest.mark.parametrize(
    "migration", [oc.Islands(0.3), oc.SteppingStones(0.3), [[0, 0.2], [0.4, 0]]], ids=str
)
def test_the_other_sources_make_up_for_a_deme_without_viable_individuals(migration):
    lethal = oc.Landscape.from_table([-np.inf, -np.inf])
    own = oc.Metapopulation(
        [neutral(1), lethal], oc.Reassortment(0), [10**6] * 2, migration, seed=1
    )
    census = own.run(max_generations=1, record="deme_census")["deme_census"]
    assert_close(census[-1].values, 10**6, 1000)


@pytest.mark.parametrize("clones", [1, 30_000])
def test_emigrants_reach_each_destination_at_its_rate_from_large_clones_and_small(clones):
    matrix = np.zeros((4, 4))
    matrix[1:, 0] = 0.1, 0.3, 0.2
    rows = np.c_[np.ones(clones), np.random.default_rng(1).integers(2, size=(clones, 40))]
    founders = oc.PerDeme([oc.Haplotypes(rows), 0, 0, 0])
    own = oc.Metapopulation(
        neutral(41), oc.Reassortment(0), [30_000] * 4, matrix, founders=founders, seed=1
    )
    own.evolve()
    snapshots = [own.haplotypes(deme) for deme in range(4)]
    arrived = [snapshot.counts @ snapshot.alleles[:, 0] for snapshot in snapshots]
    expected = 30_000 * np.array([1, 0.1, 0.3, 0.2])
    assert_close(arrived, expected, np.sqrt(expected))


def test_a_thousand_demes_of_long_genomes_run():
    own = oc.Metapopulation(
        neutral(10**6),
        oc.Crossovers(1e-6),
        [30] * 1000,
        oc.SteppingStones(0.1),
        seed=1,
        founders=0,
        mutation_rate=1e-8,
    )
    own.evolve(20)
    assert own.allele_frequencies.sum() == pytest.approx(0.2, rel=0.2)


@pytest.mark.parametrize(
    ("migration", "message"),
    [
        (np.eye(2), r"\(2, 2\)"),
        ([[0, -0.1, 0], [0, 0, 0], [0, 0, 0]], "-0.1"),
        ([[0, 0.7, 0.6], [0, 0, 0], [0, 0, 0]], "1.3"),
    ],
)
def test_bad_migration_is_refused(migration, message):
    with pytest.raises(ValueError, match=message):
        world(migration)


def test_selfing_in_a_demes_model_is_refused():
    builder = demes.Builder()
    builder.add_deme("a", epochs=[{"start_size": 100, "selfing_rate": 0.5}])
    with pytest.raises(ValueError, match="selfing_rate"):
        oc.Metapopulation.from_demes(builder.resolve(), neutral(4), oc.Reassortment(1))


def test_the_measures_of_demes_are_attributes_too():
    world = oc.Metapopulation(
        oc.Landscape([0.1, 0, 0]), oc.Reassortment(), [40, 0, 60], oc.Islands(0.05), seed=1
    )
    names = ["deme_census", "deme_allele_frequencies", "fst"]
    history = world.run(max_generations=5, record=names)
    for name in names:
        np.testing.assert_array_equal(getattr(world, name), history[name][-1])
    assert world.deme_census.sum() == world.census
    world.fst = "a program's own value"
    assert world.fst == "a program's own value"


def test_a_change_for_each_deme_does_not_check_all_demes_each_time(monkeypatch):
    calls, check = [], CloneEngine.require_room
    monkeypatch.setattr(CloneEngine, "require_room", lambda *given: calls.append(check(*given)))
    model = oc.Landscape(np.zeros(100)), oc.Reassortment(), [10] * 200, oc.SteppingStones(0.1)
    schedule = [oc.Change(1, deme=deme, size=20 + deme) for deme in range(200)]
    oc.Metapopulation(*model, schedule=schedule)
    assert len(calls) < 5
    with pytest.raises(MemoryError):
        oc.Metapopulation(*model, schedule=[oc.Change(2, deme=7, size=10**11), *schedule])
