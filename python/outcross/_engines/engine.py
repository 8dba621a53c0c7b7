"""What a population asks of an engine."""

from typing import Protocol

from outcross._engines.rows import Rows
from outcross._genome.tally import Tally
from outcross._model.settings import Settings


class Engine(Protocol):
    """It is not thread-safe, and whatever raises leaves it as it was."""

    threads: int

    @property
    def settings(self) -> Settings: ...

    @property
    def seed(self) -> int: ...

    @property
    def generation(self) -> int: ...

    def configure(self, settings: Settings) -> None:
        """Go on under other settings."""

    def advance(self, generations: int, entropy: float | None) -> None:
        """Evolve for a moment at most, and stop if the allele entropy may be down to `entropy`."""

    def census(self) -> int: ...

    def mean_fitness(self) -> float: ...

    def tally(self) -> Tally: ...

    def entropy_may_be_at_most(self, limit: float) -> bool:
        """False only if it surely is not."""

    def rows(self, distinct: bool = False) -> Rows:
        """The individuals: in the engine's own order, or `distinct` and without their histories."""

    def replace(self, rows: Rows) -> None:
        """Hold these individuals instead."""
