"""Whether constant selection can have made the data."""

import dataclasses

import numpy as np

from outcross._model.landscape import Landscape
from outcross._support import checks, seeds
from outcross._support.types import Floats
from outcross.inference import _simulating
from outcross.inference._design import Design
from outcross.inference._estimate import Estimate

_PILOT_SIMULATIONS = 9


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SelectionCheck:
    """What `SelectionFit.check` found.

    Args:
        misfit: The squared changes that the fit leaves unexplained in the two halves of the series,
            as a multiple of what drift and sampling would leave.
        simulated_misfits: The same for each simulation of the fit.
        misfit_by_locus: The same for each locus of the data; NaN where it does not vary.
        size: N in the simulations.
        seed: Repeats them.
    """

    misfit: float
    simulated_misfits: Floats
    misfit_by_locus: Floats
    size: int
    seed: int

    @property
    def p_value(self) -> float:
        """The share of misfits, the data's own among them, that are at least the data's."""
        as_large = np.count_nonzero(self.simulated_misfits >= self.misfit)
        return float((1 + as_large) / (1 + len(self.simulated_misfits)))

    def __repr__(self) -> str:
        verdict = "rejected" if self.p_value <= 0.05 else "not rejected"
        return (
            f"Constant selection is {verdict} at the 5% level: p = {self.p_value:.2g}, from"
            f" {len(self.simulated_misfits):,} simulations with N = {self.size:,}."
        )


def check(
    design: Design,
    landscape: Landscape,
    simulations: int,
    size: int | None,
    seed: int | None,
    progress: bool | None,
) -> SelectionCheck:
    simulations = checks.integer("simulations", simulations, 19, _simulating.MAX_SIMULATIONS)
    if all(len(series) < 3 for series in design.replicates):
        raise ValueError(
            "the check compares the two halves of a series, so it needs three or more samples"
        )
    estimate, seed = Estimate(design), seeds.resolve(seed)
    landscape = _signal_share(estimate) ** 0.5 * landscape
    if size is None and design.size is None:
        size = _matching_size(estimate, landscape, seed, progress)
    size = _simulating.checked_size(size, estimate.size.assumed)
    refits = _simulating.refits(design, landscape, size, simulations, seed, progress)
    simulated = [0.0 if own is None else _misfit(*own.misfits()) for own in refits]
    squares, variances = estimate.misfits()
    by_locus = np.full(design.num_loci, np.nan)
    by_locus[estimate.fitted] = squares / np.where(variances > 0, variances, np.nan)
    return SelectionCheck(
        misfit=_misfit(squares, variances),
        simulated_misfits=checks.frozen(np.array(simulated)),
        misfit_by_locus=checks.frozen(by_locus),
        size=size,
        seed=seed,
    )


def _misfit(squares: Floats, variances: Floats) -> float:
    """A sum of each locus's own ratio would be swayed by rare alleles, and have less power."""
    return float(squares.sum() / variances.sum()) if variances.any() else 0.0


def _signal_share(estimate: Estimate) -> float:
    """The share of the squared estimates that is not the noise of sampling.

    With that noise left in, selection would be stronger in the simulations than in the data.
    """
    noise, total = estimate.sampling_variances.sum(), np.sum(estimate.coefficients**2)
    return float(1 - noise / total) if total > noise else 0.0


def _matching_size(
    estimate: Estimate, landscape: Landscape, seed: int, progress: bool | None
) -> int:
    """The N whose simulations give the data's estimate of N.

    That estimate is too low where samples are far apart. Simulations of so few individuals would
    drift more than the data did, and true models would be rejected too often.
    """
    first = _simulating.checked_size(None, estimate.size.assumed)
    pilots = _simulating.fits(
        estimate.design, landscape, first, _PILOT_SIMULATIONS, (seed, "pilot"), progress
    )
    found = [own.size.assumed for own in pilots if own is not None] or [first]
    return _simulating.checked_size(None, first * np.clip(first / np.median(found), 1 / 4, 4))
