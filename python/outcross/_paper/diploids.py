"""A figure beyond the paper, on the diploids that it names as its examples and its forerunner."""

import functools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import outcross as oc
from outcross._paper import style
from outcross._paper.claims import BELOW, Claim
from outcross._paper.diploid_replicates import BALANCED_LOCI, KEPT_BY
from outcross._paper.estimates import Expected, Measured, about, critical_rate, mean
from outcross._paper.studies import Studies

KEY = "diploids"
ABOVE = [0.3, 0.4]
SHORT, BETWEEN, LONG = 0.0025, 0.0075, 0.015
"""Crossover rates between neighbouring loci."""
_CENTIMORGANS = 100 * (BALANCED_LOCI - 1)
_RATE = "share of outcrossed offspring $r$"


def figure(studies: Studies) -> Figure:
    drawn, axes = style.panels("abc;def", 5.0)
    drawn.suptitle("Ours, beyond the paper: diploids", fontsize=9)
    for (kept_by, runs), color in zip(
        studies.diploid_transitions.items(), ("0.5", *oc.plot.COLORS), strict=False
    ):
        with_logs = runs.assign(log_ratio=np.log10(runs["participation_ratio"]))
        for name, ax in (("log_ratio", axes["a"]), ("tau", axes["b"])):
            oc.plot.sweep(with_logs, name, ax=ax, color=color, label=kept_by)
    axes["a"].axhline(-2, linestyle=":", **style.THEORY)
    axes["a"].set(ylabel=r"$\log_{10} Y$ at $\tau$", yscale="linear", title="participation ratio")
    axes["b"].set(ylabel=style.TAU, yscale="linear", title="the same runs")
    _hybrids(studies, "random", axes["d"])
    _hybrids(studies, "pairwise", axes["e"])
    for letter in "abde":
        axes[letter].set(xlabel=_RATE, xscale="linear")
    _balanced(studies, "r_squared", "mean $r^2$ of all pairs", axes["c"])
    _balanced(studies, "between_ends", "$r^2$ between the two ends", axes["f"])
    return drawn


def _hybrids(studies: Studies, model: str, ax: Axes) -> None:
    for name, color in zip(("f1", "f2"), oc.plot.COLORS[2:], strict=False):
        oc.plot.sweep(studies.hybrids[model], name, ax=ax, color=color, label=name.upper())
    ax.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    rate = critical_rate(studies.hybrids[model]).value
    ax.axvline(rate, linestyle=":", **style.THEORY)
    ax.text(rate, 0.97, " $r_c$", transform=ax.get_xaxis_transform(), va="top")
    ax.set(ylabel="outbreeding depression", yscale="linear", title=f"selfers, {model} epistasis")
    ax.legend(loc="upper right")


def _balanced(studies: Studies, name: str, label: str, ax: Axes) -> None:
    runs = studies.balanced_chromosomes
    runs = runs.assign_coords(rate=_CENTIMORGANS * runs["rate"])
    for start, text in enumerate(("from equilibrium", "from two haplotypes")):
        own = runs.sel(is_complementary=start)
        oc.plot.sweep(own, name, ax=ax, color=oc.plot.COLORS[4 + start], label=text)
    ax.set(xlabel="length of the chromosome (cM)", ylabel=label, xscale="linear", yscale="linear")
    ax.set(ylim=(0, 1), title="overdominant loci")


def _critical_rate(kept_by: str, studies: Studies) -> Measured:
    return critical_rate(studies.diploid_transitions[kept_by])


def _over_haploids(kept_by: str, studies: Studies) -> Measured:
    return _critical_rate(kept_by, studies).over(_critical_rate(KEPT_BY[0], studies))


def _depression(model: str, name: str, rates: list[float], studies: Studies) -> Measured:
    return mean(studies.hybrids[model][name].sel(outcrossing_rate=rates))


def _breakdown(model: str, studies: Studies) -> Measured:
    runs = studies.hybrids[model].sel(outcrossing_rate=BELOW)
    return mean(runs["f2"] - runs["f1"])


def _linkage(name: str, rate: float, start: int, studies: Studies) -> Measured:
    return mean(studies.balanced_chromosomes[name].sel(rate=rate, is_complementary=start))


def _memory(studies: Studies) -> Measured:
    return _linkage("r_squared", BETWEEN, 1, studies).minus(
        _linkage("r_squared", BETWEEN, 0, studies)
    )


def _claim(statement: str, quantity: str, expected: Expected, measure: Any, *given: Any) -> Claim:
    """`measure` is called with what is `given`, and then the studies."""
    return Claim(KEY, f"Ours: {statement}", quantity, expected, functools.partial(measure, *given))


_SOME, _NONE = Expected(low=0.02), about(0, 0.02)
CLAIMS = [
    *(
        _claim(
            f"the transition survives {way}",
            "r_c, where Y falls through 0.01",
            Expected(low=0.02),
            _critical_rate,
            way,
        )
        for way in KEPT_BY[1:]
    ),
    *(
        _claim(
            f"with {way}, r_c is that of haploids",
            "their ratio",
            about(1, 0.15),
            _over_haploids,
            way,
        )
        for way in KEPT_BY[1:]
    ),
    *(
        _claim(
            f"the {name.upper()} shows {amount} {side} r_c ({model} epistasis)",
            f"the depression at r = {rates[0]} and {rates[1]}",
            expected,
            _depression,
            model,
            name,
            rates,
        )
        for model in ("random", "pairwise")
        for name in ("f1", "f2")
        for amount, side, rates, expected in (
            ("outbreeding depression", "below", BELOW, _SOME),
            ("none", "above", ABOVE, _NONE),
        )
    ),
    *(
        _claim(
            f"the F2 is less fit than the F1 ({model} epistasis)",
            "the difference in depression, below r_c",
            _SOME,
            _breakdown,
            model,
        )
        for model in ("random", "pairwise")
    ),
    _claim(
        "LD spans a short chromosome of overdominant loci",
        f"r² between its ends at {_CENTIMORGANS * SHORT:.3g} cM, from equilibrium",
        Expected(low=0.25),
        _linkage,
        "between_ends",
        SHORT,
        0,
    ),
    _claim(
        "it melts on a long one",
        f"the same at {_CENTIMORGANS * LONG:.3g} cM, from two haplotypes",
        Expected(high=0.05),
        _linkage,
        "between_ends",
        LONG,
        1,
    ),
    _claim(
        "in between, LD depends on the start",
        f"mean r² at {_CENTIMORGANS * BETWEEN:.3g} cM, from two haplotypes less from equilibrium",
        Expected(low=0.05),
        _memory,
    ),
]
