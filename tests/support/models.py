"""One small example of every kind of landscape and mating."""

import contextlib

import numpy as np

import outcross as oc
from outcross import _core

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


def neutral(num_loci):
    return oc.Landscape(np.zeros(num_loci))


def state_of(population):
    """Everything that two equal trajectories share, bit for bit."""
    snapshot = population.haplotypes()
    packed, counts = snapshot.packed.tobytes(), snapshot.counts.tobytes()
    return population.generation, population.mean_fitness, packed, counts
