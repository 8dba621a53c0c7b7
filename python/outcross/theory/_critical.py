"""The critical recombination rate: predicted, and estimated from a sweep."""

import math
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr
from scipy import optimize, special

from outcross._support import checks, seeds
from outcross._support.types import Floats
from outcross.theory import _mean_field
from outcross.theory._qle import decay_time

CONDENSED = 0.01
"""The participation ratio at τ that divides the regimes: one clone with a tenth of everyone."""

_DRIFT_TIME = 0.4
"""τ/N without selection, at which the heterozygosity has lost a third."""


class Estimate(NamedTuple):
    """A value and the ends of its confidence interval."""

    value: float
    low: float
    high: float


def critical_outcrossing_rate(
    num_loci: int,
    size: int,
    *,
    additive_variance: float,
    epistatic_variance: float,
    method: Literal["establishment", "cutoff"] = "establishment",
) -> float:
    """The outcrossing rate below which clones take over, under random epistasis; 0 without it.

    "cutoff" is the paper's argument: r_c is where the fittest of the rNτ recombinants would start
    to grow. It is too high, because most new clones die by chance and the rest are overtaken by
    the population's additive gains. "establishment" allows for both, and gives the rate at which
    half of all runs have a clone that reaches a tenth of the population. Neither is fitted.
    Where V_A exceeds V_I it is too low, because additive selection alone then makes clones.
    """
    size = checks.integer("size", size, 100)
    tau = 1 / (1 / decay_time(num_loci, additive_variance) + 1 / (_DRIFT_TIME * size))
    variance = checks.number("epistatic_variance", epistatic_variance, 0)
    cutoff = checks.choice("method", method, ("establishment", "cutoff")) == "cutoff"
    if variance == 0:
        return 0.0

    def condenses(rate: float) -> bool:
        recombinants = max(rate * size * tau, 10)
        if cutoff:
            genotypes = min(recombinants, 2.0 ** min(num_loci, 99) + 1)
            values, shares = _mean_field.recombinants(variance, genotypes)
            return _mean_field.solve(rate, values, shares, discrete=True) is None
        # The bulk sets Ē, which is V_I over the rate of loss to first order, and at most √V_I.
        loss = -math.log1p(-rate)
        pole = loss + variance / max(loss, math.sqrt(variance))
        return recombinants * _takeover(pole, additive_variance, variance, size, tau) > math.log(2)

    low, high = 0.0, 1.0
    while high - low > 1e-7:
        middle = (low + high) / 2
        low, high = (middle, high) if condenses(middle) else (low, middle)
    return low


def _takeover(pole: float, additive: float, epistatic: float, size: int, tau: float) -> float:
    """The chance that one recombinant founds a clone that reaches a share √CONDENSED.

    Its growth rate s is normal, and then falls by V_A a generation as the population adapts. It
    survives drift with Haldane's probability, from then on numbers e^(st − V_A t²/2) over that
    probability, and has on average τ/2 generations to grow in.
    """
    deviation = math.sqrt(additive + epistatic)
    rates = np.linspace(0, 8 * deviation, 8001)[1:]
    lambert = special.lambertw(-np.exp(rates - np.exp(rates))).real  # type: ignore[call-overload]
    survival = np.maximum(1 + lambert * np.exp(-rates), 1e-12)
    time = np.minimum(rates / additive, tau / 2) if additive > 0 else tau / 2
    growth = rates * time - additive * time**2 / 2
    enough = growth >= np.log(math.sqrt(CONDENSED) * size * survival)
    density = np.exp(-(((rates + pole) / deviation) ** 2) / 2) / (
        deviation * math.sqrt(2 * math.pi)
    )
    return float(np.sum(density * survival * enough) * rates[0])


def critical_crossover_rate(
    num_loci: int, size: int, *, additive_variance: float, epistatic_variance: float
) -> float:
    """ρ_c under pairwise epistasis: where the chance of no crossover, e^(−(L − 1)ρ), is 1 − r_c.

    This is the paper's argument. It treats every recombinant's epistasis as new, although part is
    inherited, so it is rougher than r_c.
    """
    rate = critical_outcrossing_rate(
        checks.integer("num_loci", num_loci, 2),
        size,
        additive_variance=additive_variance,
        epistatic_variance=epistatic_variance,
    )
    return -math.log1p(-rate) / (num_loci - 1)


def estimate_critical_rate(
    result: xr.Dataset,
    *,
    variable: str = "participation_ratio",
    level: float = CONDENSED,
    confidence: float = 0.95,
) -> Estimate:
    """Where, in a sweep over one rate, the geometric mean of `variable` falls through `level`.

    The default asks for a participation ratio of 0.01 at the end of the runs, which needs N well
    above 1,000. The interval is a bootstrap over replicates; it leaves out the error of
    interpolating between grid points, and an end that lies beyond the grid is infinite.
    """
    values = result[checks.choice("variable", variable, [str(name) for name in result.data_vars])]
    values = values.squeeze(
        [dim for dim in values.dims if dim != "replicate" and values.sizes[dim] == 1]
    )
    if values.ndim != 2 or values.sizes.get("replicate", 0) < 2:
        raise ValueError(
            f"expected a sweep over one rate with two or more replicates, got {dict(values.sizes)};"
            " use result.sel(...) to fix the other parameters"
        )
    values = values.transpose(..., "replicate")
    values = values.sortby(values.dims[0])
    rates = values[values.dims[0]].values.astype(float)
    level = checks.positive("level", level)
    samples = [np.log(row[row > 0] / level) for row in values.values]
    if not all(map(len, samples)):
        raise ValueError(f"{variable} has no positive value at one of the rates")
    estimate = _crossing(rates, np.array([sample.mean() for sample in samples]))
    if not math.isfinite(estimate):
        raise ValueError(
            f"{variable} does not fall through {level:g} between {rates[0]:g} and {rates[-1]:g}"
        )
    rng = seeds.generator(0, "bootstrap")
    # Each resample is one short, which removes the bootstrap's bias in small samples.
    means = [rng.choice(sample, (2000, max(1, len(sample) - 1))).mean(axis=1) for sample in samples]
    crossings = [_crossing(rates, row) for row in np.transpose(means)]
    tail = (1 - checks.positive("confidence", confidence, 1)) / 2
    low, high = np.quantile(crossings, [tail, 1 - tail], method="nearest")
    return Estimate(estimate, float(low), float(high))


def _crossing(rates: Floats, excess: Floats) -> float:
    """Where the closest falling curve crosses zero."""
    falling = optimize.isotonic_regression(excess, increasing=False).x
    after = int(np.count_nonzero(falling > 0))
    if after in (0, len(rates)):
        return math.inf if after else -math.inf
    share = falling[after - 1] / (falling[after - 1] - falling[after])
    return float(rates[after - 1] + share * (rates[after] - rates[after - 1]))
