"""The loop of a run: record, test the stop rule, save, advance."""

import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any

from outcross import _checks
from outcross._checkpoint import function_name
from outcross._errors import ExtinctionError
from outcross._population.history import History
from outcross._population.recorders import Recorder
from outcross._population.state import PopulationState
from outcross._population.stopping import EntropyRule
from outcross._progress import Progress

DEFAULT_CAP = 100_000


@dataclasses.dataclass
class Run:
    until: Callable[[Any], bool] | None
    max_generations: int
    recorders: dict[str, Recorder]
    every: int
    progress: bool | None = False
    save: Callable[[], None] | None = None
    save_interval: float = math.inf

    def __post_init__(self) -> None:
        if self.until is not None and (not callable(self.until) or isinstance(self.until, type)):
            raise TypeError(
                "until must be a stop rule such as EntropyDecay(0.3), or a function of the"
                f" population, got {_checks.show(self.until)}"
            )
        limit = _checks.MAX_GENERATIONS
        self.max_generations = _checks.integer("max_generations", self.max_generations, 0, limit)
        self.every = _checks.integer("every", self.every, 1, limit)

    def carry_out(self, population: PopulationState, history: History) -> bool:
        """Fill `history`, and return whether the stop rule was met."""
        attributes = history.attributes
        attributes.setdefault("first_generation", population.generation)
        attributes |= {"stop_rule": self._rule_name(), "max_generations": self.max_generations}
        attributes |= {"stopped_by": "interruption", "stop_rule_met": 0}
        try:
            met = self._loop(population, history, attributes["first_generation"])
            history.record(population, self.recorders)
            attributes["stopped_by"] = "stop_rule" if met else "max_generations"
            attributes["stop_rule_met"] = int(met)
            return met
        except ExtinctionError:
            history.record(population, self.recorders)
            attributes["stopped_by"] = "extinction"
            raise
        finally:
            attributes["generations"] = population.generation - attributes["first_generation"]
            if self.save is not None:
                self.save()

    def _loop(self, population: PopulationState, history: History, start: int) -> bool:
        rule = self.until
        limit = rule._limit(population) if isinstance(rule, EntropyRule) else None
        next_save = time.monotonic() + self.save_interval
        elapsed = population.generation - start
        with Progress(self.progress, self.max_generations, "generations", elapsed) as bar:
            while True:
                elapsed = population.generation - start
                if elapsed % self.every == 0:
                    history.record(population, self.recorders)
                if rule is not None and rule(population):
                    return True
                if elapsed >= self.max_generations:
                    return False
                if self.save is not None and time.monotonic() >= next_save:
                    self.save()
                    next_save = time.monotonic() + self.save_interval
                if bar.shown:
                    note = (
                        f"S {population.allele_entropy:.1f}, stops at {limit:.1f}" if limit else ""
                    )
                    bar.update(elapsed, note)
                stride = min(self.every - elapsed % self.every, self.max_generations - elapsed)
                population._advance(stride if rule is None or limit is not None else 1, limit)

    def _rule_name(self) -> str:
        if self.until is None:
            return "none"
        return (
            repr(self.until) if isinstance(self.until, EntropyRule) else function_name(self.until)
        )
