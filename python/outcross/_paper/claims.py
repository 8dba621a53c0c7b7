"""The paper's claims, each as a number to measure and the range that it allows.

The paper gives no tolerances. Those here say how close counts as "independent of" or
"proportional to"; they are the same at every scale.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import outcross as oc
from outcross._paper import diversity, modules
from outcross._paper.estimates import (
    Expected,
    Measured,
    about,
    bootstrap,
    critical_rate,
    exponent,
    exponent_along,
    mean,
)
from outcross._paper.studies import EVEN, LENGTHS, MODULE_RATES, STRONG, Studies

Measure = Callable[[Studies], Measured]
BELOW = [0.05, 0.1]
ABOVE = 0.5


class Claim(NamedTuple):
    figure: str
    statement: str
    quantity: str
    expected: Expected
    measure: Measure


CLAIMS: list[Claim] = []


def claim(
    figure: str, statement: str, quantity: str, expected: Expected
) -> Callable[[Measure], Measure]:
    def register(measure: Measure) -> Measure:
        CLAIMS.append(Claim(figure, statement, quantity, expected, measure))
        return measure

    return register


@claim("1", "r_c ∝ √V_I", "exponent of r_c in V_I, at fixed V_I/V_A", about(0.5, 0.1))
def _critical_in_strength(studies: Studies) -> Measured:
    return exponent(list(studies.strengths), map(critical_rate, studies.strengths.values()))


@claim("1", "r_c grows with N", "exponent of r_c in N", Expected(low=0))
def _critical_in_size(studies: Studies) -> Measured:
    sizes = studies.sizes["size"].values
    return exponent(sizes, (critical_rate(studies.sizes.sel(size=size)) for size in sizes))


@claim("2", "LD is extensive below r_c only", "LD at r = 0.1 over that at 0.4", Expected(low=100))
def _ld_contrast(studies: Studies) -> Measured:
    ld = studies.transition["ld_per_pair"].sel(num_loci=100)
    return mean(ld.sel(outcrossing_rate=0.1)).over(mean(ld.sel(outcrossing_rate=0.4)))


@claim("2", "LD below r_c does not depend on L", "exponent of LD per pair in L", about(0, 0.15))
def _ld_in_length(studies: Studies) -> Measured:
    return exponent_along(studies.transition["ld_per_pair"].sel(outcrossing_rate=BELOW), "num_loci")


@claim("2", "LD below r_c does not depend on N", "exponent of LD per pair in N", about(0, 0.15))
def _ld_in_size(studies: Studies) -> Measured:
    return exponent_along(studies.sizes["ld_per_pair"].sel(outcrossing_rate=BELOW), "size")


@claim("2", "QLE predicts LD above ρ_c", "Σψ² over QLE + sampling, ρ ≥ 0.01", about(1, 0.25))
def _ld_in_qle(studies: Studies) -> Measured:
    return mean(studies.pairwise["excess"].sel(rate=slice(0.01, None)))


@claim("2", "ρ_c ∝ 1/L", "exponent of ρ_c in L", about(-1, 0.2))
def _crossover_rate_in_length(studies: Studies) -> Measured:
    return exponent(LENGTHS, map(critical_rate, studies.pairwise_lengths.values()))


@claim("3", "τ ∝ √L above r_c", "exponent of τ in L", about(0.5, 0.05))
def _tau_in_length(studies: Studies) -> Measured:
    return exponent_along(studies.transition["generations"].sel(outcrossing_rate=ABOVE), "num_loci")


@claim("3", "τ ∝ 1/√V_A above r_c", "exponent of τ in V_A", about(-0.5, 0.05))
def _tau_in_variance(studies: Studies) -> Measured:
    both = (studies.transition, studies.even)
    taus = (mean(runs["generations"].sel(num_loci=100, outcrossing_rate=ABOVE)) for runs in both)
    return exponent([STRONG[0], EVEN[0]], taus)


@claim("3", "τ above r_c is that of single loci", "τ over 0.7273 √(L/V_A)", about(1, 0.05))
def _tau_prefactor(studies: Studies) -> Measured:
    tau = studies.transition["generations"].sel(num_loci=100, outcrossing_rate=ABOVE)
    return mean(tau).over(oc.theory.decay_time(100, STRONG[0]))


@claim("3", "τ below r_c does not depend on L", "exponent of τ in L", about(0, 0.1))
def _clonal_tau_in_length(studies: Studies) -> Measured:
    return exponent_along(studies.transition["generations"].sel(outcrossing_rate=BELOW), "num_loci")


def _rate_at(rates: Any, taus: Any, share: float) -> float:
    """The r at which τ has come this share of the way from its clonal level to its plateau."""
    lowest = int(np.argmin(taus))  # At r = 0 two clones can coexist, which lengthens τ again.
    rising = np.maximum.accumulate(taus[lowest:])
    return float(np.interp(rising[0] + share * (taus[-1] - rising[0]), rising, rates[lowest:]))


def _width(rates: Any, taus: Any) -> float:
    return (_rate_at(rates, taus, 0.75) - _rate_at(rates, taus, 0.25)) or math.nan


def _in_length(studies: Studies, statistic: Callable[[Any, Any], float]) -> Measured:
    taus = studies.transition["generations"]
    rates = taus["outcrossing_rate"].values
    each = (bootstrap(taus.sel(num_loci=n), lambda means: statistic(rates, means)) for n in LENGTHS)
    return exponent(LENGTHS, each)


@claim(
    "3",
    "The transition sharpens with L: τ rises more steeply",
    "exponent of dτ/dr in L",
    Expected(low=0),
)
def _steepness(studies: Studies) -> Measured:
    return _in_length(studies, lambda rates, taus: (taus[-1] - taus.min()) / _width(rates, taus))


@claim(
    "3",
    "The transition sharpens with L: it narrows",
    "exponent in L of the r range of the rise's middle half",
    Expected(high=0),
)
def _narrowing(studies: Studies) -> Measured:
    return _in_length(studies, _width)


@claim(
    "3",
    "Mean fitness gains V_A a generation in QLE",
    "gain over V_A, generations 10 to 40",
    about(1, 0.05),
)
def _gain(studies: Studies) -> Measured:
    fitness = studies.gain["history_mean_fitness"]
    return mean(fitness.sel(generation=40) - fitness.sel(generation=10)).over(30 * STRONG[0])


def _largest(studies: Studies) -> xr.DataArray:
    return studies.final_fitness[STRONG]["mean_fitness"].isel(size=-1)


@claim(
    "3",
    "Final fitness has a peak",
    "highest final fitness over that at r = 0.4",
    Expected(low=1.02),
)
def _peak_height(studies: Studies) -> Measured:
    return bootstrap(_largest(studies), lambda means: float(means.max() / means[-1]))


def _peak_over(studies: Studies, critical: Callable[[xr.Dataset], Measured]) -> Measured:
    fitness = _largest(studies)
    rates = fitness["outcrossing_rate"].values
    value, error = bootstrap(fitness, lambda means: float(rates[means.argmax()]))
    on_grid = Measured(value, math.hypot(error, np.diff(rates).min() / math.sqrt(12)))
    return on_grid.over(critical(studies.sizes.sel(size=fitness["size"].item())))


def _plateau_rate(runs: xr.Dataset) -> Measured:
    """The paper's r_c, beyond which τ does not depend on r: τ is 95% of the way to its plateau."""
    rates = runs["outcrossing_rate"].values
    return bootstrap(runs["generations"], functools.partial(_rate_at, rates, share=0.95))


@claim(
    "3",
    "Final fitness peaks just below r_c",
    "r at the peak over the r at which τ levels off",
    Expected(0.7, 1),
)
def _peak_position(studies: Studies) -> Measured:
    return _peak_over(studies, _plateau_rate)


@claim(
    "3",
    "Ours: final fitness peaks near the transition's middle",
    "r at the peak over our r_c",
    about(1, 0.25),
)
def _peak_against_middle(studies: Studies) -> Measured:
    return _peak_over(studies, critical_rate)


def _asexual_fitness(studies: Studies, variances: tuple[float, float]) -> xr.DataArray:
    return studies.final_fitness[variances]["mean_fitness"].sel(outcrossing_rate=0)


@claim("3", "At r = 0, final fitness grows with N", "its exponent in N", Expected(low=0))
def _asexual_in_size(studies: Studies) -> Measured:
    return exponent_along(_asexual_fitness(studies, STRONG), "size")


@claim(
    "3",
    "At r = 0, final fitness does not depend on the share of epistasis",
    "that at 90% over that at 50%, largest N",
    about(1, 0.15),
)
def _asexual_in_share(studies: Studies) -> Measured:
    strong, even = (mean(_asexual_fitness(studies, own).isel(size=-1)) for own in (STRONG, EVEN))
    return strong.over(even)


@claim(
    "3",
    "At low r, τ depends on the total variance alone",
    "τ at 90% epistasis over that at 50%, r ≤ 0.05",
    about(1, 0.25),
)
def _clonal_tau_in_share(studies: Studies) -> Measured:
    strong, even = (
        mean(runs["generations"].sel(num_loci=[100, 200], outcrossing_rate=[0, 0.05]))
        for runs in (studies.transition, studies.even)
    )
    return strong.over(even)


@claim(
    "3",
    "Pairwise epistasis turns additive near fixation",
    "additive share of the couplings' variance at S = 0.1 S(0); it starts at 0",
    Expected(low=0.5),
)
def _conversion(studies: Studies) -> Measured:
    return mean(studies.conversion["additive_share"])


@claim(
    "3", "Final fitness in QLE does not depend on N", "exponent in N, two largest N", about(0, 0.05)
)
def _final_in_size(studies: Studies) -> Measured:
    fitness = studies.final_fitness[STRONG]["mean_fitness"]
    return exponent_along(fitness.isel(size=[-2, -1], outcrossing_rate=-1), "size")


def _inside_over_outside(studies: Studies, name: str) -> Measured:
    values = studies.modules[name].sel(rate=MODULE_RATES[1]).values
    distance = np.abs(np.subtract.outer(np.arange(values.shape[1]) + 0.5, modules.CENTERS)).min(
        axis=1
    )
    inside, outside = distance <= modules.REACH, distance > 2 * modules.REACH
    return mean(values[:, inside].mean(axis=1) / values[:, outside].mean(axis=1))


@claim(
    "4",
    "Crossovers are depleted inside clusters",
    "historic crossovers, inside over between",
    Expected(high=0.9),
)
def _depletion(studies: Studies) -> Measured:
    return _inside_over_outside(studies, "crossovers")


@claim(
    "4",
    "Recombinants inside clusters are less fit",
    "their fitness, inside over between",
    Expected(high=1),
)
def _recombinants(studies: Studies) -> Measured:
    return _inside_over_outside(studies, "recombinants")


@claim(
    "4",
    "A modular regime lies between the two",
    "D′ within clusters over D′ across them",
    Expected(low=5),
)
def _modularity(studies: Studies) -> Measured:
    d_prime = studies.modules["d_prime"].sel(rate=MODULE_RATES[1]).values
    member = (
        np.abs(np.subtract.outer(np.arange(d_prime.shape[1]), modules.CENTERS)) <= modules.REACH
    )
    same, both = member @ member.T, np.outer(member.any(axis=1), member.any(axis=1))
    within, across = (
        np.nanmean(d_prime[:, np.triu(pairs, 1)], axis=1) for pairs in (same, both & ~same)
    )
    return mean(within).over(mean(across))


@claim("s1", "LD above r_c falls as 1/N", "exponent of LD per pair in N", about(-1, 0.1))
def _floor(studies: Studies) -> Measured:
    return exponent_along(studies.floor["ld_per_pair"].sel(outcrossing_rate=1), "size")


def _master_curve(runs: xr.Dataset, rng: np.random.Generator | None) -> Any:
    """τ between its two limits, against r over the curve's own midpoint; resampled with `rng`."""
    taus, rates = (
        runs["generations"].transpose(..., "replicate").values,
        runs["outcrossing_rate"].values,
    )
    if rng is not None:
        taus = np.take_along_axis(taus, rng.integers(taus.shape[1], size=taus.shape), 1)
    means = taus.mean(axis=1)
    places = np.linspace(0.5, 1.5, 11) * _rate_at(rates, means, 0.5)
    return (np.interp(places, rates, means) - means.min()) / (np.ptp(means) or math.nan)


@claim(
    "s2",
    "τ collapses onto one curve when both axes are rescaled",
    "spread of the ten rescaled curves, as a share of their rise",
    Expected(high=0.1),
)
def _collapse(studies: Studies) -> Measured:
    sweeps = [runs for *_, runs in diversity.curves(studies, strengths=True)]

    def spread(rng: np.random.Generator | None) -> float:
        return math.sqrt(
            np.var([_master_curve(runs, rng) for runs in sweeps], axis=0, ddof=1).mean()
        )

    rng = np.random.default_rng(0)
    return Measured(spread(None), float(np.std([spread(rng) for _ in range(100)], ddof=1)))


@claim(
    "s2",
    "Ours: r_c falls as V_A grows",
    "exponent of r_c/√V_I in V_A/V_I",
    Expected(high=0),
)
def _critical_in_additive(studies: Studies) -> Measured:
    pairs = ((STRONG, studies.transition), (EVEN, studies.even))
    return exponent(
        [own[0] / own[1] for own, _ in pairs],
        (critical_rate(runs.sel(num_loci=100)).over(math.sqrt(own[1])) for own, runs in pairs),
    )


@claim(
    "s3", "Drift takes over once N·f is small", "exponent of τ in N, for N·f < 0.25", about(1, 0.15)
)
def _drift(studies: Studies) -> Measured:
    return exponent_along(
        studies.drift["generations"].isel(additive_variance=0).sel(size=slice(300)), "size"
    )
