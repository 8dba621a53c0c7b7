import io

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import outcross as oc
from support.models import paper_population


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def population():
    result = paper_population(0.1, 500, num_loci=20)
    result.run(
        max_generations=40, record=["mean_fitness", "allele_frequencies", "clone_frequencies"]
    )
    return result


def test_histories_show_their_values(population):
    history = population.history
    np.testing.assert_array_equal(
        oc.plot.history(history).lines[0].get_ydata(), history["mean_fitness"]
    )
    lines = oc.plot.allele_trajectories(history, loci=[3]).lines
    np.testing.assert_array_equal(lines[0].get_ydata(), history["allele_frequencies"][:, 3])
    with pytest.raises(ValueError, match="did you mean 'mean_fitness'"):
        oc.plot.history(history, "mean_fitnes")
    with pytest.raises(ValueError, match="record="):
        oc.plot.allele_trajectories(history[["mean_fitness"]])


def test_a_genotype_keeps_its_colour():
    history = xr.Dataset(
        {
            "clone_labels": (("generation", "rank"), [[900, 5], [5, 900]]),
            "clone_frequencies": (("generation", "rank"), [[0.7, 0.3], [0.6, 0.4]]),
        },
        {"generation": [0, 1]},
    )
    bands = oc.plot.clone_frequencies(history).collections[1]
    upper, lower = (path.vertices[:4, 1] for path in bands.get_paths())
    np.testing.assert_allclose(lower, [0, 0, 0.6, 0.3])
    np.testing.assert_allclose(upper, [0.3, 0.6, 1, 1])
    assert len(np.unique(bands.get_facecolors(), axis=0)) == 2


def test_the_ld_matrix_shows_its_values(population):
    snapshot = population.haplotypes()
    shown = (
        oc.plot.ld_matrix(snapshot, "d_prime", couplings=np.ones((20, 20))).images[0].get_array()
    )
    pairs = np.triu_indices(20, 1)
    np.testing.assert_array_equal(
        shown.filled(np.nan)[pairs], oc.observables.d_prime(snapshot)[pairs]
    )


@pytest.mark.parametrize("fixed", [False, True])
@pytest.mark.parametrize(
    "draw",
    [
        lambda h, landscape, ax: oc.plot.ld_matrix(h, "psi", ax=ax),
        lambda h, landscape, ax: oc.plot.ld_by_distance(h, ax=ax),
        lambda h, landscape, ax: oc.plot.clone_sizes(h, ax=ax),
        lambda h, landscape, ax: oc.plot.site_frequency_spectrum(h, ax=ax),
        lambda h, landscape, ax: oc.plot.fitness_distribution(h, landscape, ax=ax),
        lambda h, landscape, ax: oc.plot.joint_fitness_distribution(h, landscape, ax=ax),
        lambda h, landscape, ax: oc.plot.recombinant_fitness(
            oc.observables.recombinant_fitness(h, landscape), ax=ax
        ),
        lambda h, landscape, ax: oc.plot.historic_crossovers(np.eye(3), ax=ax),
    ],
)
def test_plots_take_and_return_labelled_axes_even_after_fixation(population, draw, fixed):
    snapshot = oc.Haplotypes(np.ones((1, 20)), [9]) if fixed else population.haplotypes()
    ax = pyplot.subplots()[1]
    assert draw(snapshot, population.landscape, ax) is ax
    assert all([ax.get_xlabel(), ax.get_ylabel(), ax.has_data()])
    ax.figure.savefig(io.BytesIO())


def test_a_sweep_has_standard_errors_and_users_text_stays_text():
    values = [[[1, 3, np.nan], [2, 2, 5], [np.nan] * 3]]
    result = xr.Dataset(
        {"y": (("kind", "x", "replicate"), values)}, {"kind": [r"$\broken$"], "x": [1, 2, 3]}
    )
    ax = oc.plot.sweep(result, "y", label="_mine")
    line, _, (bars,) = ax.containers[0]
    np.testing.assert_array_equal(line.get_ydata().astype(float), [2, 3, np.nan])
    np.testing.assert_allclose(
        [segment[:, 1] for segment in bars.get_segments()[:2]], [[1, 3], [2, 4]]
    )
    assert "_mine" in ax.get_legend().get_texts()[0].get_text()
    ax.figure.savefig(io.BytesIO())


def test_trajectories_are_those_of_the_alleles_that_moved():
    shares = np.zeros((3, 5000))
    shares[:, 7::238] = [[0], [0.5], [1]]
    history = xr.Dataset(
        {"allele_frequencies": (("generation", "locus"), shares)}, {"generation": [0, 1, 2]}
    )
    ax = oc.plot.allele_trajectories(history)
    curves = [line.get_ydata() for line in ax.lines]
    curves += [own[:, 1] for lines in ax.collections for own in lines.get_segments()]
    assert sum(curve[-1] == 1 for curve in curves) == 21


def test_the_spectrum_leaves_out_monomorphic_sites_and_has_the_neutral_line():
    alleles = np.zeros((4, 100))
    alleles[:1, :6] = alleles[:2, 6:9] = alleles[:3, 9:11] = 1
    ax = oc.plot.site_frequency_spectrum(oc.Haplotypes(alleles))
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert len(ax.lines) == 2
    for line in ax.lines:
        np.testing.assert_allclose(line.get_xydata(), [[0.25, 6], [0.5, 3], [0.75, 2]])


def test_a_sweep_of_fixed_length_plots_fitness_on_its_grids_scale():
    grid = ("size", "replicate")
    result = xr.Dataset(
        {
            "generations": (grid, np.full((3, 2), 9.0)),
            "mean_fitness": (grid, np.arange(6.0).reshape(3, 2)),
        },
        {"size": [10, 100, 1000]},
    )
    ax = oc.plot.sweep(result)
    assert ax.get_xscale() == "log"
    assert list(ax.lines[0].get_ydata()) == [0.5, 2.5, 4.5]


def test_snapshot_plots_show_their_values():
    snapshot = oc.Haplotypes([[0, 0, 0], [1, 1, 0], [1, 1, 1]], [2, 1, 1])
    landscape = oc.Landscape([0.5, 0.5, 0.5])
    assert list(oc.plot.clone_sizes(snapshot).lines[0].get_ydata()) == [0.5, 0.25, 0.25]
    curve, floor = oc.plot.ld_by_distance(snapshot).lines
    np.testing.assert_allclose(curve.get_xydata(), [[1, 2 / 3], [2, 1 / 3]])
    assert floor.get_ydata()[0] == pytest.approx(1 / 3)
    bars = oc.plot.fitness_distribution(snapshot, landscape, bins=2).patches[0].get_data()
    np.testing.assert_allclose(np.r_[bars.values, bars.edges], [0.5, 0.5, -1.5, 0, 1.5])
    cells = oc.plot.joint_fitness_distribution(snapshot, landscape).collections[0].get_array()
    assert list(cells.compressed()) == [0.5, 0.25, 0.25]


@pytest.mark.parametrize("draw", [oc.plot.historic_crossovers, oc.plot.recombinant_fitness])
def test_plots_by_gap_show_the_mean_of_the_replicates(draw):
    assert draw([[1, 2], [3, 6]]).lines[0].get_xydata().tolist() == [[0.5, 2], [1.5, 4]]


def test_the_plots_of_an_ensemble():
    population = oc.Population(oc.Landscape([0.05, 0]), oc.Reassortment(), 30, seed=1)
    result = population.ensemble(
        20, oc.Absorption(0), record=["allele_frequencies", "census"], every=3
    )
    for draw in (oc.plot.ensemble, oc.plot.sweep):
        assert sum(bar.get_height() for bar in draw(result).patches) == 20
    lines = oc.plot.history(result, "census").lines
    assert [line.get_xdata()[-1] for line in lines] == result["generations"].values.tolist()
    assert len(oc.plot.allele_trajectories(result).lines) == 40
    with pytest.raises(ValueError, match="select one value"):
        oc.plot.ensemble(result, "allele_frequencies")
    with pytest.raises(ValueError, match="no history of mean_fitness"):
        oc.plot.history(result, "mean_fitness")
    with pytest.raises(ValueError, match="of one run"):
        oc.plot.clone_frequencies(result)
