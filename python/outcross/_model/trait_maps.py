"""The built-in maps from traits to log fitness, which files can hold."""

import abc
import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from outcross._support import checks, documents
from outcross._support.types import Floats


class TraitMap(abc.ABC):
    """Each parameter is one number for all traits, or one for each.

    A landscape does not call these. The core has the same formulas, in `trait_maps.cpp`.
    """

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            values = checks.floats(name, value, min(np.ndim(value), 1), -1e100, 1e100)
            if name in ("variance", "limit"):
                checks.every(name, values, values > 0, "above 0")
            object.__setattr__(self, name, tuple(values.tolist()) if values.ndim else values.item())

    @abc.abstractmethod
    def _contribution(self, trait: Floats, *parameters: float) -> Floats: ...

    def __call__(self, traits: ArrayLike) -> Floats:
        values = np.asarray(traits, dtype=np.float64)
        columns = zip(values.T, parameters(self, values.shape[1]), strict=True)
        return sum((self._contribution(z, *own) for z, own in columns), np.zeros(len(values)))


@dataclasses.dataclass(frozen=True)
class Stabilising(TraitMap):
    """F = −Σ (z − optimum)²/(2 variance). On several traits it is Fisher's geometric model.

    `variance` is V_s, the squared width of the peak: the larger, the weaker selection is. Each
    argument is one number, or one for each trait. See Lande (1976) for the response of the mean.
    """

    optimum: ArrayLike = 0.0
    variance: ArrayLike = 1.0

    def _contribution(self, trait: Floats, *parameters: float) -> Floats:
        return (trait - parameters[0]) ** 2 / (-2 * parameters[1])


@dataclasses.dataclass(frozen=True)
class Truncation(TraitMap):
    """Only individuals with every trait at or above its `threshold` are viable, all alike.

    They have F = 0 and the others F = −∞, as in artificial selection (Falconer and Mackay 1996).
    """

    threshold: ArrayLike

    def _contribution(self, trait: Floats, *parameters: float) -> Floats:
        return np.where(trait >= parameters[0], 0.0, -np.inf)


@dataclasses.dataclass(frozen=True)
class Saturating(TraitMap):
    """Global epistasis, F = Σ limit × tanh(z/limit): the trait itself near 0, and at most
    `limit`.
    """

    limit: ArrayLike = 1.0

    def _contribution(self, trait: Floats, *parameters: float) -> Floats:
        return parameters[0] * np.tanh(trait / parameters[0])


KINDS: dict[str, Any] = {
    "stabilising": Stabilising,
    "truncation": Truncation,
    "saturating": Saturating,
}
"""By the names that checkpoints and experiment files give them."""


def parameters(fitness: Any, num_traits: int) -> list[tuple[float, ...]]:
    """Those of each trait."""
    for name, value in vars(fitness).items():
        if isinstance(value, tuple) and len(value) != num_traits:
            raise ValueError(f"{name} has {len(value)} values, but there are {num_traits} traits")
    by_name = (np.broadcast_to(value, num_traits).tolist() for value in vars(fitness).values())
    return list(zip(*by_name, strict=True))


def name_of(fitness: Any) -> str | None:
    """None for a user's function, which a subclass of a built-in map is too."""
    return next((name for name, kind in KINDS.items() if type(fitness) is kind), None)


def document(fitness: Any) -> Any:
    """The stored form of a built-in map. A user's function is returned as it is."""
    model = name_of(fitness)
    return fitness if model is None else {"model": model, **vars(fitness)}


def from_document(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    kind = KINDS[documents.kind("map from traits to fitness", stored["model"], KINDS)]
    values = documents.fields(
        "a map from traits", stored, ["model", *(field.name for field in dataclasses.fields(kind))]
    )
    del values["model"]
    return kind(**values)
