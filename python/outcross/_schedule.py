"""Changes to a population at set generations."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from outcross import _checks, _mating
from outcross._landscape import Landscape
from outcross._mating import Mating
from outcross._types import Floats, State

MAX_MUTATION_RATE = 0.5


def mutation_rates(name: str, rate: Any, num_loci: int | None) -> float | Floats:
    """One chance for all loci, or one for each."""
    if np.isscalar(_checks.unwrapped(rate)):
        return _checks.number(name, rate, 0, MAX_MUTATION_RATE)
    rates = _checks.floats(name, rate, 1, 0, MAX_MUTATION_RATE)
    if num_loci is not None and len(rates) != num_loci:
        raise ValueError(f"{name} must be one rate or {num_loci} rates, got {len(rates)}")
    return rates


@dataclasses.dataclass(frozen=True, eq=False)
class Change:
    """New settings that take effect in the step from `generation` to the next.

    Args:
        generation: When the change first happens.
        every: Repeat it at this interval, as in serial dilution or a fluctuating environment.
        size: The new N.
        growth: Multiply `size` by this in each further generation, until the next change of size.
        final_size: Where growth or decline ends.
    """

    generation: int
    _: dataclasses.KW_ONLY
    every: int | None = None
    size: int | None = None
    growth: float | None = None
    final_size: int | None = None
    landscape: Landscape | None = None
    mating: Mating | None = None
    mutation_rate: ArrayLike | None = None
    back_mutation_rate: ArrayLike | None = None

    def __post_init__(self) -> None:
        checked: State = {"generation": _checks.integer("generation", self.generation)}
        for name, value in self._given().items():
            if name in ("every", "size", "final_size"):
                checked[name] = _checks.integer(name, value, 1, _checks.MAX_SIZE)
            elif name == "growth":
                checked[name] = _checks.positive(name, value)
            elif name.endswith("mutation_rate"):
                checked[name] = mutation_rates(name, value, None)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.landscape is not None:
            _checks.instance("landscape", self.landscape, Landscape)
        if self.mating is not None:
            _mating.checked(self.mating)
        self._check_growth()
        if self.size is None and not self._settings():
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

    def _given(self) -> State:
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def _settings(self) -> State:
        names = ("landscape", "mating", "mutation_rate", "back_mutation_rate")
        return {name: value for name, value in self._given().items() if name in names}

    def _latest(self, generation: int) -> int:
        """When it last happened; -1 if it has not yet."""
        if generation < self.generation:
            return -1
        return generation - (generation - self.generation) % (self.every or generation + 1)

    def _size_after(self, elapsed: int) -> int:
        assert self.size is not None
        if self.growth is None:
            return self.size
        exponent = min(elapsed * math.log(self.growth), 50)
        size = round(self.size * math.exp(exponent))
        if self.growth > 1:
            return min(size, self.final_size or _checks.MAX_SIZE)
        return max(size, self.final_size or 1)

    def _state(self) -> State:
        return {
            name: value._state() if name in ("landscape", "mating") else value
            for name, value in self._given().items()
        }

    @classmethod
    def _from_state(cls, state: State) -> "Change":
        readers: State = {"landscape": Landscape._from_state, "mating": _mating.from_state}
        return cls(**{k: readers[k](v) if k in readers else v for k, v in state.items()})

    def __repr__(self) -> str:
        return f"Change({', '.join(f'{name}={value!r}' for name, value in self._given().items())})"


def due(schedule: Iterable[Change], generation: int) -> tuple[State, int]:
    """The settings to assign now, and how many generations can pass before asking again.

    The answer depends on the generation alone, so a resumed run needs no record of what was done.
    """
    settings: State = {}
    wait = _checks.MAX_GENERATIONS
    sizing, since = None, 0
    for change in schedule:
        latest = change._latest(generation)
        if latest == generation:
            settings |= change._settings()
        if latest < 0:
            wait = min(wait, change.generation - generation)
        elif change.every is not None:
            wait = min(wait, latest + change.every - generation)
        if change.size is not None and latest >= since:
            sizing, since = change, latest
    if sizing is not None:
        elapsed = generation - since
        size = sizing._size_after(elapsed)
        if elapsed == 0 or size != sizing._size_after(elapsed - 1):
            settings["size"] = size
        if size != sizing._size_after(_checks.MAX_GENERATIONS):
            wait = 1
    return settings, wait
