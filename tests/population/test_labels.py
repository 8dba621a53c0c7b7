"""Results say which loci they are about, and so does whatever is selected from them."""

import numpy as np
import pytest
import xarray as xr

import outcross as oc
from outcross._sweep.store import Store
from support.models import neutral

pytestmark = pytest.mark.filterwarnings("error::outcross.DataWarning")

VCF = (
    "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
    "2L 30 rs1 C G . . . GT 0 1\n2L 70 $x^$ GTA G . . . GT 1 0\nX 5 rs3 T A . . . GT 0 1\n"
).replace(" ", "\t")


@pytest.fixture
def founders(write):
    return oc.io.read_haplotypes(write("founders.vcf", VCF))


def population(founders, **options):
    return oc.Population(neutral(3), oc.Reassortment(), 50, founders=founders, seed=1, **options)


def experiment(folder, **more):
    return {
        "seed": 1,
        "replicates": 2,
        "landscape": {"model": "additive", "effects": 0.01},
        "mating": {"model": "reassortment"},
        "population": {"size": 50, "founders": str(folder / "founders.vcf")},
        "stop": {"max_generations": 4},
        "record": {"observables": ["allele_frequencies"], "histories": True},
    } | more


def assert_same_loci(data, founders, indices):
    own, expected = oc.observables.loci_of(data), founders.select(indices).loci
    assert (own, own.alleles) == (expected, expected.alleles)


RECORD = {"max_generations": 4, "record": ["allele_frequencies"]}
RESULTS = {
    "history": lambda founders, _: population(founders).run(**RECORD),
    "frequencies": lambda founders, _: population(founders, engine="frequencies").run(**RECORD),
    "ensemble": lambda founders, _: population(founders).ensemble(2, every=2, **RECORD),
    "reads": lambda founders, _: oc.observables.read_counts(
        population(founders).run(**RECORD), depth=20, seed=1
    ),
    "sweep": lambda _, folder: oc.sweep(experiment(folder), workers=1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_keeps_its_loci_in_a_file_and_in_a_selection(kind, founders, tmp_path):
    result = RESULTS[kind](founders, tmp_path)
    oc.io.write_netcdf(result, tmp_path / "a.nc")
    for data in (result, (xr.load_dataset if kind == "reads" else oc.load)(tmp_path / "a.nc")):
        assert_same_loci(data, founders, [0, 1, 2])
        assert_same_loci(data.isel(locus=data["chromosome"] == "X"), founders, [2])
        turned = data.sel(locus=[2, 1])
        assert_same_loci(turned["allele_frequencies"], founders, [2, 1])
        assert turned.sel(locus=0)["locus_name"] == "rs3"  # `sel` counts, as it always has.


def test_trajectories_name_their_sites(founders):
    data = population(founders).run(max_generations=2, record=[oc.Trajectories(0.1)])
    assert_same_loci(data.sel(site=[2, 0]), founders, [2, 0])


def test_a_resumed_run_and_a_grown_sweep_have_the_same_labels(founders, tmp_path):
    population(founders).run(checkpoint=tmp_path / "a.npz", **RECORD)
    assert oc.load(tmp_path / "a.npz").history.equals(population(founders).run(**RECORD))
    oc.sweep(experiment(tmp_path), out=tmp_path / "a.nc", workers=1)
    grown = oc.sweep(experiment(tmp_path), out=tmp_path / "a.nc", replicates=3, workers=1)
    assert grown.equals(oc.sweep(experiment(tmp_path), replicates=3, workers=1))


def test_an_unfinished_sweep_has_its_labels(founders, tmp_path, monkeypatch):
    monkeypatch.setattr(Store, "finish", lambda *_: None)
    for count in (1, 2):
        result = oc.sweep(experiment(tmp_path), out=tmp_path / "a.nc", replicates=count, workers=1)
    assert oc.load(tmp_path / "a.nc").equals(result)
    assert (tmp_path / "a.nc.journal").read_text().count("rs1") == 1


ONE_OR_TWO = {
    "vary": [1, 2],
    "draw": {"distribution": "uniform", "low": 1, "high": 1.9, "whole": True},
}


@pytest.mark.parametrize("how", ONE_OR_TWO)
def test_replicates_with_different_loci_get_the_labels_of_none(how, founders, tmp_path):
    settings = experiment(tmp_path, replicates=8)
    settings["population"]["founders"] = {"file": str(tmp_path / "founders.vcf"), "thin": 1}
    settings[how] = {"population.founders.thin": ONE_OR_TWO[how]}
    result = oc.sweep(settings, workers=1)
    assert set(result["population_founders_thin"].values.ravel()) == {1, 2}
    assert not {"chromosome", "position", "locus_name", "locus_index"} & set(result.coords)


def test_the_loci_of_varied_founders_must_be_given(founders, tmp_path):
    settings = experiment(tmp_path, vary={"population.founders.region": ["2L:1-40", "X"]})
    settings["population"]["founders"] = {"file": str(tmp_path / "founders.vcf"), "region": "X"}
    on_x = oc.sweep(settings, workers=1).sel(population_founders_region="X")
    reads = oc.observables.read_counts(on_x, depth=20, seed=1)
    with pytest.warns(oc.DataWarning, match="do not say which loci"):
        oc.io.write_sync(reads, tmp_path / "a.sync")
    oc.io.write_sync(reads, tmp_path / "a.sync", loci=founders.select([2]).loci)
    assert (tmp_path / "a.sync").read_text().startswith("X\t5\tT\t")


def test_the_loci_of_a_functions_results_must_be_given(founders, tmp_path):
    def last_locus(seed):
        data = population(founders).run(**RECORD)
        return {"allele_frequencies": data["allele_frequencies"].isel(locus=[2])}

    reads = oc.observables.read_counts(oc.sweep(last_locus, workers=1), depth=20, seed=1)
    with pytest.warns(oc.DataWarning, match="do not say which loci"):
        oc.io.write_sync(reads, tmp_path / "a.sync")
    oc.io.write_sync(reads, tmp_path / "a.sync", loci=founders.select([2]).loci)
    assert (tmp_path / "a.sync").read_text().startswith("X\t5\tT\t")


def test_loci_without_names_are_labelled_with_numbers_alone():
    data = population(0.5).run(**RECORD)
    assert [own.dtype.kind for own in data.coords.values()] == ["i", "i"]
    assert oc.observables.loci_of(data.isel(locus=[2])).base_numbers.tolist() == [3]


def test_a_users_record_keeps_its_name(founders):
    record = {"allele_frequencies": "allele_frequencies", "position": lambda view: 1.5}
    data = population(founders).run(max_generations=1, record=record)
    assert data["position"].values.tolist() == [1.5, 1.5]
    assert_same_loci(data, founders, [0, 1, 2])


def legend(ax):
    ax.figure.canvas.draw()
    return [text.get_text().replace("\\", "") for text in ax.get_legend().get_texts()]


def test_plots_take_loci_by_name(founders):
    data = population(founders).run(**RECORD)
    ax = oc.plot.allele_trajectories(data.isel(locus=[2, 1]), loci=["$x^$", "rs3"])
    shown = np.transpose([line.get_ydata() for line in ax.lines])
    np.testing.assert_array_equal(shown, data["allele_frequencies"][:, [1, 2]])
    assert legend(ax) == ["$x^$", "rs3"]
    with pytest.raises(ValueError, match="no locus named 'rs2'"):
        oc.plot.allele_trajectories(data, loci=["rs2"])
    ensemble = RESULTS["ensemble"](founders, None)
    assert "$x^$" in legend(oc.plot.allele_trajectories(ensemble, loci=["$x^$", "rs3"]))


def test_the_plot_of_demes_takes_a_locus_by_name(founders):
    world = oc.Metapopulation(
        neutral(3), oc.Reassortment(), [20, 20], oc.Islands(0.1), founders=founders, seed=1
    )
    data = world.run(max_generations=3, record="deme_allele_frequencies")
    ax = oc.plot.deme_frequencies(data, locus="rs3")
    shown = np.reshape(ax.collections[0].get_array(), (2, 4))
    np.testing.assert_array_equal(shown.T, data["deme_allele_frequencies"][..., 2])
    assert ax.figure.axes[-1].get_ylabel().endswith("at rs3")
