"""The walk back through a population's past, a period at a time, within a memory budget."""

import itertools

import numpy as np

from outcross import _core
from outcross._ancestry.births import BirthLog
from outcross._ancestry.events import Sampled
from outcross._ancestry.past import STORED_SHARE, Past, Snapshot
from outcross._ancestry.replay import Replay
from outcross._engines.rows import Rows
from outcross._genome import bits
from outcross._model import mating as matings
from outcross._model.schedule import Change
from outcross._support import machine
from outcross._support.progress import Progress

_MOST_PARTS = 16


class Tracer:
    """Builds the genealogy of all samples. Their nodes come first, from the latest sample back."""

    def __init__(
        self,
        past: Past,
        schedule: tuple[Change, ...],
        threads: int,
        founders_at: int | None,
    ) -> None:
        """The latest snapshot of `past` is the present."""
        present = past.snapshots[-1]
        self._past, self._present, self._schedule, self._threads = past, present, schedule, threads
        self.founders_at, self.ploidy = founders_at, present.settings.ploidy
        self.generation = present.generation
        self._budget = present.settings.ancestry_memory
        samples = sorted(
            (-event.generation, index, self.ploidy * len(event.individuals))
            for index, event in enumerate(past.events)
            if isinstance(event, Sampled)
        )
        starts = [0, *itertools.accumulate(size for *_, size in samples)]
        self._first = {index: start for (_, index, _), start in zip(samples, starts, strict=False)}
        self.samples: dict[int, Rows] = {}
        """The individuals of each sample, by the number of its first node."""
        self.genealogy = _core.Genealogy(
            matings.meiosis(present.settings.demes[0].mating, present.settings.num_loci),
            self.ploidy,
            len(present.settings.demes),
            starts[-1],
            _core.Resources(threads, machine.memory() // 4),
            founders_at,
        )

    def trace(self, progress: bool | None) -> None:
        marks = self._past.snapshots
        total = self._present.generation - marks[0].generation
        with Progress(progress, total, "generations back") as self._bar:
            for end, start in itertools.pairwise(reversed(marks)):
                self._trace_period(start, end)
        founders = _core.Pedigree(0)
        for deme, rows in enumerate(marks[0].rows):
            founders.found(deme, marks[0].generation, rows.fitness)
        self._trace_back(founders, 0, founders.stages)

    def _trace_period(self, start: Snapshot, end: Snapshot) -> None:
        if len(self.samples) == len(self._first) and not self.genealogy.open:
            return
        if (log := self._past.log_between(start, end)) is not None:
            self._trace_log(log, start, end)
            return
        if (fitting := self._trace_at_once(start, end)) is None:
            return
        # Its births do not fit in memory, so it is cut into parts with snapshots of their own.
        span = end.generation - start.generation
        room = (1 - STORED_SHARE) * self._budget / 2
        parts = min(span / (0.9 * fitting), room / max(start.nbytes, end.nbytes), _MOST_PARTS, span)
        count = max(2, int(np.ceil(parts)))
        replay, marks = self._replay(start), [start]
        for generation in (start.generation + span * k // count for k in range(1, count)):
            while replay.towards(generation, self._events_before(generation, start, end)):
                self._show(end)
            marks.append(replay.snapshot())
        del replay
        while marks:
            self._trace_period(marks[-1], end)
            end = marks.pop()

    def _events_before(self, generation: int, start: Snapshot, end: Snapshot) -> int:
        events = self._past.events[start.events : end.events]
        return start.events + sum(event.generation < generation for event in events)

    def _trace_at_once(self, start: Snapshot, end: Snapshot) -> int | None:
        """Trace the period, or else return how many of its generations fit in memory."""
        replay = self._replay(start)
        log = replay.record(self._past.room_for_replay())
        while replay.towards(end.generation, end.events):
            self._show(end)
            if (
                log.pedigree.full
                and replay.engine.generation < end.generation > start.generation + 1
            ):
                return max(1, replay.engine.generation - start.generation)
        replay.require_same_as(end)
        self._trace_log(log, start, end)
        return None

    def _trace_log(self, log: BirthLog, start: Snapshot, end: Snapshot) -> None:
        stages = log.pedigree.stages
        for index in reversed(range(start.events, end.events)):
            if isinstance(event := self._past.events[index], Sampled):
                sample, first = log.samples[index], self._first[index]
                self._trace_back(log.pedigree, sample.stages, stages)
                if not self.samples and self._present.settings.genome is not None:
                    self._follow_alleles_of(sample.chosen)
                stages, self.samples[first] = sample.stages, sample.chosen
                self.genealogy.add_sample(
                    event.deme,
                    first,
                    event.generation,
                    sample.rows,
                    sample.members,
                    sample.chosen.fitness,
                )
        self._trace_back(log.pedigree, 0, stages)
        self._show(start)

    def _follow_alleles_of(self, rows: Rows) -> None:
        """Any one haplotype has all the mutations that the whole sample has."""
        (words,) = rows.genotypes.take(slice(0, 1)).packed()
        self.genealogy.follow_to_origin(bits.set_bits(words).astype(np.uint32))

    def _replay(self, start: Snapshot) -> Replay:
        return Replay(start, self._past.events, self._schedule, self._threads)

    def _trace_back(self, pedigree: _core.Pedigree, first: int, end: int) -> None:
        while end > first:
            end = self.genealogy.trace_back(pedigree, first, end)

    def _show(self, reached: Snapshot) -> None:
        back = self._present.generation - reached.generation
        self._bar.update(back, f"{self.genealogy.open:,} pieces open" if self._bar.shown else "")
