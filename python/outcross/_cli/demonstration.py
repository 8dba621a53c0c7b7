"""`outcross run` without a file: one population on each side of the transition."""

import sys
from pathlib import Path

import click
from matplotlib.figure import Figure

import outcross as oc
from outcross._cli import options

SIZE = 100_000
REGIMES = {"clonal competition": 0.1, "quasi linkage equilibrium": 0.4}


def demonstrate(path: Path, threads: int | None, progress: bool | None) -> None:
    progress = sys.stderr.isatty() if progress is None else progress
    landscape = oc.Landscape.random_epistasis(
        100, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=1
    )
    click.echo(f"{SIZE:,} individuals, 100 loci, random epistasis (V_A = 0.0005, V_I = 0.0045).")
    click.echo("τ is the time until the allele entropy has fallen by 30%.\n")
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    axes = figure.subplots(2, 2, sharex="row", sharey="row", height_ratios=(1, 1.3))
    for (above, below), (regime, rate) in zip(axes.T, REGIMES.items(), strict=True):
        click.echo(f"Outcrossing rate {rate}: {regime}")
        population = oc.Population(landscape, oc.Reassortment(rate), SIZE, seed=1, threads=threads)
        history = population.run(
            oc.EntropyDecay(0.3),
            max_generations=1000,
            record="allele_frequencies",
            progress=progress,
        )
        haplotypes = population.haplotypes()
        ld = oc.observables.genome_wide_ld(haplotypes, per_pair=True)
        largest = haplotypes.counts.max() / haplotypes.size
        click.echo(
            f"  τ = {population.generation} generations, LD per pair (mean ψ²) = {ld:.3g},"
            f" largest clone {largest:.2%}"
        )
        oc.plot.allele_trajectories(history, ax=above)
        above.set_title(
            f"r = {rate}: {regime}\nτ = {population.generation}, LD per pair = {ld:.3g}"
        )
        oc.plot.ld_matrix(haplotypes, "d_prime", limit=0.5, colorbar=rate == 0.4, ax=below)
    click.echo()
    options.save_plot(figure, path)
