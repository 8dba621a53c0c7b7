"""The settings of a population, each declared once.

The arguments of `Change`, the keys of an experiment's [population] and of a checkpoint, the
provenance of a history and the properties of `Population` all follow from the fields here. A new
setting also needs an argument of `Population`, and an engine that acts on it.
"""

import copy
import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np

from outcross._genome.loci import Loci
from outcross._model import landscape as landscapes
from outcross._model import mating as matings
from outcross._model import migration as migrations
from outcross._model.landscape import Landscape
from outcross._model.mating import Crossovers, Mating
from outcross._model.migration import Migration
from outcross._support import checks
from outcross._support.types import Document, Floats

MAX_MUTATION_RATE = 0.5
ANCESTRY_MEMORY = 6e8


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
    shared: bool = False
    """Whether all demes have one value."""
    shapes_draws: bool = True
    """False if it only watches. An experiment's seeds then do not depend on it."""
    store: Callable[[Any], Any] = _as_it_is
    restore: Callable[[Any], Any] = _as_it_is

    def checked(self, name: str, value: Any) -> Any:
        return None if value is None and self.default is None else self.check(name, value)


def _setting(meaning: str, check: Callable[[str, Any], Any], **more: Any) -> Any:
    declaration = Declaration(meaning, check, **more)
    default = dataclasses.MISSING if declaration.default is ... else declaration.default
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def checked_size(name: str, value: Any) -> int:
    return checks.integer(name, value, 1, checks.MAX_SIZE)


def _size_or_none_at_all(name: str, value: Any) -> int:
    """Only a deme may be empty, which is checked once all demes are known."""
    return (
        0
        if type(value := checks.unwrapped(value)) in (int, float) and value == 0
        else checked_size(name, value)
    )


def _rates(name: str, rate: Any) -> float | Floats:
    if np.isscalar(checks.unwrapped(rate)):
        return checks.number(name, rate, 0, MAX_MUTATION_RATE)
    return checks.floats(name, rate, 1, 0, MAX_MUTATION_RATE)


def _fit_rates(rate: Any, name: str, num_loci: int, loci: Loci | None) -> Any:
    if isinstance(rate, np.ndarray) and len(rate) != num_loci:
        raise ValueError(f"{name} must be one rate or {num_loci} rates, got {len(rate)}")
    return rate


def _fit_landscape(landscape: Landscape, name: str, num_loci: int, loci: Loci | None) -> Landscape:
    if landscape.num_loci != num_loci:
        raise ValueError(f"the landscape has {landscape.num_loci} loci, the population {num_loci}")
    return landscape


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    size: int = _setting(
        "N, the expected number of individuals in a generation.", _size_or_none_at_all
    )
    landscape: Landscape = _setting(
        "The log fitness of every genotype.",
        lambda name, value: checks.instance(name, value, Landscape),
        fit=_fit_landscape,
        store=landscapes.document,
        restore=landscapes.from_document,
    )
    mating: Mating = _setting(
        "How gametes outcross and recombine.",
        matings.checked,
        fit=lambda mating, _, num_loci, loci: matings.fitted(mating, num_loci, loci),
        store=matings.document,
        restore=matings.from_document,
    )
    mutation_rate: float | Floats = _setting(
        "μ, the chance that an allele changes in a generation: one rate, or one for each locus.",
        _rates,
        fit=_fit_rates,
        default=0.0,
    )
    back_mutation_rate: float | Floats | None = _setting(
        "The chance that allele 1 becomes 0, or None if it is `mutation_rate` too.",
        _rates,
        fit=_fit_rates,
        default=None,
    )
    fitness_deviation: float | None = _setting(
        "If not None, F is scaled in each generation to have this standard deviation.",
        lambda name, value: checks.number(name, value, 0, 1e100),
        default=None,
    )
    migration: Migration | None = _setting(
        "Where each deme's offspring have their parents.",
        migrations.checked,
        default=None,
        shared=True,
        store=migrations.document,
        restore=migrations.from_document,
    )
    engine: str = _setting(
        "Which engine evolves the population.",
        lambda name, value: checks.choice(name, value, ("clones", "frequencies")),
        default="clones",
        changeable=False,
    )
    track_crossovers: bool = _setting(
        "Whether `historic_crossovers` is kept.",
        checks.flag,
        default=False,
        changeable=False,
        shapes_draws=False,
    )
    track_ancestry: bool = _setting(
        "Whether the run can be replayed for `tree_sequence`.",
        checks.flag,
        default=False,
        changeable=False,
        shapes_draws=False,
    )
    ancestry_memory: float = _setting(
        "The bytes that tracking and tracing ancestry may take.",
        lambda name, value: checks.number(name, value, 1e5, 1e15),
        default=ANCESTRY_MEMORY,
        changeable=False,
        shapes_draws=False,
    )
    loci: Loci | None = None
    """What the founders say of the loci. It is no setting, but settings are matched to it."""

    def __post_init__(self) -> None:
        num_loci = DECLARED["landscape"].checked("landscape", self.landscape).num_loci
        self._take({name: getattr(self, name) for name in DECLARED}, num_loci)

    @property
    def num_loci(self) -> int:
        return self.landscape.num_loci

    def changed(self, **values: Any) -> Self:
        """Other settings, in which whatever is not named is the very same object."""
        other = copy.copy(self)
        other._take(values, self.num_loci)
        return other

    def following(self, other: "Settings", names: Iterable[str]) -> Self:
        """These settings, but with the very objects that `other` has under `names`."""
        result = copy.copy(self)
        vars(result).update({name: getattr(other, name) for name in names})
        return result

    def _take(self, values: dict[str, Any], num_loci: int) -> None:
        for name, value in values.items():
            declared = DECLARED[name]
            fitted = declared.fit(declared.checked(name, value), name, num_loci, self.loci)
            object.__setattr__(self, name, fitted)
        if self.track_crossovers and not isinstance(self.mating, Crossovers):
            raise ValueError("track_crossovers needs mating by Crossovers")

    def document(self) -> Document:
        return stored({name: getattr(self, name) for name in DECLARED})


DECLARED: dict[str, Declaration] = {
    field.name: field.metadata["declaration"]
    for field in dataclasses.fields(Settings)
    if field.metadata
}
CHANGEABLE = tuple(name for name, declared in DECLARED.items() if declared.changeable)


def stored(values: dict[str, Any]) -> Document:
    """Settings in their stored form; other values as they are."""
    return {
        name: DECLARED[name].store(value) if name in DECLARED else value
        for name, value in values.items()
    }


def restored(document: Document) -> dict[str, Any]:
    return {
        name: DECLARED[name].restore(value) if name in DECLARED else value
        for name, value in document.items()
    }
