"""A population that is checked in full, its memory included, but has no individuals yet."""

import dataclasses
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from outcross._engines import ENGINES, founding
from outcross._engines.founding import Founders
from outcross._genome.matching import in_order_of
from outcross._genome.snapshot import Snapshot
from outcross._model import declarations, in_bases, per_deme, timeline
from outcross._model import schedule as schedules
from outcross._model.per_deme import PerDeme
from outcross._model.schedule import Change
from outcross._model.settings import Assignment, Settings
from outcross._support import checks, errors
from outcross._support.values import once_each


@dataclasses.dataclass(frozen=True)
class Plan:
    settings: Settings
    given_founders: tuple[Founders, ...]
    """One for all demes, or one for each."""
    schedule: tuple[Change, ...]
    initial_sizes: tuple[int, ...] | None
    """The founders in each deme, unless they are as many as its size."""

    @classmethod
    def checked(
        cls, founders: Any, schedule: Iterable[Change], initial_size: Any = None, **values: Any
    ) -> Self:
        """From the arguments of a `Population` or, with migration, of a `Metapopulation`."""
        if values.get("migration") is not None:
            values = {name: with_demes(name, value) for name, value in values.items()}
            founders = with_demes("founders", founders)
        values = in_bases.completed(values | {"founders": founders})
        founders = values.pop("founders")
        groups = list(founders) if isinstance(founders, PerDeme) else [founders]
        loci = next(
            (item.loci for item in groups if isinstance(item, Snapshot) and item.loci), None
        )
        settings = Settings.checked(loci=loci, **values)
        checks.integer("the sum of the sizes", settings.total_size, 1)
        _check_number_of_founders(founders, settings)
        if isinstance(schedule, Iterable):
            schedule = [checks.instance("each change", item, Change) for item in schedule]
            schedules.mind_lists_by_locus(schedule, settings)

        def checked_founders(item: Any) -> Founders:
            matched = in_order_of(item, settings.loci) if isinstance(item, Snapshot) else item
            return founding.checked(matched, settings.num_loci, settings.ploidy)

        self = cls(
            settings,
            tuple(map(once_each(checked_founders), groups)),
            schedules.checked(schedule, settings),
            None if initial_size is None else _initial_sizes(initial_size, settings),
        )
        timeline.rehearse(self.schedule, settings)
        self._require_room()
        return self

    @property
    def founders(self) -> tuple[Founders, ...]:
        """For each deme."""
        return self.given_founders * (len(self.settings.demes) // len(self.given_founders))

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of founders in each deme."""
        return self.initial_sizes or tuple(deme.size for deme in self.settings.demes)

    def _require_room(self) -> None:
        """For the founders, and for the largest sizes and each mating that the schedule brings."""
        settings, engine = self.settings, ENGINES[self.settings.engine]
        expected = once_each(
            lambda own: founding.expected_rows(own, settings.num_loci, settings.ploidy)
        )
        rows = list(map(expected, self.founders))
        clones = sum(min(own[0], size) for own, size in zip(rows, self.sizes, strict=True))
        differences = max(own[1] for own in rows)
        if self.initial_sizes is not None:
            sizes = PerDeme(self.sizes) if settings.has_demes else self.sizes[0]
            engine.require_room(settings.assigned("size", sizes), clones, differences)
        if self.initial_sizes is None or not settings.has_absolute_fitness:
            engine.require_room(settings, clones, differences)
        largest: dict[int | None, int] = {}
        # A carrying capacity may never be reached.
        for change in () if settings.has_absolute_fitness else schedules.expanded(self.schedule):
            if size := max(round(change.size or 0), change.final_size or 0):
                largest[change.deme] = max(size, largest.get(change.deme, 0))
        # Of the changes to single demes, the one that adds the most needs the most room.
        gains = {
            deme: size - settings.demes[deme].size
            for deme, size in largest.items()
            if deme is not None
        }
        decisive = (None, max(gains, key=gains.__getitem__, default=None))
        later = [
            Assignment(deme, {"size": size}) for deme, size in largest.items() if deme in decisive
        ]
        engine.require_matings(settings, (own.mating for own in self.schedule if own.mating))
        for assignment in later:
            engine.require_room(settings.changed([assignment]), 0, differences)


def with_demes(name: str, value: Any) -> Any:
    """An argument of a `Metapopulation`, as a `PerDeme` if it is a list that is read by deme."""
    if name == "size":
        if np.ndim(value) != 1:
            raise ValueError(
                f"sizes must be a list with one for each deme, got {checks.show(value)}"
            )
        return PerDeme(np.asarray(value, object).tolist())
    if not isinstance(value, list | tuple):
        return value
    nested = name == "founders" and any(
        isinstance(item, Snapshot) or np.ndim(item) for item in value
    )
    return PerDeme(value) if nested or name in ("landscape", "mating") else value


def _initial_sizes(given: Any, settings: Settings) -> tuple[int, ...]:
    name = "initial_sizes" if settings.has_demes else "initial_size"
    if not settings.has_demes:
        return (declarations.checked_size(name, given),)
    listed = PerDeme(np.ravel(given).tolist() if np.ndim(given) else [given] * len(settings.demes))
    per_deme.require_one_each(name, listed, len(settings.demes))
    sizes = tuple(declarations.checked_deme_size(name, size) for size in listed)
    declarations.checked_size(f"the sum of {name}", sum(sizes))
    return sizes


def _check_number_of_founders(founders: Any, settings: Settings) -> None:
    count = len(settings.demes)
    if isinstance(founders, PerDeme):
        per_deme.require_one_each("founders", founders, count if settings.has_demes else None)
    elif not isinstance(founders, Snapshot):
        per_deme.mind_list_by_locus("founders", founders, count, settings.num_loci)
        if count > 1 and np.ndim(founders) == 2 and len(founders) == count:
            errors.warn(
                f"founders is an array of {count} rows, as many as there are demes, and is read"
                " as genotypes that all demes share. For one row in each deme, give"
                " oc.PerDeme(founders); to keep this reading, give oc.Haplotypes(founders)"
            )
