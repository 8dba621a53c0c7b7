"""Evolve a cross of two strains along its genetic map.

Usage: python cross_along_a_map.py [GENOTYPES MAP]
Without files, it makes up a panel of 60 lines with three chromosomes.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import outcross as oc


def make_up_files() -> list[str]:
    rows = [f"c{c}m{k},{c},{2.0 * k}" for c in (1, 2, 3) for k in range(50)]
    Path("made_up_map.csv").write_text("\n".join(["marker,chr,pos", *rows]))
    genetic_map = oc.io.read_map("made_up_map.csv")
    strains = oc.Haplotypes([np.zeros(150), np.ones(150)], loci=genetic_map)
    cross = oc.Population(
        oc.Landscape(np.zeros(150)), oc.Crossovers(genetic_map), 5000, seed=1, founders=strains
    )
    cross.evolve(4)
    oc.io.write_haplotypes(cross.haplotypes().sample(60, seed=1), "made_up_lines.csv")
    return ["made_up_lines.csv", "made_up_map.csv"]


genotype_file, map_file = sys.argv[1:] or make_up_files()
founders = oc.io.read_haplotypes(genotype_file)
genetic_map = oc.io.read_map(map_file, loci=founders)

# The effects are invented: six loci of large effect, on a background of small ones.
length = founders.num_loci
effects = np.random.default_rng(1).normal(0, 0.01 / np.sqrt(length), length)
major = np.linspace(0.08 * length, 0.92 * length, 6).astype(int)
effects[major] += [0.02, -0.02] * 3

population = oc.Population(
    oc.Landscape(effects), oc.Crossovers(genetic_map), 100_000, seed=1, founders=founders
)
before = population.allele_frequencies
population.evolve(100)
print(f"Mean log fitness after 100 generations: {population.mean_fitness:.3f}")

_, ax = pyplot.subplots(figsize=(8, 3), layout="constrained")
ax.plot(before, color="0.7", label="founders")
ax.plot(population.allele_frequencies, color=oc.plot.COLORS[0], label="generation 100")
ax.plot(major, effects[major] > 0, "D", color=oc.plot.COLORS[1], label="loci of large effect")
for boundary in np.flatnonzero(np.isinf(genetic_map.rates)):
    ax.axvline(boundary + 0.5, color="k", linewidth=0.4)
ax.set(xlabel="marker (lines divide chromosomes)", ylabel="frequency of allele 1")
ax.figure.legend(loc="outside upper center", ncols=3, frameon=False)
ax.figure.savefig("cross_along_a_map.png", dpi=130)
