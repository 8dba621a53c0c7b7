"""One replicate's samples in order, and their part in the sums A, b and S of the fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from outcross._support.types import Floats
from outcross.inference._samples import Sample


class Path:
    """Frequencies are taken to run in straight lines from each sample to the next."""

    def __init__(self, times: Floats, samples: Sequence[Sample]) -> None:
        self.times, self.samples = times, samples
        self.intervals = np.diff(times)
        self.weights = (np.r_[0, self.intervals] + np.r_[self.intervals, 0]) / 2
        self.steps = np.diff([sample.mean for sample in samples], axis=0)

    @property
    def rows(self) -> int:
        return sum(sample.rows for sample in self.samples) + len(self.steps)

    def excess_change(self) -> Floats:
        """b, the change from first to last that mutation and recombination do not explain."""
        neutral = self.weights @ np.array([sample.neutral_change for sample in self.samples])
        return np.asarray(self.samples[-1].mean - self.samples[0].mean - neutral)

    def variation(self) -> Iterator[Floats]:
        """Blocks of rows whose products add up to A, the covariance integrated over time."""
        for weight, sample in zip(self.weights, self.samples, strict=True):
            # A sample's covariance is too small by 1/n, of which the steps' noise makes up a third.
            scale = np.sqrt(weight * (1 + 2 / (3 * max(sample.size - 1, 1))))
            yield from (scale * block for block in sample.deviations())
        yield self.between_samples()

    def between_samples(self) -> Floats:
        """The rows of A for the variation that no sample shows, since it lies between two."""
        return np.asarray(np.sqrt(self.intervals / 6)[:, None] * self.steps)

    def noise(self, coefficients: Floats, responses: Floats) -> Iterator[Floats]:
        """Blocks of rows whose products add up to S, the covariance of b − Aθ from sampling."""
        for k, sample in enumerate(self.samples):
            end = (k == len(self.steps)) - (k == 0)
            yield from sample.noise(coefficients, responses[k], end, self.weights[k])

    def responses(self, coefficients: Floats) -> Floats:
        return np.array([sample.response(coefficients) for sample in self.samples])

    def halves(self) -> tuple[slice, ...]:
        """Both have the sample that is nearest to the middle. Two samples have no halves."""
        if len(self.samples) < 3:
            return ()
        middle = 1 + int(np.argmin(np.abs(self.times[1:-1] - self.times[[0, -1]].mean())))
        return slice(None, middle + 1), slice(middle, None)
