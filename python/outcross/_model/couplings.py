"""Random couplings of the paper's pairwise and clustered models."""

import math

import numpy as np

from outcross._model.terms.products import Order
from outcross._support import machine
from outcross._support.types import Floats


def pairwise(num_loci: int, variance: float, density: float, rng: np.random.Generator) -> Order:
    """A share `density` of all pairs, with Σ f_ij² = `variance` on average."""
    total = num_loci * (num_loci - 1) // 2
    count = max(1, round(density * total))
    _require_room(count)
    index = np.arange(total) if count == total else np.sort(rng.choice(total, count, replace=False))
    loci = np.arange(num_loci)
    row_starts = loci * (2 * num_loci - loci - 1) // 2
    first = np.searchsorted(row_starts, index, side="right") - 1
    second = index - row_starts[first] + first + 1
    return Order(
        np.column_stack([first, second]), rng.normal(0, math.sqrt(variance / count), count)
    )


def clustered(
    num_loci: int,
    variance: float,
    centers: Floats,
    width: float,
    background: float,
    rng: np.random.Generator,
) -> Order:
    """Sparse background pairs and dense clusters, rescaled to Σ f_ij² = `variance`."""
    _require_room(num_loci * (num_loci - 1) // 2)
    first, second = np.triu_indices(num_loci, 1)

    def layer(chance: float | Floats) -> Floats:
        return np.asarray((rng.random(len(first)) < chance) * rng.standard_normal(len(first)))

    values = layer(background)
    for center in centers:
        values += layer(np.exp(-((first - center) ** 2 + (second - center) ** 2) / (2 * width**2)))
    kept = values != 0
    if not kept.any():
        raise ValueError("no pair of loci drew a coupling; raise background or width")
    scale = math.sqrt(variance / np.sum(values**2))
    return Order(np.column_stack([first[kept], second[kept]]), scale * values[kept])


def _require_room(pairs: int) -> None:
    advice = "use fewer loci, or pairwise_epistasis with a low density"
    machine.require_memory(150 * pairs, f"{pairs:,} couplings", advice)
