"""The fit against its formulas, written out with whole matrices and a row for each genome."""

import numpy as np
import pytest

import outcross as oc
from support.inference_studies import quiet_fit
from support.processes import python


def by_the_formulas(replicates, forward, backward, fractions, ridge, size):
    i, j = np.triu_indices(len(forward), 1)

    def features(sample):
        x = np.repeat(sample.alleles, sample.counts, axis=0).astype(float)
        u, g = x - 0.5, forward * (1 - x) - backward * x
        if fractions is None:
            return u, g
        z, n, c = u - u.mean(0), len(u), fractions[i, j]
        lost = c / (1 - c) * n / max(n - 1, 1) * z[:, i] * z[:, j]
        return np.c_[u, u[:, i] * u[:, j]], np.c_[g, g[:, i] * u[:, j] + u[:, i] * g[:, j] - lost]

    a = b = s = 0
    terms = []
    for series in replicates:
        times = sorted(series)
        gaps, parts = np.diff(times), [features(series[time]) for time in times]
        for k, (phi, g) in enumerate(parts):
            weight = (gaps[max(k - 1, 0) : k].sum() + gaps[k : k + 1].sum()) / 2
            end, z, n = (k == len(gaps)) - (k == 0), phi - phi.mean(0), len(phi)
            b = b + end * phi.mean(0) - weight * g.mean(0)
            if n > 1:
                a = a + weight * (1 + 2 / (3 * (n - 1))) * z.T @ z / n
                terms.append((z, g, end, weight))
            if k:
                step = phi.mean(0) - parts[k - 1][0].mean(0)
                a = a + gaps[k - 1] * np.outer(step, step) / 6
    m = np.linalg.inv(a + ridge * np.eye(len(a)))
    theta = m @ b
    for z, g, end, weight in terms:
        s = s + np.cov((end * z - weight * (g + z * (z @ theta)[:, None])).T) / len(z)
    return theta, np.sqrt(np.diag(m / size + m @ s @ m)), np.diag(m @ a)


@pytest.mark.parametrize(
    ("num_loci", "rows", "epistasis"),
    [(5, 30, False), (90, 4, False), (4, 30, True), (12, 4, True)],
    ids=["more genomes", "more loci", "pairs", "more pairs than genomes"],
)
def test_estimates_errors_and_shares_follow_the_formulas(num_loci, rows, epistasis):
    rng, mating = np.random.default_rng(1), oc.Crossovers(0.1, outcrossing_rate=0.6)

    def sample(rows, last):
        alleles = rng.random((rows, num_loci)) < rng.random(num_loci)
        alleles[:, 0], alleles[:, -1] = 0, last  # One never varies, the other between replicates.
        return oc.Haplotypes(
            alleles, rng.integers(4, size=rows) + (np.arange(rows) < 2) if rows > 1 else None
        )

    replicates = [
        {7.5: sample(rows, 0), -2: sample(1, 0), 30: sample(rows, 0), 11: sample(rows, 0)},
        {0: sample(rows, 1), 25: sample(rows, 1)},
    ]
    forward, backward = rng.uniform(0, 1e-2, (2, num_loci))
    fit = quiet_fit(
        replicates,
        mutation_rate=forward,
        back_mutation_rate=backward,
        size=700,
        regularisation=0.3,
        epistasis=epistasis,
        mating=mating,
    )
    fractions = mating.recombination_fractions(num_loci) if epistasis else None
    expected = by_the_formulas(replicates, forward, backward, fractions, 0.3, 700)
    table = fit.to_dataframe()[["selection_coefficient", "standard_error", "data_share"]]
    np.testing.assert_allclose(table.to_numpy().T, expected, atol=1e-11)
    np.testing.assert_allclose(fit.standard_errors, expected[1][:num_loci])
    if epistasis:
        pairs = np.triu_indices(num_loci, 1)
        np.testing.assert_allclose(fit.pair_coefficients.T[pairs], expected[0][num_loci:])
        np.testing.assert_allclose(fit.pair_standard_errors[pairs], expected[1][num_loci:])


def test_a_sample_of_many_blocks_follows_the_formulas(monkeypatch):
    monkeypatch.setattr("outcross._genome.bits.CHUNK", 64)
    rng, rates = np.random.default_rng(2), np.full(14, 1e-3)
    series = {time: oc.Haplotypes(rng.random((400, 14)) < 0.3 + time / 99) for time in (0, 9, 20)}
    fit = quiet_fit(series, mutation_rate=1e-3, size=50)
    found = fit.coefficients, fit.standard_errors, fit.data_shares
    np.testing.assert_allclose(found, by_the_formulas([series], rates, rates, None, 1, 50))


def test_a_population_without_drift_gives_back_its_landscape():
    landscape = oc.Landscape([0.01, -0.005, 0], terms={(0, 1): 0.004, (1, 2): -0.003})
    settings = {"mutation_rate": [1e-3, 2e-3, 0], "back_mutation_rate": [0, 5e-4, 3e-3]}
    mating, series = oc.Crossovers(0.05), {}
    population = oc.Population(landscape, mating, 10**14, seed=1, engine="frequencies", **settings)
    for _ in range(200):
        series[population.generation] = population.haplotypes()
        population.evolve()
    fit = quiet_fit(series, **settings, mating=mating, epistasis=True, regularisation=1e-4)
    # The method is right to first order in the coefficients, whose largest is 0.02.
    np.testing.assert_allclose(fit.landscape.additive, landscape.additive, atol=0.02**2)
    np.testing.assert_allclose(fit.landscape.couplings, landscape.couplings, atol=0.02**2)


@pytest.mark.slow
def test_ten_thousand_sites_in_two_thousand_genomes_need_no_square_matrix():
    code = """
import tracemalloc, warnings, numpy as np, outcross as oc
warnings.simplefilter("ignore")
rng = np.random.default_rng(1)
series = {10 * k: oc.Haplotypes(rng.random((100, 10_000)) < 0.3) for k in range(20)}
tracemalloc.start()
oc.inference.fit_selection(series, mutation_rate=1e-5)
print(tracemalloc.get_traced_memory()[1])
"""
    assert int(python(code).stdout) < 8 * 10_000**2 / 2


@pytest.mark.parametrize("host", ["700010058-5", "700010077-3"])
def test_hiv_estimates_agree_with_the_published_ones(host, public_data):
    folder, letters = public_data / "hiv", "-ACGT"
    series = oc.io.read_series(folder / f"{host}-poly-seq2state.dat", digits=letters)
    founder, other = np.transpose([list(map(letters.index, own)) for own in series[0].loci.alleles])
    rates = np.loadtxt(folder / "Zanini-extended.dat")
    with pytest.warns(oc.DataWarning, match="too sparse"):
        fit = oc.inference.fit_selection(
            series,
            mutation_rate=rates[founder].sum(axis=1),
            back_mutation_rate=rates[other, founder],
            regularisation=5,
        )
    by_state, sites = np.loadtxt(folder / f"sc-{host}.dat").reshape(-1, 5), range(len(founder))
    published = by_state[sites, other] - by_state[sites, founder]
    assert np.corrcoef(fit.coefficients, published)[0, 1] > 0.99
    assert fit.coefficients @ published / (published @ published) == pytest.approx(1, abs=0.02)
