"""Settings as the core takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from outcross import _core
from outcross._model import landscape, mating
from outcross._model.settings import Settings


class Models:
    """Keeps what it lowered last, since a long genome's tables take a while to make."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, ...], tuple[Any, Any]] = {}

    def lowered(self, demes: Sequence[Settings]) -> list[_core.Model]:
        used: dict[tuple[int, ...], tuple[Any, Any]] = {}

        def made(make: Any, num_loci: int, *values: Any) -> Any:
            key = tuple(map(id, values))  # Holding the values keeps their ids theirs.
            if key not in used:
                used[key] = self._known.get(key) or (make(*values, num_loci), values)
            return used[key][0]

        models = [
            _core.Model(
                deme.size,
                landscape.lowered(deme.landscape),
                made(mating.lowered, deme.num_loci, deme.mating),
                made(_mutation, deme.num_loci, deme.mutation_rate, deme.back_mutation_rate),
                deme.fitness_deviation,
            )
            for deme in demes
        ]
        self._known = used
        return models


def _mutation(forward: Any, back: Any, num_loci: int) -> _core.Mutation:
    both = np.broadcast_arrays(np.atleast_1d(forward), forward if back is None else back)
    return _core.Mutation(num_loci, *both)
