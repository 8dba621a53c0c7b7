"""Samples of a simulation, and their genealogy."""

from collections.abc import Sequence
from typing import Any

from outcross._ancestry import recapitation, sampling, sequences, tables
from outcross._ancestry.events import Sampled
from outcross._ancestry.past import Past
from outcross._ancestry.recapitation import Ancestors
from outcross._ancestry.tracing import Tracer
from outcross._population.simulation.simulation import Simulation
from outcross._support import checks, seeds
from outcross._support.types import Document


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
        settings = simulation.settings
        _past_of(simulation)
        tables.library()
        has_layout = checks.flag("positions", positions) and settings.genome is None
        layout = tables.layout_of(settings.loci) if has_layout else None
        tracer, names, parameters = _traced(simulation, sizes, seed, progress, founders_at)
        if settings.genome is not None:
            return sequences.selected_only(tracer, settings.genome, names, parameters)
        return tables.tree_sequence(
            tracer, settings.num_loci, settings.loci, names, layout, parameters
        )


def finish(
    simulation: Simulation,
    sizes: dict[int | None, int],
    seed: int | None,
    progress: bool | None,
    ancestral_size: float | None,
) -> Any:
    with simulation.guard():
        engine, genome = simulation.engine, simulation.settings.genome
        if genome is None:
            raise ValueError(
                "neutral mutations need a rate and a length in base pairs, so a finished tree"
                " sequence needs a population with a Genome; tree_sequence takes any"
            )
        ancestors = Ancestors.of_past(_past_of(simulation), simulation.schedule, ancestral_size)
        recapitation.require_library()
        tracer, names, parameters = _traced(simulation, sizes, seed, progress, None)
        own = engine.seed if seed is None else seeds.resolve(seed)
        rng = seeds.generator(own, "finish", engine.generation)
        parameters["ancestral_size"] = ancestral_size
        return sequences.finished(tracer, genome, names, parameters, ancestors, rng)


def _traced(
    simulation: Simulation,
    sizes: dict[int | None, int],
    seed: int | None,
    progress: bool | None,
    founders_at: int | None,
) -> tuple[Tracer, Sequence[str], Document]:
    """With the names of the demes, and the parameters for the trees' provenance."""
    past, engine = _past_of(simulation), simulation.engine
    past = past.with_present(engine, sampling.choose(engine, past, sizes, seed))
    if not any(isinstance(event, Sampled) for event in past.events):
        raise ValueError("the sample size must be 1 or more, since nobody was remembered")
    if founders_at is not None:
        oldest = min(event.generation for event in past.events if isinstance(event, Sampled))
        first = past.snapshots[0].generation
        founders_at = checks.integer("founders_at", founders_at, first, oldest)
    if simulation.supply_check is not None:
        simulation.supply_check.run(engine)
    tracer = Tracer(past, simulation.schedule, engine.threads, founders_at)
    tracer.trace(progress)
    names = simulation.origin.deme_names or [f"pop_{k}" for k in range(len(engine.settings.demes))]
    return tracer, names, simulation.provenance() | {"sample_seed": seed}
