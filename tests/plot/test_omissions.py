"""A plot says what it leaves out, and its means count the replicates that have ended."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import outcross as oc


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def note(ax):
    return " ".join(text.get_text() for text in ax.texts).replace("\n", " ")


def rescue():
    population = oc.Population(
        oc.Landscape.from_selection_coefficients([0.5]) - 0.1,
        oc.Reassortment(0),
        10**5,
        initial_size=200,
        founders=0,
        mutation_rate=1e-3,
        regulation=oc.Ceiling(1),
        seed=1,
    )
    record = ["census", "allele_frequencies", "mean_fitness"]
    result = population.ensemble(200, oc.Census(at_least=3000), every=5, record=record)
    return result.isel(locus=0)


def test_a_rescuing_allele_rises_to_the_share_of_rescued_replicates(ax):
    result = rescue()
    oc.plot.sweep(result, "history_allele_frequencies", ax=ax)
    times, mean = ax.containers[0].lines[0].get_data()
    assert (times[:-1] % 5 == 0).all()
    assert mean[-1] == pytest.approx(result["allele_frequencies"].fillna(0).mean())
    assert mean[-1] > 0.97 * max(mean)
    (strip,) = ax.child_axes
    assert strip.lines[-1].get_ydata()[[0, -1]].tolist() == [200, 1]
    extinct = (result["status"] == "extinct").sum().item()
    assert f"{extinct} of 200 replicates died out, and then count as 0" in note(ax)
    assert "keep their last value" in note(ax)


def test_what_needs_survivors_is_said_to_be_of_them(ax):
    result = rescue()
    extinct = (result["status"] == "extinct").sum().item()
    oc.plot.sweep(result, "history_mean_fitness", ax=ax)
    assert "died out, and then are left out" in note(ax)
    assert f"only {200 - extinct} of 200" in note(ax)
    other = oc.plot.ensemble(result, "mean_fitness", ax=Figure().add_subplot())
    assert note(other) == f"{extinct} of 200 replicates have no value."


def test_lost_alleles_are_drawn_in_proportion_and_counted(ax):
    population = oc.Population(
        oc.Landscape(np.zeros(10**5)),
        oc.Crossovers(1e-4),
        100,
        founders=0,
        mutation_rate=5e-6,
        seed=1,
    )
    history = population.run(max_generations=500, record=oc.Trajectories(0.05))
    last = history["trajectories"].values[-1]
    oc.plot.allele_trajectories(history, ax=ax)
    ends = np.array([line.get_ydata()[-1] for line in ax.lines])
    lost, drawn = np.count_nonzero(last == 0), np.count_nonzero(ends == 0)
    assert len(ends) == 200 < lost
    assert abs(drawn - 150 * lost / (len(last) - 50)) <= 1
    assert f"200 of {len(last):,} sites" in note(ax)
    assert f"Of the {lost:,} that were lost, {drawn} are drawn." in note(ax)


def test_one_replicate_is_plotted_as_its_own_run_would_be(ax):
    population = oc.Population(oc.Landscape([0.1] * 9), oc.Reassortment(0), 200, seed=1)
    population.label(40)
    options = {"until": oc.Absorption(0), "record": ["barcode_counts", "allele_frequencies"]}
    result = population.ensemble(5, every=3, **options)
    index = int(result["generations"].argmin("replicate"))
    history = population.copy(seed=result["seed"][index].item()).run(every=3, **options)
    axes = [
        oc.plot.barcodes(data, count=10, ax=Figure().add_subplot())
        for data in (result.isel(replicate=index), history)
    ]
    for first, second in zip(*(own.collections[0].get_segments() for own in axes), strict=True):
        np.testing.assert_array_equal(first, second)
    assert "of 40 barcodes" in note(axes[0])
    assert len(oc.plot.allele_trajectories(result.isel(replicate=index), ax=ax).lines) == 9
    assert "first 7 of 9 loci" in note(
        oc.plot.allele_trajectories(result, ax=Figure().add_subplot())
    )
    with pytest.raises(ValueError, match=r"select a replicate, as in result\.isel"):
        oc.plot.barcodes(result, ax=ax)
    with pytest.raises(ValueError, match="only its last values; give an ensemble every"):
        oc.plot.barcodes(population.ensemble(2, **options).isel(replicate=0), ax=ax)
