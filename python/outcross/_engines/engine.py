"""What a population asks of an engine."""

from typing import Protocol

from outcross._engines.rows import Rows
from outcross._model.settings import Settings
from outcross._support.types import Floats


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

    def allele_frequencies(self) -> Floats: ...

    def entropy_may_be_at_most(self, limit: float) -> bool:
        """False only if it surely is not."""

    def rows(self, distinct: bool = False) -> Rows:
        """The individuals: in the engine's own order, or `distinct` and without their histories."""

    def replace(self, rows: Rows) -> None:
        """Hold these individuals instead."""
