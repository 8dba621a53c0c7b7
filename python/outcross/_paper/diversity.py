"""Figures 3, S2 and S3: the decay of diversity, and the fitness that is reached."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import outcross as oc
from outcross._paper import style
from outcross._paper.studies import (
    EVEN,
    PURE,
    STRONG,
    TOTAL_VARIANCE,
    Studies,
    predicted_critical_rate,
)


def curves(
    studies: Studies, strengths: bool
) -> Iterator[tuple[int, tuple[float, float], xr.Dataset]]:
    """Each sweep of τ against r, with its L and variances."""
    for variances, runs in ((STRONG, studies.transition), (EVEN, studies.even)):
        for length in runs["num_loci"].values.tolist():
            yield length, variances, runs.sel(num_loci=length)
    for factor, runs in studies.strengths.items() if strengths else ():
        if factor != 1:
            yield 100, (factor * STRONG[0], factor * STRONG[1]), runs


def figure_3(studies: Studies) -> Figure:
    figure, axes = style.panels("ab;aB", 4.4)
    ax = axes["a"]
    for length, variances, runs in curves(studies, strengths=False):
        shade = int(math.log2(length / 25))
        look = {"color": oc.plot.COLORS[shade], "marker": "osD^v"[shade]}
        if variances == EVEN:
            look |= {"linestyle": "--", "markerfacecolor": "w"}
        label = f"L = {length}, {variances[0] / TOTAL_VARIANCE:.0%} additive"
        oc.plot.sweep(runs, ax=ax, label=label, **look)
        (plateau,) = ax.plot(0.53, oc.theory.decay_time(length, variances[0]), "kD", markersize=4)
    plateau.set_label(r"predicted, $0.727\sqrt{L/V_A}$")
    ax.legend(loc="upper left", fontsize=6, ncols=2, columnspacing=0.8)
    ax.set(xlabel=style.RATE, ylabel=style.TAU, ylim=(0, 580))
    ax.set_title(f"$N = {style.power(studies.scale.transition.size)}$")

    for ax, (variances, runs) in zip(
        (axes["b"], axes["B"]), studies.final_fitness.items(), strict=True
    ):
        for size in runs["size"].values:
            oc.plot.sweep(runs.sel(size=size), "mean_fitness", ax=ax, label=f"N = {size:,}")
        critical = predicted_critical_rate(100, size, variances)
        ax.axvline(critical, linestyle=":", label="predicted $r_c$, largest N", **style.THEORY)
        ax.set(
            xlabel=style.RATE,
            ylabel="final fitness",
            title=rf"$V_I = {variances[1] / TOTAL_VARIANCE:g}\,\sigma^2$",
        )
        if variances == STRONG:
            ax.get_legend().remove()  # type: ignore[union-attr]
        else:
            ax.legend(loc="lower right", fontsize=6.5)
    return figure


def figure_s2(studies: Studies) -> Figure:
    figure, axes = style.panels("abc", 3.6, width=7.5)
    for length, variances, runs in [*curves(studies, strengths=True), (100, PURE, studies.pure)]:
        label = f"L = {length}, V_A = {variances[0]:g}, V_I = {variances[1]:g}"
        tau, rates = runs["generations"], runs["outcrossing_rate"]
        plateau, clonal = oc.theory.decay_time(length, variances[0]), tau.mean("replicate").min()
        size = studies.scale.variances.size
        if variances == PURE:
            size, plateau = studies.scale.sizes.sizes[0], float(tau.mean("replicate")[-1])
            label += f", N = {size:,}"
        critical = predicted_critical_rate(length, size, variances)
        for ax, y, x in (
            (axes["a"], tau, rates),
            (axes["b"], tau / plateau, rates / math.sqrt(variances[1])),
            (axes["c"], (tau - clonal) / (plateau - clonal), rates / critical),
        ):
            scaled = xr.Dataset({"y": y}).assign_coords(outcrossing_rate=x.values)
            oc.plot.sweep(scaled, "y", ax=ax, markersize=2.5, capsize=0, linewidth=0.7)
        axes["a"].containers[-1].set_label(label.replace("V_A", "$V_A$").replace("V_I", "$V_I$"))
    axes["a"].set(xlabel=style.RATE, ylabel=style.TAU, title="as measured", yscale="log")
    axes["b"].set(
        xlabel=r"$r/\sqrt{V_I}$",
        ylabel=r"decay time over its plateau, $\tau/\tau_\mathrm{QLE}$",
        xlim=(-0.2, 6.3),
        title="scaled as in the paper",
    )
    axes["c"].set(
        xlabel="$r$ / predicted $r_c$",
        ylabel=r"$(\tau - \tau_\mathrm{min})/(\tau_\mathrm{QLE} - \tau_\mathrm{min})$",
        xlim=(-0.1, 2.5),
        title="between both limits",
    )
    figure.legend(
        *axes["a"].get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=6.5
    )
    return figure


def figure_s3(studies: Studies) -> Figure:
    figure, axes = style.panels("a", 2.9, width=3.5)
    ax = axes["a"]
    for variance in studies.drift["additive_variance"].values:
        runs, effect = studies.drift.sel(additive_variance=variance), math.sqrt(variance / 100)
        scaled = runs[["generations"]] / oc.theory.decay_time(100, variance)
        scaled = scaled.assign_coords(size=runs["size"] * effect)
        oc.plot.sweep(scaled, ax=ax, label=f"f = {effect:.2g}", linestyle="none")
    ax.axhline(1, label="selection alone", **style.THEORY)
    weak = np.array([0.015, 3])
    ax.plot(
        weak,
        0.4 * weak / oc.theory.decay_time(1, 1),
        "--",
        label=r"drift alone, $\tau = 0.4N$",
        **style.THEORY,
    )
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="population size × effect, $Nf$",
        ylabel=r"decay time over that without drift, $\tau/\tau_\mathrm{QLE}$",
    )
    ax.legend(loc="lower right")
    return figure
