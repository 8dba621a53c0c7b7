"""The marginal path likelihood (Sohail, Louie, McKay and Barton 2021), and its errors.

With the sums A, b and S of `_path`, M = (A + γI)⁻¹ and θ = Mb. The covariance of θ is M/N + MSM.
"""

import functools
import itertools
from collections.abc import Iterable

import numpy as np

from outcross._genome.snapshot import genotypes_of, tally_of
from outcross._support import machine
from outcross._support.types import Floats, Integers
from outcross.inference import _drift
from outcross.inference._design import Design, duration
from outcross.inference._path import Path
from outcross.inference._ridge import Inverse
from outcross.inference._samples import Features, Sample


class NothingVaries(ValueError):
    """A simulation may come to this by chance."""


class Estimate:
    """Its arrays are over the features of `fitted`, which are the loci that enter the sums."""

    def __init__(self, design: Design) -> None:
        self.design, self.varying = design, varying_loci(design)
        if not len(self.varying):
            raise NothingVaries("no locus varies within a series, so there is nothing to fit")
        # A locus that never varies has nothing to do with the others, unless pairs are features.
        self.fitted = np.arange(design.num_loci) if design.epistasis else self.varying
        self.paths = _paths(design, self.fitted)
        excess = np.sum([path.excess_change() for path in self.paths], axis=0)
        self._inverse = Inverse(
            itertools.chain.from_iterable(path.variation() for path in self.paths),
            sum(path.rows for path in self.paths),
            len(excess),
            design.regularisation,
        )
        self.coefficients = self._inverse.applied_to(excess)
        self.shares = np.clip(1 - design.regularisation * self._inverse.diagonal, 0, 1)
        self.shares[self.shares < 1e-15] = 0  # It is rounding, where a feature does not vary.
        self._responses = [path.responses(self.coefficients) for path in self.paths]
        self.size = (
            _drift.estimate_size(self.paths, self._responses, self.shares[: len(self.fitted)])
            if design.size is None
            else _drift.Size(design.size, design.size)
        )

    @functools.cached_property
    def sampling_variances(self) -> Floats:
        """The diagonal of MSM."""
        blocks = itertools.chain.from_iterable(
            path.noise(self.coefficients, responses)
            for path, responses in zip(self.paths, self._responses, strict=True)
        )
        return _diagonal(map(self._inverse.applied_to, blocks))

    @property
    def errors(self) -> Floats:
        from_drift = np.maximum(self._inverse.diagonal, 0) / self.size.assumed
        return np.sqrt(from_drift + self.sampling_variances)

    def variation(self) -> tuple[Floats, Floats]:
        """The diagonal of A, and the part of that which lies between the samples."""
        blocks = itertools.chain.from_iterable(path.variation() for path in self.paths)
        return _diagonal(blocks), _diagonal(path.between_samples() for path in self.paths)

    def misfits(self) -> tuple[Floats, Floats]:
        """(b − Aθ)² and its variance A/N + S at each fitted locus, summed over the halves."""
        squares, variances = np.zeros((2, len(self.coefficients)))
        for path, responses in zip(self.paths, self._responses, strict=True):
            for part in path.halves():
                half = Path(path.times[part], path.samples[part])
                residuals = half.excess_change()
                for block in half.variation():
                    residuals -= (block @ self.coefficients) @ block
                    variances += _diagonal([block]) / self.size.assumed
                variances += _diagonal(half.noise(self.coefficients, responses[part]))
                squares += residuals**2
        return squares[: len(self.fitted)], variances[: len(self.fitted)]

    def of_all_loci(self) -> Floats:
        """Rows of coefficients, errors and shares, for every locus and then for every pair."""
        design, own = self.design, np.array([self.coefficients, self.errors, self.shares])
        if len(self.fitted) == design.num_loci:
            return own
        # Where nothing varies, A is 0, and b is what mutation would have done.
        whole = np.zeros((3, design.num_loci))
        for series in design.replicates:
            alleles = tally_of(series[min(series)]).all_ones()
            rates = np.where(alleles, design.backward, -design.forward)
            whole[0] += duration(series) * rates / design.regularisation
        whole[1] = (design.regularisation * self.size.assumed) ** -0.5
        whole[:, self.fitted] = own
        return whole


def _diagonal(blocks: Iterable[Floats]) -> Floats:
    return np.asarray(sum(np.einsum("ij,ij->j", block, block) for block in blocks))


def varying_loci(design: Design) -> Integers:
    """Those that show both alleles in some replicate."""
    varies = np.zeros(design.num_loci, bool)
    for series in design.replicates:
        has_zero, has_one = np.zeros((2, design.num_loci), bool)
        for sample in series.values():
            ones = tally_of(sample).all_ones()
            has_zero |= ones < sample.size
            has_one |= ones > 0
        varies |= has_zero & has_one
    return np.flatnonzero(varies)


def _paths(design: Design, loci: Integers) -> list[Path]:
    fractions = None
    if design.epistasis and design.mating is not None:
        fractions = design.mating.recombination_fractions(len(loci))[np.triu_indices(len(loci), 1)]
    features = Features(design.forward[loci], design.backward[loci], fractions)
    count = sum(map(len, design.replicates))
    machine.require_memory(
        100 * count * features.number, f"{features.number:,} coefficients in {count:,} samples"
    )
    paths = []
    for series in design.replicates:
        samples = []
        for sample in series.values():
            genotypes = genotypes_of(sample)
            if len(loci) < design.num_loci:
                genotypes = genotypes.columns(loci)
            samples.append(Sample(genotypes, sample.counts, features))
        paths.append(Path(np.array(list(series)), samples))
    return paths
