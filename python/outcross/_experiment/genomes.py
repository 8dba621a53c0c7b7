"""The landscape model "genome", with which an experiment's rates are for one base."""

from typing import Any

import numpy as np

from outcross import io
from outcross._experiment import building, schema, structure
from outcross._experiment.source import Source
from outcross._genome.chromosomes import Chromosomes
from outcross._model.declarations import MAX_MUTATION_RATE
from outcross._model.genome import Genome
from outcross._model.mating import Diploid, Mating, Reassortment
from outcross._model.mutations import Mutations
from outcross._support import checks
from outcross._support.types import Document

_CROSSOVERS = ("rate", "map", "genomic_crossover_rate")
_MUTATION = ("mutation_rate", "genomic_mutation_rate")
_OF_A_KIND = ("intervals", "coefficients", "dominance", "share")


def genome(sections: Document, seed: building.Seed, source: Source) -> Genome:
    own, mating, population = (sections[name] for name in ("landscape", "mating", "population"))
    with source.blame("vary", "landscape"):
        length = Chromosomes.checked(own["chromosomes"]).total
        listed = own["selected"] if isinstance(own["selected"], list) else [own["selected"]]
        selected = [_mutations(kind, source) for kind in listed]
    with source.blame("vary", "mating"):
        recombination = _recombination(mating, length, source)
    with source.blame("vary", "population"):
        if population["founders"] not in (None, 0):
            raise ValueError("founders have no place in a genome, which starts without variation")
        mutation = _mutation_rate(population, length)
    with source.blame("schedule"):
        for change in sections["schedule"]:
            _require_same_genome(change, mating)
    size, generations = _extent(sections, source)
    with source.blame("vary", "mating", "population", "landscape"):
        return Genome(
            own["chromosomes"],
            recombination_rate=recombination,
            mutation_rate=mutation,
            selected=selected,
            size=size,
            generations=generations,
            seed=seed() if own["seed"] is None else own["seed"],
        )


def _mutations(given: Any, source: Source) -> Mutations:
    options = schema.table("selected", given, _OF_A_KIND)
    if "coefficients" not in options:
        raise ValueError("each table of selected needs coefficients")
    where = options.pop("intervals", None)
    if isinstance(where, str) or (isinstance(where, dict) and "file" in where):
        reading = building.file_options("intervals", where, schema.INTERVAL_OPTIONS)
        where = source.load(io.read_intervals, reading.pop("file"), **reading)
    return Mutations(where, **options)


def _recombination(mating: Document, length: int, source: Source) -> Any:
    if mating["model"] != "crossovers":
        raise ValueError(f'a genome needs the mating model "crossovers", got {mating["model"]!r}')
    building.require_one_rate(mating)
    if mating["map"] is not None:
        options = building.file_options("map", mating["map"], schema.MAP_OPTIONS)
        return source.load(io.read_map, options.pop("file"), **options)
    if (genomic := mating["genomic_crossover_rate"]) is not None:
        return checks.number("genomic_crossover_rate", genomic, 0) / length
    return mating["rate"]


def _mutation_rate(population: Document, length: int) -> Any:
    rate, genomic = (population[key] for key in _MUTATION)
    if genomic is None:
        return checks.number("mutation_rate", rate, 0, MAX_MUTATION_RATE)
    if rate:
        raise ValueError("give genomic_mutation_rate or mutation_rate, not both")
    return checks.number("genomic_mutation_rate", genomic, 0) / length


def _require_same_genome(change: Document, mating: Document) -> None:
    own = change.get("mating", mating)
    changed = [key for key in ("landscape", *_MUTATION) if key in change]
    for key in changed + [key for key in ("model", *_CROSSOVERS) if own.get(key) != mating[key]]:
        raise ValueError(f"a schedule cannot change the {key} of a genome, which is drawn once")


def _extent(sections: Document, source: Source) -> tuple[int, int]:
    """The population's first size, and the most generations of its run."""
    with source.blame("vary", "population"):
        scheme: Mating = Reassortment()
        if building.is_diploid(sections["mating"]):
            scheme = Diploid(Reassortment())
        values = building.population(without_rates(sections["population"]), 1)
        values, model = structure.resolved(values | {"schedule": []}, scheme, source)
        sizes = checks.floats("size", values["size"], None, 0, checks.MAX_SIZE)
    with source.blame("vary", "record", "stop"):
        run = building.run(sections["stop"], sections["record"], model.present if model else None)
    return max(1, min(int(np.sum(sizes)), checks.MAX_SIZE)), run.max_generations


def without_rates(population: Document) -> Document:
    """[population], less what the genome has taken from it."""
    return population | {"mutation_rate": 0.0, "genomic_mutation_rate": None}
