"""`simulate`, and the engine that offers it to stdpopsim."""

import hashlib
import math
import numbers
import os
import secrets
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import msprime
import stdpopsim

import outcross as oc
from outcross.stdpopsim import _contig, _demography, _events, _result, _running
from outcross.stdpopsim._demography import Clock
from outcross.stdpopsim._running import Sample


def simulate(
    demographic_model: Any,
    contig: Any,
    samples: Any,
    *,
    seed: int | None = None,
    extended_events: Sequence[Any] | None = None,
    scaling_factor: float | None = None,
    burn_in: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_interval: float = 300.0,
    max_attempts: int = 100_000,
    keep_mutation_ids_as_alleles: bool = False,
    dry_run: bool = False,
    slim_scaling_factor: float | None = None,
    slim_burn_in: float | None = None,
    slim_path: Any = None,
    slim_script: bool = False,
    verbosity: Any = None,
    logfile: Any = None,
    logfile_interval: Any = None,
) -> Any:
    """Simulate a model of stdpopsim's, and return its finished tree sequence.

    Args:
        samples: {population: individuals}, or a list of `msprime.SampleSet`.
        seed: Fixes the result, whatever the threads. One is drawn if none is given, and
            `metadata["outcross"]` has it.
        extended_events: As `stdpopsim.selective_sweep` gives them. If a condition fails, the run
            restarts from a copy that was made just before the first mutation was drawn.
        scaling_factor: Q, by default 1. It divides sizes and times, and multiplies rates and s.
        burn_in: The generations before the oldest event, in units of N; by default 10.
        threads: By default, every CPU that the process may use.
        progress: Show a bar. By default, only in a terminal or a notebook.
        checkpoint: Save to this file every `checkpoint_interval` seconds. If it exists, the run
            resumes from it. This needs a seed.
        max_attempts: Give up after so many attempts to meet the conditions.
        keep_mutation_ids_as_alleles: Alleles are then lists of mutations' numbers, not bases.
        dry_run: Check everything, and return None without simulating.

    `slim_scaling_factor` and `slim_burn_in` are other spellings. `slim_path` and `verbosity` are
    ignored, and `slim_script` and `logfile` are refused.
    """
    if slim_script or logfile is not None:
        raise ValueError("this engine runs no SLiM, so it has neither slim_script nor logfile")
    scaling = _either("scaling_factor", scaling_factor, slim_scaling_factor, 1, 1e-6)
    burn_in = _either("burn_in", burn_in, slim_burn_in, 10, 0)
    if checkpoint is not None and seed is None:
        raise ValueError("a checkpoint needs a seed, by which the run knows its own file")
    seed = secrets.randbits(32) if seed is None else _whole("seed", seed, 0, 2**64 - 1)
    _contig.require_supported(contig)
    _mind_rates(demographic_model, contig)
    names, given = [own.name for own in demographic_model.populations], list(extended_events or ())
    sites = _events.single_sites(given, contig, names)
    wanted = _sample_sets(demographic_model, samples, contig.ploidy)

    checked = [
        own.end_time for own in given if isinstance(own, stdpopsim.ConditionOnAlleleFrequency)
    ]
    clock = Clock(scaling, min([time for _, time, _ in wanted] + list(map(float, checked))))
    graph = _demography.scaled_graph(demographic_model, clock)
    starts = [time for _, time, _ in wanted] + [float(_events.times_of(own)[0]) for own in given]
    oldest = _demography.oldest_event(graph)
    end = max(oldest, clock.ago(max(starts))) + round(burn_in * _demography.first_size(graph))
    size = math.ceil(max(1, _demography.mean_size(graph, end)))
    own = _contig.translated(contig, scaling, sites.values(), size, end, seed)
    events = _events.placed(given, sites, own, clock, end)
    drawn = [Sample(end - clock.ago(time), name, count) for name, time, count in wanted]
    _require_present(graph, end, drawn, events, scaling)

    demes, crossovers = [deme.name for deme in graph.demes], oc.Crossovers(own.genome)
    # What happens between generations is in no setting, so a checkpoint knows it by the seed.
    digest = hashlib.sha256(repr((seed, end, drawn, given)).encode()).digest()
    first_seed = int.from_bytes(digest[:7], "little")
    population = oc.Metapopulation.from_demes(
        graph,
        own.genome,
        oc.Diploid(crossovers) if contig.ploidy == 2 else crossovers,
        burn_in=end - oldest,
        schedule=_events.schedule(events.changes, own.genome, demes, scaling, contig.ploidy),
        seed=first_seed,
        threads=threads,
        regulation=oc.ExactSize(),
        track_ancestry=True,
    )
    path = None if checkpoint is None else Path(checkpoint)
    run = _running.Run(
        population if path is None else _running.resumed(population, path),
        first_seed,
        end,
        drawn,
        events,
        _whole("max_attempts", max_attempts, 1, _running.MOST_ATTEMPTS),
        path,
        _number("checkpoint_interval", checkpoint_interval, 0),
    )
    del population
    if dry_run:
        return None
    run.finish(progress)

    trees = run.population.finished_tree_sequence(0, progress=progress)
    tables = _result.with_slim_mutations(
        trees, contig, own, scaling, keep_mutation_ids_as_alleles, seed
    )
    notes = {"seed": seed, "scaling_factor": scaling, "burn_in": burn_in, "attempts": run.attempts}
    tables.metadata = {
        "outcross": notes | {"generations": end},
        "stdpopsim": {"DFEs": _result.described_dfes(contig, list(sites.values()))},
    }
    _result.put_in_model(tables, demographic_model, demes, clock, contig.ploidy)
    return _result.on_contig(tables, contig, own.left)


def _number(name: str, value: Any, lowest: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    if not lowest <= float(value) < math.inf:
        raise ValueError(f"{name} must be finite and at least {lowest:g}, got {value!r}")
    return float(value)


def _whole(name: str, value: Any, lowest: int, highest: int) -> int:
    if not _number(name, value, lowest).is_integer() or value > highest:
        raise ValueError(f"{name} must be a whole number up to {highest:,}, got {value!r}")
    return int(value)


def _either(name: str, own: Any, slims: Any, default: float, lowest: float) -> float:
    if own is not None and slims is not None and own != slims:
        raise ValueError(f"{name} is {own!r} and slim_{name} is {slims!r}; give only one")
    return _number(name, next(each for each in (own, slims, default) if each is not None), lowest)


def _mind_rates(model: Any, contig: Any) -> None:
    """A model's sizes and times were inferred with certain rates."""
    rates = {"mutation": contig.mutation_rate, "recombination": contig.recombination_map.mean_rate}
    for name, rate in rates.items():
        if (assumed := getattr(model, f"{name}_rate")) is not None and not math.isclose(
            assumed, rate
        ):
            warnings.warn(
                f"The demographic model has {name} rate {assumed}, and the contig's rate {rate:g}"
                f" is used instead; give {name}_rate to get_contig to make them agree",
                stacklevel=3,
            )


def _sample_sets(model: Any, samples: Any, ploidy: int) -> list[tuple[str, float, int]]:
    """The population, time and number of individuals of each."""
    if isinstance(samples, Mapping):
        samples = model.get_sample_sets(dict(samples), ploidy=ploidy)
    if not isinstance(samples, Sequence) or not all(
        isinstance(own, msprime.SampleSet) for own in samples
    ):
        raise TypeError(f"samples must be {{population: individuals}}, got {samples!r}")
    result = []
    for own in samples:
        home = model.model[0 if own.population is None else own.population]
        time = (home.default_sampling_time or 0) if own.time is None else own.time
        copies = _whole(f"the sample of {home.name}", own.num_samples, 0, 10**7)
        copies *= own.ploidy or ploidy
        if copies % ploidy:
            raise ValueError(f"{copies} gene copies of {home.name} are not whole individuals")
        result.append((home.name, _number("a sample's time", time, 0), copies // ploidy))
    if not any(count for *_, count in result):
        raise ValueError(f"samples must name at least one individual, got {samples!r}")
    return [own for own in result if own[2]]


def _require_present(
    graph: Any, end: int, samples: list[Sample], events: _events.Events, scaling: float
) -> None:
    """Refuse now what would otherwise fail only at the end of a long run."""

    def size(name: str, generation: int) -> int:
        return round(graph[name].size_at(end - generation)) if name in graph else 0

    for generation, name, _ in samples:
        count = sum(own.size for own in samples if own[:2] == (generation, name))
        if count > size(name, generation):
            raise ValueError(
                f"{count:,} individuals are wanted from {name}, and with a scaling factor of"
                f" {scaling:g} it has {size(name, generation):,} at that time"
            )
    for event in events.draws + events.conditions:
        if (name := event.given.population) and event.first <= end and not size(name, event.first):
            raise ValueError(f"{name} does not exist at the time of {event.given}")


class Engine(stdpopsim.Engine):  # type: ignore[misc]
    id = "outcross"
    description = "outcross forward-time simulator"
    citations: ClassVar[list[Any]] = []
    simulate = staticmethod(simulate)

    def get_version(self) -> str:
        return oc.__version__


stdpopsim.register_engine(Engine())
