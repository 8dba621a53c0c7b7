"""Population sizes and replicate counts. `paper` follows the captions where they give any."""

import dataclasses
from typing import NamedTuple


class Effort(NamedTuple):
    size: int
    replicates: int


class Efforts(NamedTuple):
    sizes: tuple[int, ...]
    replicates: int


@dataclasses.dataclass(frozen=True)
class Scale:
    name: str
    transition: Effort
    variances: Effort
    phase: Effort
    pairwise: Effort
    pairwise_lengths: Effort
    modules: Effort
    breakdown: Effort
    sizes: Efforts
    floor: Efforts
    final_fitness: Efforts
    drift: Efforts
    suppressors: tuple[Effort, ...] = (Effort(20_000, 40), Effort(20_000, 20), Effort(20_000, 4))
    """For each regime. The chance of a clone decides the first, so that needs most replicates."""
    outcrossing: Effort = Effort(10_000, 12)  # noqa: RUF009
    diploids: Effort = Effort(5_000, 8)  # noqa: RUF009
    hybrids: Effort = Effort(5_000, 4)  # noqa: RUF009
    balanced_chromosomes: int = 6
    """Replicates; the size is that of Franklin and Lewontin."""


SCALES = {
    "quick": Scale(
        "quick",
        transition=Effort(10_000, 12),
        variances=Effort(10_000, 8),
        phase=Effort(10_000, 4),
        pairwise=Effort(20_000, 4),
        pairwise_lengths=Effort(10_000, 4),
        modules=Effort(50_000, 4),
        breakdown=Effort(100_000, 8),
        sizes=Efforts((5_000, 10_000, 50_000), 8),
        floor=Efforts((1_000, 3_000, 10_000, 30_000), 4),
        final_fitness=Efforts((300, 2_000, 10_000), 12),
        drift=Efforts((30, 100, 300, 1_000, 3_000, 10_000), 8),
    ),
    "paper": Scale(
        "paper",
        transition=Effort(100_000, 100),
        variances=Effort(100_000, 25),
        phase=Effort(30_000, 12),
        pairwise=Effort(1_000_000, 10),
        pairwise_lengths=Effort(30_000, 16),
        modules=Effort(1_000_000, 4),
        breakdown=Effort(1_000_000, 8),
        sizes=Efforts((10_000, 30_000, 300_000), 25),
        floor=Efforts((1_000, 10_000, 100_000, 1_000_000), 4),
        final_fitness=Efforts((300, 3_000, 30_000), 100),
        drift=Efforts((30, 100, 300, 1_000, 3_000, 10_000, 30_000), 25),
        suppressors=(Effort(50_000, 1200), Effort(50_000, 200), Effort(50_000, 16)),
        outcrossing=Effort(20_000, 60),
        diploids=Effort(20_000, 48),
        hybrids=Effort(20_000, 16),
        balanced_chromosomes=40,
    ),
}
