"""The distribution of epistatic fitness under random epistasis: the paper's Eq. 1 and 2."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import optimize, special

from outcross._support import checks
from outcross._support.types import Floats

_BINS = 2000


class Equilibrium(NamedTuple):
    """The steady distribution of epistatic fitness E in QLE."""

    epistatic_fitness: Floats
    """Evenly spaced values of E."""
    density: Floats
    """ω(E)."""
    mean: float
    """Ē."""
    threshold: float
    """The E above which a clone would outgrow recombination."""


def recombinants(variance: float, genotypes: float) -> tuple[Floats, Floats]:
    """Values of E and their probabilities ρ, cut at the largest met among `genotypes`."""
    deviation = math.sqrt(checks.positive("epistatic_variance", variance))
    top = -special.ndtri(1 / checks.number("genotypes", genotypes, 2))
    edges = np.linspace(-7, top, _BINS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    shares = np.exp(-(middles**2) / 2)
    return deviation * middles, shares / shares.sum()


def solve(
    rate: float, values: Floats, shares: Floats, discrete: bool
) -> tuple[Floats, float] | None:
    """The probabilities ω and their pole; None if no pole above every E normalises them."""

    def distribution(pole: float) -> Floats:
        return rate * shares / (-np.expm1(values - pole) if discrete else pole - values)

    lowest = values[-1] + (values[1] - values[0]) / 2
    if distribution(lowest).sum() <= 1:
        return None
    pole = optimize.brentq(lambda pole: distribution(pole).sum() - 1, lowest, lowest + 50 + rate)
    return distribution(pole), pole


def epistatic_equilibrium(
    outcrossing_rate: float, epistatic_variance: float, *, genotypes: float, discrete: bool = True
) -> Equilibrium:
    """ω(E) and Ē from the self-consistency condition.

    In continuous time, as in the paper, ω = rρ/(r + Ē − E). In discrete generations, as simulated,
    ω = rρ/(1 − (1 − r) e^E/⟨e^E⟩). An untruncated Gaussian ρ has no solution, so it is cut at the
    largest E among `genotypes` draws; over a run that number is about rNτ.

    Raises:
        ValueError: The rate is below critical, where clones grow and there is no steady state.
    """
    rate = checks.positive("outcrossing_rate", outcrossing_rate, 1)
    values, shares = recombinants(epistatic_variance, genotypes)
    solution = (
        (shares, math.inf) if discrete and rate == 1 else solve(rate, values, shares, discrete)
    )
    if solution is None:
        raise ValueError(
            f"there is no steady state: outcrossing_rate {rate:g} is below critical for"
            f" {genotypes:g} genotypes; mean_field follows the clones that grow"
        )
    omega, pole = solution
    return Equilibrium(values, omega / (values[1] - values[0]), float(omega @ values), pole)


def mean_field(
    outcrossing_rate: float,
    additive_variance: float,
    epistatic_variance: float,
    generations: int,
    *,
    genotypes: float,
    discrete: bool = True,
) -> xr.Dataset:
    """Solve the paper's Eq. 1 from linkage equilibrium, for up to 10,000 generations.

    P(A, E; t) stays the product of a Gaussian in A, whose mean gains V_A a generation, and of
    ω(E; t). `genotypes` and `discrete` are as in `epistatic_equilibrium`.

    Returns:
        `additive_density` over (generation, A), `epistatic_density` over (generation, E), and the
        means `additive_fitness`, `epistatic_fitness` and `mean_fitness`. With V_A = 0 there is no
        `additive_density`.
    """
    rate = checks.number("outcrossing_rate", outcrossing_rate, 0, 1)
    variance = checks.number("additive_variance", additive_variance, 0)
    times = np.arange(checks.integer("generations", generations, 0, 10_000) + 1)
    values, shares = recombinants(epistatic_variance, genotypes)
    substeps = 1 if discrete else 20
    mated = rate if discrete else -math.expm1(-rate / substeps)
    # Half of a continuous step's selection on each side of its mating is second-order accurate.
    growth = np.exp((values - values[-1]) / (1 if discrete else 2 * substeps))

    def select(omega: Floats) -> Floats:
        return np.asarray(omega * growth / (omega @ growth))

    states = [shares]
    for _ in times[1:]:
        omega = states[-1]
        for _ in range(substeps):
            omega = (1 - mated) * select(omega) + mated * shares
            omega = omega if discrete else select(omega)
        states.append(omega)
    additive, epistatic = variance * times, np.array(states) @ values
    result = xr.Dataset(
        {
            "epistatic_density": (("generation", "E"), np.array(states) / (values[1] - values[0])),
            "additive_fitness": ("generation", additive),
            "epistatic_fitness": ("generation", epistatic),
            "mean_fitness": ("generation", additive + epistatic),
        },
        {"generation": times, "E": values},
    )
    if variance > 0:
        reach = 7 * math.sqrt(variance)
        result.coords["A"] = np.linspace(-reach, additive[-1] + reach, _BINS)
        exponent = -((result["additive_fitness"] - result["A"]) ** 2) / (2 * variance)
        result["additive_density"] = np.exp(exponent) / math.sqrt(2 * math.pi * variance)
    return result
