"""Rules that end a run."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypeAlias, cast

import numpy as np

from outcross import _core
from outcross._genome.loci import checked_locus, index_of
from outcross._model import schedule
from outcross._model.settings import Settings
from outcross._population.simulation.simulation import Simulation
from outcross._support import checks, documents, errors
from outcross.observables._diversity import entropy_of

Rule: TypeAlias = Callable[[Any], bool]


class Simulated(Protocol):
    """A public population, as runs, recorders and stop rules see it."""

    _simulation: Simulation


def checked(rule: Any) -> Rule:
    if callable(rule) and not isinstance(rule, type):
        return cast(Rule, rule)
    hint = ""
    if isinstance(rule, list | tuple | set):
        hint = "; join several rules with | for any of them, or with & for all"
    elif isinstance(rule, numbers.Real) and not isinstance(rule, bool):
        hint = f"; for a number of generations, give max_generations={rule}"
    raise TypeError(
        "until must be a stop rule such as EntropyDecay(0.3), or a function of the population,"
        f" got {checks.show(rule)}{hint}"
    )


class StopRule:
    """Rules are joined with `|` and `&`, to each other and to functions of the population."""

    def __call__(self, population: Simulated) -> bool:
        raise NotImplementedError

    def __or__(self, other: Rule) -> "StopRule":
        return Joined.of(False, self, other)

    def __ror__(self, other: Rule) -> "StopRule":
        return Joined.of(False, other, self)

    def __and__(self, other: Rule) -> "StopRule":
        return Joined.of(True, self, other)

    def __rand__(self, other: Rule) -> "StopRule":
        return Joined.of(True, other, self)


class WatchedRule(StopRule):
    """A rule that the engine watches, so that a run need not ask it in each generation."""

    def _watch(self, simulation: Simulation) -> _core.Watch:
        raise NotImplementedError


@dataclasses.dataclass(frozen=True)
class Joined(StopRule):
    needs_all: bool
    """Otherwise any one of the parts is enough."""
    parts: tuple[Rule, ...]

    @classmethod
    def of(cls, needs_all: bool, *rules: Rule) -> "Joined":
        parts: list[Rule] = []
        for rule in map(checked, rules):
            is_alike = isinstance(rule, Joined) and rule.needs_all == needs_all
            parts += cast(Joined, rule).parts if is_alike else [rule]
        return cls(needs_all, tuple(parts))

    def combine(self, answers: Iterable[object]) -> bool:
        return all(answers) if self.needs_all else any(answers)

    def __call__(self, population: Simulated) -> bool:
        """Every part is asked in every generation, since a user's function may keep count."""
        return self.combine([part(population) for part in self.parts])

    def __repr__(self) -> str:
        names = (f"({own})" if isinstance(own, Joined) else name_of(own) for own in self.parts)
        return (" & " if self.needs_all else " | ").join(names)


def name_of(rule: Rule | None) -> str:
    if isinstance(rule, StopRule):
        return repr(rule)
    return "none" if rule is None else documents.function_name(rule)


def single_rules(rule: Rule | None) -> list[Rule]:
    if isinstance(rule, Joined):
        return [own for part in rule.parts for own in single_rules(part)]
    return [] if rule is None else [rule]


def calls_users_code(rule: Rule | None) -> bool:
    return not all(isinstance(own, WatchedRule) for own in single_rules(rule))


def watch_for(rule: Rule | None, simulation: Simulation) -> _core.Watch | None:
    """None if there is no rule, or if it must be asked in every generation."""
    if not isinstance(rule, Joined):
        return rule._watch(simulation) if isinstance(rule, WatchedRule) else None
    parts = [own for part in rule.parts if (own := watch_for(part, simulation))]
    if len(parts) < len(rule.parts):
        return None
    return _core.Watch(all_of=parts) if rule.needs_all else _core.Watch(any_of=parts)


class EntropyRule(WatchedRule):
    """Met when the allele entropy is at most a limit."""

    def _watch(self, simulation: Simulation) -> _core.Watch:
        return _core.Watch(entropy=self._limit(simulation.origin.founding.entropy))

    def _limit(self, initial_entropy: float) -> float:
        raise NotImplementedError

    def __call__(self, population: Simulated) -> bool:
        simulation = population._simulation
        limit, engine = self._limit(simulation.origin.founding.entropy), simulation.engine
        with simulation.guard():
            return engine.entropy_may_be_at_most(limit) and entropy_of(engine.tally()) <= limit


def _warn_if_premature(rule: EntropyRule, simulation: Simulation) -> None:
    """For a rule that the founders already meet: warn if mutation was to bring the diversity."""
    sources: tuple[Any, ...] = (*simulation.settings.demes, *schedule.expanded(simulation.schedule))
    if any(np.any(item.mutation_rate) or np.any(item.back_mutation_rate) for item in sources):
        errors.warn(
            f"{rule!r} is met at generation 0, before any mutation: the founders' allele entropy is"
            f" only {simulation.origin.founding.entropy:.3g}. Stop by max_generations or by a"
            " function of the population, or evolve for a while first"
        )


@dataclasses.dataclass(frozen=True)
class EntropyDecay(EntropyRule):
    """Stop once the allele entropy has lost `fraction` of its value. At 0.3 that time is τ.

    The value is the founders' unless a `reference` entropy is given, so a run that is split or
    resumed stops at the same generation.
    """

    fraction: float = 0.3
    reference: float | None = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        checks.positive("fraction", self.fraction, 1)
        if self.reference is not None:
            checks.number("reference", self.reference, 0)

    def _limit(self, initial_entropy: float) -> float:
        start = initial_entropy if self.reference is None else self.reference
        return (1 - self.fraction) * start


@dataclasses.dataclass(frozen=True, kw_only=True)
class Fixation(EntropyRule):
    """Stop once one genotype is left or, sooner, once the allele entropy is down to `entropy`."""

    entropy: float = 0.0

    def __post_init__(self) -> None:
        checks.number("entropy", self.entropy, 0)

    def _limit(self, initial_entropy: float) -> float:
        return self.entropy


@dataclasses.dataclass(frozen=True)
class Absorption(WatchedRule):
    """Stop once allele 1 at a locus is lost or fixed, in all demes together.

    The locus is an index, or a name that the founders gave it. The last allele frequency says which
    of the two happened. An allele that is absent when the run starts is lost already, so
    `introduce` it or `mutate` first.
    """

    locus: int | str

    def __post_init__(self) -> None:
        object.__setattr__(self, "locus", checked_locus("locus", self.locus))

    def _watch(self, simulation: Simulation) -> _core.Watch:
        return _core.Watch(locus=watched_locus(self, simulation.settings))

    def __call__(self, population: Simulated) -> bool:
        simulation = population._simulation
        with simulation.guard():
            return simulation.engine.is_monomorphic(watched_locus(self, simulation.settings))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Census(WatchedRule):
    """Stop once the census, of all demes together, is `at_most` or `at_least` some number.

    Where fitness is absolute, `Census(at_most=0)` waits for extinction, and `Census(at_least=1000)`
    for a rescue. Extinction ends a run in any case.
    """

    at_most: int | None = None
    at_least: int | None = None

    def __post_init__(self) -> None:
        if self.at_most is None and self.at_least is None:
            raise ValueError("Census needs at_most or at_least, or both")
        for name, least in (("at_most", 0), ("at_least", 1)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, checks.integer(name, value, least, checks.MAX_SIZE))
        if self._bounds[0] >= self._bounds[1]:
            raise ValueError(f"{self!r} is always met; at_most must be below at_least")

    def __repr__(self) -> str:
        given = {"at_most": self.at_most, "at_least": self.at_least}
        shown = (f"{name}={value}" for name, value in given.items() if value is not None)
        return f"Census({', '.join(shown)})"

    @property
    def _bounds(self) -> tuple[float, float]:
        return -1 if self.at_most is None else self.at_most, self.at_least or math.inf

    def _watch(self, simulation: Simulation) -> _core.Watch:
        return _core.Watch(census=self._bounds)

    def __call__(self, population: Simulated) -> bool:
        simulation = population._simulation
        with simulation.guard():
            return not self._bounds[0] < simulation.engine.census() < self._bounds[1]


def awaits_extinction(rule: object) -> bool:
    """No other rule counts as met when everybody has died."""
    if isinstance(rule, Joined):
        return rule.combine(map(awaits_extinction, rule.parts))
    return isinstance(rule, Census) and rule.at_most is not None


def watched_locus(rule: Absorption, settings: Settings) -> int:
    return index_of("the locus of Absorption", rule.locus, settings.num_loci, settings.loci)


def _warn_if_absorbed(rule: Absorption) -> None:
    errors.warn(
        f"{rule!r} is met before the first generation of this run, since the locus has only one"
        " allele. To follow a new mutation, introduce it first, or call mutate"
    )


def warn_if_met_at_once(rule: Rule | None, population: Simulated) -> None:
    """For a run that its rule has ended before the first generation."""
    simulation = population._simulation
    for own in single_rules(rule):
        if isinstance(own, EntropyRule) and simulation.engine.generation == 0 and own(population):
            _warn_if_premature(own, simulation)
        elif isinstance(own, Absorption) and own(population):
            _warn_if_absorbed(own)
