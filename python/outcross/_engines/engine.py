"""What a population asks of an engine."""

from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from outcross import _core
from outcross._engines.clones import CloneEngine
from outcross._engines.founding import Founders
from outcross._engines.frequencies import FrequencyEngine
from outcross._engines.lowering import Models
from outcross._engines.rows import Rows
from outcross._genome.tally import Tally
from outcross._model.settings import Settings
from outcross._support.atomic import Action
from outcross._support.types import Floats, Integers


class BirthRecorder(Protocol):
    """All that a genealogy needs of an engine, besides the means to replay a run."""

    digest: int
    """A hash of every generation so far, by which a replay knows that it has repeated the run."""
    pedigree: _core.Pedigree | None
    """If there is one, every birth is logged in it."""


class Engine(Protocol):
    """It is not thread-safe, and whatever raises leaves it as it was. A deme of None means all.

    The `prepare_` methods change nothing. They return the actions that make the change, so that
    the caller can add its own and do all at once with `atomic.perform`.
    """

    threads: int
    settings: Settings
    models: Models

    @property
    def native(self) -> "_core._Engine": ...

    @property
    def native_ensemble(self) -> "type[_core._Ensemble]":
        """The core's class that runs many futures of `native`."""

    @staticmethod
    def require_room(settings: Settings, clones: float, differences: float) -> None:
        """Refuse what it cannot run, given the clones present and their mean differences."""

    @classmethod
    def found(
        cls,
        settings: Settings,
        founders: Sequence[Founders],
        sizes: Sequence[int],
        seed: int,
        threads: int,
    ) -> Self: ...

    @classmethod
    def restore(
        cls, settings: Settings, rows: Sequence[Rows], seed: int, generation: int, threads: int
    ) -> Self: ...

    @property
    def seed(self) -> int: ...

    @property
    def generation(self) -> int: ...

    @property
    def changing(self) -> bool:
        """Whether it is in the middle of a change, as it is while it calls a user's function."""

    @property
    def is_extinct(self) -> bool:
        """Whether nobody is left, which can come about only where fitness is absolute."""

    @property
    def births(self) -> BirthRecorder:
        """An engine without one must refuse `track_ancestry` in `require_room`."""

    def marked(self, purpose: str) -> _core.Population:
        """The core of an engine whose rows can carry barcodes and lineages. Others refuse."""

    def advance(
        self,
        generations: int,
        watch: _core.Watch | None,
        log: _core.CountLog | None = None,
        lineages: _core.Lineages | None = None,
    ) -> None:
        """Evolve by one generation or more, but not for much longer than 20 ms.

        It stops early if it sees what a stop rule has asked it to `watch` for, or if all die.
        """

    def check_change(self, settings: Settings, before: Settings) -> None:
        """Refuse new settings that it could not run."""

    def prepare_settings(self, settings: Settings) -> list[Action]: ...

    def prepare_addition(self, deme: int, rows: Rows) -> list[Action]: ...

    def prepare_counts(self, deme: int, counts: Integers) -> list[Action]:
        """Keep only so many individuals of each row."""

    def prepare_dilution(self, kept: Sequence[float], key: int) -> list[Action]:
        """Keep each individual with its deme's chance. Keys from 1 on give independent draws."""

    def dilute_next_parents(self, kept: Sequence[float]) -> None:
        """The same as part of the next step, and undone if that fails. No chances call it off."""

    def prepare_mutation(
        self,
        locus: int,
        demes: Integers,
        rows: Integers,
        counts: Integers,
        lineages: _core.Lineages | None = None,
    ) -> list[Action]:
        """Give allele 1 to so many individuals of each row. They are in order, and all lack it."""

    def alleles_at(self, deme: int, locus: int) -> NDArray[np.bool_]:
        """For each row."""

    def census(self, deme: int | None = None) -> int: ...

    def mean_fitness(self, deme: int | None = None) -> float: ...

    def tally(self, deme: int | None = None) -> Tally: ...

    def is_monomorphic(self, locus: int) -> bool:
        """Whether all individuals have one allele at this locus."""

    def entropy_may_be_at_most(self, limit: float) -> bool:
        """False only if the allele entropy is surely above the limit."""

    def rows(self, deme: int | None, distinct: bool = False) -> Rows:
        """The individuals: in the engine's own order, or `distinct` and without their histories."""

    def rows_at(self, deme: int, rows: Integers) -> Rows:
        """Some of the rows, with the fitness that the engine holds for them."""

    def counts(self, deme: int) -> Integers: ...

    def class_counts(self, deme: int, loci: NDArray[np.uint32]) -> Floats:
        """The individuals with each combination of alleles at a few loci; `loci[k]` is bit k."""

    def clone_sizes(self) -> Integers:
        """The counts of the distinct genotypes."""


ENGINES: dict[str, type[Engine]] = {"clones": CloneEngine, "frequencies": FrequencyEngine}
