"""Settings as the core takes them."""

from typing import Any

import numpy as np

from outcross import _core
from outcross._model import landscape, mating
from outcross._model.settings import Settings


class Models:
    """Makes the core's model of each deme.

    A long genome's tables take a while to make, so those of the last call are used again for the
    same objects. This is only a cache: equal objects would give equal tables.
    """

    def __init__(self) -> None:
        self._known: dict[tuple[int, ...], tuple[Any, Any]] = {}

    def lowered(self, settings: Settings) -> list[_core.Model]:
        used: dict[tuple[int, ...], tuple[Any, Any]] = {}

        def made(make: Any, *values: Any) -> Any:
            key = tuple(map(id, values))  # The cache holds the values, so no id is used again.
            if key not in used:
                used[key] = self._known.get(key) or (make(*values, settings.num_loci), values)
            return used[key][0]

        models = [
            _core.Model(
                deme.size,
                landscape.lowered(deme.landscape),
                made(mating.lowered, deme.mating),
                made(_mutation, deme.mutation_rate, deme.back_mutation_rate),
                deme.fitness_deviation,
            )
            for deme in settings.demes
        ]
        self._known = used
        return models


def _mutation(forward: Any, back: Any, num_loci: int) -> _core.Mutation:
    both = np.broadcast_arrays(np.atleast_1d(forward), forward if back is None else back)
    return _core.Mutation(num_loci, *both)
