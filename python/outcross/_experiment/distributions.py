"""Selection coefficients drawn from a mixture of distributions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from outcross._experiment import schema
from outcross._support import checks, seeds
from outcross._support.types import Floats

_DRAWS: dict[str, tuple[tuple[str, ...], Callable[..., Any]]] = {
    "fixed": (("value",), lambda rng, size, value: np.full(size, value)),
    "exponential": (("mean",), lambda rng, size, mean: mean * rng.standard_exponential(size)),
    "gamma": (
        ("mean", "shape"),
        lambda rng, size, mean, shape: mean * rng.standard_gamma(shape, size) / shape,
    ),
    "normal": (
        ("mean", "deviation"),
        lambda rng, size, mean, deviation: rng.normal(mean, deviation, size),
    ),
}


def coefficients(mixture: Any, num_loci: int, seed: int) -> Floats:
    """Each locus takes one of the distributions, with a chance in proportion to its weight."""
    parts = [_checked(part) for part in (mixture if isinstance(mixture, list) else [mixture])]
    weights = np.array([weight for weight, _, _ in parts])
    if not weights.sum():
        raise ValueError("the weights of coefficients must not all be 0")
    rng = seeds.generator(seeds.resolve(seed), "coefficients")
    chosen = rng.choice(len(parts), num_loci, p=weights / weights.sum())
    values = np.empty(num_loci)
    for index, (_, draw, parameters) in enumerate(parts):
        values[chosen == index] = draw(rng, np.count_nonzero(chosen == index), *parameters)
    return values


def _checked(part: Any) -> tuple[float, Callable[..., Any], list[float]]:
    name = checks.choice(
        "distribution", schema.table("coefficients", part).get("distribution"), _DRAWS
    )
    names, draw = _DRAWS[name]
    given = schema.table(f"the {name} distribution", part, ("distribution", "weight", *names))
    for key in set(names) - given.keys():
        raise ValueError(f"the {name} distribution of coefficients needs {key}")
    rules: dict[str, Any] = {"shape": checks.positive, "deviation": checks.positive}
    parameters = [rules.get(key, checks.number)(key, given[key]) for key in names]
    return checks.number("weight", given.get("weight", 1), 0, 1e100), draw, parameters
