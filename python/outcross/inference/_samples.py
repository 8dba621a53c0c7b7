"""What the fit needs of one sample: its genomes' features, and how they change without selection.

The features φ of a genome are u_i = x_i − 1/2 and, with epistasis, u_i u_j for i < j.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from outcross._genome import bits
from outcross._genome.genotypes import Genotypes
from outcross._support.types import Floats, Integers

_LEAST_ROWS = 128
"""Products of matrices are slow with fewer."""


class Features(NamedTuple):
    forward: Floats
    """Each locus's mutation rate from allele 0 to allele 1."""
    backward: Floats
    fractions: Floats | None
    """The recombination fraction of each pair, if pairs are features."""

    @property
    def number(self) -> int:
        return len(self.forward) + (0 if self.fractions is None else len(self.fractions))

    def of(self, u: Floats) -> Floats:
        if self.fractions is None:
            return u
        i, j = np.triu_indices(u.shape[1], 1)
        return np.hstack([u, u[:, i] * u[:, j]])

    def neutral_change(self, u: Floats, mean_u: Floats, size: int) -> Floats:
        """g, each genome's part in what mutation and recombination do in one generation."""
        single = self.forward * (0.5 - u) - self.backward * (0.5 + u)
        if self.fractions is None:
            return single
        i, j = np.triu_indices(u.shape[1], 1)
        z = u - mean_u
        # LD is sampled after recombination has reduced it by 1 − c, and a sample has less of it.
        loss = self.fractions / (1 - self.fractions) * size / max(size - 1, 1)
        pairs = single[:, i] * u[:, j] + u[:, i] * single[:, j] - loss * z[:, i] * z[:, j]
        return np.hstack([single, pairs])


class Sample:
    """The genomes of one time. They are unpacked a block at a time, and are never all held."""

    def __init__(self, genotypes: Genotypes, counts: Integers, features: Features) -> None:
        self._words, self._features = genotypes.packed(), features
        self.size, self.rows = int(counts.sum()), len(counts)
        self._shares = counts / self.size
        # Sums of whole counts are exact, so a feature that does not vary has no deviation at all.
        total = sum(own @ features.of(u) for own, u in self._alleles(counts))
        self.mean: Floats = np.asarray(total / self.size)
        self._mean_u = self.mean[: len(features.forward)]
        self.neutral_change: Floats = np.zeros(features.number)
        for shares, u in self._alleles(self._shares):
            self.neutral_change += shares @ features.neutral_change(u, self._mean_u, self.size)

    def _alleles(self, weights: Floats | Integers) -> Iterator[tuple[Floats | Integers, Floats]]:
        """Each block's weights, and its u."""
        step = max(_LEAST_ROWS, bits.CHUNK // self._features.number)
        for start in range(0, self.rows, step):
            rows = slice(start, start + step)
            alleles = bits.unpack(self._words[rows], len(self._features.forward))
            yield weights[rows], alleles.astype(np.float64) - 0.5

    @property
    def variances(self) -> Floats:
        """The variance of each locus's allele, which is ν(1 − ν)."""
        return np.maximum(0.25 - self._mean_u**2, 0)

    def deviations(self) -> Iterator[Floats]:
        """Blocks of rows whose products add up to C, the covariance of the features."""
        for shares, u in self._alleles(self._shares):
            yield np.sqrt(shares)[:, None] * (self._features.of(u) - self.mean)

    def response(self, coefficients: Floats) -> Floats:
        """Cθ, by how much selection moves the mean of each feature in one generation."""
        total = np.zeros(len(coefficients))
        for block in self.deviations():
            total += (block @ coefficients) @ block
        return total

    def noise(
        self, coefficients: Floats, response: Floats, end: int, weight: float
    ) -> Iterator[Floats]:
        """Blocks of rows whose products add up to this sample's part of S.

        `end` is −1 for the first sample, 1 for the last, and otherwise 0. `weight` is the number of
        generations that the sample stands for.
        """
        for shares, u in self._alleles(self._shares) if self.size > 1 else ():
            z = self._features.of(u) - self.mean
            change = self._features.neutral_change(u, self._mean_u, self.size)
            change += z * (z @ coefficients)[:, None] - self.neutral_change - response
            yield np.sqrt(shares / (self.size - 1))[:, None] * (end * z - weight * change)
