import functools

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from outcross._population.running.recorders import BUILT_IN
from support.models import paper_population


@pytest.mark.parametrize("every", [1, 7, 10_000])
def test_tau_is_the_first_generation_below_the_threshold(every):
    entropy = paper_population().run(max_generations=500)["allele_entropy"].values
    tau = int(np.argmax(entropy <= 0.7 * entropy[0]))
    history = paper_population().run(oc.EntropyDecay(0.3), every=every)
    assert history["generation"].values.tolist() == [*range(0, tau, every), tau]
    assert (history.attrs["generations"], history.attrs["stop_rule_met"]) == (tau, 1)


@pytest.mark.parametrize("rate", [0, 0.1, 0.5])
@pytest.mark.parametrize("fraction", [0.01, 0.3, 0.6])
def test_counting_only_some_clones_never_misses_the_threshold(rate, fraction):
    watched, plain = (paper_population(rate, 40_000) for _ in range(2))
    watched.run(oc.EntropyDecay(fraction), record=(), every=10_000)
    while plain.allele_entropy > (1 - fraction) * plain.initial_entropy:
        plain.evolve()
    assert watched.generation == plain.generation


@pytest.mark.parametrize("clone", [1, 10**4, 10**5, 10**7])
def test_diverse_first_clones_do_not_hide_a_large_last_one(clone):
    alleles = np.random.default_rng(1).integers(0, 2, (20_000, 70))
    founders = oc.Haplotypes(alleles, [1] * 19_999 + [clone])
    entropy = oc.observables.allele_entropy(founders)
    for factor, met in ((1.000001, True), (0.999999, False)):
        population = oc.Population(
            oc.Landscape(np.zeros(70)), oc.Reassortment(0), founders.size, founders=founders, seed=1
        )
        assert oc.Fixation(entropy=factor * entropy)(population) is met


def test_a_run_that_hit_its_cap_says_so_and_can_go_on():
    population = paper_population()
    with pytest.warns(oc.GenerationCapWarning, match="max_generations=10"):
        capped = population.run(oc.EntropyDecay(), max_generations=10)
    assert (capped.attrs["stopped_by"], capped.attrs["stop_rule_met"]) == ("max_generations", 0)
    assert population.run(oc.EntropyDecay(), resume=True).identical(
        paper_population().run(oc.EntropyDecay())
    )


def test_fixation_leaves_one_genotype():
    population = paper_population(size=200)
    assert 0 < population.run(oc.Fixation(entropy=3))["allele_entropy"][-1] <= 3
    population.run(oc.Fixation())
    assert len(population.haplotypes()) == 1
    assert population.run(oc.Fixation()).sizes["generation"] == 1


def test_everything_recorded_survives_netcdf_with_its_provenance(tmp_path):
    landscape = oc.Landscape.clustered_epistasis(30, epistatic_variance=0.01)
    population = oc.Population(landscape, oc.Crossovers(0.01), 1e3, track_crossovers=True)

    def first_two(population):
        return population.allele_frequencies[:2]

    history = population.run(
        max_generations=3, record=[*BUILT_IN, first_two, oc.observables.r_squared]
    )
    np.testing.assert_array_equal(history["first_two"], history["allele_frequencies"][:, :2])
    np.testing.assert_allclose(
        history["mean_fitness"], history["additive_fitness"] + history["epistatic_fitness"]
    )
    oc.io.write_netcdf(history, tmp_path / "history.nc")
    stored = xr.load_dataset(tmp_path / "history.nc")
    assert stored.identical(history)
    assert stored.attrs["outcross_version"] == oc.__version__
    about = stored.attrs
    same = oc.Landscape.clustered_epistasis(
        30, epistatic_variance=0.01, seed=about["landscape_seed"]
    )
    again = oc.Population(
        same, oc.Crossovers(about["mating_rate"]), about["size"], seed=about["seed"]
    )
    np.testing.assert_array_equal(
        again.run(max_generations=3)["mean_fitness"], stored["mean_fitness"]
    )


def test_progress_is_quiet_without_a_terminal(capsys):
    paper_population().run(max_generations=5)
    assert capsys.readouterr().err == ""
    paper_population().run(max_generations=5, progress=True)
    assert "generations" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_generations": None}, "needs a stop rule"),
        ({"until": 5}, "until must be"),
        ({"until": oc.Fixation}, "until must be"),
        ({"record": "mean_fitnes"}, "did you mean 'mean_fitness'"),
        ({"record": [lambda p: 1]}, "cannot name"),
        ({"record": {"x": lambda p: "text"}}, "real numbers"),
        ({"record": {"x": lambda p: np.zeros(p.generation)}}, "changed shape"),
        ({"every": 0}, "every"),
        ({"checkpoint": "no/such/folder.npz"}, "No such folder"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        paper_population().run(**{"max_generations": 3} | options)


@pytest.mark.parametrize("engine", ["clones", "frequencies"])
@pytest.mark.parametrize("until", [None, oc.EntropyDecay(0.5)])
def test_recording_in_bulk_gives_what_recording_one_by_one_does(engine, until):
    names = ["allele_entropy", "mean_fitness", "census", "pairwise_diversity", "segregating_sites"]
    histories = []
    for record in (names, [*names, "num_clones"]):
        population = oc.Population(
            oc.Landscape(np.full(8, 0.02)),
            oc.Reassortment(0.5),
            100,
            seed=1,
            engine=engine,
            schedule=[oc.Change(9, size=50)],
        )
        population.evolve(2)
        histories.append(population.run(until, max_generations=400, record=record, every=3))
    assert histories[0].identical(histories[1][names])


@pytest.mark.parametrize("size", [50, 30_000])
def test_clone_records_are_those_of_a_snapshot(size):
    population = oc.Population(oc.Landscape(np.zeros(30)), oc.Reassortment(0.5), size, seed=1)
    common = functools.partial(oc.observables.genome_wide_ld, per_pair=True)
    last = population.run(max_generations=3, record=["participation_ratio", "num_clones", common])
    snapshot, last = population.haplotypes(), last.isel(generation=-1)
    counts = np.unique(np.repeat(snapshot.packed, snapshot.counts), return_counts=True)[1]
    assert last["num_clones"] == len(counts) == len(snapshot)
    assert last["participation_ratio"] == pytest.approx(np.sum((counts / counts.sum()) ** 2))
    assert last["genome_wide_ld"] == common(snapshot)


def test_copies_with_seeds_share_a_past_and_not_a_future():
    population = oc.Population(oc.Landscape(np.zeros(30)), oc.Reassortment(0.5), 500, seed=1)
    population.evolve(5)
    copies = [population.copy(seed=seed) for seed in (2, 2, 3)]
    assert {copy.allele_entropy for copy in copies} == {population.allele_entropy}
    for copy in copies:
        copy.evolve(5)
    assert copies[0].allele_entropy == copies[1].allele_entropy != copies[2].allele_entropy
