"""Measurements on `Haplotypes` and `Individuals`, simulated or read from a file.

Of diploids, alleles and LD are measured on the gene copies, and fitness, traits and clones on whole
individuals.

All are plain NumPy and unpack genotypes a chunk at a time. Where a ratio is undefined because a
locus is monomorphic, it is NaN, without a warning.
"""

from outcross.observables._clones import largest_clones, participation_ratio
from outcross.observables._diversity import (
    allele_entropy,
    allele_frequencies,
    divergence,
    pairwise_diversity,
    site_frequency_spectrum,
)
from outcross.observables._fitness import (
    FitnessStatistics,
    fitness_distribution,
    fitness_statistics,
    joint_fitness_distribution,
    recombinant_fitness,
)
from outcross.observables._genealogy import GenealogyStatistics, genealogy_statistics
from outcross.observables._homozygosity import runs_of_homozygosity
from outcross.observables._inbreeding import (
    heterozygosity,
    inbreeding_coefficient,
    inbreeding_depression,
)
from outcross.observables._lineages import muller_tables
from outcross.observables._linkage import (
    d_prime,
    genome_wide_ld,
    ld_by_distance,
    linkage_disequilibrium,
    psi,
    r_squared,
)
from outcross.observables._loci import loci_of
from outcross.observables._reads import read_counts
from outcross.observables._replicates import replicate_mean
from outcross.observables._structure import fst
from outcross.observables._tracts import ancestry_tracts
from outcross.observables._traits import TraitStatistics, trait_statistics
from outcross.observables._trajectories import trajectory_table

__all__ = [
    "FitnessStatistics",
    "GenealogyStatistics",
    "TraitStatistics",
    "allele_entropy",
    "allele_frequencies",
    "ancestry_tracts",
    "d_prime",
    "divergence",
    "fitness_distribution",
    "fitness_statistics",
    "fst",
    "genealogy_statistics",
    "genome_wide_ld",
    "heterozygosity",
    "inbreeding_coefficient",
    "inbreeding_depression",
    "joint_fitness_distribution",
    "largest_clones",
    "ld_by_distance",
    "linkage_disequilibrium",
    "loci_of",
    "muller_tables",
    "pairwise_diversity",
    "participation_ratio",
    "psi",
    "r_squared",
    "read_counts",
    "recombinant_fitness",
    "replicate_mean",
    "runs_of_homozygosity",
    "site_frequency_spectrum",
    "trait_statistics",
    "trajectory_table",
]
