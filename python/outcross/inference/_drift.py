"""The population's size, from the changes that neither the fit nor the sampling explains."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross._support import checks
from outcross._support.types import Floats
from outcross.inference._path import Path

WINDOW = 30
"""Changes are measured over about this many generations, so that drift stands out from sampling."""


class Size(NamedTuple):
    estimate: float
    """Infinite if no drift can be seen."""
    assumed: float
    """The estimate or, if that is less, the size whose drift would just show above the noise."""


def estimate_size(paths: Sequence[Path], responses: Sequence[Floats], shares: Floats) -> Size:
    """`shares` gives, for each locus, the part of its coefficient that the data decide."""
    variances = [_unbiased_variances(path) for path in paths]
    integrals = [_integrated(path, own) for path, own in zip(paths, variances, strict=True)]
    whole = np.maximum(sum(own[-1] for own in integrals), 1e-300)
    exposure = excess = noise = 0.0
    for path, response, variance, integral in zip(
        paths, responses, variances, integrals, strict=True
    ):
        means = np.array([sample.mean for sample in path.samples])
        change = response + [sample.neutral_change for sample in path.samples]
        unexplained = (means - _integrated(path, change))[:, : len(shares)]
        sampling = variance / [[sample.size] for sample in path.samples]
        span = int(np.clip(round(WINDOW / np.median(path.intervals)), 1, len(means) // 3 or 1))
        start, end = slice(None, -span), slice(span, None)
        window = integral[end] - integral[start]
        # The fit has taken some of each window's drift for selection.
        exposure += np.sum(window * (1 - shares * window / whole))
        expected = sampling[start] + sampling[end]
        excess += np.sum((unexplained[end] - unexplained[start]) ** 2 - expected)
        noise += 2 * np.sum(expected**2)
    estimate = float(exposure / excess) if excess > 0 else math.inf
    return Size(estimate, float(np.clip(exposure / max(excess, noise**0.5), 1, checks.MAX_SIZE)))


def _unbiased_variances(path: Path) -> Floats:
    sizes = np.array([sample.size for sample in path.samples])
    variances = np.array([sample.variances for sample in path.samples])
    return np.asarray(variances * (sizes / np.maximum(sizes - 1, 1))[:, None])


def _integrated(path: Path, values: Floats) -> Floats:
    """From the first sample up to each, by the trapezoid rule."""
    areas = path.intervals[:, None] * (values[1:] + values[:-1]) / 2
    return np.cumsum(np.vstack([np.zeros(values.shape[1]), areas]), axis=0)
