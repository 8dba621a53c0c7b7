"""Small genomes in base pairs."""

import msprime
import numpy as np

import outcross as oc

GAMMA = {"distribution": "gamma", "mean": -0.05, "shape": 0.3}
HOT_SPOT = msprime.RateMap(
    position=[0, 1000, 4000, 4010, 9000, 10_000], rate=[np.nan, 1e-5, 3e-3, 0, 2e-5]
)


def small(dominance=0.5, **changes):
    """Three chromosomes, of which the last has nothing selected."""
    options = {
        "recombination_rate": {"chr1": HOT_SPOT, "2": 1e-5, "X": 1e-4},
        "mutation_rate": 2e-5,
        "selected": [
            oc.Mutations(
                {"1": [[3500, 4500], [7000, 7400]], "chr2": [100, 900]},
                GAMMA,
                dominance=dominance,
                share=0.7,
            ),
            oc.Mutations({"1": [3900, 4100]}, 0.1, share=0.05),
        ],
        "size": 60,
        "generations": 200,
        "seed": 1,
    }
    return oc.Genome({"1": 10_000, "2": 5000, "X": 500}, **(options | changes))


def population_of(genome, ploidy=2, size=60, rates=None, **options):
    rates = rates or {}
    crossovers = oc.Crossovers(genome, **(rates if ploidy == 1 else {}))
    mating = crossovers if ploidy == 1 else oc.Diploid(crossovers, **rates)
    options = {"seed": 1, "track_ancestry": True, "regulation": oc.ExactSize()} | options
    if np.ndim(size):
        migration = options.pop("migration", oc.Islands(0.1))
        return oc.Metapopulation(genome, mating, size, migration, **options)
    return oc.Population(genome, mating, size, **options)


def alleles_in(trees, num_loci):
    """(samples, loci): how often each sample inherits each locus's mutation."""
    alleles = np.zeros((trees.num_samples, num_loci), np.uint8)
    for tree in trees.trees(sample_lists=True):
        for mutation in tree.mutations():
            if (locus := mutation.metadata["locus"]) >= 0:
                alleles[list(tree.samples(mutation.node)), locus] += 1
    return alleles


def checkpointed():
    """What `checkpoint-4-genome.npz` holds."""
    selected = oc.Mutations({"a": [10, 60]}, [-0.1, 0.05], dominance=0.2, share=0.5)
    genome = oc.Genome(
        {"a": 100, "b": 50},
        recombination_rate=0.002,
        mutation_rate=1e-3,
        selected=selected,
        size=8,
        generations=20,
        seed=1,
    )
    population = population_of(genome, size=8, rates={"selfing_rate": 0.3})
    population.evolve(10)
    return population
