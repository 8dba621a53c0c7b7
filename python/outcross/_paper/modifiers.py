"""A figure beyond the paper, on its closing conjecture: epistasis shapes recombination rates."""

import functools

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import outcross as oc
from outcross._paper import style
from outcross._paper.claims import Claim
from outcross._paper.estimates import Expected, Measured, about, mean
from outcross._paper.modifier_replicates import BETWEEN, GENERATIONS, INSIDE, STEP
from outcross._paper.replicates import NUM_LOCI
from outcross._paper.studies import (
    MODULE_RATES,
    STARTING_RATES,
    STRONG,
    Studies,
    predicted_critical_rate,
)

KEY = "modifiers"
REGIMES = dict(zip(MODULE_RATES, ("clonal", "modular", "QLE"), strict=True))
_INERT = "0.6"


def _critical_rate(studies: Studies) -> float:
    return predicted_critical_rate(NUM_LOCI, studies.scale.outcrossing.size, STRONG)


def figure(studies: Studies) -> Figure:
    drawn, axes = style.panels("ab;cd", 5.2)
    drawn.suptitle("Ours, beyond the paper: the evolution of recombination", fontsize=9)
    _suppressors(studies, axes["a"])
    for is_active, color, label in ((1, oc.plot.COLORS[0], "modifier"), (0, _INERT, "inert")):
        runs = studies.one_step.sel(is_active=is_active)
        oc.plot.sweep(runs, "frequency", ax=axes["b"], color=color, label=label)
    axes["b"].set(xlabel=style.RATE, ylabel=r"frequency at $\tau$", ylim=(0, 1), xscale="linear")
    axes["b"].set_title(f"an allele that adds {STEP} to $r$")
    axes["b"].axvline(_critical_rate(studies), linestyle=":", label="$r_c$", **style.THEORY)
    axes["b"].legend()
    _free_rate(studies, axes["c"], axes["d"])
    return drawn


def _suppressors(studies: Studies, ax: Axes) -> None:
    places = ((INSIDE, "inside a cluster", -0.2), (BETWEEN, "between clusters", 0.1))
    for (locus, name, shift), color in zip(places, oc.plot.COLORS, strict=False):
        for is_active in (1, 0):
            values, errors = np.transpose(
                [
                    mean(runs["frequency"].sel(locus=locus, is_active=is_active))
                    for runs in studies.suppressors.values()
                ]
            )
            ax.errorbar(
                np.arange(3) + shift + 0.1 * (1 - is_active),
                values,
                errors,
                fmt="o",
                color=color,
                markerfacecolor=color if is_active else "w",
                markersize=4,
                label=name if is_active else "the same, inert",
            )
    ax.axhline(0.5, linestyle=":", **style.THEORY)
    ax.set_xticks(range(3), [f"{name}\n$\\rho = {rate}$" for rate, name in REGIMES.items()])
    ax.set(ylabel="frequency at 90% of the entropy", title="an allele that suppresses crossovers")
    ax.legend()


def _free_rate(studies: Studies, over_time: Axes, final: Axes) -> None:
    for start, color in zip(STARTING_RATES, oc.plot.COLORS, strict=False):
        rates = studies.free_rate["rate"].sel(outcrossing_rate=start, is_active=1)
        over_time.plot(rates["generation"], rates[:10].T, color=color, alpha=0.3, linewidth=0.5)
        over_time.plot(rates["generation"], rates.mean("replicate"), color=color, linewidth=2)
    over_time.axhline(_critical_rate(studies), linestyle=":", label="$r_c$", **style.THEORY)
    over_time.set(xlabel="generation", ylabel=f"mean {style.RATE}", ylim=(0, None))
    over_time.set_title("eight modifiers: ten runs, and the mean of all")
    over_time.legend()
    for is_active, color, label in ((1, oc.plot.COLORS[0], "r evolves"), (0, _INERT, "inert")):
        runs = studies.free_rate.sel(is_active=is_active)
        oc.plot.sweep(runs, "mean_fitness", ax=final, color=color, label=label)
    final.set(
        xlabel=f"starting {style.RATE}", ylabel=f"mean log fitness in generation {GENERATIONS}"
    )
    final.set_title("the same runs")


def _gain(runs: xr.Dataset) -> Measured:
    """The modifier's frequency, less that of an inert one at the same place."""
    return mean(runs["frequency"].sel(is_active=1)).minus(mean(runs["frequency"].sel(is_active=0)))


def _spreads(rate: float, studies: Studies) -> Measured:
    return _gain(studies.suppressors[rate].sel(locus=INSIDE))


def _spreads_more(rate: float, studies: Studies) -> Measured:
    return _spreads(rate, studies).minus(_gain(studies.suppressors[rate].sel(locus=BETWEEN)))


def _more_outcrossing(rates: list[float], studies: Studies) -> Measured:
    return _gain(studies.one_step.sel(outcrossing_rate=rates))


def _final_rate(start: float, studies: Studies) -> Measured:
    rates = studies.free_rate["rate"].sel(outcrossing_rate=start, is_active=1)
    return mean(rates.isel(generation=-1)).over(_critical_rate(studies))


_GAIN = "its frequency less an inert one's"
CLAIMS = [
    *(
        Claim(
            KEY,
            f"Ours: a suppressor of crossovers {statement} ({name})",
            quantity,
            Expected(low=0),
            functools.partial(measure, rate),
        )
        for statement, quantity, measure in (
            ("spreads inside a cluster", _GAIN, _spreads),
            ("gains more there than between clusters", "the difference in gain", _spreads_more),
        )
        for rate, name in REGIMES.items()
    ),
    Claim(
        KEY,
        "Ours: below r_c, more outcrossing is favoured",
        f"{_GAIN}, r ≤ 0.15",
        Expected(low=0),
        functools.partial(_more_outcrossing, [0.05, 0.1, 0.15]),
    ),
    Claim(
        KEY,
        "Ours: above r_c, less outcrossing is favoured",
        f"{_GAIN}, r ≥ 0.25",
        Expected(high=0),
        functools.partial(_more_outcrossing, [0.25, 0.3, 0.4, 0.5]),
    ),
    *(
        Claim(
            KEY,
            f"Ours: selection takes r from {start} to r_c",
            "final r over the predicted r_c",
            about(1, 0.25),
            functools.partial(_final_rate, start),
        )
        for start in STARTING_RATES[::2]
    ),
]
