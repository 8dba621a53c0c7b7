"""What experiments and sweeps may do with a population, beyond its public methods."""

from typing import Any

from outcross._model.demography import Demography
from outcross._population.evolving import Evolving
from outcross._population.simulation.plan import Plan
from outcross._population.simulation.simulation import Simulation
from outcross._recording.history import History
from outcross._recording.labelling import Labelling
from outcross._saving import old_formats
from outcross._support import machine
from outcross._support.types import Document, FilePath


def founded(
    plan: Plan, seed: int, threads: int | None, demography: Demography | None, notes: Document
) -> Any:
    """A population from a plan, whose histories also carry `notes`."""
    simulation = Simulation.found(plan, seed, threads)
    origin = simulation.origin if demography is None else simulation.origin.of_model(demography)
    simulation.origin = origin._replace(notes=origin.notes | notes)
    return Evolving._holding(simulation)


def opened(path: FilePath) -> Any:
    """A checkpoint's population, without any Python functions that it needs to evolve."""
    return Evolving._holding(Simulation.load(path, None, None))


def notes_of(population: Evolving) -> Document:
    """Those that `founded` was given."""
    return dict(population._simulation.origin.notes)


def labelling_of(population: Evolving) -> Labelling:
    return population._simulation.labelling


def history_of(population: Evolving) -> History | None:
    """The latest run's history, to be read without the cost of making a dataset."""
    return population._simulation.history


def description_of(population: Evolving, release: str = "0.2.0") -> Document:
    """A population's state, in the form by which the sweeps that a release stored know it.

    Its history names the version that made it. That must not count as a change of the population,
    so this version is written as that release.
    """
    document = old_formats.as_format_2(population._simulation.state().document())
    if document["history"] is not None:
        attributes = document["history"]["attributes"]
        versions = attributes["outcross_version"].replace(machine.VERSION, release).split(", ")
        attributes["outcross_version"] = ", ".join(dict.fromkeys(versions))
    return document
