"""Changes to a population at set generations."""

import dataclasses
import heapq
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from outcross._model import demes, settings
from outcross._model.demes import Assignment, Demes
from outcross._model.settings import CHANGEABLE, DECLARED, Settings
from outcross._support import checks, documents
from outcross._support.types import Document

T = TypeVar("T", bound=type)


def _with_settings(cls: T) -> T:
    """Give the class an optional field for each setting that can change, and then `deme`."""
    types = Settings.__annotations__
    for name in CHANGEABLE:
        cls.__annotations__.setdefault(name, types[name] | None)
        setattr(cls, name, None)
    cls.__annotations__["deme"], cls.deme = int | None, None  # type: ignore[attr-defined]
    return cls


@dataclasses.dataclass(frozen=True, eq=False)
@_with_settings
class Change:
    """New settings that take effect in the step from `generation` to the next.

    Args:
        generation: When the change first happens.
        every: Repeat it at this interval, as in serial dilution or a fluctuating environment.
        size: The new N.
        growth: Multiply `size` by this in each further generation, until the next change of size.
        final_size: Where growth or decline ends.
        deme: In a `Metapopulation`, the one deme that changes; by default all do.

    The other arguments are the settings of `Population` that can be assigned.
    """

    generation: int
    _: dataclasses.KW_ONLY
    every: int | None = None
    size: int | None = None
    growth: float | None = None
    final_size: int | None = None

    if TYPE_CHECKING:

        def __init__(self, generation: int, **settings: Any) -> None: ...
        def __getattr__(self, name: str) -> Any: ...

    def __post_init__(self) -> None:
        checks.integer("generation", self.generation)
        for name, value in arguments(self).items():
            check = DECLARED[name].check if name in DECLARED else _TIMING[name]
            object.__setattr__(self, name, check(name, value))
        if self.size is not None and (self.deme is None or self.growth is not None):
            settings.checked_size("size", self.size)
        self._check_growth()
        if self.size is None and not assignments(self):
            raise ValueError(f"the change at generation {self.generation} changes nothing")

    def _check_growth(self) -> None:
        if self.growth is not None and self.size is None:
            raise ValueError("growth needs the size that it starts from")
        if self.final_size is not None:
            if self.growth is None or self.size is None:
                raise ValueError("final_size needs size and growth")
            if (self.final_size - self.size) * (self.growth - 1) < 0:
                raise ValueError(
                    f"growth {self.growth:g} leads from size {self.size:,} away from final_size"
                    f" {self.final_size:,}"
                )

    def _size_after(self, elapsed: int) -> int:
        assert self.size is not None
        if self.growth is None or self.growth == 1:
            return self.size
        exponent = min(elapsed * math.log(self.growth), 50)
        size = round(self.size * math.exp(exponent))
        if self.growth > 1:
            return min(size, self.final_size or checks.MAX_SIZE)
        return max(size, self.final_size or 1)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in arguments(self).items())
        return f"Change({shown})"


_TIMING: dict[str, Any] = {
    "generation": checks.integer,
    "deme": checks.integer,
    "every": settings.checked_size,
    "growth": checks.positive,
    "final_size": settings.checked_size,
}
ARGUMENTS = tuple(field.name for field in dataclasses.fields(Change))


def arguments(change: Change) -> dict[str, Any]:
    """Those that were given."""
    return {name: value for name in ARGUMENTS if (value := getattr(change, name)) is not None}


def assignments(change: Change) -> dict[str, Any]:
    """The settings that it assigns once; its size may go on growing."""
    given = arguments(change).items()
    return {name: value for name, value in given if name in DECLARED and name != "size"}


def document(change: Change) -> Document:
    return settings.stored(arguments(change))


def from_document(stored: Any) -> Change:
    return Change(**settings.restored(documents.fields("a change", stored, ARGUMENTS)))


def checked(schedule: Iterable[Change], start: Demes) -> tuple[Change, ...]:
    if not isinstance(schedule, Iterable):
        raise TypeError(f"schedule must be a list of changes, got {checks.show(schedule)}")
    changes = tuple(checks.instance("each change", item, Change) for item in schedule)
    for change in changes:
        demes.changed(
            start if change.deme is not None or change.migration else start[:1],
            [Assignment(change.deme, assignments(change))],
        )
    return changes


class Timeline:
    """A schedule, followed forwards from a generation at a cost of log n for each change.

    What is due depends on the generation alone, so a resumed run needs no record of what was done.
    """

    def __init__(self, changes: tuple[Change, ...], generation: int) -> None:
        self._changes = changes
        self._upcoming = [
            (_latest(change, generation), index) for index, change in enumerate(changes)
        ]
        heapq.heapify(self._upcoming)
        self._sizing: dict[int | None, tuple[int, Change]] = {}
        """By deme, the latest change of size; that for all demes comes first."""
        self._now, self._assigned = generation, list[Assignment]()

    def due(self, generation: int) -> tuple[list[Assignment], int]:
        """What to assign now, in order, and how many generations can pass before asking again."""
        if generation != self._now:
            self._now, self._assigned = generation, []
        upcoming = self._upcoming
        while upcoming and upcoming[0][0] <= generation:
            time, index = upcoming[0]
            change = self._changes[index]
            if time == generation and (values := assignments(change)):
                self._assigned.append(Assignment(change.deme, values))
            if change.size is not None:
                if change.deme is None:
                    self._sizing.clear()
                self._sizing[change.deme] = time, change
            if change.every is None:
                heapq.heappop(upcoming)
            else:
                heapq.heapreplace(upcoming, (time + change.every, index))
        due = list(self._assigned)
        wait = upcoming[0][0] - generation if upcoming else checks.MAX_GENERATIONS
        overridden = False  # Growth of all demes passes over those with a later size of their own.
        for deme, (time, sizing) in self._sizing.items():
            size = sizing._size_after(generation - time)
            if (
                overridden
                or generation == time
                or size != sizing._size_after(generation - time - 1)
            ):
                due.append(Assignment(deme, {"size": size}))
                overridden |= deme is None
            if size != sizing._size_after(checks.MAX_GENERATIONS):
                wait = 1
        return due, wait


def _latest(change: Change, generation: int) -> int:
    """When it last happened or, if it has not yet, when it first will."""
    if change.every is None or generation < change.generation:
        return change.generation
    return generation - (generation - change.generation) % change.every
