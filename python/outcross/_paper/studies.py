"""The sweeps behind the figures. Each is run when first needed, into a file of its own."""

import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import outcross as oc
from outcross._paper import diploid_replicates, modifier_replicates, replicates
from outcross._paper.scales import Effort, Efforts, Scale

TOTAL_VARIANCE = 5e-3
STRONG = (5e-4, 4.5e-3)
"""V_A and V_I of most of the paper."""
EVEN = (2.5e-3, 2.5e-3)
PURE = (0.0, TOTAL_VARIANCE)

LENGTHS = (25, 50, 100, 200)
RATES = (0, 0.05, 0.1, 0.15, 0.175, 0.2, 0.225, 0.25, 0.3, 0.4, 0.5)
EVEN_RATES = (0, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.3, 0.5)
STRENGTHS = (0.25, 0.5, 2.0)
"""Multiples of both variances in STRONG."""
SHARES = (0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95)
MODULE_RATES = (0.001, 0.003, 0.03)
STEP_RATES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
STARTING_RATES = (0.1, 0.2, 0.4)
DIPLOID_RATES = (0.02, 0.05, 0.1, 0.125, 0.15, 0.175, 0.2, 0.225, 0.25, 0.3, 0.4)
HYBRID_RATES = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4)
BALANCED_RATES = (0.001, 0.0025, 0.004, 0.005, 0.006, 0.007, 0.0075, 0.008, 0.009, 0.01, 0.015)


class Studies:
    def __init__(
        self,
        scale: Scale,
        folder: Path,
        announce: Callable[[str], None],
        epistasis: bool,
        **how: Any,
    ) -> None:
        """Without `epistasis`, V_I is 0 in every run: a control. `how` goes to `oc.sweep`."""
        self.scale = scale
        self.epistasis = epistasis
        self._folder = folder / (scale.name if epistasis else f"{scale.name}-control")
        self._announce = announce
        self._how = how

    def _sweep(self, name: str, subject: Any, count: int, **vary: Sequence[float]) -> xr.Dataset:
        self._announce(name)
        self._folder.mkdir(parents=True, exist_ok=True)
        out = self._folder / f"{name}.nc"
        result = oc.sweep(subject, vary=vary, replicates=count, seed=2009, out=out, **self._how)
        if (failed := result["status"].values == "failed").any():
            raise ValueError(f"a replicate in {out} failed: {result['reason'].values[failed][0]}")
        return result

    def _experiment(
        self,
        name: str,
        effort: Effort | Efforts,
        variances: tuple[float, float],
        sections: dict[str, Any] | None = None,
        num_loci: int | Sequence[int] = 100,
        **vary: Sequence[float],
    ) -> xr.Dataset:
        """Random epistasis under reassortment, by default run to τ."""
        landscape: dict[str, Any] = {"model": "random", "additive_variance": variances[0]}
        landscape["epistatic_variance"] = variances[1] * self.epistasis
        settings = {
            "landscape": landscape,
            "mating": {"model": "reassortment"},
            "stop": {"entropy_decay": 0.3, "max_generations": 20_000},
        } | (sections or {})
        if isinstance(num_loci, int):
            landscape["num_loci"] = num_loci
        else:
            vary = {"num_loci": num_loci} | vary
        if isinstance(effort, Effort):
            settings["population"] = {"size": effort.size}
        else:
            vary = {"size": effort.sizes} | vary
        return self._sweep(name, settings, effort.replicates, **vary)

    @functools.cached_property
    def transition(self) -> xr.Dataset:
        effort = self.scale.transition
        return self._experiment(
            "transition", effort, STRONG, num_loci=LENGTHS, outcrossing_rate=RATES
        )

    @functools.cached_property
    def even(self) -> xr.Dataset:
        effort = self.scale.variances
        return self._experiment(
            "even", effort, EVEN, num_loci=(100, 200, 400), outcrossing_rate=EVEN_RATES
        )

    @functools.cached_property
    def strengths(self) -> dict[float, xr.Dataset]:
        rates = np.array([0, 0.1, 0.15, 0.175, 0.2, 0.225, 0.25, 0.35])
        own = {
            factor: self._experiment(
                f"strength-{factor:g}",
                self.scale.variances,
                (factor * STRONG[0], factor * STRONG[1]),
                outcrossing_rate=np.round(rates * math.sqrt(factor), 4).tolist(),
            )
            for factor in STRENGTHS
        }
        return dict(sorted((own | {1.0: self.transition.sel(num_loci=100)}).items()))

    @functools.cached_property
    def pure(self) -> xr.Dataset:
        """With V_A = 0, only drift ends a run above r_c, so N is the smallest of `sizes`."""
        effort = Effort(self.scale.sizes.sizes[0], self.scale.sizes.replicates)
        return self._experiment("pure", effort, PURE, outcrossing_rate=RATES[:10])

    @functools.cached_property
    def conversion(self) -> xr.Dataset:
        size, count = self.scale.pairwise_lengths
        run = functools.partial(
            replicates.conversion, size=size, epistatic_variance=STRONG[1] * self.epistasis
        )
        return self._sweep("conversion", run, count, outcrossing_rate=[1])

    @functools.cached_property
    def sizes(self) -> xr.Dataset:
        return self._experiment("sizes", self.scale.sizes, STRONG, outcrossing_rate=RATES[:9])

    @functools.cached_property
    def floor(self) -> xr.Dataset:
        return self._experiment("floor", self.scale.floor, STRONG, outcrossing_rate=(0.4, 1))

    @functools.cached_property
    def phase(self) -> dict[float, xr.Dataset]:
        rates = np.round(np.arange(0.125, 4.2, 0.25) * math.sqrt(TOTAL_VARIANCE), 5).tolist()
        return {
            share: self._experiment(
                f"phase-{share:g}", self.scale.phase, split(share), outcrossing_rate=rates
            )
            for share in SHARES
        }

    @functools.cached_property
    def final_fitness(self) -> dict[tuple[float, float], xr.Dataset]:
        stop = {"stop": {"entropy": 0.5, "max_generations": 20_000}}
        return {
            variances: self._experiment(
                name, self.scale.final_fitness, variances, stop, outcrossing_rate=rates
            )
            for name, variances, rates in (
                ("final-strong", STRONG, (*RATES[:9], 0.4)),
                ("final-even", EVEN, (0, 0.025, *EVEN_RATES[1:-1], 0.4)),
            )
        }

    @functools.cached_property
    def gain(self) -> xr.Dataset:
        sections = {"stop": {"max_generations": 40}, "record": {"histories": True, "every": 10}}
        effort = Effort(self.scale.variances.size, 100)
        return self._experiment("gain", effort, STRONG, sections, outcrossing_rate=[0.5])

    @functools.cached_property
    def drift(self) -> xr.Dataset:
        return self._experiment(
            "drift", self.scale.drift, STRONG, additive_variance=(5e-5, 5e-4, 5e-3)
        )

    def _pairwise(
        self, name: str, effort: Effort, num_loci: int, rates: Sequence[float]
    ) -> xr.Dataset:
        variance = STRONG[1] * self.epistasis
        run = functools.partial(
            replicates.pairwise, size=effort.size, num_loci=num_loci, epistatic_variance=variance
        )
        runs = self._sweep(name, run, effort.replicates, rate=rates)
        return runs.assign(excess=runs["genome_wide_ld"] / (runs["qle"] + runs["floor"]))

    @functools.cached_property
    def pairwise_lengths(self) -> dict[int, xr.Dataset]:
        effort = self.scale.pairwise_lengths
        per_genome = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.6)
        return {
            length: self._pairwise(
                f"pairwise-{length}", effort, length, [x / length for x in per_genome]
            )
            for length in LENGTHS
        }

    @functools.cached_property
    def pairwise(self) -> xr.Dataset:
        rates = (0.001, 0.002, 0.003, 0.004, 0.006, 0.01, 0.02)
        return self._pairwise("pairwise", self.scale.pairwise, 100, rates)

    @functools.cached_property
    def modules(self) -> xr.Dataset:
        size, count = self.scale.modules
        run = functools.partial(
            replicates.modules,
            size=size,
            epistatic_variance=TOTAL_VARIANCE * self.epistasis,
            tracked_rate=MODULE_RATES[1],
        )
        return self._sweep("modules", run, count, rate=MODULE_RATES)

    @functools.cached_property
    def stripes(self) -> xr.Dataset:
        return self._sweep("stripes", replicates.stripes, 1, outcrossing_rate=(0.1, 0.4))

    @functools.cached_property
    def breakdown(self) -> xr.Dataset:
        size, count = self.scale.breakdown
        run = functools.partial(replicates.breakdown, size=size)
        return self._sweep("breakdown", run, count, outcrossing_rate=(0.15, 0.4))

    @functools.cached_property
    def suppressors(self) -> dict[float, xr.Dataset]:
        return {
            rate: self._sweep(
                f"suppressors-{rate:g}",
                functools.partial(
                    modifier_replicates.suppressor,
                    rate=rate,
                    size=size,
                    epistatic_variance=TOTAL_VARIANCE * self.epistasis,
                ),
                count,
                locus=(modifier_replicates.INSIDE, modifier_replicates.BETWEEN),
                is_active=(1, 0),
            )
            for rate, (size, count) in zip(MODULE_RATES, self.scale.suppressors, strict=True)
        }

    def _outcrossing(self, name: str, run: Any, rates: Sequence[float]) -> xr.Dataset:
        size, count = self.scale.outcrossing
        run = functools.partial(run, size=size, epistatic_variance=STRONG[1] * self.epistasis)
        return self._sweep(name, run, count, outcrossing_rate=rates, is_active=(1, 0))

    @functools.cached_property
    def one_step(self) -> xr.Dataset:
        return self._outcrossing("one-step", modifier_replicates.one_step, STEP_RATES)

    @functools.cached_property
    def free_rate(self) -> xr.Dataset:
        return self._outcrossing("free-rate", modifier_replicates.free_rate, STARTING_RATES)

    @functools.cached_property
    def diploid_transitions(self) -> dict[str, xr.Dataset]:
        """By how genotypes are kept."""
        size, count = self.scale.diploids
        run = functools.partial(
            diploid_replicates.transition, size=size, epistatic_variance=STRONG[1] * self.epistasis
        )
        return {
            kept_by: self._sweep(
                f"kept-by-{kept_by.replace(' ', '-')}",
                functools.partial(run, kept_by=kept_by),
                count,
                outcrossing_rate=DIPLOID_RATES,
            )
            for kept_by in diploid_replicates.KEPT_BY
        }

    @functools.cached_property
    def hybrids(self) -> dict[str, xr.Dataset]:
        """By the model of epistasis."""
        size, count = self.scale.hybrids
        run = functools.partial(
            diploid_replicates.hybrids, size=size, epistatic_variance=STRONG[1] * self.epistasis
        )
        return {
            model: self._sweep(
                f"hybrids-{model}",
                functools.partial(run, model=model),
                count,
                outcrossing_rate=HYBRID_RATES,
            )
            for model in ("random", "pairwise")
        }

    @functools.cached_property
    def balanced_chromosomes(self) -> xr.Dataset:
        return self._sweep(
            "balanced-chromosomes",
            diploid_replicates.balanced_chromosome,
            self.scale.balanced_chromosomes,
            rate=BALANCED_RATES,
            is_complementary=[0, 1],
        )


def split(share: float) -> tuple[float, float]:
    """V_A and V_I when epistasis has this share of the total variance."""
    return round((1 - share) * TOTAL_VARIANCE, 10), round(share * TOTAL_VARIANCE, 10)


def predicted_critical_rate(
    num_loci: int, size: int, variances: tuple[float, float], **how: Any
) -> float:
    return oc.theory.critical_outcrossing_rate(
        num_loci, size, additive_variance=variances[0], epistatic_variance=variances[1], **how
    )
