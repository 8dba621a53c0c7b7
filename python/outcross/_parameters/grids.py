"""Grids of parameters, and the seed of each replicate on one."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from outcross._support import checks, documents

Value: TypeAlias = bool | int | float | str
Point: TypeAlias = dict[str, Value]
Axes: TypeAlias = dict[str, list[Value]]

MAX_REPLICATES = 1_000_000
RESERVED = ("replicate", "seed", "status", "reason")


def replicate_seed(master: int, parameters: Any, replicate: int) -> int:
    """A function of these three alone, so a replicate is the same on any grid."""
    return int(documents.digest([master, parameters, replicate])[:16], 16) >> 1


def checked_axes(vary: Mapping[str, Iterable[Any]], replicates: int) -> Axes:
    axes = {name: _checked_values(name, values) for name, values in vary.items()}
    total = replicates * math.prod(map(len, axes.values()))
    if total > MAX_REPLICATES:
        raise ValueError(
            f"{total:,} replicates in all are too many; the limit is {MAX_REPLICATES:,}"
        )
    return axes


def drawn_in(result: Any) -> list[str]:
    """The names of the parameters that each replicate of a sweep drew for itself."""
    return [
        name
        for name, own in result.coords.items()
        if "replicate" in own.dims and name != "replicate"
    ]


def points(axes: Axes) -> Iterator[Point]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def _checked_values(name: str, given: Iterable[Any]) -> list[Value]:
    if not isinstance(name, str) or not name.isidentifier() or name in RESERVED:
        raise ValueError(f"{name!r} cannot name a varied parameter")
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise TypeError(f"{name} must be given a list of values, got {checks.show(given)}")
    listed = itertools.islice(
        given.tolist() if isinstance(given, np.ndarray) else given, MAX_REPLICATES + 1
    )
    values = [value.item() if isinstance(value, np.generic) else value for value in listed]
    kinds = {float if type(value) is int else type(value) for value in values}
    if kinds not in ({float}, {str}, {bool}):
        raise ValueError(
            f"the values of {name} must be one or more numbers, or strings, or booleans, got"
            f" {checks.show(values)}"
        )
    if kinds == {float}:
        for value in values:
            checks.number(name, value)
    if len(set(values)) < len(values):
        raise ValueError(f"{name} has a value twice, in {checks.show(values)}")
    return values
