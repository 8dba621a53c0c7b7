"""From the sections of an experiment to the objects of a simulation."""

import dataclasses
import functools
import inspect
import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from outcross import io
from outcross._experiment import ecology, schema, structure
from outcross._experiment.source import Source
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.loci import GeneticMap
from outcross._model import distributions, modifiers, per_deme, trait_maps
from outcross._model.genome import Genome
from outcross._model.landscape import Landscape
from outcross._model.mating import (
    Crossovers,
    Diploid,
    Mating,
    Reassortment,
    Transfers,
    checked_recombination,
)
from outcross._model.per_deme import PerDeme
from outcross._model.schedule import Change
from outcross._population import Absorption, Census, EntropyDecay, Fixation
from outcross._population.running import recorders, times
from outcross._population.running.run import DEFAULT_CAP, Run
from outcross._population.running.stopping import StopRule
from outcross._recording.lineages import Lineages
from outcross._recording.trajectories import Trajectories
from outcross._support import checks, documents, seeds
from outcross._support.types import Document

Seed: TypeAlias = Callable[[], int]
"""Gives the replicate's seed. What is built without calling it can serve all replicates."""
Panel: TypeAlias = Haplotypes | Individuals | None
"""Founders from a file, which may give the loci."""


class Extent(NamedTuple):
    num_loci: int
    genome: Genome | None


def read_per_deme(given: Any) -> Any:
    """A `PerDeme` for the table {per_deme = [...]}, and any other value as it is."""
    if isinstance(given, dict) and given.keys() == {per_deme.KEY}:
        return PerDeme(checks.instance(per_deme.KEY, given[per_deme.KEY], list))
    return given


def founders(given: Any, source: Source, is_diploid: bool) -> Any:
    """Genotypes from a file, or else alleles or their frequencies, as `Population` takes them."""
    if isinstance(each := read_per_deme(given), PerDeme):
        return PerDeme(founders(item, source, is_diploid) for item in each)
    if not isinstance(given, str | dict):
        return given
    options = file_options("founders", given, schema.FOUNDER_OPTIONS)
    if "pairs" in options and not is_diploid:
        raise ValueError("the founders' pairs need diploid = true in [mating]")
    pairs = checks.choice("pairs", options.pop("pairs", "keep"), ("keep", "random"))
    name, keeps_pairs = options.pop("file"), is_diploid and pairs == "keep"
    reader: Callable[..., Any] = io.read_individuals if keeps_pairs else io.read_haplotypes
    for key in options.keys() - inspect.signature(reader).parameters.keys():
        needed = (
            'pairs = "random", or haploids' if keeps_pairs else "diploids that keep their pairs"
        )
        raise ValueError(f"the founders' option {key} needs {needed}")
    return source.load(reader, name, **options)


def file_options(what: str, given: Any, known: tuple[str, ...]) -> Document:
    options = schema.table(what, {"file": given} if isinstance(given, str) else given, known)
    if "file" not in options:
        raise ValueError(f"{what} needs a file")
    return options


def _chosen(options: Document, *names: str) -> Document:
    return {name: value for name in names if (value := options.pop(name)) is not None}


def landscape(values: Document, seed: Seed, panel: Panel, source: Source) -> Landscape:
    options = dict(values)
    rounded = checks.flag("rounded", options.pop("rounded", False))
    baseline = checks.number("baseline", options.pop("baseline", 0))
    neutral = options.pop("neutral_loci", None)
    heterozygous = options.pop("heterozygous_effects", None)
    result = _unrounded(options, seed, panel, source) + baseline
    if heterozygous is not None:
        result += Landscape(np.zeros(result.num_loci), heterozygous_effects=heterozygous)
    if neutral is not None:
        result = result.with_neutral_loci(neutral)
    return result.rounded() if rounded else result


def _unrounded(options: Document, seed: Seed, panel: Panel, source: Source) -> Landscape:
    model = options.pop("model")
    if model == "genome":
        raise ValueError("a genome must be the whole [landscape], not a trait or a later change")
    if model == "table":
        chosen = _chosen(options, "columns", "wild_type", "sheet")
        return source.load(io.read_landscape, options.pop("file"), **options, **chosen)
    if options["num_loci"] is None and panel is not None:
        options["num_loci"] = panel.num_loci
    if (
        options["num_loci"] is None
        and options.get("effects") is None
        and model not in ("selection", "traits")
    ):
        raise ValueError("[landscape] needs num_loci, or founders to take it from")
    if model == "effects":
        loci = options["num_loci"] if panel is None else panel
        names = None if panel is None or panel.loci is None else documents.digest(panel.loci.names)
        return source.load(
            io.read_effects,
            options["file"],
            names,
            loci=loci,
            **_chosen(options, "columns", "sheet"),
        )
    terms, given_seed = options.pop("terms"), options.get("seed")

    def own_seed() -> Any:
        return seed() if given_seed is None else given_seed

    if model == "additive":
        result = _additive(**options)
    elif model == "traits":
        result = _traits(options, own_seed, panel, source)
    elif model == "nk":
        options["seed"] = own_seed()
        result = checks.number("factor", options.pop("factor")) * Landscape.nk(**options)
    elif model == "selection":
        result = Landscape.from_selection_coefficients(
            _coefficients(options["coefficients"], options["num_loci"], own_seed),
            dominance=options["dominance"],
            scale=options["scale"],
        )
    else:
        options["seed"] = own_seed()
        result = getattr(Landscape, f"{model}_epistasis")(**options)
    if terms is not None:
        result += Landscape(np.zeros(result.num_loci), terms=_terms(terms))
    return result


def _additive(num_loci: int | None, additive_variance: float | None, effects: Any) -> Landscape:
    if effects is not None and additive_variance is not None:
        raise ValueError("give effects or additive_variance, not both")
    if isinstance(effects, list):
        if num_loci not in (None, len(effects)):
            raise ValueError(f"effects has {len(effects)} values, but there are {num_loci} loci")
        return Landscape(checks.floats("effects", effects, 1))
    length = checks.integer("num_loci", num_loci, 1, checks.MAX_LOCI)
    if effects is None:
        effects = math.sqrt(checks.number("additive_variance", additive_variance or 0, 0) / length)
    return Landscape(np.full(length, checks.number("effects", effects)))


def _traits(options: Document, seed: Seed, panel: Panel, source: Source) -> Landscape:
    traits = []
    for index, given in enumerate(checks.instance("traits", options["traits"], list)):
        own = schema.resolve("landscape", schema.table("traits", given))
        if own.get("num_loci", 0) is None:
            own["num_loci"] = options["num_loci"]
        traits.append(landscape(own, functools.partial(_trait_seed, seed, index), panel, source))
    kind = trait_maps.KINDS[checks.choice("selection", options["selection"], trait_maps.KINDS)]
    parameters = _chosen(options, "optimum", "variance", "threshold", "limit")
    for key in parameters.keys() - {field.name for field in dataclasses.fields(kind)}:
        raise ValueError(f"{key} does not apply to {options['selection']} selection")
    return Landscape.from_traits(traits, kind(**parameters))


def _trait_seed(seed: Seed, index: int) -> int:
    return int(seeds.generator(seeds.resolve(seed()), "trait", index).integers(2**63))


def _coefficients(given: Any, num_loci: Any, seed: Seed) -> Any:
    listed = isinstance(given, list) and not any(isinstance(item, dict) for item in given)
    if listed and num_loci in (None, len(given)):
        return given
    if listed or num_loci is None:
        raise ValueError(
            "[landscape] needs num_loci, which must agree with any list of coefficients"
        )
    length = checks.integer("num_loci", num_loci, 1, checks.MAX_LOCI)
    if isinstance(given, list | dict):
        draw = distributions.mixture("coefficients", given)
        return draw(seeds.generator(seeds.resolve(seed()), "coefficients"), length)
    return np.full(length, checks.number("coefficients", given))


def population(values: Document, num_loci: int) -> Document:
    """The settings, with a rate for the whole genome shared out among its loci."""
    options = {name: read_per_deme(value) for name, value in values.items()}

    def per_locus(rate: Any) -> float:
        return checks.number("genomic_mutation_rate", rate, 0, num_loci / 2) / num_loci

    if (genomic := options.pop("genomic_mutation_rate", None)) is not None:
        if options.get("mutation_rate"):
            raise ValueError("give genomic_mutation_rate or mutation_rate, not both")
        by_deme = isinstance(genomic, PerDeme)
        options["mutation_rate"] = (
            PerDeme(map(per_locus, genomic)) if by_deme else per_locus(genomic)
        )
    if options.get("modifiers") is not None:
        options["modifiers"] = _modifiers(options["modifiers"])
    return ecology.resolved(options)


def _modifiers(given: Any) -> Any:
    if isinstance(given, PerDeme):
        return PerDeme(map(_modifiers, given))
    result = []
    for entry in given if isinstance(given, list) else [given]:
        own = schema.table("modifiers", entry, modifiers.KEYS)
        if "locus" not in own:
            raise ValueError("each of the modifiers needs a locus")
        if isinstance(own.get("gaps"), dict):
            ends = schema.table("gaps", own["gaps"], ("first", "last"))
            first, last = (
                checks.integer(f"{key} of gaps", ends.get(key)) for key in ("first", "last")
            )
            own["gaps"] = range(first, last + 1)
        result.append(modifiers.Modifier(**own))
    return result


def _terms(entries: Any) -> dict[tuple[int, ...], float]:
    terms: dict[tuple[int, ...], float] = {}
    for entry in checks.instance("terms", entries, list):
        if schema.table("terms", entry, ("loci", "value")).keys() != {"loci", "value"}:
            raise ValueError("each of terms needs loci and value, as {loci = [0, 3], value = 0.1}")
        loci = tuple(checks.instance("the loci of terms", entry["loci"], list))
        terms[loci] = terms.get(loci, 0) + checks.number("the value of terms", entry["value"])
    return terms


def mating(values: Document, extent: Extent, panel: Panel, source: Source) -> Mating:
    scheme = _of_haploids(values, extent, panel, source)
    rates = {key: values.get(key, 0) for key in ("selfing_rate", "cloning_rate")}
    if is_diploid(values):
        return Diploid(checked_recombination(scheme), **rates)
    for key in filter(rates.get, rates):
        raise ValueError(f"{key} needs diploid = true")
    return scheme


def is_diploid(values: Document) -> bool:
    return checks.flag("diploid", values.get("diploid", False))


def _of_haploids(values: Document, extent: Extent, panel: Panel, source: Source) -> Mating:
    common = {key: values[key] for key in ("outcrossing_rate", "mating_type")}
    if values["model"] == "reassortment":
        return Reassortment(**common)
    if values["model"] == "transfers":
        return Transfers(values["rate"], values["length"], **common)
    if extent.genome is not None:
        return Crossovers(extent.genome, circular=values["circular"], **common)
    require_one_rate(values)
    if (genomic := values["genomic_crossover_rate"]) is not None:
        gaps = max(1, extent.num_loci - 1) * (2 if values["circular"] else 1)
        values = values | {"rate": checks.number("genomic_crossover_rate", genomic, 0) / gaps}
    rate = values["rate"] if values["map"] is None else _map(values["map"], panel, source)
    return Crossovers(rate, circular=values["circular"], **common)


def require_one_rate(values: Document) -> None:
    if sum(values[key] is not None for key in ("rate", "map", "genomic_crossover_rate")) != 1:
        raise ValueError("crossovers need either a rate or a map, or a genomic_crossover_rate")


def _map(given: Any, panel: Panel, source: Source) -> GeneticMap:
    options = file_options("map", given, schema.MAP_OPTIONS)
    name = options.pop("file")
    # A pickle from release 0.1 holds the whole map, and its file may be gone.
    if panel is None or panel.loci is None or source.holds(io.read_map, name, **options):
        return source.load(io.read_map, name, **options)
    key = documents.digest([panel.loci.names, panel.loci.chromosomes, panel.loci.positions])
    return source.load(io.read_map, name, key, loci=panel, **options)


def change(values: Document, extent: Extent, seed: Seed, panel: Panel, source: Source) -> Change:
    options = population(values, extent.num_loci)
    if "generation" not in options:
        raise ValueError("each [[schedule]] entry needs a generation")
    if "landscape" in options:
        options["landscape"] = landscape(options["landscape"], seed, panel, source)
    if "migration" in options or "migration_rate" in options:
        rate, demes = options.pop("migration_rate", None), options.pop("demes")
        options["migration"] = structure.migration(options["migration"], rate, demes)
    if "mating" in options:
        options["mating"] = mating(options["mating"], extent, panel, source)
    if ended := [name for name in ecology.PARTS if options.get(name, ...) is None]:
        options["switch_off"] = [*np.ravel(options.get("switch_off", [])).tolist(), *ended]
    return Change(**options)


def run(stop: Document, record: Document, present: int | None) -> Run:
    if stop["max_generations"] is None:
        stop = stop | {"max_generations": present}
    rules: list[StopRule] = []
    if stop["entropy_decay"] is not None:
        rules.append(EntropyDecay(checks.positive("entropy_decay", stop["entropy_decay"], 1)))
    if checks.flag("fixation", stop["fixation"]):
        rules.append(Fixation())
    if stop["entropy"] is not None:
        rules.append(Fixation(entropy=stop["entropy"]))
    if stop["absorption"] is not None:
        rules.append(Absorption(stop["absorption"]))
    if stop["census_at_most"] is not None or stop["census_at_least"] is not None:
        rules.append(Census(at_most=stop["census_at_most"], at_least=stop["census_at_least"]))
    at = None if record["at"] is None else times.checked_list(record["at"])
    if at is not None and not rules and stop["max_generations"] is None:
        stop = stop | {"max_generations": int(at[-1])}
    if not rules and stop["max_generations"] is None:
        raise ValueError(
            "[stop] needs entropy_decay, fixation, entropy, absorption, census_at_most,"
            " census_at_least or max_generations"
        )
    cap = DEFAULT_CAP if stop["max_generations"] is None else stop["max_generations"]
    names = recorders.DEFAULT if record["observables"] is None else record["observables"]
    wanted: dict[str, Any] = {
        checks.choice("name in observables", name, recorders.NAMES): name
        for name in (names if isinstance(names, list | tuple) else [names])
    }
    if record["min_frequency"] is not None:
        wanted[recorders.TRAJECTORIES] = Trajectories(record["min_frequency"])
    if record["lineages"] is not None:
        wanted[recorders.LINEAGES] = Lineages(checks.positive("lineages", record["lineages"], 1))
    if record["sample_size"] is not None:
        own = recorders.of_samples(checks.integer("sample_size", record["sample_size"], 2, 10**6))
        if not own.keys() & wanted.keys():
            raise ValueError(f"sample_size is for the observables {' and '.join(own)}")
        wanted = {name: own.get(name, item) for name, item in wanted.items()}
    until = functools.reduce(operator.or_, rules) if rules else None
    return Run(until, cap, recorders.resolve(wanted), record["every"], at)
