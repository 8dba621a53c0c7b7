"""Barcodes: how they are given out and inherited, and the runs that they pass through."""

import pickle

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from support.ensembles import assert_replicates_are_copies
from support.models import MATINGS, neutral, state_of, storage
from support.stats import ALPHA, assert_close, assert_mean

ASEXUAL = oc.Reassortment(0)


def counts_of(population):
    return population.run(max_generations=0, record="barcode_counts")["barcode_counts"].values[0]


@pytest.mark.parametrize(("size", "founders"), [(20_000, None), (10**9, 0), (20_000, 0.01)])
def test_every_individual_gets_a_uniform_label_and_keeps_its_genotype(size, founders):
    population = oc.Population(neutral(30), ASEXUAL, size, founders=founders, seed=1)
    before, clones = population.haplotypes(), len(population.haplotypes())
    population.label(500)
    counts = counts_of(population)
    assert counts.sum() == size
    assert ALPHA < stats.chisquare(counts).pvalue < 1 - ALPHA
    assert np.array_equal(population.haplotypes().counts, before.counts)
    assert population.run(max_generations=0, record="num_clones")["num_clones"] == clones


def test_under_drift_a_count_gains_its_own_size_in_variance_each_generation():
    population = oc.Population(neutral(2), ASEXUAL, 10**7, founders=0, seed=1)
    population.label(50_000)
    counts = population.run(max_generations=20, record="barcode_counts", every=10)["barcode_counts"]
    counts = counts.values.astype(float)
    assert_mean(
        np.transpose((counts[1:] - counts[0]) ** 2 / counts[0]),
        np.array([10, 20]) * (1 - 1 / 50_000),
    )


def test_an_adaptive_barcode_grows_as_its_advantage_says():
    landscape = oc.Landscape.from_selection_coefficients([0.1])
    errors = []
    for seed in range(20):
        founders = oc.Haplotypes([[0], [1]], [10**5 - 300, 300])
        population = oc.Population(landscape, ASEXUAL, 10**5, founders=founders, seed=seed)
        population.label(10**6)  # Most individuals have their own.
        record = ["barcode_counts", "barcode_fitness"]
        history = population.run(max_generations=20, record=record, every=20)
        is_fit = history["barcode_fitness"].values[0] > 0.01
        shares = history["barcode_counts"].values[:, is_fit].sum(axis=1) / history[
            "barcode_counts"
        ].values.sum(axis=1)
        errors.append(shares[1] - stats.logistic.cdf(stats.logistic.ppf(shares[0]) + 0.1 * 20))
    assert_mean(errors, 0)


@pytest.mark.parametrize("kind", ["dense", "pieces"])
@pytest.mark.parametrize("name", MATINGS)
@pytest.mark.parametrize("locus", [0, 70, 129])
def test_a_barcode_goes_with_the_allele_at_its_locus(name, locus, kind):
    """Those with the barcode have allele 1 everywhere, and all others allele 0."""
    with storage(kind):
        population = oc.Population(neutral(130), MATINGS[name](130), 600, founders=1, seed=1)
        population.label(1, locus=locus)
        population.introduce(np.zeros(130), 300)
        record = ["barcode_counts", "allele_frequencies", "census"]
        history = population.run(max_generations=25, record=record)
    carriers = np.round(history["allele_frequencies"] * history["census"]).values
    assert list(history["barcode_counts"].values[:, 0]) == list(carriers[:, locus])
    assert (name == "asexual") == (carriers == carriers[:, :1]).all()


def test_barcodes_pass_through_demes_checkpoints_and_ensembles(tmp_path):
    world = oc.Metapopulation(
        neutral(70), oc.Crossovers(0.01), [500, 0, 300], oc.Islands(0.2), mutation_rate=1e-3, seed=1
    )
    world.label(40, locus=3)
    history = world.run(max_generations=5, record=["barcode_counts", "census"])
    assert (history["barcode_counts"].sum("barcode") == history["census"]).all()
    world.save(tmp_path / "world.npz")
    assert_replicates_are_copies(world, 2, max_generations=4, record="barcode_counts")
    assert_replicates_are_copies(world, 2, max_generations=4, record="allele_frequencies")
    copies = [oc.load(tmp_path / "world.npz"), pickle.loads(pickle.dumps(world)), world]
    for own in copies:
        own.evolve(10)
    assert len({(state_of(own), counts_of(own).tobytes()) for own in copies}) == 1


def test_those_who_move_keep_their_barcodes_where_those_mean_the_same():
    population = oc.Population(neutral(4), ASEXUAL, 1000, seed=1)
    population.label(20)
    before, other = counts_of(population), population.split(300)
    other.migrate(population, 50)
    assert list(counts_of(population) + counts_of(other)) == list(before)
    other.label(7)
    population.migrate(other, 100)
    assert (counts_of(other).sum(), other.census) == (250, 350)


@pytest.mark.parametrize(
    ("options", "arguments", "message"),
    [
        ({"engine": "frequencies"}, {}, "cannot hold barcodes"),
        ({"track_ancestry": True}, {}, "track_ancestry"),
        ({}, {"locus": 4}, "locus"),
        ({}, {"number": 0}, "number of barcodes"),
    ],
)
def test_what_cannot_be_labelled_is_refused(options, arguments, message):
    population = oc.Population(neutral(4), ASEXUAL, 100, **options)
    with pytest.raises(ValueError, match=message):
        population.label(**{"number": 5} | arguments)
    with pytest.raises(ValueError, match="barcodes"):
        counts_of(population)


def test_an_experiment_labels_its_founders():
    experiment = {
        "seed": 1,
        "landscape": {"model": "additive", "num_loci": 4},
        "mating": {"model": "reassortment"},
        "population": {"size": 200, "barcodes": 9, "barcode_locus": 2},
        "stop": {"max_generations": 3},
        "record": {"observables": ["barcode_counts"]},
    }
    history = oc.Experiment(experiment).run()
    assert history["barcode_counts"].shape == (4, 9)
    assert list(oc.sweep(experiment, workers=1)["barcode_counts"].values[0]) == list(
        history["barcode_counts"].values[-1]
    )
    with pytest.raises(ValueError, match="need barcodes"):
        oc.Experiment(experiment | {"population": {"size": 200}})


def test_reads_of_barcodes_have_both_sampling_errors_and_wrong_labels():
    population = oc.Population(neutral(1), ASEXUAL, 10**9, founders=0, seed=1)
    population.label(20_000)
    history = population.run(max_generations=0, record="barcode_counts")
    reads = oc.observables.read_counts(history, depth=2e6, sample_size=10**6, seed=1)
    errors = reads["barcode_counts"].values[0] - 2e-3 * history["barcode_counts"].values[0]
    assert_mean(errors**2, 100 + 200)
    assert reads["depth"] == reads["barcode_counts"].sum()
    history["barcode_counts"][0, 1:] = 0
    wrong = oc.observables.read_counts(history, depth=1e6, error_rate=0.01, seed=1)
    assert_close(wrong["barcode_counts"][0, 1:].sum(), 1e4, 100)


def test_the_fitness_of_a_barcode_is_that_of_its_viable_carriers():
    landscape = oc.Landscape.from_table(np.array([[0.0, 0.3], [-np.inf, -np.inf]]))
    founders = oc.Haplotypes([[0, 0], [0, 1], [1, 0]], [10, 30, 60])
    population = oc.Population(landscape, oc.Reassortment(0), 100, founders=founders, seed=1)
    population.label(1)
    history = population.run(max_generations=0, record=["barcode_fitness", "barcode_counts"])
    assert history["barcode_counts"].item() == 100
    assert history["barcode_fitness"].item() == pytest.approx(0.3 * 30 / 40)
    population.mutate(0, 40)
    assert np.isnan(population.run(max_generations=0, record="barcode_fitness")["barcode_fitness"])
