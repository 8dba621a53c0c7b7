"""What a population asks of an engine."""

from collections.abc import Sequence
from typing import Protocol, Self

from outcross import _core
from outcross._engines.clones import CloneEngine
from outcross._engines.founding import Founders
from outcross._engines.frequencies import FrequencyEngine
from outcross._engines.rows import Rows
from outcross._genome.tally import Tally
from outcross._model.demes import Demes
from outcross._support.types import Integers


class Engine(Protocol):
    """It is not thread-safe, and whatever raises leaves it as it was. A deme of None is all."""

    threads: int
    demes: Demes

    @staticmethod
    def require_room(demes: Demes, clones: float, differences: float) -> None:
        """Refuse what it cannot run, given the clones present and their mean differences."""

    @classmethod
    def found(cls, demes: Demes, founders: Sequence[Founders], seed: int, threads: int) -> Self: ...

    @classmethod
    def restore(
        cls, demes: Demes, rows: Sequence[Rows], seed: int, generation: int, threads: int
    ) -> Self: ...

    @property
    def seed(self) -> int: ...

    @property
    def generation(self) -> int: ...

    def configure(self, demes: Demes) -> None:
        """Go on under other settings."""

    def advance(
        self, generations: int, entropy: float | None, notes: _core.Notes | None = None
    ) -> None:
        """Evolve for a moment at most, and stop if the allele entropy may be down to `entropy`."""

    def census(self, deme: int | None = None) -> int: ...

    def mean_fitness(self, deme: int | None = None) -> float: ...

    def tally(self, deme: int | None = None) -> Tally: ...

    def entropy_may_be_at_most(self, limit: float) -> bool:
        """False only if it surely is not."""

    def rows(self, deme: int | None, distinct: bool = False) -> Rows:
        """The individuals: in the engine's own order, or `distinct` and without their histories."""

    def rows_at(self, deme: int, rows: Integers) -> Rows: ...

    def counts(self, deme: int) -> Integers: ...

    def clone_sizes(self) -> Integers:
        """The counts of the distinct genotypes."""

    def add(self, deme: int, rows: Rows) -> None: ...

    def set_counts(self, deme: int, counts: Integers) -> None:
        """Keep only so many of each row."""


ENGINES: dict[str, type[Engine]] = {"clones": CloneEngine, "frequencies": FrequencyEngine}
