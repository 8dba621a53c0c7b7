"""What decides the number of offspring."""

import dataclasses
import functools
from typing import Any, ClassVar

from outcross import _core
from outcross._support import checks, documents
from outcross._support.types import Document

MAX_GROWTH_FACTOR = 1e9


class Regulation:
    """A rule for the number of offspring. A new one is a subclass, listed in `KINDS`."""

    _model: ClassVar[str]
    """Its name in checkpoints, experiment files and the core."""


@dataclasses.dataclass(frozen=True)
class ExactSize(Regulation):
    """Each deme has exactly `size` offspring: the textbook Wright–Fisher model.

    The parents' numbers of gametes are multinomial, with chances e^F / Σ e^F (Fisher 1930, Wright
    1931). Fitness stays relative, and migration keeps its backward rates.
    """

    _model = "exact_size"


@dataclasses.dataclass(frozen=True)
class DensityRegulation(Regulation):
    """Fitness is absolute, `size` is the carrying capacity, and migration runs forwards."""

    growth_factor: float
    _least: ClassVar[float] = 1

    def __post_init__(self) -> None:
        factor = checks.number("growth_factor", self.growth_factor, 0, MAX_GROWTH_FACTOR)
        if factor < self._least:
            raise ValueError(
                f"growth_factor must be at least 1, got {factor:g}. It is a factor and not a rate,"
                " so 1.1 is growth by 10%. For a population in decline, add a negative number to"
                " the landscape"
            )
        object.__setattr__(self, "growth_factor", factor)


@dataclasses.dataclass(frozen=True)
class BevertonHolt(DensityRegulation):
    """Growth that slows smoothly as the census n nears the carrying capacity K, which is `size`.

    An individual leaves Poisson(g e^F) offspring, with g = R / (1 + (R − 1) n/K). So fitness is
    absolute, and a population with F = 0 settles at K (Beverton and Holt 1957).

    Args:
        growth_factor: R, the offspring of an individual with F = 0 in a sparse population. It is
            at least 1, and at 1 there is no crowding.
    """

    _model = "beverton_holt"


@dataclasses.dataclass(frozen=True)
class Ricker(DensityRegulation):
    """Growth that can overshoot the carrying capacity K, which is `size`, and then crash.

    With census n, an individual leaves Poisson(g e^F) offspring, where g = R^(1 − n/K). The census
    cycles beyond ln R = 2, and is chaotic beyond about 2.7 (Ricker 1954).

    Args:
        growth_factor: R, the offspring of an individual with F = 0 in a sparse population. It is
            at least 1.
    """

    _model = "ricker"


@dataclasses.dataclass(frozen=True)
class Ceiling(DensityRegulation):
    """Growth without crowding, up to a ceiling K, which is `size`.

    An individual leaves Poisson(g e^F) offspring, where g is the lesser of R and K / Σ e^F. At the
    ceiling, this is the model without regulation.

    Args:
        growth_factor: R, the offspring of an individual with F = 0 below the ceiling.
    """

    _model = "ceiling"
    _least = 0


KINDS: dict[str, Any] = {kind._model: kind for kind in (BevertonHolt, Ricker, Ceiling, ExactSize)}


def is_absolute(regulation: Regulation | None) -> bool:
    return isinstance(regulation, DensityRegulation)


def checked(name: str, given: Any) -> Regulation:
    if not isinstance(given, Regulation):
        raise TypeError(
            f"{name} must be BevertonHolt(R), Ricker(R), Ceiling(R) or ExactSize(), got"
            f" {checks.show(given)}"
        )
    return given


@functools.lru_cache(maxsize=64)
def lowered(regulation: Regulation | None) -> _core.Regulation:
    model = "poisson_size" if regulation is None else regulation._model
    return _core.Regulation(model, getattr(regulation, "growth_factor", 1))


def document(regulation: Regulation | None) -> Document | None:
    return None if regulation is None else {"model": regulation._model, **vars(regulation)}


def from_document(stored: Any) -> Regulation | None:
    if stored is None:
        return None
    kind = KINDS[documents.kind("regulation", stored["model"], KINDS)]
    keys = [field.name for field in dataclasses.fields(kind)]
    values = documents.fields("the regulation", stored, ["model", *keys])
    return checked("regulation", kind(**{key: values[key] for key in keys}))
