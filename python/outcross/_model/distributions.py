"""Distributions of effects, as tables such as {"distribution": "gamma", "mean": ..., ...}."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from outcross._support import checks
from outcross._support.types import Floats

Draw: TypeAlias = Callable[["np.random.Generator", int], Floats]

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
    "lognormal": (
        ("median", "deviation"),
        lambda rng, size, median, deviation: median * rng.lognormal(0, deviation, size),
    ),
    "weibull": (
        ("scale", "shape"),
        lambda rng, size, scale, shape: scale * rng.weibull(shape, size),
    ),
    "uniform": (
        ("low", "high"),
        lambda rng, size, low, high: low + (high - low) * rng.random(size),
    ),
}


def mixture(what: str, given: Any) -> Draw:
    """Of one table or a list of them. Each has a chance in proportion to its weight."""
    parts = [_checked(what, part) for part in (given if isinstance(given, list) else [given])]
    weights = np.array([weight for weight, _, _ in parts])
    if not weights.sum():
        raise ValueError(f"the weights of {what} must not all be 0")

    def draw(rng: "np.random.Generator", size: int) -> Floats:
        chosen, values = rng.choice(len(parts), size, p=weights / weights.sum()), np.empty(size)
        for index, (_, own, parameters) in enumerate(parts):
            values[chosen == index] = own(rng, np.count_nonzero(chosen == index), *parameters)
        return values

    return draw


def _checked(what: str, part: Any) -> tuple[float, Callable[..., Any], list[float]]:
    if not isinstance(part, Mapping):
        raise TypeError(f"{what} must be a table of keys and values, got {checks.show(part)}")
    name = checks.choice("distribution", part.get("distribution"), _DRAWS)
    names, draw = _DRAWS[name]
    known = ("distribution", "weight", *names)
    for key in (key for key in part if key not in known):
        raise ValueError(
            f"unknown key {key!r} in the {name} distribution; {checks.suggest(key, known)}"
        )
    for key in (key for key in names if key not in part):
        raise ValueError(f"the {name} distribution of {what} needs {key}")
    rules: dict[str, Any] = {"shape": checks.positive, "deviation": checks.positive}
    parameters = [rules.get(key, checks.number)(key, part[key]) for key in names]
    return checks.number("weight", part.get("weight", 1), 0, 1e100), draw, parameters
