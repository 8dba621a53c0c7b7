"""Parameters that each replicate of a sweep draws for itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from outcross._parameters import grids
from outcross._parameters.grids import Point
from outcross._support import checks, documents

Priors: TypeAlias = dict[str, Any]
"""For each parameter, a distribution of SciPy's, or a table that names one."""

_ARGUMENTS = {
    "uniform": ("low", "high"),
    "loguniform": ("low", "high"),
    "normal": ("mean", "deviation"),
    "exponential": ("mean",),
    "gamma": ("mean", "shape"),
    "beta": ("a", "b"),
}


def checked(given: Mapping[str, Any]) -> Priors:
    for name, prior in given.items():
        if not isinstance(name, str) or not name.isidentifier() or name in grids.RESERVED:
            raise ValueError(f"{name!r} cannot name a drawn parameter")
        _at(name, prior, [0.5])
    return {
        name: documents.plain(own) if isinstance(own, Mapping) else own
        for name, own in given.items()
    }


def described(priors: Priors) -> dict[str, Any]:
    """As plain values. A distribution of SciPy's appears as its name and its quartiles."""
    return {
        name: prior
        if isinstance(prior, Mapping)
        else {
            "name": getattr(getattr(prior, "dist", None), "name", type(prior).__name__),
            "quartiles": _at(name, prior, [0.25, 0.5, 0.75]),
        }
        for name, prior in priors.items()
    }


def medians(priors: Priors) -> Point:
    return {name: _at(name, prior, [0.5])[0] for name, prior in priors.items()}


def drawn(priors: Priors, master: int, point: Point, replicates: Sequence[int]) -> list[Point]:
    """Each value depends only on the master seed, the point, its name and the replicate."""
    result: list[Point] = [{} for _ in replicates]
    for name, prior in priors.items():
        bits = [grids.replicate_seed(master, ["draw", name, point], own) for own in replicates]
        chances = [((own >> 11) + 0.5) / 2**52 for own in bits]
        for values, value in zip(result, _at(name, prior, chances), strict=True):
            values[name] = value
    return result


def agree(first: Point, second: Point) -> bool:
    """Another version of SciPy may round a quantile differently."""
    return first.keys() == second.keys() and all(
        math.isclose(float(first[name]), float(second[name]), rel_tol=1e-9) for name in first
    )


def _at(name: str, prior: Any, chances: list[float]) -> list[Any]:
    """The quantiles. Only `whole` ever rounds them."""
    if isinstance(prior, Mapping):
        quantile, rounds = _named(name, prior), checks.flag("whole", prior.get("whole", False))
    else:
        quantile = getattr(prior, "ppf", None) or getattr(prior, "icdf", None)  # type: ignore[assignment]
        if not callable(quantile):
            raise TypeError(
                f"{name} must be drawn from a distribution with a ppf or icdf, such as"
                f" scipy.stats.loguniform(0.001, 1), got {checks.show(prior)}"
            )
        rounds = False
    values = np.asarray(quantile(np.array(chances)), float)
    if values.shape != (len(chances),) or not np.isfinite(values).all():
        raise ValueError(
            f"the distribution of {name} gives no single, finite value; check its arguments"
        )
    counts = _is_of_integers(prior, quantile)
    return [
        round(value) if rounds or (counts and value.is_integer()) else value
        for value in values.tolist()
    ]


def _is_of_integers(prior: Any, quantile: Callable[[Any], Any]) -> bool:
    """Whether whole values should be of type `int`, so that they can be a size or an index.

    SciPy's newer continuous distributions have a `pmf` too, which is zero everywhere.
    """
    if not hasattr(prior, "pmf"):
        return False
    percentiles = np.asarray(quantile(np.arange(1, 100) / 100), float)
    return bool(np.all(percentiles % 1 == 0) and prior.pmf(percentiles[49]) > 0)


def _named(name: str, table: Mapping[str, Any]) -> Callable[[Any], Any]:
    from scipy import special

    kind = checks.choice(f"distribution of {name}", table.get("distribution"), _ARGUMENTS)
    keys = _ARGUMENTS[kind]
    if table.keys() - {"distribution", "whole"} != set(keys):
        raise ValueError(f"the {kind} distribution of {name} takes {' and '.join(keys)}, and whole")
    any_sign = ("mean", "low", "high") if kind != "loguniform" else ()
    values = [
        (checks.number if key in any_sign else checks.positive)(f"{key} of {name}", table[key])
        for key in keys
    ]
    first, last = values[0], values[-1]
    if keys[0] == "low" and first >= last:
        raise ValueError(f"low of {name} must be below high, got {first:g} and {last:g}")
    quantiles: dict[str, Callable[[Any], Any]] = {
        "uniform": lambda chance: first + chance * (last - first),
        "loguniform": lambda chance: first * (last / first) ** chance,
        "normal": lambda chance: first + last * special.ndtri(chance),
        "exponential": lambda chance: -first * np.log1p(-chance),
        "gamma": lambda chance: first / last * special.gammaincinv(last, chance),
        "beta": lambda chance: special.betaincinv(first, last, chance),
    }
    return quantiles[kind]
