"""Parameters that each replicate draws, and the full names by which any value is reached."""

import numpy as np
import pytest
from scipy import stats

import outcross as oc
from support.experiments import TEXT, settings
from support.stats import ALPHA

RATE = {"distribution": "loguniform", "low": 1e-3, "high": 1}
SHORT = {"stop": {"max_generations": 4}, "vary": {}}


def echo(seed, **values):
    return {"total": sum(values.values())}


@pytest.mark.parametrize(
    ("prior", "law"),
    [
        (stats.loguniform(1e-3, 1), stats.loguniform(1e-3, 1)),
        (RATE, stats.loguniform(1e-3, 1)),
        ({"distribution": "uniform", "low": -1, "high": 3}, stats.uniform(-1, 4)),
        ({"distribution": "normal", "mean": 1, "deviation": 2}, stats.norm(1, 2)),
        ({"distribution": "exponential", "mean": 3}, stats.expon(0, 3)),
        ({"distribution": "gamma", "mean": 6, "shape": 2}, stats.gamma(2, 0, 3)),
        ({"distribution": "beta", "a": 2, "b": 5}, stats.beta(2, 5)),
    ],
)
def test_values_follow_their_distribution_independently(prior, law):
    result = oc.sweep(echo, draw={"x": prior, "y": prior}, replicates=1500, seed=1, workers=1)
    np.testing.assert_allclose(result["total"], result["x"] + result["y"])
    assert stats.kstest(np.r_[result["x"], result["y"]], law.cdf).pvalue > ALPHA
    assert stats.spearmanr(result["x"], result["y"]).pvalue > ALPHA


@pytest.mark.slow
def test_a_sweep_with_draws_resumes_and_extends(tmp_path):
    calls, out = tmp_path / "calls", tmp_path / "a.nc"

    def noting(x, count, level, seed):
        assert isinstance(count, int)
        with calls.open("a") as file:
            file.write(".")
        if calls.stat().st_size == 3:
            raise KeyboardInterrupt
        return x * level

    how = {"draw": {"x": stats.norm(), "count": stats.randint(1, 9)}, "seed": 1, "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        oc.sweep(noting, vary={"level": [1]}, replicates=4, out=out, **how)
    assert oc.load(out)["x"].count() == 2
    first = oc.sweep(noting, vary={"level": [1]}, replicates=4, out=out, **how)
    before = calls.stat().st_size
    larger = oc.sweep(noting, vary={"level": [1, 2]}, replicates=6, out=out, **how)
    assert calls.stat().st_size - before == 8
    assert larger.isel(level=[0], replicate=range(4)).equals(first)
    assert len(np.unique(oc.load(out)["x"])) == 12
    with pytest.raises(oc.FileFormatError, match="a distribution has changed"):
        oc.sweep(
            noting,
            vary={"level": [1, 2]},
            replicates=6,
            out=out,
            **how | {"draw": how["draw"] | {"x": stats.norm(0, 2)}},
        )


def test_a_files_replicate_is_the_same_alone(write):
    text = TEXT.replace(
        "[vary]\noutcrossing_rate = [0.1, 0.4]",
        """
        [draw]
        mating.outcrossing_rate = {distribution = "LogUniform", low = 0.001, high = 1}
        size = {distribution = "uniform", low = 100, high = 200, whole = true}
        [record]
        observables = ["site_frequency_spectrum", "ld_by_distance"]
        sample_size = 20
    """,
    )
    path = write("e.toml", text)
    result, experiment = oc.sweep(path, workers=1), oc.Experiment.from_file(path)
    population = experiment.population(2)
    assert (population.size, population.mating.outcrossing_rate) == (
        result["size"][2],
        result["outcrossing_rate"][2],
    )
    last = experiment.run(2).isel(generation=-1)
    for name in ("site_frequency_spectrum", "ld_by_distance"):
        np.testing.assert_array_equal(last[name], result[name][2])
    assert (result.sizes["derived_count"], result.sizes["log2_distance"]) == (21, 5)
    assert (result["site_frequency_spectrum"].sum("derived_count") == 30).all()
    assert oc.Experiment.from_file(path, overrides={"size": 50}).population(2).size == 50
    assert len(oc.plot.sweep(result, x="size").lines[0].get_xdata()) == 3


def test_ld_by_distance_averages_r_squared_in_doubling_bins():
    haplotypes = oc.Haplotypes(np.random.default_rng(1).random((30, 9)) < [0.5] * 8 + [0])
    matrix = oc.observables.r_squared(haplotypes)[:8, :8]
    diagonals = [[1], [2, 3], [4, 5, 6, 7]]
    expected = [np.concatenate([matrix.diagonal(k) for k in own]).mean() for own in diagonals]
    np.testing.assert_allclose(oc.observables.ld_by_distance(haplotypes), [*expected, np.nan])


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"draw": {"outcrossing_rate": [0.1, 0.2]}}, "ppf"),
        ({"draw": {"outcrossing_rate": stats.uniform(0, 1.2)}}, "outcrossing_rate must be"),
        ({"draw": {"outcrossing_rate": stats.norm(0, -1)}}, "check its arguments"),
        ({"draw": {"outcrossing_rate": RATE | {"low": 0}}}, "low of outcrossing_rate"),
        ({"draw": {"outcrossing_rate": RATE | {"mean": 0}}}, "takes low and high"),
        ({"draw": {"size": stats.uniform(10.3, 90)}}, "size"),
        ({"draw": {"outcrosing_rate": RATE}}, "outcrossing_rate"),
        ({"draw": {"size": RATE}, "vary": {"size": [5]}}, "both varied and drawn"),
    ],
)
def test_a_wrong_draw_is_refused_before_any_run(how, message, tmp_path):
    with pytest.raises((TypeError, ValueError), match=message):
        oc.sweep(settings(**SHORT), replicates=50, out=tmp_path / "a.nc", **how)
    assert not list(tmp_path.iterdir())


NESTED = {
    "seed": 1,
    "landscape": {
        "model": "selection",
        "num_loci": 5,
        "coefficients": {"distribution": "fixed", "value": 0.1},
    },
    "mating": {"model": "reassortment", "outcrossing_rate": 0.5},
    "population": {
        "size": 50,
        "mutation_rate": [0.01] * 5,
        "modifiers": [{"locus": 0, "mutation": 2}],
    },
    "stop": {"max_generations": 2},
    "schedule": [{"generation": 1, "size": 20}, {"generation": 3, "mutation_rate": 0}],
}


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("schedule.size", 7, lambda own: own.schedule[0].size),
        ("schedule.1.size", 7, lambda own: own.schedule[1].size),
        ("schedule.1.generation", 9, lambda own: own.schedule[1].generation),
        (
            "schedule.0.mating.outcrossing_rate",
            0.25,
            lambda own: own.schedule[0].mating.outcrossing_rate,
        ),
        ("landscape.coefficients.value", 0.5, lambda own: 2 * own.landscape.additive[0]),
        ("population.modifiers.mutation", 8, lambda own: own.modifiers[0].mutation),
        ("population.modifiers.outcrossing", 0.25, lambda own: own.modifiers[0].outcrossing),
        ("population.mutation_rate.3", 0.25, lambda own: own.mutation_rate[3]),
    ],
)
def test_any_value_is_reached_by_its_full_name(name, value, read):
    experiment = oc.Experiment(NESTED | {"vary": {name: [value]}})
    assert experiment.vary == {name.replace(".", "_"): [value]}
    assert (
        read(experiment.population())
        == read(oc.Experiment(NESTED).population(**{name: value}))
        == value
    )
    assert (
        read(
            oc.Experiment(
                NESTED
                | {"draw": {name: {"distribution": "normal", "mean": value, "deviation": 1e-20}}}
            ).population()
        )
        == value
    )


def test_a_bottlenecks_size_is_swept_and_set(write, tmp_path):
    text = TEXT.replace("outcrossing_rate = [0.1, 0.4]", "schedule.size = [10, 40]").replace(
        "entropy_decay = 0.3\nmax_generations = 5000", "max_generations = 2"
    )
    path = write(
        "e.toml", text + "[record]\nobservables = ['census']\n[[schedule]]\ngeneration = 1\n"
    )
    first = oc.sweep(path, out=tmp_path / "a.nc", workers=1)
    assert (first["census"].sel(schedule_size=10) < first["census"].sel(schedule_size=40)).all()
    larger = oc.sweep(path, vary={"schedule.size": [10, 40, 90]}, out=tmp_path / "a.nc", workers=1)
    assert larger.isel(schedule_size=[0, 1]).equals(first)
    fixed = oc.Experiment.from_file(path, overrides={"schedule.size": 40})
    assert fixed.run(1)["census"][-1] == first["census"].sel(schedule_size=40, replicate=1)
    with pytest.raises(
        ValueError, match=r"several tables; write it as in 'schedule\.0\.generation'"
    ):
        oc.Experiment(NESTED | {"vary": {"schedule.generation": [1]}})


def draws_of(prior, replicates=60):
    """The values as the swept function gets them."""
    result = oc.sweep(
        lambda x, seed: {"value": float(x), "is_int": isinstance(x, int)},
        draw={"x": prior},
        replicates=replicates,
        seed=1,
        workers=1,
    )
    pairs = zip(result["value"].values.tolist(), result["is_int"].values, strict=True)
    return [int(value) if is_int else value for value, is_int in pairs]


@pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="it came with SciPy 1.15")
def test_a_continuous_prior_with_whole_percentiles_is_not_rounded():
    values = draws_of(stats.Uniform(a=0, b=100))
    np.testing.assert_allclose(values, draws_of(stats.uniform(0, 100)))
    assert sum(value % 1 > 0 for value in values) == 60


@pytest.mark.parametrize("chances", [(0.8, 0.1, 0.1), (0.995, 0.001, 0.004)])
def test_a_discrete_prior_keeps_its_fractions(chances):
    values = draws_of(stats.rv_discrete(values=((0, 0.1, 0.4), chances)), 1500)
    assert {0, 0.4} <= set(values) <= {0, 0.1, 0.4}
    expected = stats.binomtest(values.count(0), len(values), chances[0])
    assert expected.pvalue > ALPHA


@pytest.mark.parametrize(
    "prior",
    [stats.poisson(4), stats.randint(1, 9), stats.rv_discrete(values=((1, 10), (0.5, 0.5)))]
    + ([stats.Binomial(n=20, p=0.3)] if hasattr(stats, "Binomial") else []),
)
def test_a_prior_over_integers_gives_integers(prior):
    assert {type(value) for value in draws_of(prior)} == {int}
