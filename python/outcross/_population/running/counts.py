"""What the core logs of many generations or replicates, as arrays."""

import enum

import numpy as np

from outcross import _core
from outcross._support.types import Floats, Integers
from outcross.observables import _structure
from outcross.observables._diversity import Sites
from outcross.observables._inbreeding import inbreeding_within


class Needs(enum.Enum):
    """What must be logged, besides the census and the mean fitness."""

    NOTHING = enum.auto()
    POLYMORPHIC = enum.auto()
    ALLELES = enum.auto()
    DEMES = enum.auto()
    DEME_ALLELES = enum.auto()
    HETEROZYGOUS = enum.auto()
    HETEROZYGOUS_AND_DEME_SITES = enum.auto()


class Counts:
    """The first axis of each array runs over the log's entries, of which there must be some."""

    def __init__(self, log: _core.CountLog) -> None:
        self.replicates, self.generations, self.census, self.mean_fitness, *rest = log.arrays()
        self._ploidy = log.ploidy
        self.sites = Sites(rest[0], rest[1], self._ploidy * self.census)
        tables = [table.reshape(len(self.census), -1) for table in rest[2:7]]
        self._ones, self.deme_census, self.deme_fitness, self._deme_ones, self._heterozygous = (
            tables
        )
        self._deme_sites, self._num_loci = rest[7:], log.loci

    def _by_deme(self) -> tuple[Integers, Integers]:
        """The gene copies with allele 1 at each locus, and all of them."""
        return self._deme_ones.reshape(*self.deme_census.shape, -1), self._ploidy * self.deme_census

    def frequencies(self) -> Floats:
        return _shares(self._ones, self.sites.gene_copies)

    def deme_frequencies(self) -> Floats:
        return _shares(*self._by_deme())

    def deme_diversity(self) -> Floats:
        ones, gene_copies = self._by_deme()
        varies = (ones > 0) & (ones < gene_copies[..., None])
        sites = Sites(ones[varies], varies.sum(axis=2).ravel(), gene_copies.ravel())
        return sites.diversity().reshape(gene_copies.shape)

    def heterozygosity(self) -> Floats:
        loci = np.where(self.census > 0, self.census, np.nan) * self._num_loci
        return np.asarray(self._heterozygous.sum(axis=1) / loci)

    def inbreeding_coefficient(self) -> Floats:
        census = self.deme_census
        sites = Sites(self._deme_sites[0], self._deme_sites[1], self._ploidy * census.ravel())
        return inbreeding_within(
            census, self._heterozygous, sites.diversity().reshape(census.shape)
        )

    def fst(self) -> Floats:
        return np.array(list(map(_structure.fst_of_counts, *self._by_deme())))


def _shares(ones: Integers, gene_copies: Integers) -> Floats:
    """NaN where there is nobody."""
    return np.asarray(ones / np.where(gene_copies > 0, gene_copies, np.nan)[..., None])
