"""Observables of quantitative traits."""

from typing import NamedTuple

import numpy as np

from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._model.landscape import Landscape
from outcross._support import checks
from outcross._support.types import Floats
from outcross.observables._diversity import checked


class TraitStatistics(NamedTuple):
    """A mean for each trait, and a matrix of covariances whose diagonal holds the variances."""

    means: Floats
    covariances: Floats


def trait_statistics(haplotypes: Haplotypes | Individuals, landscape: Landscape) -> TraitStatistics:
    """The means and covariances of the traits of a landscape made by `Landscape.from_traits`."""
    if not (traits := checks.instance("landscape", landscape, Landscape).traits):
        raise ValueError("the landscape has no traits; make it with Landscape.from_traits")
    values = np.array([trait.fitness(checked(haplotypes)) for trait in traits])
    shares = haplotypes.counts / haplotypes.size
    means = np.sum(values * shares, axis=1)
    values -= means[:, None]
    return TraitStatistics(
        means, np.array([np.sum(values * row * shares, axis=1) for row in values])
    )
