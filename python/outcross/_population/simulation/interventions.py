"""What a laboratory does between two generations: dilution, directed mutation and labelling."""

import numpy as np

from outcross import _core
from outcross._ancestry.past import Diluted, Mutated
from outcross._engines import ENGINES
from outcross._engines.engine import public_error
from outcross._engines.rows import MAX_BARCODES
from outcross._genome import sampling
from outcross._genome.loci import checked_locus, index_of
from outcross._model import schedule
from outcross._model.settings import Settings
from outcross._population.simulation.simulation import Simulation
from outcross._support import atomic, checks, seeds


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
        by_deme = [engine.counts(k) * (engine.classes(k, [place]) == 0) for k in demes.tolist()]
        lacking = np.concatenate(by_deme)
        if (available := int(lacking.sum())) < count:
            raise ValueError(
                f"count is {count:,}, and only {available:,} individuals"
                + ("" if deme is None else f" of deme {deme}")
                + f" lack allele 1 at locus {locus!r}"
            )
        rng = seeds.generator(engine.seed, "mutants", engine.generation, simulation.draws)
        drawn = sampling.draw(lacking, count, rng)
        chosen = np.flatnonzero(drawn)
        starts = np.cumsum([0, *map(len, by_deme)])
        homes = np.searchsorted(starts, chosen, "right") - 1
        mutants = place, demes[homes], chosen - starts[homes], drawn[chosen]
        actions = engine.prepare_mutation(mutants, simulation.present_lineages)
        event = Mutated(engine.generation, *mutants)
        atomic.perform(actions + simulation.prepare_drawn_event(event))


def checked_barcodes(number: int, locus: int | str, settings: Settings) -> tuple[int, int]:
    """The number of barcodes and the index of their locus."""
    ENGINES[settings.engine].require_marks("hold barcodes")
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
