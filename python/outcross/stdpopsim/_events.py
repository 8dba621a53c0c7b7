"""Extended events: mutations that are put at single sites, their fitness, and conditions."""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import stdpopsim

import outcross as oc
from outcross.stdpopsim._contig import Translation
from outcross.stdpopsim._demography import Clock

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_KINDS = (
    stdpopsim.DrawMutation,
    stdpopsim.ChangeMutationFitness,
    stdpopsim.ConditionOnAlleleFrequency,
)


class Event(NamedTuple):
    """One in the simulation's terms. It holds from its first generation to its last."""

    given: Any
    locus: int
    first: int
    last: int

    def holds_in(self, population: oc.Metapopulation) -> bool:
        """For a condition. An allele has the frequency 0 where nobody lives."""
        frequency = population.frequency_of(self.locus, deme=self.given.population)
        compare: Callable[[float, float], bool] = _COMPARISONS[self.given.op]
        return compare(0 if np.isnan(frequency) else frequency, self.given.allele_frequency)


class Events(NamedTuple):
    draws: list[Event]
    changes: list[Event]
    conditions: list[Event]


def single_sites(given: Sequence[Any], contig: Any, names: Sequence[str]) -> dict[str, int]:
    """The place among the contig's DFEs of each site that has events."""
    sites = {}
    for event in given:
        if not isinstance(event, _KINDS):
            raise TypeError(f"this engine does not know the extended event {event!r}")
        if event.population is not None and event.population not in names:
            raise ValueError(
                f"an extended event is in {event.population!r}, and the populations are"
                f" {', '.join(names)}"
            )
        name = event.single_site_id
        found = [index for index, dfe in enumerate(contig.dfe_list) if dfe.id == name]
        if len(found) != 1 or np.diff(contig.interval_list[found[0]]).sum() != 1:
            raise ValueError(
                f"the contig needs exactly one single site {name!r}; add it with add_single_site,"
                " after any DFE that covers it"
            )
        sites[name] = found[0]
    return sites


def times_of(event: Any) -> tuple[Any, Any]:
    if isinstance(event, stdpopsim.DrawMutation):
        return event.time, event.time
    return event.start_time, event.end_time


def placed(
    given: Sequence[Any], sites: dict[str, int], contig: Translation, clock: Clock, present: int
) -> Events:
    def generation(time: Any) -> int:
        return present - clock.ago(float(time)) + isinstance(time, stdpopsim.GenerationAfter)

    events = [
        Event(own, contig.locus_of(sites[own.single_site_id]), *map(generation, times_of(own)))
        for own in given
    ]
    for event in (own for own in events if own.first > own.last):
        raise ValueError(
            f"with a scaling factor of {clock.scaling:g}, {event.given} ends before it starts"
        )
    return Events(*([own for own in events if isinstance(own.given, kind)] for kind in _KINDS))


def schedule(
    changes: list[Event], genome: oc.Genome, demes: Sequence[str], scaling: float, ploidy: int
) -> Iterator[oc.Change]:
    """The landscape of each deme, whenever it changes. Of two events, the last listed holds."""
    landscapes: dict[Any, oc.Landscape] = {(): genome.landscape}
    before: list[Any] = [()] * len(demes)
    for generation in sorted({turn for own in changes for turn in (own.first, own.last + 1)}):
        for index, name in enumerate(demes):
            effects = {
                own.locus: (scaling * own.given.selection_coeff, own.given.dominance_coeff)
                for own in changes
                if own.first <= generation <= own.last and own.given.population in (None, name)
            }
            if (key := tuple(sorted(effects.items()))) == before[index]:
                continue
            if key not in landscapes:
                landscapes[key] = _landscape(genome, effects, ploidy)
            before[index] = key
            yield oc.Change(generation, deme=index, landscape=landscapes[key])


def _landscape(genome: oc.Genome, effects: dict[int, Any], ploidy: int) -> oc.Landscape:
    coefficients, dominance = genome.coefficients.copy(), genome.dominance.copy()
    for locus, (coefficient, share) in effects.items():
        coefficients[locus], dominance[locus] = coefficient, share if ploidy == 2 else 0.5
    return oc.Landscape.from_selection_coefficients(
        coefficients, dominance=dominance, scale="linear"
    )
