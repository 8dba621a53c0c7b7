"""Figures 2 and S1: linkage disequilibrium."""

import numpy as np
from matplotlib.figure import Figure
from scipy import special

import outcross as oc
from outcross._paper import style
from outcross._paper.studies import LENGTHS, STRONG, Studies


def figure_2(studies: Studies) -> Figure:
    figure, axes = style.panels("ab", 3.1)
    ax = axes["a"]
    for length in LENGTHS:
        oc.plot.sweep(
            studies.transition.sel(num_loci=length), "ld_per_pair", ax=ax, label=f"L = {length}"
        )
    size = style.power(studies.scale.transition.size)
    ax.set(
        xlabel=style.RATE,
        ylabel=r"LD per pair, mean $\psi^2$",
        title=f"random epistasis, $N = {size}$",
    )
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.06), ncols=2, columnspacing=0.8)

    inset = ax.inset_axes((0.5, 0.47, 0.48, 0.5))
    runs = studies.transition.sel(num_loci=100)
    oc.plot.sweep(
        runs, "ld_per_pair", ax=inset, color=oc.plot.COLORS[2], marker="D", markersize=2.5
    )
    critical = oc.theory.estimate_critical_rate(runs)
    inset.axvline(critical.value, linestyle="--", **style.THEORY)
    inset.annotate(
        f" $r_c = {critical.value:.2f}$\n $L = 100$",
        (critical.value, 0.75),
        xycoords=("data", "axes fraction"),
    )
    inset.set(yscale="log", xlabel="", ylabel="")
    inset.tick_params(labelsize=6.5)

    ax, runs = axes["b"], studies.pairwise
    oc.plot.sweep(runs, "genome_wide_ld", ax=ax, label="simulated", linestyle="none", zorder=5)
    qle, floor = (runs[name].mean("replicate") for name in ("qle", "floor"))
    ax.plot(runs["rate"], qle, label="QLE", **style.THEORY)
    ax.plot(runs["rate"], qle + floor, "--", label="QLE + sampling", **style.THEORY)
    ax.set(
        xscale="log",
        yscale="log",
        xlabel=r"crossover rate $\rho$",
        ylabel=r"genome-wide LD, $\sum\psi^2$",
    )
    ax.set_title(f"pairwise epistasis, $N = {style.power(studies.scale.pairwise.size)}$")
    ax.legend()
    return figure


def figure_s1(studies: Studies) -> Figure:
    figure, axes = style.panels("a", 2.9, width=3.5)
    ax, runs = axes["a"], studies.floor
    effect = np.sqrt(STRONG[0] / 100)
    at_tau = np.full(2, special.expit(2 * effect * oc.theory.decay_time(100, STRONG[0])))
    for index, rate in enumerate(runs["outcrossing_rate"].values):
        oc.plot.sweep(
            runs.sel(outcrossing_rate=rate),
            "ld_per_pair",
            ax=ax,
            label=f"r = {rate:g}",
            linestyle="none",
        )
        floors = [
            oc.theory.ld_sampling_floor(at_tau, size, recombination_fractions=rate / 2)[0, 1]
            for size in runs["size"].values
        ]
        ax.plot(
            runs["size"], floors, color=oc.plot.COLORS[index], label=f"sampling floor, r = {rate:g}"
        )
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="population size $N$",
        ylabel=r"LD per pair, mean $\psi^2$",
    )
    ax.legend()
    return figure
