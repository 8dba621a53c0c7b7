"""One small example of every kind of landscape and mating."""

import contextlib
import math

import numpy as np
import pytest

import outcross as oc
from outcross import _core
from outcross._ancestry import past

VARIANCES = {"additive_variance": 0.03, "epistatic_variance": 0.08}


def stabilising(alleles):
    return -0.08 * (alleles.sum(axis=1, dtype=float) - 2) ** 2


def _table(num_loci):
    values = np.random.default_rng(1).normal(0, 0.3, 2**num_loci)
    values[5] = -np.inf
    return oc.Landscape.from_table(values)


LANDSCAPES = {
    "additive": lambda n: oc.Landscape(np.linspace(-0.1, 0.15, n)),
    "random": lambda n: oc.Landscape.random_epistasis(n, **VARIANCES, seed=1),
    "pairwise": lambda n: oc.Landscape.pairwise_epistasis(n, **VARIANCES, seed=1),
    "sparse": lambda n: oc.Landscape.pairwise_epistasis(n, **VARIANCES, density=0.1, seed=1),
    "clustered": lambda n: oc.Landscape.clustered_epistasis(n, **VARIANCES, width=n / 4, seed=1),
    "rounded": lambda n: LANDSCAPES["pairwise"](n).rounded(),
    "sum": lambda n: LANDSCAPES["random"](n) + LANDSCAPES["pairwise"](n),
    "terms": lambda n: oc.Landscape(np.zeros(n), terms={(0, 2, n - 1): 0.3, (0, 1, 2, 3): -0.2}),
    "selection": lambda n: oc.Landscape.from_selection_coefficients(0.1 * np.sin(np.arange(n))),
    "table": _table,
    "function": lambda n: oc.Landscape.from_function(n, stabilising),
    "nk": lambda n: 0.2 * oc.Landscape.nk(n, 2, seed=1),
    "traits": lambda n: oc.Landscape.from_traits(
        [LANDSCAPES["additive"](n), LANDSCAPES["sum"](n)], oc.Stabilising([0.2, -0.1], 0.4)
    ),
}


def overdominant(pairs):
    """It also sees the phase of the first two loci."""
    in_coupling = (pairs[:, 0, 0] == pairs[:, 0, 1]) & (pairs[:, 1, 0] == pairs[:, 1, 1])
    return 0.3 * np.mean(pairs[:, 0] != pairs[:, 1], axis=1) + 0.1 * in_coupling


def _dosage_table(num_loci):
    values = np.random.default_rng(1).normal(0, 0.3, (3,) * num_loci)
    values.flat[5] = -np.inf
    return oc.Landscape.from_table(values)


def _lethals(num_loci):
    coefficients = 0.1 * np.cos(np.arange(num_loci))
    coefficients[1] = -1
    return oc.Landscape.from_selection_coefficients(coefficients, dominance=0.1, scale="linear")


WITH_DOMINANCE = {
    "dominance": lambda n: oc.Landscape.from_selection_coefficients(
        0.2 * np.sin(np.arange(n)), dominance=np.arange(n) % 4 / 2
    ),
    "equal overdominance": lambda n: oc.Landscape(np.zeros(n), heterozygous_effects=0.1),
    "lethals": _lethals,
    "dosage table": _dosage_table,
    "function of pairs": lambda n: oc.Landscape.from_function(n, overdominant, ploidy=2),
    "dominant traits": lambda n: oc.Landscape.from_traits(
        WITH_DOMINANCE["dominance"](n), oc.Stabilising(0.2, 0.4)
    ),
    "everything": lambda n: (
        LANDSCAPES["random"](n) + LANDSCAPES["terms"](n) + LANDSCAPES["nk"](n) + _lethals(n)
    ),
}
ALL_LANDSCAPES = LANDSCAPES | WITH_DOMINANCE

DIPLOID_MATINGS = {
    "unlinked": lambda n: oc.Diploid(oc.Reassortment()),
    "one chromosome": lambda n: oc.Diploid(oc.Crossovers(0.8 / n)),
    "selfing": lambda n: oc.Diploid(oc.Crossovers(0.8 / n), selfing_rate=1),
    "cloning": lambda n: oc.Diploid(oc.Reassortment(), cloning_rate=1),
    "mostly cloning": lambda n: oc.Diploid(oc.Crossovers(1 / n), cloning_rate=0.99),
    "mixed on a ring": lambda n: oc.Diploid(
        oc.Crossovers(0.6 / n, circular=True), selfing_rate=0.4, cloning_rate=0.3
    ),
    "mixed on a map": lambda n: oc.Diploid(
        oc.Crossovers(np.r_[0.5, np.inf, np.full(n - 3, 0.05)]), selfing_rate=0.7, cloning_rate=0.1
    ),
}

MATINGS = {
    "asexual": lambda n, **more: oc.Reassortment(0, **more),
    "facultative": lambda n, **more: oc.Reassortment(0.4, **more),
    "obligate": lambda n, **more: oc.Reassortment(1, **more),
    "linear": lambda n, **more: oc.Crossovers(0.8 / n, outcrossing_rate=0.8, **more),
    "circular": lambda n, **more: oc.Crossovers(0.6 / n, circular=True, **more),
    "map": lambda n, **more: oc.Crossovers(
        np.r_[0.5, 0, np.inf, np.full(n - 4, 0.05)], outcrossing_rate=0.7, **more
    ),
    "transfers": lambda n, **more: oc.Transfers(0.9 / n, 2.5, outcrossing_rate=0.9, **more),
}


def paper_population(rate=0.3, size=2000, num_loci=100, seed=1, **options):
    landscape = oc.Landscape.random_epistasis(
        num_loci, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=seed
    )
    return oc.Population(landscape, oc.Reassortment(rate), size, seed=seed, **options)


@contextlib.contextmanager
def storage(name):
    _core.force_storage(name)
    try:
        yield
    finally:
        _core.force_storage("auto")


@contextlib.contextmanager
def logging_births(is_logged, period=4):
    """Tracked runs have short periods, and log all but the first or none, however slow they are."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(past, "_SLOW_ROW", 0 if is_logged else math.inf)
        patch.setattr(past.Past, "_next_due", lambda own: own.snapshots[-1].generation + period)
        yield


def neutral(num_loci):
    return oc.Landscape(np.zeros(num_loci))


def state_of(population):
    """Everything that two equal trajectories share, bit for bit."""
    snapshot = (
        population.haplotypes() if population.ploidy == 1 else population.individuals().haplotypes()
    )
    packed, counts = snapshot.packed.tobytes(), snapshot.counts.tobytes()
    return population.generation, population.mean_fitness, packed, counts
