"""Samples of a simulation, and their genealogy."""

from typing import Any

from outcross._ancestry import sampling, tables
from outcross._ancestry.events import Sampled
from outcross._ancestry.past import Past
from outcross._ancestry.tracing import Tracer
from outcross._population.simulation.simulation import Simulation
from outcross._support import checks


def _past_of(simulation: Simulation) -> Past:
    if simulation.past is None:
        raise ValueError("ancestry is not tracked; found the population with track_ancestry=True")
    return simulation.past


def remember(simulation: Simulation, sizes: dict[int | None, int], seed: int | None) -> None:
    with simulation.guard():
        past = _past_of(simulation)
        past.add_samples(simulation.engine, sampling.choose(simulation.engine, past, sizes, seed))


def trace(
    simulation: Simulation,
    sizes: dict[int | None, int],
    seed: int | None,
    positions: bool,
    progress: bool | None,
    founders_at: int | None,
) -> Any:
    with simulation.guard():
        past, engine, settings = _past_of(simulation), simulation.engine, simulation.settings
        tables.library()
        layout = tables.layout_of(settings.loci) if checks.flag("positions", positions) else None
        past = past.with_present(engine, sampling.choose(engine, past, sizes, seed))
        if not any(isinstance(event, Sampled) for event in past.events):
            raise ValueError("the sample size must be 1 or more, since nobody was remembered")
        if founders_at is not None:
            oldest = min(event.generation for event in past.events if isinstance(event, Sampled))
            first = past.snapshots[0].generation
            founders_at = checks.integer("founders_at", founders_at, first, oldest)
        parameters = simulation.provenance()
        tracer = Tracer(past, simulation.schedule, engine.threads, founders_at)
        tracer.trace(progress)
        names = simulation.origin.deme_names or [
            f"pop_{deme}" for deme in range(len(settings.demes))
        ]
        parameters["sample_seed"] = seed
        return tables.tree_sequence(
            tracer, engine.generation, settings.num_loci, settings.loci, names, layout, parameters
        )
