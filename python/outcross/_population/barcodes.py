"""Neutral labels, given out at random and then counted."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross._engines.rows import MAX_BARCODES
from outcross._genome.loci import checked_locus, index_of
from outcross._model.settings import Settings
from outcross._population.simulation import Simulation
from outcross._support import atomic, checks, machine, seeds
from outcross._support.types import Integers

_PART = np.dtype([("row", "u4"), ("label", "u4"), ("count", "u8")])
"""So many individuals of a row get a barcode, which is counted from 1."""


def checked(number: int, locus: int | str, settings: Settings) -> tuple[int, int]:
    """The number of barcodes and the index of their locus."""
    if settings.engine != "clones":
        raise ValueError('engine="frequencies" counts genotypes alone, so it cannot hold barcodes')
    if settings.track_ancestry:
        raise ValueError(
            "barcodes cannot be combined with track_ancestry, since a genealogy cannot follow"
            " clones that are divided by their labels; tree_sequence(founders_at=...) tells who"
            " descends from whom"
        )
    place = index_of("locus", checked_locus("locus", locus), settings.num_loci, settings.loci)
    return checks.integer("the number of barcodes", number, 1, MAX_BARCODES), place


def label(simulation: Simulation, number: int, locus: int | str) -> None:
    with simulation.guard():
        engine, settings = simulation.engine, simulation.settings
        number, place = checked(number, locus, settings)
        counts = [engine.counts(deme) for deme in range(len(settings.demes))]
        rows = sum(int(np.minimum(own, number).sum()) for own in counts)
        native = engine.marked("hold barcodes")
        genotype = 200 if native.sparse else settings.num_loci / 4
        each = 130 + genotype + 8 * settings.num_loci * settings.track_crossovers
        machine.require_memory(rows * each, f"up to {rows:,} labelled clones", "use fewer barcodes")
        rng = seeds.generator(engine.seed, "barcodes", simulation.draws)
        parts = [_divided(own, number, rng).view(np.uint64) for own in counts]
        atomic.perform(
            [
                functools.partial(native.label, number, place, parts),
                atomic.assigning(simulation, draws=simulation.draws + 1),
            ]
        )


def _divided(counts: Integers, number: int, rng: np.random.Generator) -> NDArray[Any]:
    """A clone with more individuals than there are barcodes is divided in one draw."""
    is_large = counts > number
    owners = np.repeat(np.flatnonzero(~is_large), counts[~is_large])
    keys, sizes = np.unique(
        owners * number + rng.integers(number, size=len(owners)), return_counts=True
    )
    all_keys, all_sizes = [keys], [sizes]
    for row in np.flatnonzero(is_large):
        shares = rng.multinomial(counts[row], np.full(number, 1 / number))
        all_keys.append(row * number + np.flatnonzero(shares))
        all_sizes.append(shares[shares > 0])
    keys = np.concatenate(all_keys)
    parts = np.empty(len(keys), _PART)
    parts["row"], parts["label"] = keys // number, keys % number + 1
    parts["count"] = np.concatenate(all_sizes)
    return parts


def _counted(simulation: Simulation, with_fitness: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    native = simulation.engine.marked("hold barcodes")
    if not native.num_barcodes:
        raise ValueError("there are no barcodes to record; call population.label(n) first")
    return native.count_barcodes(with_fitness)


def counts(simulation: Simulation) -> NDArray[Any]:
    """In 32 bits if they fit, since a history of barcodes is large."""
    found = _counted(simulation, False)[0]
    return found.astype(np.int32 if found.max() < 2**31 else np.int64)


def mean_fitness(simulation: Simulation) -> NDArray[np.float32]:
    found, sums = _counted(simulation, True)
    with np.errstate(over="ignore"):
        return np.asarray(sums / np.where(found > 0, found, np.nan), np.float32)
