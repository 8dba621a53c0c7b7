"""Numbers with standard errors, and the verdicts that follow from them."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

import outcross as oc

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"


class Measured(NamedTuple):
    value: float
    error: float

    def over(self, other: "Measured | float") -> "Measured":
        """The ratio to an independent quantity."""
        value, error = other if isinstance(other, Measured) else (other, 0)
        return Measured(
            self.value / value, math.hypot(self.error, self.value * error / value) / abs(value)
        )

    def minus(self, other: "Measured") -> "Measured":
        """The difference from an independent quantity."""
        return Measured(self.value - other.value, math.hypot(self.error, other.error))

    def __str__(self) -> str:
        if not math.isfinite(self.value):
            return "not measurable"
        digits = (
            min(4, max(0, 1 - math.floor(math.log10(self.error))))
            if 0 < self.error < math.inf
            else 3
        )
        return f"{self.value:,.{digits}f} ± {self.error:,.{digits}f}"


UNMEASURABLE = Measured(math.nan, math.nan)


def mean(samples: ArrayLike) -> Measured:
    values = np.asarray(samples, dtype=float).ravel()
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return UNMEASURABLE
    return Measured(float(values.mean()), float(values.std(ddof=1) / math.sqrt(len(values))))


def exponent(xs: ArrayLike, ys: Iterable[Measured]) -> Measured:
    """The slope of ln y against ln x."""
    logs = np.log(np.asarray(xs, dtype=float))
    centered = logs - logs.mean()
    weights = centered / np.sum(centered**2)
    values, errors = np.array(list(ys)).T
    if not (values > 0).all():
        return UNMEASURABLE
    return Measured(
        float(weights @ np.log(values)), float(np.linalg.norm(weights * errors / values))
    )


def exponent_along(values: xr.DataArray, dim: str) -> Measured:
    return exponent(values[dim], (mean(values.sel({dim: x})) for x in values[dim]))


def critical_rate(runs: xr.Dataset) -> Measured:
    """Where Y falls through 0.01 or, under pairwise epistasis, LD to twice its value in QLE."""
    criterion: dict[str, Any] = {"variable": "excess", "level": 2} if "excess" in runs else {}
    try:
        value, low, high = oc.theory.estimate_critical_rate(runs, confidence=0.68, **criterion)
    except ValueError:
        return UNMEASURABLE
    return Measured(value, (high - low) / 2)


def bootstrap(values: xr.DataArray, statistic: Callable[[Any], float]) -> Measured:
    """A statistic of the means over replicates, resampled at each point independently."""
    samples = values.transpose(..., "replicate").values
    rng = np.random.default_rng(0)
    draws = rng.integers(samples.shape[-1], size=(400, *samples.shape))
    spread = [
        statistic(np.nanmean(np.take_along_axis(samples, draw, -1), axis=-1)) for draw in draws
    ]
    return Measured(statistic(np.nanmean(samples, axis=-1)), float(np.nanstd(spread, ddof=1)))


@dataclasses.dataclass(frozen=True)
class Expected:
    """The range that a claim allows."""

    low: float = -math.inf
    high: float = math.inf

    def verdict(self, measured: Measured) -> str:
        """Whether two standard errors each way lie inside the range, outside, or across an end."""
        if not math.isfinite(measured.value):
            return FAILS
        least, most = measured.value - 2 * measured.error, measured.value + 2 * measured.error
        if self.low < least and most < self.high:
            return HOLDS
        return FAILS if most <= self.low or least >= self.high else UNDECIDED

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"above {self.low:g}"
        if self.low == -math.inf:
            return f"below {self.high:g}"
        return f"{round((self.low + self.high) / 2, 9):g} ± {(self.high - self.low) / 2:g}"


def about(value: float, tolerance: float) -> Expected:
    return Expected(value - tolerance, value + tolerance)
