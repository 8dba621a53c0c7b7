"""Replicates in which the rates of recombination evolve. Each modifier is neutral in itself."""

from typing import Any

import numpy as np

import outcross as oc
from outcross._paper.replicates import NUM_LOCI, clustered_landscape

INSIDE, BETWEEN = 50, 30
"""The middle of a cluster, and the middle of the interval between two."""
REACH = 7
STEP = 0.05
"""What a single modifier adds to the outcrossing rate."""
MANY, HIGHEST_RATE = 8, 0.5
GENERATIONS, EVERY = 800, 20


def suppressor(
    locus: int, is_active: int, seed: int, rate: float, size: int, epistatic_variance: float
) -> dict[str, float]:
    """The frequency, from 1/2, of an allele that stops crossovers in the 14 gaps around it."""
    modifier = oc.Modifier(
        locus, crossovers=1 - is_active, gaps=range(locus - REACH, locus + REACH)
    )
    landscape = clustered_landscape(epistatic_variance).with_neutral_loci([locus])
    population = oc.Population(
        landscape, oc.Crossovers(rate), size, modifiers=[modifier], seed=seed
    )
    # Without epistasis nothing but drift lowers the entropy, so the control just runs a while.
    until, cap = (oc.EntropyDecay(0.1), 2000) if epistatic_variance else (None, 100)
    population.run(until, max_generations=cap, record=(), progress=False)
    return {"frequency": population.allele_frequencies[locus]}


def _random_landscape(epistatic_variance: float, neutral: int, seed: int) -> oc.Landscape:
    return oc.Landscape.random_epistasis(
        NUM_LOCI, additive_variance=5e-4, epistatic_variance=epistatic_variance, seed=seed
    ).with_neutral_loci(np.arange(neutral))


def one_step(
    outcrossing_rate: float, is_active: int, seed: int, size: int, epistatic_variance: float
) -> dict[str, float]:
    """The frequency at τ, from 1/2, of an allele for more outcrossing. The mean r is as given."""
    step = STEP * is_active
    population = oc.Population(
        _random_landscape(epistatic_variance, 1, seed),
        oc.Reassortment(outcrossing_rate - step / 2),
        size,
        modifiers=[oc.Modifier(0, outcrossing=step)],
        seed=seed,
    )
    population.run(oc.EntropyDecay(0.3), record=(), progress=False)
    return {"frequency": population.allele_frequencies[0]}


def free_rate(
    outcrossing_rate: float, is_active: int, seed: int, size: int, epistatic_variance: float
) -> dict[str, Any]:
    """Eight modifiers let r take any of nine values. Inert ones leave it where it starts."""
    step = HIGHEST_RATE / MANY * is_active
    population = oc.Population(
        _random_landscape(epistatic_variance, MANY, seed),
        oc.Reassortment(0 if is_active else outcrossing_rate),
        size,
        founders=np.where(np.arange(NUM_LOCI) < MANY, outcrossing_rate / HIGHEST_RATE, 0.5),
        modifiers=[oc.Modifier(locus, outcrossing=step) for locus in range(MANY)],
        seed=seed,
    )
    history = population.run(
        max_generations=GENERATIONS, record="mean_outcrossing_rate", every=EVERY, progress=False
    )
    return {"rate": history["mean_outcrossing_rate"], "mean_fitness": population.mean_fitness}
