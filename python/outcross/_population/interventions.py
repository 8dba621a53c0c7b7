"""What a laboratory does between two generations: dilution, and directed mutation."""

import numpy as np

from outcross import _core
from outcross._ancestry.past import Diluted, Mutated
from outcross._engines.native import public_error
from outcross._genome import sampling
from outcross._genome.loci import checked_locus, index_of
from outcross._model import schedule
from outcross._population.simulation import Simulation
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
        by_deme = [engine.counts(own) * ~engine.alleles_at(own, place) for own in demes.tolist()]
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
        mutants = demes[homes], chosen - starts[homes], drawn[chosen]
        actions = engine.prepare_mutation(place, *mutants, simulation.present_lineages)
        event = Mutated(engine.generation, place, *mutants)
        atomic.perform(actions + simulation.prepare_drawn_event(event))
