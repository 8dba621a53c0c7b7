"""Changes to a population at set generations."""

import dataclasses
import heapq
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from outcross._model import settings
from outcross._model.settings import CHANGEABLE, DECLARED, Settings
from outcross._support import checks, documents
from outcross._support.types import Document

T = TypeVar("T", bound=type)


def _with_settings(cls: T) -> T:
    """Give the class an optional field for each setting that can change."""
    types = Settings.__annotations__
    for name in CHANGEABLE:
        cls.__annotations__.setdefault(name, types[name] | None)
        setattr(cls, name, None)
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


def checked(schedule: Iterable[Change], start: Settings) -> tuple[Change, ...]:
    if not isinstance(schedule, Iterable):
        raise TypeError(f"schedule must be a list of changes, got {checks.show(schedule)}")
    changes = tuple(checks.instance("each change", item, Change) for item in schedule)
    for change in changes:
        start.changed(**assignments(change))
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
        self._sizing: tuple[int, Change] | None = None
        self._now, self._assigned = generation, dict[str, Any]()

    def due(self, generation: int) -> tuple[dict[str, Any], int]:
        """The settings to assign now, and how many generations can pass before asking again."""
        if generation != self._now:
            self._now, self._assigned = generation, {}
        upcoming = self._upcoming
        while upcoming and upcoming[0][0] <= generation:
            time, index = upcoming[0]
            change = self._changes[index]
            if time == generation:
                self._assigned |= assignments(change)
            if change.size is not None:
                self._sizing = time, change
            if change.every is None:
                heapq.heappop(upcoming)
            else:
                heapq.heapreplace(upcoming, (time + change.every, index))
        values = dict(self._assigned)
        wait = upcoming[0][0] - generation if upcoming else checks.MAX_GENERATIONS
        if self._sizing is not None:
            elapsed, sizing = generation - self._sizing[0], self._sizing[1]
            size = sizing._size_after(elapsed)
            if elapsed == 0 or size != sizing._size_after(elapsed - 1):
                values["size"] = size
            if size != sizing._size_after(checks.MAX_GENERATIONS):
                wait = 1
        return values, wait


def _latest(change: Change, generation: int) -> int:
    """When it last happened or, if it has not yet, when it first will."""
    if change.every is None or generation < change.generation:
        return change.generation
    return generation - (generation - change.generation) % change.every
