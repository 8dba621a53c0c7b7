"""Offspring of chosen snapshots, outside any population."""

import numpy as np

from outcross import _core
from outcross._genome import genotypes as storage
from outcross._genome.individuals import Individuals, snapshot_of
from outcross._genome.matching import in_order_of
from outcross._genome.snapshot import genotypes_of
from outcross._model import mating as matings
from outcross._model.mating import Crossovers, Diploid, Reassortment
from outcross._support import checks, machine, seeds
from outcross._support.types import Floats, Integers

MAX_OFFSPRING = 10**9


def cross(
    first: Individuals,
    second: Individuals | None,
    recombination: Reassortment | Crossovers | Diploid,
    size: int,
    *,
    seed: int | None = None,
) -> Individuals:
    """`size` offspring, each of a random parent from `first` and one from `second`.

    There is no selection and no mutation. `cross(a, b, ...)` is an F1, and `cross(f1, f1, ...)` its
    F2. Each offspring has a row, whose copy 0 is the gamete of its parent from `first`.

    Args:
        second: With None, each offspring is selfed. Named loci are matched to those of `first`.
        recombination: `Reassortment()` or `Crossovers(rate)`. Of a `Diploid` only the recombination
            counts, and not its rates of selfing and cloning.
        seed: Fixes the offspring. One is drawn if none is given.
    """
    groups = [checks.instance("first", first, Individuals)]
    if second is not None:
        groups.append(in_order_of(checks.instance("second", second, Individuals), first.loci))
        if groups[1].num_loci != first.num_loci:
            raise ValueError(f"first has {first.num_loci:,} loci, and second {second.num_loci:,}")
    size = checks.integer("size", size, 1, MAX_OFFSPRING)
    rng = seeds.generator(seeds.resolve(seed), "cross")
    require_room(groups, size)
    rows = [drawn_rows(own.counts.astype(float), size, rng) for own in groups]
    return offspring_of(groups, rows[0], rows[-1], recombination, rng)


def require_room(groups: list[Individuals], size: int) -> None:
    each = 100 + 6 * sum(genotypes_of(own).row_bytes for own in groups)
    machine.require_memory(size * each, f"{size:,} offspring")


def drawn_rows(weights: Floats, size: int, rng: "np.random.Generator") -> Integers:
    return rng.choice(len(weights), size, p=weights / weights.sum())


def offspring_of(
    groups: list[Individuals],
    first: Integers,
    second: Integers,
    recombination: object,
    rng: "np.random.Generator",
) -> Individuals:
    """The first parents are rows of the first group, and the second ones rows of the last."""
    length, loci = groups[0].num_loci, groups[0].loci or groups[-1].loci
    scheme = recombination.recombination if isinstance(recombination, Diploid) else recombination
    fitted = matings.fitted(matings.checked_recombination(scheme), length, loci)
    tables = [
        _core.Clones(
            length, genotypes_of(own).raw(), np.ones(len(own), np.int64), None, None, None, 2
        )
        for own in groups
    ]
    skipped = sum(map(len, groups[:-1]))
    meiosis, seed = matings.meiosis(fitted, length), int(rng.integers(2**63))
    raw, counts, *_ = _core.cross(
        tables, first, skipped + second, meiosis, seed, machine.resolve_threads(None)
    )
    offspring: Individuals = snapshot_of(storage.from_raw(length, raw), counts, 2, loci)
    return offspring
