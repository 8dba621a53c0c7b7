"""The choice of individuals for a genealogy."""

import itertools
from collections.abc import Mapping

import numpy as np

from outcross._ancestry.events import Configured, Reseeded, Sampled, Scheduled
from outcross._ancestry.past import Past
from outcross._engines.engine import Engine
from outcross._support import checks, seeds, sets
from outcross._support.types import Integers

MAX_SAMPLE = 10**7


def choose(
    engine: Engine, past: Past, sizes: Mapping[int | None, int], seed: int | None
) -> list[Sampled]:
    """Draw so many individuals from each deme, or from all demes together for the key None.

    Nobody is drawn who has already been remembered in this generation.
    """
    recent = itertools.takewhile(
        lambda event: (
            event.generation == engine.generation
            and isinstance(event, Sampled | Configured | Scheduled | Reseeded)
        ),
        reversed(past.events),
    )
    starts = np.cumsum([0, *(engine.census(deme) for deme in range(len(engine.settings.demes)))])
    taken = np.zeros(0, np.int64)
    for event in recent:
        if isinstance(event, Sampled):
            taken = sets.distinct(np.r_[taken, starts[event.deme] + event.individuals])
    own = engine.seed if seed is None else seeds.resolve(seed)
    rng, chosen = seeds.generator(own, "sample", engine.generation, len(taken)), []
    for deme, size in sizes.items():
        low, high = starts[[0, -1] if deme is None else [deme, deme + 1]]
        gone = taken[(low <= taken) & (taken < high)] - low
        free = int(high - low) - len(gone)
        name = "the sample size" + ("" if deme is None else f" in deme {deme}")
        ranks = rng.choice(
            free, checks.integer(name, size, 0, min(free, MAX_SAMPLE)), replace=False
        )
        chosen.append(low + ranks + np.searchsorted(gone - np.arange(len(gone)), ranks, "right"))
    individuals: Integers = np.concatenate([taken[:0], *chosen])
    homes = np.searchsorted(starts, individuals, "right") - 1
    return [
        Sampled(engine.generation, deme, individuals[homes == deme] - starts[deme])
        for deme in dict.fromkeys(homes.tolist())
    ]
