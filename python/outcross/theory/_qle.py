"""Allele frequencies and LD in quasi linkage equilibrium."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from outcross import observables
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.snapshot import Snapshot, is_diploid
from outcross._support import checks, machine
from outcross._support.types import Floats


class InferredCouplings(NamedTuple):
    """Loci × loci matrices of couplings and their errors; NaN where the data say nothing."""

    couplings: Floats
    standard_errors: Floats


def decay_time(num_loci: int, additive_variance: float, *, fraction: float = 0.3) -> float:
    """The generations until selection on single loci has removed a `fraction` of the entropy.

    For equal effects and no drift, τ = 0.7273 √(L/V_A) at a `fraction` of 0.3.
    Each allele frequency follows a logistic with rate 2f from 1/2. Infinite if V_A is 0.
    """
    num_loci = checks.integer("num_loci", num_loci, 1)
    variance = checks.number("additive_variance", additive_variance, 0)
    left = (1 - checks.positive("fraction", fraction, 1)) * math.log(2)
    if variance == 0 or left == 0:
        return math.inf
    rarer = optimize.brentq(lambda nu: special.entr(nu) + special.entr(1 - nu) - left, 0, 0.5)
    return float(-special.logit(rarer) / (2 * math.sqrt(variance / num_loci)))


def qle_psi(
    couplings: ArrayLike, recombination_fractions: ArrayLike, *, mutation_rate: ArrayLike = 0.0
) -> Floats:
    """The LD that couplings keep up: ψ_ij = 16 f_ij (1 − c_ij)/c_ij. NaN where c_ij is 0.

    Mutation erodes LD as recombination does, so (1 − c)(1 − 2μ)² takes the place of 1 − c. The
    `mutation_rate` is one for all loci or one for each; if the two directions differ, their mean.
    """
    strengths = checks.floats("couplings", couplings, None)
    fractions = _fractions(recombination_fractions, strengths.shape, mutation_rate)
    return 16 * strengths * (1 - fractions) / fractions


def ld_sampling_floor(
    allele_frequencies: ArrayLike,
    size: int,
    *,
    recombination_fractions: ArrayLike = 1.0,
    mutation_rate: ArrayLike = 0.0,
) -> Floats:
    """The LD from drift alone: what `size` adds to the mean of ψ², for each pair of loci.

    It is 16/(N ν_i ν̄_i ν_j ν̄_j c_ij (2 − c_ij)). The default c = 1 gives the floor in a sample
    of `size` from loci in equilibrium. NaN where a locus is monomorphic or c_ij is 0. The
    `mutation_rate` enters as in `qle_psi`.
    """
    nu = checks.floats("allele_frequencies", allele_frequencies, 1, 0, 1)
    machine.require_memory(40 * len(nu) ** 2, f"a matrix over {len(nu):,} loci")
    fractions = _fractions(recombination_fractions, (len(nu), len(nu)), mutation_rate)
    spread = np.where((nu > 0) & (nu < 1), nu * (1 - nu), np.nan)
    size = checks.integer("size", size, 1)
    return np.asarray(16 / (size * np.outer(spread, spread) * fractions * (2 - fractions)))


def infer_couplings(
    snapshots: Haplotypes | Mapping[int, Haplotypes],
    recombination_fractions: ArrayLike,
    *,
    size: int | None = None,
    mutation_rate: ArrayLike = 0.0,
) -> InferredCouplings:
    """Estimate the epistasis in log fitness between each pair of loci, from their LD.

    In quasi linkage equilibrium, f_ij = ψ_ij c_ij / (16 (1 − c_ij)).
    LD needs several times 1/c_ij generations to settle, and drift is the only error allowed for,
    so the couplings must be weak: f_ij √L well below c_ij.

    Args:
        snapshots: One snapshot, or a time series as {generation: snapshot}. A series is averaged
            by precision, and its errors allow for the correlation between generations.
        recombination_fractions: How often two loci are parted, from the mating's method of that
            name.
        size: N, if the snapshots are samples from a larger population.
        mutation_rate: μ, as in `qle_psi`. If it is not small against c_ij and is left out, the
            couplings come out too weak.
    """
    series = {0: snapshots} if isinstance(snapshots, Snapshot) else snapshots
    if not isinstance(series, Mapping) or not series:
        raise TypeError("snapshots must be Haplotypes, or a dict of them by generation")
    if any(isinstance(own, Snapshot) and is_diploid(own) for own in series.values()):
        raise ValueError(
            "infer_couplings rests on the QLE of haploids, and these genotypes are of diploids, in"
            " which dominance and inbreeding shape LD too"
        )
    length = checks.instance("a snapshot", next(iter(series.values())), Haplotypes).num_loci
    fractions = _fractions(recombination_fractions, (length, length), mutation_rate)
    total, weights, variance, carried = np.zeros((4, length, length))
    previous = min(series)
    for generation, snapshot in sorted(series.items()):
        if checks.instance("a snapshot", snapshot, Haplotypes).num_loci != length:
            raise ValueError(f"the snapshots have {length} and {snapshot.num_loci} loci")
        census = snapshot.size if size is None else checks.integer("size", size, 1)
        unit = ld_sampling_floor(observables.allele_frequencies(snapshot), 1)
        drift = unit / (census * fractions * (2 - fractions))
        weight = np.nan_to_num(1 / (drift + unit * max(0, 1 / snapshot.size - 1 / census)))
        total += weight * np.nan_to_num(observables.psi(snapshot))
        weights += weight
        # What drift adds to ψ fades as (1 − c)^t, which correlates it with earlier snapshots.
        carried *= np.nan_to_num(1 - fractions) ** (generation - previous)
        shared = weight * np.nan_to_num(np.sqrt(drift))
        variance += weight + 2 * shared * carried
        carried += shared
        previous = generation
    weights[(weights == 0) | (fractions == 1) | np.eye(length, dtype=bool)] = np.nan
    scale = fractions / (16 * (1 - fractions) * weights)
    return InferredCouplings(scale * total, scale * np.sqrt(variance))


def _fractions(values: ArrayLike, shape: tuple[int, ...], mutation_rate: ArrayLike) -> Floats:
    """The share of LD lost in a generation, with NaN in place of 0, at which there is no QLE."""
    fractions = checks.floats("recombination_fractions", values, None, 0, 1)
    if fractions.shape not in ((), shape) and shape:
        raise ValueError(f"recombination_fractions must have shape {shape}, got {fractions.shape}")
    rates = checks.floats("mutation_rate", mutation_rate, None, 0, 0.5)
    if rates.ndim and rates.shape * 2 != (shape or fractions.shape):
        raise ValueError(
            f"mutation_rate must be one rate or one for each locus, got shape {rates.shape}"
        )
    kept = np.multiply.outer(1 - 2 * rates, 1 - 2 * rates)
    fractions = fractions + (1 - fractions) * (1 - kept)
    return np.where(fractions > 0, fractions, np.nan)
