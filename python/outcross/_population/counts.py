"""What the core logs of many generations or replicates, and the quantities that follow from it."""

import enum
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from outcross import _core
from outcross._model.settings import Settings
from outcross._support.types import Floats, Integers
from outcross.observables import _structure
from outcross.observables._diversity import Sites

_MOST_LOCI_BY_DEME = 4096
"""In a longer genome most loci may be fixed, and are better not listed for each deme."""


class Needs(enum.Enum):
    """What must be logged, besides the census and the mean fitness."""

    NOTHING = enum.auto()
    POLYMORPHIC = enum.auto()
    ALLELES = enum.auto()
    DEMES = enum.auto()
    DEME_ALLELES = enum.auto()


class Counts(NamedTuple):
    """The first axis of each array runs over the log's entries."""

    replicates: Integers
    generations: Integers
    census: Integers
    mean_fitness: Floats
    sites: Sites
    alleles: Integers
    deme_census: Integers
    deme_fitness: Floats
    deme_alleles: Integers

    @classmethod
    def of(cls, log: _core.CountLog) -> Self:
        """The log must not be empty."""
        replicates, generations, census, fitness, polymorphic, lengths, *tables = log.arrays()
        shaped: list[Any] = [table.reshape(len(generations), -1) for table in tables]
        alleles, by_deme, deme_fitness, deme_alleles = shaped
        if by_deme.size:
            deme_alleles = deme_alleles.reshape(*by_deme.shape, -1)
        sites = Sites(polymorphic, lengths, census)
        return cls(
            replicates,
            generations,
            census,
            fitness,
            sites,
            alleles,
            by_deme,
            deme_fitness,
            deme_alleles,
        )


class InBulk(NamedTuple):
    needs: Needs
    values: Callable[[Counts], Any]

    def suits(self, settings: Settings) -> bool:
        return self.needs != Needs.DEME_ALLELES or settings.num_loci <= _MOST_LOCI_BY_DEME


def logged_for(wanted: Iterable[InBulk]) -> _core.Logged:
    needs = [item.needs for item in wanted]
    by_locus = Needs.DEME_ALLELES in needs
    return _core.Logged(
        Needs.POLYMORPHIC in needs,
        Needs.ALLELES in needs,
        by_locus or Needs.DEMES in needs,
        by_locus,
    )


def _shares(ones: Integers, census: Integers) -> Floats:
    """NaN where there is nobody."""
    return np.asarray(ones / np.where(census > 0, census, np.nan)[..., None])


def _deme_diversity(counts: Counts) -> Floats:
    ones, census = counts.deme_alleles, counts.deme_census
    varies = (ones > 0) & (ones < census[..., None])
    sites = Sites(ones[varies], varies.sum(axis=2).ravel(), census.ravel())
    return sites.diversity().reshape(census.shape)


def _fst(counts: Counts) -> Floats:
    return np.array(list(map(_structure.fst_of_counts, counts.deme_alleles, counts.deme_census)))


FORMULAS = {
    "census": InBulk(Needs.NOTHING, lambda counts: counts.census),
    "mean_fitness": InBulk(Needs.NOTHING, lambda counts: counts.mean_fitness),
    "allele_entropy": InBulk(Needs.POLYMORPHIC, lambda counts: counts.sites.entropy()),
    "pairwise_diversity": InBulk(Needs.POLYMORPHIC, lambda counts: counts.sites.diversity()),
    "segregating_sites": InBulk(Needs.POLYMORPHIC, lambda counts: counts.sites.lengths),
    "allele_frequencies": InBulk(
        Needs.ALLELES, lambda counts: _shares(counts.alleles, counts.census)
    ),
    "deme_census": InBulk(Needs.DEMES, lambda counts: counts.deme_census),
    "deme_mean_fitness": InBulk(Needs.DEMES, lambda counts: counts.deme_fitness),
    "deme_allele_frequencies": InBulk(
        Needs.DEME_ALLELES, lambda counts: _shares(counts.deme_alleles, counts.deme_census)
    ),
    "deme_pairwise_diversity": InBulk(Needs.DEME_ALLELES, _deme_diversity),
    "fst": InBulk(Needs.DEME_ALLELES, _fst),
}
