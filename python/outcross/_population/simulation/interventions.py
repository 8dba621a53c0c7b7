"""What a laboratory does between two generations: add, dilute, mutate and label individuals."""

from typing import Any

import numpy as np

from outcross import _core
from outcross._ancestry.events import Diluted, Mutated
from outcross._engines import ENGINES
from outcross._engines.engine import public_error
from outcross._engines.rows import MAX_BARCODES, Rows
from outcross._genome import sampling
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.loci import checked_locus, index_of
from outcross._genome.matching import in_order_of
from outcross._genome.snapshot import Snapshot
from outcross._model import landscape as landscapes
from outcross._model import schedule
from outcross._model.settings import Settings
from outcross._population.simulation.simulation import Simulation
from outcross._support import atomic, checks, seeds
from outcross._support.types import Integers


def introduce(simulation: Simulation, genotype: Any, count: int, deme: int) -> None:
    count, settings = checks.integer("count", count, 1, checks.MAX_SIZE), simulation.settings
    newcomers = _newcomers(genotype, settings)
    checks.integer("the number introduced", newcomers.size * count, 1, checks.MAX_SIZE)
    with simulation.guard():
        newcomers = in_order_of(newcomers, settings.loci)
        landscapes.require_loci(settings.demes[deme].landscape, newcomers.num_loci)
        rows = Rows.of(newcomers).with_counts(newcomers.counts * count)
        atomic.perform(simulation.prepare_addition(deme, rows))


def _newcomers(given: Any, settings: Settings) -> Snapshot:
    alleles = None if isinstance(given, Snapshot) else checks.numeric_array("genotype", given)
    if settings.ploidy == 2:
        if isinstance(given, Individuals):
            return given
        if alleles is None or alleles.ndim < 2 or alleles.shape[-2] != 2:
            raise ValueError(
                f"a diploid population takes both copies of a genotype, (2, {settings.num_loci:,})"
                f" of 0 and 1, or Individuals, got {checks.show(given)}. For a homozygote, give"
                " [alleles, alleles]. To give allele 1 to one gene copy, call mutate(locus)"
            )
        return Individuals(alleles[None] if alleles.ndim == 2 else alleles)
    if alleles is None:
        snapshot: Snapshot = given
        return snapshot
    if alleles.ndim == 0 and (settings.num_loci > 1 or alleles not in (0, 1)):
        raise ValueError(
            f"introduce takes a whole genotype, {settings.num_loci:,} alleles of 0 and 1, got"
            f" {checks.show(given)}. To give allele 1 at a locus to somebody who is there, call"
            " mutate(locus)"
        )
    return Haplotypes(np.atleast_2d(alleles))


def dilute(simulation: Simulation, dilution: float, deme: int | None) -> None:
    factor = schedule.checked_dilution("dilution", dilution)
    with simulation.guard():
        engine = simulation.engine
        kept = np.ones(len(engine.settings.demes))
        kept[slice(None) if deme is None else deme] = 1 / factor
        event = Diluted(engine.generation, kept, simulation.draws + 1)
        actions = engine.prepare_dilution(kept.tolist(), event.key)
        try:
            atomic.perform(actions + simulation.prepare_drawn_event(event))
        except _core.Extinction as error:
            raise public_error(error) from None


def mutate(simulation: Simulation, locus: int | str, count: int, deme: int | None) -> None:
    count = checks.integer("count", count, 1, checks.MAX_SIZE)
    with simulation.guard():
        engine, settings = simulation.engine, simulation.settings
        place = index_of("locus", checked_locus("locus", locus), settings.num_loci, settings.loci)
        demes = np.arange(len(settings.demes)) if deme is None else np.array([deme])
        by_deme = [engine.counts(k) for k in demes.tolist()]
        sizes = np.concatenate(by_deme)
        alleles = np.concatenate([engine.classes(k, [place]) for k in demes.tolist()])
        lacking = sizes.repeat(settings.ploidy) * (alleles == 0)
        if (available := int(lacking.sum())) < count:
            raise ValueError(
                f"count is {count:,}, and only {available:,}"
                + (" individuals" if settings.ploidy == 1 else " gene copies")
                + ("" if deme is None else f" of deme {deme}")
                + f" lack allele 1 at locus {locus!r}"
            )
        rng = seeds.generator(engine.seed, "mutants", engine.generation, simulation.draws)
        drawn = sampling.draw(lacking, count, rng).reshape(-1, settings.ploidy)
        by_copies = drawn.T if settings.ploidy == 1 else _by_copies(drawn, sizes, rng)
        copies, chosen = np.nonzero(by_copies)
        starts = np.cumsum([0, *map(len, by_deme)])
        homes = np.searchsorted(starts, chosen, "right") - 1
        table = np.array(
            [demes[homes], chosen - starts[homes], by_copies[copies, chosen], copies + 1]
        )
        homes, rows, counts, copies = table[:, np.argsort(homes, kind="stable")]
        mutants = place, homes, rows, counts, copies
        actions = engine.prepare_mutation(mutants, simulation.present_lineages)
        event = Mutated(engine.generation, *mutants)
        atomic.perform(actions + simulation.prepare_drawn_event(event))


def _by_copies(drawn: Integers, sizes: Integers, rng: "np.random.Generator") -> Integers:
    """(3, rows): the diploids that mutate in their first copy alone, their second, and both.

    `drawn` has each row's mutant first and second copies, which fall on its individuals at random.
    """
    first, second = drawn.T
    both = np.where(sizes == 1, first * second, 0)
    for row in np.flatnonzero((sizes > 1) & (first > 0) & (second > 0)):
        kinds = np.array([first[row], sizes[row] - first[row]])
        both[row] = sampling.draw(kinds, int(second[row]), rng)[0]
    return np.array([first - both, second - both, both])


def checked_barcodes(number: int, locus: int | str, settings: Settings) -> tuple[int, int]:
    """The number of barcodes and the index of their locus."""
    ENGINES[settings.engine].require_marks(settings, "hold barcodes")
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
        engine = simulation.engine
        rng = seeds.generator(engine.seed, "barcodes", simulation.draws)
        actions = engine.prepare_barcodes(*checked_barcodes(number, locus, engine.settings), rng)
        atomic.perform([*actions, atomic.assigning(simulation, draws=simulation.draws + 1)])
