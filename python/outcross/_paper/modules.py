"""Figure 4: selection on modules."""

import numpy as np
from matplotlib.figure import Figure

import outcross as oc
from outcross._paper import replicates, style
from outcross._paper.studies import MODULE_RATES, TOTAL_VARIANCE, Studies

CENTERS = np.array([10, 50, 90])
REACH = 7
"""Loci this close to a centre count as its cluster."""


def figure_4(studies: Studies) -> Figure:
    figure, axes = style.panels("abc;ddd;DDD", 5.6, height_ratios=(2, 1, 1))
    strengths = np.abs(replicates.clustered_landscape(TOTAL_VARIANCE).couplings)
    below = np.tri(len(strengths), dtype=bool)
    for letter, rate, regime in zip("abc", MODULE_RATES, ("clonal", "modular", "QLE"), strict=True):
        ax = axes[letter]
        d_prime = studies.modules["d_prime"].sel(rate=rate, replicate=0).values
        upper = ax.imshow(
            np.where(below, np.nan, d_prime), vmin=0, vmax=0.6, interpolation="nearest"
        )
        lower = ax.imshow(
            np.where(below, strengths, np.nan), "Greys", vmin=0, vmax=0.005, interpolation="nearest"
        )
        ax.set(
            xlabel="locus",
            ylabel="locus" if letter == "a" else "",
            title=rf"{regime}, $\rho = {rate}$",
        )
    figure.colorbar(
        upper, cax=axes["c"].inset_axes((1.05, 0.54, 0.05, 0.46)), label="D′", extend="max"
    )
    figure.colorbar(
        lower, cax=axes["c"].inset_axes((1.05, 0, 0.05, 0.46)), label="$|f_{ij}|$", extend="max"
    )

    runs = studies.modules.sel(rate=MODULE_RATES[1])
    oc.plot.historic_crossovers(runs["crossovers"].values, ax=axes["d"])
    oc.plot.recombinant_fitness(runs["recombinants"].values, ax=axes["D"], color=oc.plot.COLORS[1])
    axes["d"].set(xlabel="", ylabel="historic crossovers\n" r"over $\rho t$")
    axes["d"].set_title(
        f"modular regime, $N = {style.power(studies.scale.modules.size)}$; clusters shaded"
    )
    axes["D"].set_ylabel("relative fitness\nof recombinants")
    for ax in (axes["d"], axes["D"]):
        ax.axhline(1, linestyle=":", **style.THEORY)
        ax.set_xlim(0, 99)
        for center in CENTERS:
            ax.axvspan(center - REACH, center + REACH, color="0.92", zorder=0)
    return figure
