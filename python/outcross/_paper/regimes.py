"""Figure 1, and the breakdown of QLE."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

import outcross as oc
from outcross._paper import replicates, style
from outcross._paper.studies import STRONG, TOTAL_VARIANCE, Studies, predicted_critical_rate, split


def figure_1(studies: Studies) -> Figure:
    figure, axes = style.panels("ac;bc", 3.8)
    for letter, rate in zip("ab", studies.stripes["outcrossing_rate"].values, strict=True):
        oc.plot.clone_frequencies(
            studies.stripes.sel(outcrossing_rate=rate, replicate=0), ax=axes[letter]
        )
        axes[letter].set(title=f"$r = {rate}$, $N = 500$", ylabel="genotypes, stacked")
    axes["a"].set_title(axes["a"].get_title() + ": lasting clones")
    axes["b"].set_title(axes["b"].get_title() + ": no clone lasts")

    ax, size, sigma = axes["c"], studies.scale.phase.size, math.sqrt(TOTAL_VARIANCE)
    ratios = [
        np.exp(np.log(runs["participation_ratio"].values).mean(axis=1))
        for runs in studies.phase.values()
    ]
    rates = next(iter(studies.phase.values()))["outcrossing_rate"].values
    mesh = ax.pcolormesh(
        list(studies.phase),
        rates / sigma,
        np.transpose(ratios),
        norm=LogNorm(),
        cmap="cividis",
        shading="nearest",
    )
    figure.colorbar(mesh, ax=ax, label=r"participation ratio $Y$ at $\tau$")
    shares = np.linspace(0.05, 0.98, 32)
    for method, dashes in (("establishment", "-"), ("cutoff", "--")):
        boundary = [
            predicted_critical_rate(100, size, split(share), method=method) for share in shares
        ]
        ax.plot(shares, np.array(boundary) / sigma, dashes, color="w", label=f"predicted, {method}")
    found = (
        np.array([oc.theory.estimate_critical_rate(runs) for runs in studies.phase.values()])
        / sigma
    )
    errors = np.nan_to_num(np.abs(found[:, 1:] - found[:, :1]).T, posinf=0)
    ax.errorbar(
        list(studies.phase),
        found[:, 0],
        errors,
        fmt="o",
        ms=4,
        color=oc.plot.COLORS[1],
        label="measured, $Y = 0.01$",
    )
    ax.text(0.12, 2.9, "QLE", color="w", fontsize=10)
    ax.text(0.96, 0.35, "clonal competition", ha="right", fontsize=10)
    ax.legend(loc="upper left", labelcolor="w")
    ax.set(
        xlabel=r"share of epistasis $V_I/\sigma^2$",
        ylabel=r"$r/\sigma$",
        xlim=(0.025, 1),
        ylim=(0, 4.25),
    )
    ax.set_title(f"$N = {style.power(size)}$, $L = 100$")
    return figure


def breakdown(studies: Studies) -> Figure:
    figure, axes = style.panels("ab;cd", 5.2, sharex=True)
    size = studies.scale.breakdown.size
    for (above, below), rate, relation in zip(
        (("a", "c"), ("b", "d")), studies.breakdown["outcrossing_rate"].values, "<>", strict=True
    ):
        joint = studies.breakdown["joint"].sel(outcrossing_rate=rate).values
        mesh = axes[above].pcolormesh(
            replicates.EPISTATIC_EDGES,
            replicates.ADDITIVE_EDGES,
            np.ma.masked_equal(joint[0, -1], 0),
            norm=LogNorm(1 / size, 0.1),
            rasterized=True,
        )
        time = replicates.BREAKDOWN_TIMES[-1]
        axes[above].set(
            title=f"$r = {rate} {relation} r_c$, $t = {time}$",
            ylabel="additive fitness $A$",
        )
        threshold = _distributions(
            axes[below], joint.sum(axis=2), rate, size, steady=relation == ">"
        )
        for ax in (axes[above], axes[below]):
            ax.axvline(threshold, color="k", linestyle=":", label="clones grow beyond here")
            ax.set_xlim(-0.4, 0.58)
        axes[above].set_ylim(-0.09, 0.14)
    entries = {
        label: handle
        for letter in "cd"
        for handle, label in zip(*axes[letter].get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=4)
    figure.colorbar(mesh, ax=[axes["a"], axes["b"]], label="share of individuals")
    return figure


def _distributions(ax: Axes, shares: np.ndarray, rate: float, size: int, steady: bool) -> float:
    """Draw ω(E) over the mean of the runs, and return the E above which clones grow."""
    edges = replicates.EPISTATIC_EDGES
    last = replicates.BREAKDOWN_TIMES[-1]
    genotypes = size * (1 + rate * last)
    solution = oc.theory.mean_field(rate, *STRONG, last, genotypes=genotypes)
    for index, time in enumerate(replicates.BREAKDOWN_TIMES):
        density = shares[:, index] / np.diff(edges)
        error = density.std(axis=0, ddof=1) / math.sqrt(len(density))
        color = oc.plot.COLORS[index]
        mean = np.where(density.any(axis=0), density.mean(axis=0), np.nan)
        ax.errorbar(
            (edges[1:] + edges[:-1]) / 2,
            mean,
            error,
            fmt="os"[index],
            ms=2.5,
            lw=0.6,
            color=color,
            label=f"simulated, $t = {time}$",
        )
        if not steady:
            ax.plot(
                solution["E"],
                solution["epistatic_density"][time],
                color=color,
                label=f"Eq. 1, $t = {time}$",
            )
    ax.plot(
        solution["E"],
        solution["epistatic_density"][0],
        color="0.6",
        label=r"recombinants, $\rho(E)$",
    )
    ax.set(
        xlabel="epistatic fitness $E$",
        ylabel=r"density $\omega(E)$",
        yscale="log",
        ylim=(10 / size, 20),
    )
    if steady:
        state = oc.theory.epistatic_equilibrium(rate, STRONG[1], genotypes=genotypes)
        ax.plot(
            state.epistatic_fitness,
            state.density,
            label="steady state, Eq. 2",
            zorder=5,
            **style.THEORY,
        )
        return state.threshold
    early = solution["epistatic_density"][replicates.BREAKDOWN_TIMES[0]]
    return math.log(np.average(np.exp(solution["E"]), weights=early) / (1 - rate))
