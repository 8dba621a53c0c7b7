"""Notices a mating type at which nobody has a mate, and nobody ever will by mutation."""

from collections.abc import Iterable

import numpy as np

from outcross._engines.engine import Engine
from outcross._genome.loci import index_of
from outcross._model import schedule as schedules
from outcross._model.schedule import Change
from outcross._model.settings import DemeSettings
from outcross._support import errors


def warn_if_mateless(
    engine: Engine, demes: Iterable[DemeSettings], schedule: tuple[Change, ...]
) -> None:
    """The demes and the schedule are those that the engine's individuals are about to have."""
    holders: list[DemeSettings | Change] = [*demes, *schedules.expanded(schedule)]
    schemes = {id(own.mating): own.mating for own in holders if own.mating is not None}
    for given in {own.mating_type for own in schemes.values() if own.mating_type is not None}:
        locus = index_of("mating_type", given, engine.settings.num_loci, engine.settings.loci)
        if engine.is_extinct or not engine.is_monomorphic(locus):
            continue
        allele = int(engine.tally().frequencies()[locus])
        if not any(_can_mutate(own, locus, allele) for own in holders):
            errors.warn(
                f"every individual has allele {allele} at the mating type, locus {locus}, and it"
                " cannot mutate. So nobody mates, whatever the outcrossing rate says, unless you"
                " introduce the other type. For both types, give founders a frequency of 0.5 there"
            )


def _can_mutate(holder: DemeSettings | Change, locus: int, allele: int) -> bool:
    is_back = allele == 1 and holder.back_mutation_rate is not None
    rate = holder.back_mutation_rate if is_back else holder.mutation_rate
    return rate is not None and bool(np.asarray(rate)[locus] if np.ndim(rate) else rate)
