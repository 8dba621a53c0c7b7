"""A contig, scaled, as a `Genome` of the part that it covers."""

import math
import re
from collections.abc import Collection
from typing import Any, NamedTuple

import msprime
import numpy as np

import outcross as oc

_NUMBER = r"([-+]?[0-9.]+(?:e[-+]?[0-9]+)?)"
_LOGNORMAL = re.compile(rf"return (-1 \*)?rlnorm\(1, {_NUMBER} \+ log\(Q\), {_NUMBER}\);")
_UNIFORM = re.compile(rf"return runif\(1, Q \* {_NUMBER}, Q \* {_NUMBER}\);")
_UNLINKED = 20.0
"""So many crossovers make the two sides of a base independent."""


class Kind(NamedTuple):
    """Which of the contig's mutation types one of the genome's selected kinds is."""

    dfe: int
    type: int


class Translation(NamedTuple):
    genome: oc.Genome
    kinds: list[Kind]
    left: int
    """The contig's base at which the genome starts."""

    def locus_of(self, dfe: int) -> int:
        """Of a single site."""
        return int(np.argmax(self.genome.kinds == self.kinds.index(Kind(dfe, 0))))


def require_supported(contig: Any) -> None:
    if contig.ploidy not in (1, 2):
        raise ValueError(f"outcross simulates haploids and diploids, not ploidy {contig.ploidy}")
    if not np.nansum(contig.recombination_map.rate):
        return
    if contig.bacterial_recombination:
        raise ValueError(
            "this engine has no gene conversion, which bacterial recombination is. Give"
            " recombination_rate=0 to get_contig, or simulate loci with outcross.Transfers"
        )
    if contig.gene_conversion_fraction:
        raise ValueError(
            "this engine has no gene conversion, and the contig's gene_conversion_fraction is"
            f" {contig.gene_conversion_fraction:g}; leave use_species_gene_conversion off"
        )


def translated(
    contig: Any, scaling: float, sites: Collection[int], size: int, generations: int, seed: int
) -> Translation:
    """`sites` are the DFEs of single sites that get their mutations from extended events."""
    left, right = map(int, contig.coordinates[1:])
    selected, kinds = [], []
    for index, (dfe, given) in enumerate(zip(contig.dfe_list, contig.interval_list, strict=True)):
        intervals = np.reshape(given, (-1, 2)) - left
        if index in sites:
            selected.append(oc.Mutations(intervals, 0, share=0))
            kinds.append(Kind(index, 0))
            continue
        for place, (own, share) in enumerate(zip(dfe.mutation_types, dfe.proportions, strict=True)):
            if share and len(intervals) and not own.is_neutral:
                dominance = _dominance(own, scaling) if contig.ploidy == 2 else 0.5
                coefficients = _coefficients(own, scaling)
                selected.append(
                    oc.Mutations(intervals, coefficients, dominance=dominance, share=share)
                )
                kinds.append(Kind(index, place))
    breaks, labels = contig.dfe_breakpoints()
    mutates = np.array([label >= 0 and label not in sites for label in labels.tolist()])
    mutation = msprime.RateMap(position=breaks, rate=mutates * contig.mutation_rate * scaling)
    genome = oc.Genome(
        right - left,
        recombination_rate=_crossovers(contig.recombination_map, left, right, scaling),
        mutation_rate=mutation.slice(left, right, trim=True),
        selected=selected,
        size=size,
        generations=generations,
        seed=seed,
    )
    return Translation(genome, kinds, left)


def _crossovers(chances: Any, left: int, right: int, scaling: float) -> Any:
    """The Poisson rates that turn each chance r of a switch into (1 − (1 − 2r)^Q)/2."""
    part = chances.slice(left, right, trim=True)
    with np.errstate(divide="ignore"):
        rates = -scaling * np.log1p(-2 * np.minimum(part.rate, 0.5)) / 2
    return msprime.RateMap(position=part.position, rate=np.minimum(rates, _UNLINKED))


def _coefficients(kind: Any, scaling: float) -> Any:
    code, arguments = kind.distribution_type, kind.distribution_args
    if code == "s":
        return _from_eidos(arguments[0], scaling)
    first = scaling * arguments[0]
    if code == "f" or (code == "n" and not arguments[1]):
        return first
    if code == "e":
        return {"distribution": "exponential", "mean": first}
    if code == "g":
        return {"distribution": "gamma", "mean": first, "shape": arguments[1]}
    if code == "n":
        return {"distribution": "normal", "mean": first, "deviation": scaling * arguments[1]}
    if code == "w":
        return {"distribution": "weibull", "scale": first, "shape": arguments[1]}
    raise ValueError(f"this engine does not know the distribution type {code!r}")


def _from_eidos(line: str, scaling: float) -> Any:
    """stdpopsim keeps its lognormal and uniform distributions only as lines for SLiM."""
    if found := _UNIFORM.fullmatch(line):
        low, high = (scaling * float(own) for own in found.groups())
        return {"distribution": "uniform", "low": low, "high": high}
    if not (found := _LOGNORMAL.fullmatch(line)):
        raise ValueError(f"this engine cannot run Eidos, and a distribution is {line!r}")
    median = scaling * math.exp(float(found[2])) * (-1 if found[1] else 1)
    if not (deviation := float(found[3])):
        return median
    return {"distribution": "lognormal", "median": median, "deviation": deviation}


def _dominance(kind: Any, scaling: float) -> Any:
    if kind.dominance_coeff_list is None:
        return kind.dominance_coeff
    breaks = scaling * np.array(kind.dominance_coeff_breaks, float)
    return {"breaks": breaks, "values": kind.dominance_coeff_list}
