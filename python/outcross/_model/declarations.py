"""What is known about a setting: how it is checked, fitted to a genome and stored."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from outcross._genome.loci import Loci
from outcross._model.landscape import Landscape
from outcross._support import checks
from outcross._support.types import Floats

MAX_MUTATION_RATE = 0.5


def _as_it_is(value: Any, *context: Any) -> Any:
    return value


@dataclasses.dataclass(frozen=True)
class Declaration:
    meaning: str
    check: Callable[[str, Any], Any]
    """Checks a value by itself, and returns it in its one form."""
    fit: Callable[[Any, str, int, Loci | None], Any] = _as_it_is
    """Checks it against the genome's length and loci, and adapts it to them."""
    default: Any = ...
    """An ellipsis if it must be given."""
    changeable: bool = True
    """Whether it can be assigned, or scheduled, after the population is founded."""
    by_locus: bool = False
    """Whether a list gives it a value for each locus."""
    shapes_draws: bool = True
    """False if it only affects what is recorded. An experiment's seeds then ignore it."""
    stored_if_none: bool = True
    """False for settings that came after release 0.2, so that its digests of a population hold."""
    store: Callable[[Any], Any] = _as_it_is
    restore: Callable[[Any], Any] = _as_it_is

    def checked(self, name: str, value: Any) -> Any:
        return None if value is None and self.default is None else self.check(name, value)


def setting(meaning: str, check: Callable[[str, Any], Any], **more: Any) -> Any:
    """A dataclass field that carries a declaration."""
    declaration = Declaration(meaning, check, **more)
    default = dataclasses.MISSING if declaration.default is ... else declaration.default
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def checked_size(name: str, value: Any) -> int:
    return checks.integer(name, value, 1, checks.MAX_SIZE)


def checked_deme_size(name: str, value: Any) -> int:
    """A size, or 0. That only a deme may be empty is checked once all demes are known."""
    return (
        0
        if type(value := checks.unwrapped(value)) in (int, float) and value == 0
        else checked_size(name, value)
    )


def checked_rates(name: str, rate: Any) -> float | Floats:
    if type(rate) is float or np.isscalar(checks.unwrapped(rate)):
        return checks.number(name, rate, 0, MAX_MUTATION_RATE)
    return checks.floats(name, rate, 1, 0, MAX_MUTATION_RATE)


def fit_rates(rate: Any, name: str, num_loci: int, loci: Loci | None) -> Any:
    if isinstance(rate, np.ndarray) and len(rate) != num_loci:
        raise ValueError(f"{name} must be one rate or {num_loci} rates, got {len(rate)}")
    return rate


def fit_landscape(landscape: Landscape, name: str, num_loci: int, loci: Loci | None) -> Landscape:
    if landscape.num_loci != num_loci:
        raise ValueError(f"the landscape has {landscape.num_loci} loci, the population {num_loci}")
    return landscape


def declared_in(cls: Any) -> dict[str, Declaration]:
    return {
        field.name: field.metadata["declaration"]
        for field in dataclasses.fields(cls)
        if field.metadata
    }
