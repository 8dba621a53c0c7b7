"""The infinite population, in which genotype frequencies follow a fixed course."""

import functools
import math
from collections.abc import Iterable

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from outcross._engines import founding, stepping
from outcross._engines.frequencies import FrequencyEngine
from outcross._genome import labels
from outcross._genome.haplotypes import Haplotypes
from outcross._model import schedule as schedules
from outcross._model.feedback import Feedback
from outcross._model.landscape import Landscape, warn_of_dominance
from outcross._model.mating import Mating
from outcross._model.modifiers import Modifier
from outcross._model.regulation import Regulation, is_absolute
from outcross._model.schedule import Change
from outcross._model.settings import Settings, among
from outcross._model.timeline import Timeline, rehearse
from outcross._support import checks, machine
from outcross._support.types import Floats


def infinite_population(
    landscape: Landscape,
    mating: Mating,
    generations: int,
    *,
    founders: Haplotypes | ArrayLike | None = None,
    mutation_rate: ArrayLike = 0.0,
    back_mutation_rate: ArrayLike | None = None,
    fitness_deviation: float | None = None,
    schedule: Iterable[Change] = (),
    every: int = 1,
    regulation: Regulation | None = None,
    feedback: Feedback | None = None,
    size: int | None = None,
    initial_size: float | None = None,
    modifiers: Iterable[Modifier] | None = None,
) -> xr.Dataset:
    """The exact frequencies of all genotypes without drift, for as many loci as
    `engine="frequencies"`.

    The arguments are those of `Population`. Rare genotypes are as accurate, relative to their
    frequency, as common ones. A `size` is needed only where `regulation` makes it the carrying
    capacity. Without one, a feedback function sees an infinite census.

    Returns:
        `genotype_frequencies` over (generation, genotype), where "011" has allele 0 at locus 0;
        `allele_frequencies` over (generation, locus); and `mean_fitness`. Given a `size`, there is
        also the expected `census`. Every `every`-th generation is there, and the last.
    """
    given = among(locals()) | {"size": 1 if size is None else size}
    loci = founders.loci if isinstance(founders, Haplotypes) else None
    settings = Settings.checked(loci=loci, **given)
    if settings.ploidy == 2:
        raise ValueError(
            "infinite_population follows single haplotypes and not their pairs, so it cannot run"
            " diploids; simulate a large Population"
        )
    FrequencyEngine.require_room(settings, 0, 0)
    length, last = (
        settings.num_loci,
        checks.integer("generations", generations, 0, checks.MAX_GENERATIONS),
    )
    steps = range(0, last, checks.integer("every", every, 1))
    needed = (8 * (len(steps) + 3) + 5 * length) * 2**length
    machine.require_memory(
        needed, f"{len(steps) + 1:,} generations of all genotypes", "raise every"
    )
    start = _start(founding.checked(founders, length, 1), length)
    changes = schedules.checked(schedule, settings)
    rehearse(changes, settings)
    warn_of_dominance([landscape])
    first, census = _first_census(settings, changes, size, initial_size), []
    engine = FrequencyEngine(settings, start, 0, 0, machine.resolve_threads(None), first)
    timeline, times = Timeline(changes, 0), [*steps, last]
    table, fitness = np.empty((len(times), *[2] * length)), []
    for row, time in zip(table, times, strict=True):
        while engine.generation < time:
            stepping.advance(engine, timeline, time - engine.generation)
        row[...] = engine.all_counts().reshape(row.shape, order="F")
        fitness.append(engine.mean_fitness())
        census.append(engine.expected_census())
    alleles = [
        table.reshape(len(times), 2**locus, 2, -1)[:, :, 1].sum(axis=(1, 2))
        for locus in range(length)
    ]
    return xr.Dataset(
        {
            "genotype_frequencies": (
                ("generation", "genotype"),
                table.reshape(len(times), -1),
                {"long_name": "genotype frequency"},
            ),
            "allele_frequencies": (
                ("generation", "locus"),
                np.transpose(alleles),
                {"long_name": "allele frequency ν"},
            ),
            "mean_fitness": ("generation", fitness, {"long_name": "mean log fitness"}),
        }
        | (
            {} if size is None else {"census": ("generation", census, {"long_name": "individuals"})}
        ),
        {"generation": times, "genotype": [f"{code:0{length}b}" for code in range(2**length)]}
        | labels.along_loci(loci, length, ()),
    )


def _first_census(
    settings: Settings, changes: tuple[Change, ...], size: int | None, initial_size: float | None
) -> float:
    if size is not None:
        given = size if initial_size is None else initial_size
        return checks.positive("initial_size", given, checks.MAX_SIZE)
    later = any(is_absolute(change.regulation) for change in changes)
    if later or settings.has_absolute_fitness or initial_size is not None:
        raise ValueError("absolute fitness and initial_size need a size, as the carrying capacity")
    return math.inf


def _start(founders: founding.Founders, num_loci: int) -> Floats:
    """By genotype, with locus i as bit i."""
    if isinstance(founders, Haplotypes):
        return (
            np.bincount(founders.packed[:, 0].astype(np.int64), founders.counts, 2**num_loci)
            / founders.size
        )
    frequencies = np.full(num_loci, 0.5) if founders is None else np.asarray(founders)
    return np.asarray(
        functools.reduce(np.kron, [np.array([1 - nu, nu]) for nu in frequencies[::-1]])
    )
