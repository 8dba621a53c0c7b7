"""Diversity along human chromosome 22 under background selection, and what scaling does to it.

Usage: python chromosome_22.py FOLDER [SCALING ...]

FOLDER has chr22_recombination.txt and chr22_genomic_elements.txt, from SimHumanity (Haller et al.
2025). The default scalings are 1, 5 and 20.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import msprime
import numpy as np
import stdpopsim

import outcross as oc
import outcross.stdpopsim

LENGTH, SIZE = 50_818_468, 10_000
folder, scalings = Path(sys.argv[1]), [float(own) for own in sys.argv[2:]] or [1, 5, 20]

starts, rates = np.loadtxt(folder / "chr22_recombination.txt", delimiter=",").T
genetic_map = msprime.RateMap(position=np.r_[starts, LENGTH], rate=rates)
exons = oc.io.read_intervals(folder / "chr22_genomic_elements.txt", types=1, counting="slim")[""]
# 300 bases on each side of an exon stand in for the conserved DNA that codes for nothing.
# stdpopsim needs them without overlaps, which Mutations merges.
conserved = oc.Mutations(exons + np.array([-300, 300]), 0).intervals

contig = stdpopsim.Contig(recombination_map=genetic_map, mutation_rate=1.29e-8, ploidy=2)
contig.add_dfe(conserved, stdpopsim.get_species("HomSap").get_dfe("Gamma_K17"))
# Samples from many times average over the chance of the genealogy, at the cost of one burn-in.
samples = [msprime.SampleSet(5, time=k * SIZE) for k in range(7)]
windows = np.r_[0, np.linspace(16e6, LENGTH, 11).round()]  # The first is mostly unmapped.

figure, (top, bottom) = plt.subplots(
    2, sharex=True, height_ratios=[3, 1], figsize=(7, 4.8), layout="constrained"
)
for scaling in scalings:
    trees = stdpopsim.get_engine("outcross").simulate(
        stdpopsim.PiecewiseConstantSize(SIZE),
        contig,
        samples,
        scaling_factor=scaling,
        burn_in=4,
        seed=1,
    )
    by_time = trees.samples().reshape(len(samples), -1)
    # Branch lengths give the diversity of neutral sites, without the noise of their mutations.
    relative = trees.diversity(by_time, windows, mode="branch")[1:].mean(axis=1) / (4 * SIZE)
    top.stairs(relative, windows[1:] / 1e6, baseline=None, linewidth=2, label=f"Q = {scaling:g}")
    print(f"Q = {scaling:g}: {relative.mean():.2f} of the neutral diversity")

bases = np.histogram(conserved[:, 0], windows[1:], weights=np.diff(conserved).ravel())[0]
centimorgans = 100 * np.diff(genetic_map.get_cumulative_mass(windows[1:]))
bottom.stairs(bases / centimorgans / 1000, windows[1:] / 1e6, fill=True, color="0.6")
bottom.set(xlabel="position (Mb); the first 16 Mb are left out", ylabel="selected\nkb per cM")
top.axhline(1, color="k", linestyle=":", label="no selection")
top.set(ylabel="diversity, relative to neutral")
figure.legend(loc="outside upper center", ncols=4, frameon=False)
figure.savefig("chromosome_22.png", dpi=110)
