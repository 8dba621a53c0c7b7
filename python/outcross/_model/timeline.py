"""A schedule, followed forwards in time."""

import dataclasses
import heapq
import math

from outcross._model import schedule
from outcross._model.migration import Matrix
from outcross._model.schedule import Change
from outcross._model.settings import Assignment, Settings
from outcross._support import checks

_REHEARSED_REPEATS = 200
_WITH_REGULATION = {"regulation", "fitness_deviation", "migration"}
_WITH_MODIFIERS = {"modifiers", "mating", "mutation_rate", "back_mutation_rate"}
CAN_CLASH = _WITH_REGULATION | _WITH_MODIFIERS
"""The settings whose values must suit each other."""


class Timeline:
    """Tells what is due in each generation from some generation on, at log n for each change.

    What is due depends on the generation alone, so a resumed run needs no record of what was done.
    Each step of `due` can be repeated without harm, so an interruption cannot spoil it either.
    """

    def __init__(self, changes: tuple[Change, ...], generation: int) -> None:
        self._changes = schedule.expanded(changes)
        self._upcoming = [
            (_latest(change, generation), index) for index, change in enumerate(self._changes)
        ]
        heapq.heapify(self._upcoming)
        self._sizing: dict[int | None, tuple[int, Change, int]] = {}
        """By deme, the latest change of size, with its time and last size. None comes first."""
        self._assigned: tuple[int, list[Assignment]] = generation, []
        """The generation that was last asked for, and what is assigned in it besides sizes."""
        self._diluting: dict[int, Change] = {}
        """The changes that dilute that generation, by their place in the schedule."""

    def due(self, generation: int) -> tuple[list[Assignment], int]:
        """What to assign now, in order, and how many generations can pass before asking again."""
        self._take_changes_up_to(generation)
        due = list(self._assigned[1])
        wait = self._upcoming[0][0] - generation if self._upcoming else checks.MAX_GENERATIONS
        # A size for all demes overwrites the sizes that single demes were given later. So whenever
        # it is assigned, theirs must be assigned again after it.
        overwritten = False
        for deme, (time, change, last_size) in self._sizing.items():
            size = _size_after(change, generation - time)
            if (
                overwritten
                or generation == time
                or size != _size_after(change, generation - time - 1)
            ):
                due.append(Assignment(deme, {"size": size}))
                overwritten |= deme is None
            if size != last_size:
                wait = 1
        return due, wait

    def kept(self, num_demes: int) -> list[float]:
        """Each deme's chance of surviving the dilutions that are `due`; empty if there are none."""
        if not self._diluting:
            return []
        chances = [1.0] * num_demes
        for change in self._diluting.values():
            for deme in range(num_demes) if change.deme is None else [change.deme]:
                chances[deme] = max(chances[deme] / (change.dilution or 1), math.ulp(0))
        return chances

    def _take_changes_up_to(self, generation: int) -> None:
        if generation != self._assigned[0]:
            self._diluting = {}
            self._assigned = generation, []
        upcoming = self._upcoming
        while upcoming and upcoming[0][0] <= generation:
            time, index = upcoming[0]
            change = self._changes[index]
            if time == generation and (values := schedule.assignments(change)):
                self._assigned[1].append(Assignment(change.deme, values))
            if time == generation and change.dilution is not None:
                self._diluting[index] = change
            if change.size is not None:
                if change.deme is None:
                    self._sizing.clear()
                self._sizing[change.deme] = time, change, _size_after(change)
            if change.every is None:
                heapq.heappop(upcoming)
            else:
                heapq.heapreplace(upcoming, (time + change.every, index))


def rehearse(changes: tuple[Change, ...], settings: Settings, generation: int = 0) -> None:
    """Refuse now what the schedule would later make meaningless, such as regulation in one deme.

    Changes that repeat are followed for a while only. A later clash is an error when it comes.
    """
    every = schedule.expanded(changes)
    names = set()
    if settings.has_absolute_fitness or any(
        own.regulation or isinstance(own.migration, Matrix) for own in every
    ):
        names |= _WITH_REGULATION
    if any(own.modifiers for own in settings.demes) or any(own.modifiers for own in every):
        names |= _WITH_MODIFIERS
    relevant = [own for own in every if names and schedule.assignments(own).keys() & names]
    if not relevant:
        return
    timeline = Timeline(tuple(map(_without_size, relevant)), generation)
    for _ in range(len(relevant) + _REHEARSED_REPEATS):
        assignments, wait = timeline.due(generation)
        try:
            settings = settings.changed(assignments)
        except ValueError as error:
            raise ValueError(f"from generation {generation:,} of the schedule, {error}") from None
        if wait == checks.MAX_GENERATIONS:
            return
        generation += wait


def _without_size(change: Change) -> Change:
    return dataclasses.replace(change, size=None, growth=None, final_size=None)


def _size_after(change: Change, elapsed: int = checks.MAX_GENERATIONS) -> int:
    """The size that a change gives so many generations after it happened, or in the end."""
    start: float = change.size
    if change.growth is None or change.growth == 1:
        return round(start)
    size = round(start * math.exp(min(elapsed * math.log(change.growth), 50)))
    if change.growth > 1:
        return min(size, change.final_size or checks.MAX_SIZE)
    return max(size, change.final_size or 1)


def _latest(change: Change, generation: int) -> int:
    """When it last happened or, if it has not yet, when it first will."""
    if change.every is None or generation < change.generation:
        return change.generation
    return generation - (generation - change.generation) % change.every


def happens_within(change: Change, first: int, end: int) -> bool:
    """Whether it does in any generation from `first` up to, and without, `end`."""
    time = _latest(change, end - 1)
    return first <= time < end
