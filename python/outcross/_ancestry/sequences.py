"""The genealogy of a genome in base pairs, with its mutations as changes of bases."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from outcross._ancestry import recapitation
from outcross._ancestry import tables as tree_tables
from outcross._ancestry.recapitation import Ancestors
from outcross._ancestry.tracing import Tracer
from outcross._genome.background import Sites
from outcross._genome.base_rates import BaseRates
from outcross._genome.chromosomes import Chromosomes
from outcross._genome.drawn_bases import DEFAULT_CHROMOSOME, ORDER, STEP_OF, Draws
from outcross._model.genome import Contents, Genome, contents_of
from outcross._support import machine, sets
from outcross._support.types import Document, Floats, Integers

_FIELDS = {"selection_coefficient": "d", "dominance": "d", "kind": "i", "locus": "i"}
_SCHEMA = {
    "codec": "struct",
    "type": "object",
    "properties": {
        name: {"type": "number" if code == "d" else "integer", "binaryFormat": code, "index": index}
        for index, (name, code) in enumerate(_FIELDS.items())
    },
}
_NEUTRAL, _SILENT = -1, -2
"""In place of a locus. A silent mutation only states the base of a sample that is in no tree."""
_BYTES_PER_MUTATION = 300


class _Events(NamedTuple):
    bases: Integers
    loci: Integers
    nodes: Integers
    times: Floats

    @classmethod
    def joined(cls, *parts: "_Events") -> "_Events":
        """In tskit's order: by base, and then from the oldest on."""
        bases, loci, nodes, times = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((-times, bases))
        return cls(bases[order], loci[order], nodes[order], times[order])


def selected_only(
    tracer: Tracer, genome: Genome, demes: Sequence[str], parameters: Document
) -> Any:
    """What was simulated, and no more."""
    contents = contents_of(genome)
    tables, sampled, events = _traced(tracer, contents, demes)
    sites = sets.distinct(events.bases)
    bases, nodes = tree_tables.lone_zeros(tracer, sampled, sites, events.bases, events.nodes)
    silent = _Events(bases, np.full(len(bases), _SILENT), nodes, tables.nodes.time[nodes])
    events = _simplify(tables, _Events.joined(events, silent), keep_input_roots=True)
    _write(tables, events, contents, np.random.default_rng(0))
    tree_tables.note_provenance(tables, tracer, "tree_sequence", parameters)
    return tables.tree_sequence()


def finished(
    tracer: Tracer,
    genome: Genome,
    demes: Sequence[str],
    parameters: Document,
    ancestors: Ancestors,
    rng: "np.random.Generator",
) -> Any:
    """With one root in every tree, and with the neutral mutations."""
    contents, start = contents_of(genome), tracer.generation
    tables, _, events = _traced(tracer, contents, demes)
    recapitation.complete(tables, tracer.genealogy.roots()[:3], contents, ancestors, start, rng)
    events = _simplify(tables, events, keep_input_roots=False)
    # Before the founders nothing was simulated, so all mutations count as neutral there.
    recent = _neutral(tables, contents.neutral, 0, start, rng)
    ancient = _neutral(tables, contents.mutation, start, np.inf, rng)
    _write(tables, _Events.joined(events, recent, ancient), contents, rng)
    tree_tables.note_provenance(tables, tracer, "finished_tree_sequence", parameters)
    return tables.tree_sequence()


def _traced(tracer: Tracer, contents: Contents, demes: Sequence[str]) -> tuple[Any, Any, _Events]:
    """Tables without sites, whether each node is a sample, and the mutations."""
    own, bases = contents.chromosomes, contents.supply.bases
    metadata = {
        "chromosome_offsets": dict(zip(own.names, (own.starts - 1).tolist(), strict=True)),
        "covered": np.c_[own.starts, own.ends].tolist(),
        "num_loci": own.lengths.tolist(),
        "in_base_pairs": True,
    }
    tables, sampled = tree_tables.ancestry(tracer, demes, own.total, metadata, None)
    loci, _, nodes, times = tree_tables.changes(tracer, tables.nodes.time, bases)
    return tables, sampled, _Events.joined(_Events(bases[loci], loci, nodes, times))


def _set_events(tables: Any, events: _Events, metadata: Any) -> Integers:
    """With empty states. Returns the base of each site."""
    is_first = np.diff(events.bases, prepend=-1) > 0
    sites, count = events.bases[is_first], len(events.bases)
    nothing = np.zeros(0, np.int8)
    tables.sites.set_columns(sites.astype(float), nothing, np.zeros(len(sites) + 1, np.uint64))
    tables.mutations.set_columns(
        site=(np.cumsum(is_first) - 1).astype(np.int32),
        node=events.nodes.astype(np.int32),
        time=events.times,
        derived_state=nothing,
        derived_state_offset=np.zeros(count + 1, np.uint64),
        metadata=metadata.view(np.int8),
        metadata_offset=np.arange(count + 1, dtype=np.uint64) * np.uint64(metadata.itemsize),
    )
    return np.asarray(sites)


def _simplify(tables: Any, events: _Events, keep_input_roots: bool) -> _Events:
    """Returns the events, on the nodes that are left."""
    _set_events(tables, events, events.loci.astype(np.int64))
    tables.simplify(
        keep_input_roots=keep_input_roots, filter_populations=False, record_provenance=False
    )
    own = tables.mutations
    bases = tables.sites.position[own.site].astype(np.int64)
    return _Events(bases, own.metadata.view(np.int64), own.node.astype(np.int64), own.time)


def _neutral(
    tables: Any, rates: BaseRates, earliest: float, latest: float, rng: "np.random.Generator"
) -> _Events:
    """A Poisson process on the branches, between these two times ago."""
    edges, times = tables.edges, np.clip(tables.nodes.time, earliest, latest)
    bottoms, tops = times[edges.child], times[edges.parent]
    lefts, rights = rates.summed_before(edges.left), rates.summed_before(edges.right)
    means = (tops - bottoms) * (rights - lefts)
    machine.require_memory(
        _BYTES_PER_MUTATION * means.sum(), f"{means.sum():.3g} neutral mutations"
    )
    own = np.repeat(np.arange(len(means)), rng.poisson(means))

    def between(lows: Floats, highs: Floats) -> Floats:
        values = lows[own] + rng.random(len(own)) * (highs - lows)[own]
        return np.asarray(np.minimum(values, np.nextafter(highs[own], 0)))

    # Rounding must not move a mutation off its edge.
    bases = np.clip(rates.bases_at(between(lefts, rights)), edges.left[own], edges.right[own] - 1)
    return _Events(
        bases.astype(np.int64),
        np.full(len(own), _NEUTRAL),
        edges.child[own],
        between(bottoms, tops),
    )


def _write(tables: Any, events: _Events, contents: Contents, rng: "np.random.Generator") -> None:
    """The sites and mutations, with their bases and metadata."""
    supply, loci = contents.supply, events.loci
    metadata = np.zeros(len(loci), [(name, f"<{code}") for name, code in _FIELDS.items()])
    columns = supply.coefficients, supply.dominance, supply.kinds, np.arange(len(supply.bases))
    for name, column, neutral in zip(_FIELDS, columns, (0, 0.5, -1, -1), strict=True):
        metadata[name] = np.where(loci < 0, neutral, column[np.maximum(loci, 0)])
    sites = _set_events(tables, events, metadata)
    tables.mutations.metadata_schema = tree_tables.library().MetadataSchema(_SCHEMA)
    tables.build_index()
    tables.compute_mutation_parents()
    site_of, parents = tables.mutations.site, tables.mutations.parent
    first, second = STEP_OF[_letters(contents.chromosomes, sites)].T
    # A selected mutation changes its base as it does in a file of the loci.
    steps = np.select(
        [loci >= 0, loci == _NEUTRAL],
        [(second - first)[site_of], Draws().steps(rng.random(len(loci)))],
    )
    states, above = first[site_of] + steps, parents.copy()
    while len(stacked := np.flatnonzero(above >= 0)):
        states[stacked] += steps[above[stacked]]
        above[stacked] = parents[above[stacked]]
    for table, name, own in (
        (tables.sites, "ancestral", first),
        (tables.mutations, "derived", states),
    ):
        letters = {
            f"{name}_state": ORDER[own % 4].view(np.int8),
            f"{name}_state_offset": np.arange(len(own) + 1, dtype=np.uint64),
        }
        table.set_columns(**(table.asdict() | letters))


def _letters(chromosomes: Chromosomes, bases: Integers) -> Any:
    homes = chromosomes.homes(bases)
    sites = Sites(
        homes, bases - chromosomes.starts[homes] + 1.0, np.zeros((len(bases), 2), np.uint8)
    )
    return Draws().completed([own or DEFAULT_CHROMOSOME for own in chromosomes.names], sites, None)
