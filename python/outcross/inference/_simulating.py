"""Series like the data: from the same first genomes, with samples of the same times and sizes."""

from collections.abc import Iterator

import numpy as np

from outcross._genome import sampling
from outcross._genome.haplotypes import Haplotypes, from_genotypes
from outcross._genome.snapshot import genotypes_of
from outcross._model.landscape import Landscape
from outcross._model.mating import Reassortment
from outcross._model.regulation import ExactSize
from outcross._population import Population
from outcross._support import checks, errors, seeds
from outcross._support.errors import DataWarning
from outcross._support.progress import Progress
from outcross.inference._design import Design, Series, duration
from outcross.inference._estimate import Estimate, NothingVaries, varying_loci

MAX_SIMULATIONS = 10**6
MAX_BIRTHS = 1e10
"""Of new genotypes in one simulated series, which would take some minutes."""


def checked_size(given: int | None, default: float) -> int:
    if given is None:
        return int(np.clip(round(default), 2, checks.MAX_SIZE))
    return checks.integer("size", given, 2, checks.MAX_SIZE)


def refits(
    design: Design, landscape: Landscape, size: int, count: int, seed: int, progress: bool | None
) -> Iterator[Estimate | None]:
    """As `fits`, with a warning at the end if the simulations varied far less than the data."""
    varying = 0.0
    for estimate in fits(design, landscape, size, count, (seed, "refits"), progress):
        varying += 0 if estimate is None else len(estimate.varying) / count
        yield estimate
    if varying < (in_data := len(varying_loci(design))) / 2:
        errors.warn(
            f"the simulations are unlike the data: {varying:,.1f} loci vary in each, and"
            f" {in_data:,} in the data. If the data have only the sites that vary, add the others,"
            f" as with read_series(..., invariant='keep'). Or N = {size:,} may supply too few"
            " mutations, since sweeps make the N that drift shows far less than the census",
            DataWarning,
        )


def fits(
    design: Design,
    landscape: Landscape,
    size: int,
    count: int,
    stream: tuple[int, str],
    progress: bool | None,
) -> Iterator[Estimate | None]:
    """The fit of each of so many simulations, or None for one in whose samples nothing varies."""
    _require_feasible(design, size)
    with Progress(progress, count, "simulations") as bar:
        for index in range(count):
            rng = seeds.generator(*stream, index)
            simulated = (_simulated(design, own, landscape, size, rng) for own in design.replicates)
            try:
                estimate = Estimate(design._replace(replicates=tuple(simulated)))
            except NothingVaries:
                estimate = None
            yield estimate
            bar.update(index + 1)


def _require_feasible(design: Design, size: int) -> None:
    outcrossing = 0 if design.mating is None else design.mating.outcrossing_rate
    changed = min(1, outcrossing + np.maximum(design.forward, design.backward).sum())
    generations = sum(map(duration, design.replicates))
    if generations * (100 + size * changed) > MAX_BIRTHS:
        raise ValueError(
            f"each simulation would take {generations:,.0f} generations of {size:,} individuals,"
            f" and make more than the limit of {MAX_BIRTHS:.0e} new genotypes. Give a smaller size"
        )
    for series in design.replicates:
        times = np.array(list(series))
        if len(same := np.flatnonzero(np.diff(np.round(times - times[0])) == 0)):
            first, second = times[same[0] : same[0] + 2]
            raise ValueError(
                f"a simulation has whole generations, and cannot tell the samples of {first:g} and"
                f" {second:g} apart. Join them, as with read_series(..., interval=...)"
            )


def _simulated(
    design: Design, series: Series, landscape: Landscape, size: int, rng: np.random.Generator
) -> Series:
    start = min(series)
    population = Population(
        landscape,
        design.mating or Reassortment(0),
        size,
        seed=int(rng.integers(2**63)),
        founders=series[start],
        mutation_rate=design.forward,
        back_mutation_rate=design.backward,
        regulation=ExactSize(),
    )
    samples: Series = {}
    for time, sample in series.items():
        population.evolve(round(time - start) - population.generation)
        samples[population.generation] = _drawn(population.haplotypes(), sample.size, rng)
    return samples


def _drawn(everyone: Haplotypes, size: int, rng: np.random.Generator) -> Haplotypes:
    """N is an effective size, so it may be less than that of a sample."""
    if size <= everyone.size:
        counts = sampling.draw(everyone.counts, size, rng)
    else:
        counts = rng.multinomial(size, everyone.counts / everyone.size)
    present = np.flatnonzero(counts)
    return from_genotypes(genotypes_of(everyone).take(present), counts[present])
