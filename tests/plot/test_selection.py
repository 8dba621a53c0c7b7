import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import PathCollection

import outcross as oc
from support.inference_studies import quiet_fit
from support.time_series import first_design


@pytest.fixture(autouse=True)
def _closed():
    yield
    plt.close("all")


def points(ax):
    return np.vstack([own.get_offsets() for own in ax.collections if type(own) is PathCollection])


def notes(ax):
    return " ".join(" ".join(own.get_text().split()) for own in ax.texts)


def test_each_coefficient_is_drawn_at_its_place_with_its_interval():
    loci = oc.Loci(
        [f"$m{k}" for k in range(50)], chromosomes="1" * 30 + "2" * 20, positions=np.arange(50) % 30
    )
    series = {time: oc.Haplotypes(own.alleles, loci=loci) for time, own in first_design(1).items()}
    fit = quiet_fit(series, mutation_rate=1e-3)
    ax = oc.plot.selection_coefficients(fit)
    ax.figure.canvas.draw()
    drawn = points(ax)
    assert drawn[np.argsort(drawn[:, 0]), 1].tolist() == fit.coefficients.tolist()
    bars = [
        bar for own in ax.collections if hasattr(own, "get_segments") for bar in own.get_segments()
    ]
    lengths = [np.ptp(bar[:, 1]) for bar in sorted(bars, key=lambda bar: bar[0, 0])]
    assert lengths == pytest.approx(2 * 1.96 * fit.standard_errors)
    assert [own.get_text() for own in ax.get_xticklabels()] == ["1", "2"]

    beside = oc.plot.sampled_frequencies(fit)
    best = np.argmax(np.abs(fit.coefficients) / fit.standard_errors)
    assert beside.lines[0].get_label() == ax.get_legend().get_texts()[0].get_text() == rf"\$m{best}"
    expected = [own.alleles[:, best].mean() for own in series.values()]
    assert beside.lines[0].get_ydata() == pytest.approx(expected)


def test_the_plots_say_what_they_leave_out():
    rng = np.random.default_rng(1)

    def series(length):
        shares = np.r_[0, np.full(length - 1, 0.5)]
        return {time: oc.Haplotypes(rng.random((9, length)) < shares) for time in (0, 1)}

    wide = quiet_fit([series(400), series(400)], mutation_rate=0)
    said = notes(oc.plot.selection_coefficients(wide))
    assert all(part in said for part in ("1 loci that never vary", "Hollow", "too sparse"))
    assert "of 399 loci that stand out most" in notes(oc.plot.sampled_frequencies(wide))
    pairs = quiet_fit(series(4), mutation_rate=0, epistasis=True, mating=oc.Reassortment())
    assert "pairs are left out" in notes(oc.plot.selection_coefficients(pairs))
