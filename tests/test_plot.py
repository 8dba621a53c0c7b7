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
    colors = oc.plot.clone_frequencies(history).collections[0].get_array()
    assert (colors == colors[0, 0]).all(axis=2).mean(axis=0).tolist() == [0.3, 0.6]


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
