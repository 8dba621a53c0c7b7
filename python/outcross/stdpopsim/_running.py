"""The run itself: samples and sweeps on the way, a progress bar, and a checkpoint."""

import dataclasses
import sys
import time
from pathlib import Path
from typing import NamedTuple

from tqdm.auto import tqdm

import outcross as oc
from outcross.stdpopsim._events import Events

MOST_ATTEMPTS = 10**9
"""Attempt k at a sweep has the first seed plus k, so a checkpoint shows how far they have got."""


class Sample(NamedTuple):
    generation: int
    deme: str
    size: int


def resumed(fresh: oc.Metapopulation, checkpoint: Path) -> oc.Metapopulation:
    """The population in the checkpoint, if there is one and it is of this same simulation."""
    if not checkpoint.exists():
        return fresh
    stored = oc.Metapopulation.load(checkpoint, threads=fresh.threads)
    if not 0 <= stored.seed - fresh.seed < MOST_ATTEMPTS or any(
        getattr(stored, name, None) != getattr(fresh, name) for name in ("mating", "schedule")
    ):
        raise oc.FileFormatError(
            f"{checkpoint} is a checkpoint of another model, contig, sample or seed; name another"
            " file, or delete it to start again"
        )
    return stored


@dataclasses.dataclass
class Run:
    """In each generation it checks the conditions, saves, draws mutations and samples, in turn."""

    population: oc.Metapopulation
    first_seed: int
    end: int
    samples: list[Sample]
    events: Events
    max_attempts: int
    checkpoint: Path | None
    checkpoint_interval: float

    def __post_init__(self) -> None:
        self._restart: oc.Metapopulation | None = None
        self._first_draw = min((own.first for own in self.events.draws), default=self.end)
        self._last_condition = max((own.last for own in self.events.conditions), default=0)
        self._saved_at = time.monotonic()
        self._stride = 1

    @property
    def attempts(self) -> int:
        return self.population.seed - self.first_seed + 1

    def finish(self, progress: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        with tqdm(
            total=self.end,
            initial=self.population.generation,
            unit=" generations",
            leave=False,
            disable=not (is_watched if progress is None else progress),
        ) as bar:
            if not self.population.generation:  # A file that cannot be written then shows at once.
                self._save()
            while True:
                self._reject_if_failed()
                self._act()
                if self.population.generation == self.end:
                    return
                self._evolve()
                if self.attempts > 1:
                    bar.set_postfix_str(f"attempt {self.attempts:,}", refresh=False)
                bar.update(max(0, self.population.generation - bar.n))

    def _reject_if_failed(self) -> None:
        now = self.population.generation
        for condition in self.events.conditions:
            if not condition.first <= now <= condition.last or condition.holds_in(self.population):
                continue
            if self._restart is None:
                raise ValueError(f"{condition.given} fails before any mutation has been drawn")
            if self.attempts >= self.max_attempts:
                raise ValueError(
                    f"none of {self.attempts:,} attempts met the conditions, and the last failed at"
                    f" {condition.given}; ease them, or raise max_attempts"
                )
            self.population = self._restart.copy(seed=self.population.seed + 1)
            return

    def _act(self) -> None:
        population, now = self.population, self.population.generation
        if now == self._first_draw < self._last_condition and self._restart is None:
            self._restart = population.copy()
        # An attempt that may still be rejected is not saved, since its restart would be lost.
        is_due = now == self.end or time.monotonic() >= self._saved_at + self.checkpoint_interval
        if is_due and not self._first_draw < now < self._last_condition:
            self._save()
        for draw in self.events.draws:
            if draw.first == now:
                population.mutate(draw.locus, deme=draw.given.population)
        for sample in self.samples:
            if sample.generation == now:
                population.remember({sample.deme: sample.size})

    def _save(self) -> None:
        if self.checkpoint is not None:
            self.population.save(self.checkpoint)
        self._saved_at = time.monotonic()

    def _evolve(self) -> None:
        """To the next generation in which something is due, or for about a third of a second."""
        now, (draws, _, conditions) = self.population.generation, self.events
        stops = [self.end, now + self._stride, *(own.generation for own in self.samples)]
        stops += [max(own.first, min(now + 1, own.last)) for own in (*draws, *conditions)]
        began, span = time.monotonic(), min(stop for stop in stops if stop > now) - now
        self.population.evolve(span)
        self._stride = max(1, min(4 * span, int(span / (3 * (time.monotonic() - began) + 1e-9))))
