"""What a genome in base pairs means for a population's other settings."""

from typing import Any

import numpy as np

from outcross._model import mating as matings
from outcross._model.genome import Genome
from outcross._model.per_deme import PerDeme
from outcross._support import checks


def completed(given: dict[str, Any]) -> dict[str, Any]:
    """A population's arguments, with its genome's values in place of the usual defaults."""
    mating = given["mating"]
    first = next(iter(mating), None) if isinstance(mating, PerDeme) else mating
    genome = matings.genome_of(first) if isinstance(first, matings.Mating) else None

    def landscape(own: Any) -> Any:
        if isinstance(own, PerDeme):
            return PerDeme(map(landscape, own))
        if isinstance(own, Genome) and own != genome:
            raise ValueError(
                "a Genome has its own crossovers, so the mating must be Crossovers(genome) or"
                f" Diploid(Crossovers(genome)), of that same genome; got {checks.show(first)}"
            )
        return own.landscape if isinstance(own, Genome) else own

    result = given | {"landscape": landscape(given["landscape"])}
    if genome is None:
        return result
    if isinstance(rate := given.get("mutation_rate", 0), int | float) and not rate:
        result["mutation_rate"] = genome.mutation_rates
    return result | {key: 0 for key in ("back_mutation_rate", "founders") if given.get(key) is None}


def require_fit(name: str, value: Any) -> None:
    """For the checked value of a setting."""
    if name == "mutation_rate" and isinstance(value, float) and value:
        raise ValueError(
            f"mutation_rate is {value:g}, but a Genome's loci are not bases, and each has a rate of"
            " its own. Give the rate for a base to the Genome; or give genome.mutation_rates times"
            " a factor, which changes only the selected mutations"
        )
    if name == "back_mutation_rate" and (value is None or np.any(value)):
        raise ValueError(
            "a Genome's loci stand for new mutations, so back_mutation_rate must be 0, got"
            f" {checks.show(value)}"
        )
    if name == "modifiers" and any(
        own.crossovers != 1 or own.gaps is not None for own in value or ()
    ):
        raise ValueError(
            "a modifier of crossovers acts on the gaps between loci, and a Genome's crossovers"
            " fall in base pairs"
        )
