"""A traced genealogy as a tskit tree sequence."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross._ancestry.tracing import Tracer
from outcross._genome import bits, drawn_bases, stored_loci
from outcross._genome.loci import Loci, are_indices, name_of, parts_of, take
from outcross._support import extras, machine, ranges, sets
from outcross._support.types import Document, Floats, Integers

_NODE_SCHEMA = {
    "codec": "struct",
    # Nodes that msprime or tskit add later have no fitness, so the metadata may be empty.
    "type": ["object", "null"],
    "properties": {"fitness": {"type": "number", "binaryFormat": "d"}},
}


def library() -> Any:
    return extras.load("tskit", "trees", "a genealogy")


class Layout(NamedTuple):
    """Loci at their positions, with the chromosomes end to end.

    A locus covers the interval up to the next on its chromosome, and the last one an interval of 1.
    """

    starts: Floats
    ends: Floats
    offsets: dict[str, float]
    """What was added to each chromosome's positions."""
    sizes: list[int]
    """The number of loci on each chromosome."""

    def metadata(self) -> Document:
        last = np.cumsum(self.sizes) - 1
        covered = np.c_[self.starts[last + 1 - self.sizes], self.ends[last]].tolist()
        return {"chromosome_offsets": self.offsets, "covered": covered, "num_loci": self.sizes}


def layout_of(loci: Loci | None) -> Layout:
    """tskit counts bases from 0. Positions without alleles may be in any unit, so they stay."""
    if loci is None or loci.positions is None or loci.base_numbers is None:
        raise ValueError("positions=True needs founders whose loci have positions")
    names, starts = np.array(loci.chromosomes or [""] * len(loci)), loci.base_numbers.copy()
    is_sequence = are_indices(loci) or parts_of(loci).alleles is not None
    first = int(is_sequence and starts.min() >= 1 and not (starts % 1).any())
    end, offsets = 0.0, {}
    for name in dict.fromkeys(names.tolist()):
        offsets[name] = end - first
        starts[names == name] += offsets[name]
        end = float(starts[names == name].max()) + 1
    if len(wrong := np.flatnonzero(np.diff(np.r_[np.nextafter(0, -1), starts]) <= 0)):
        raise ValueError(
            "positions=True needs positions that rise from 0 or more along each chromosome, and"
            f" {name_of(loci, wrong[0])!r} is at {loci.positions[wrong[0]]:g}"
        )
    is_last = np.r_[names[1:] != names[:-1], True]
    sizes = np.diff(np.flatnonzero(is_last), prepend=-1).tolist()
    return Layout(starts, np.where(is_last, starts + 1, np.roll(starts, -1)), offsets, sizes)


def ancestry(
    tracer: Tracer, demes: Sequence[str], length: float, metadata: Document, layout: Layout | None
) -> tuple[Any, NDArray[np.bool_]]:
    """Tables with nodes and edges but no sites, and whether each node is a sample."""
    tskit, traced, generation = library(), tracer.genealogy, tracer.generation
    tables = tskit.TableCollection(length)
    tables.time_units = "generations"
    tables.metadata_schema = tables.populations.metadata_schema = (
        tskit.MetadataSchema.permissive_json()
    )
    cut = {} if tracer.founders_at is None else {"founders_at": tracer.founders_at}
    tables.metadata = {"generation": generation} | metadata | cut
    for name in demes:
        tables.populations.add_row({"name": name, "description": ""})

    born, fitness, homes, same_as = traced.nodes()
    times, everyone = generation - born.astype(float), np.arange(len(born))
    sampled = (everyone < sum(len(own.genotypes) for own in tracer.samples.values())) & (
        same_as == everyone
    )
    tables.individuals.set_columns(flags=np.zeros(sampled.sum() // tracer.ploidy, np.uint32))
    tables.nodes.set_columns(
        flags=(sampled * tskit.NODE_IS_SAMPLE).astype(np.uint32),
        time=times,
        population=homes.astype(np.int32),
        individual=np.where(sampled, (np.cumsum(sampled) - 1) // tracer.ploidy, -1).astype(
            np.int32
        ),
        metadata=fitness.astype("<f8").view(np.int8),
        metadata_offset=8 * np.arange(len(born) + 1, dtype=np.uint64),
    )
    tables.nodes.metadata_schema = tskit.MetadataSchema(_NODE_SCHEMA)
    left, right, parent, child = traced.edges()
    if layout is not None:
        left, right = layout.starts[left], layout.ends[right - 1]
    tables.edges.set_columns(
        left.astype(float), right.astype(float), parent.astype(np.int32), child.astype(np.int32)
    )
    return tables, sampled


class Changes(NamedTuple):
    """Mutations of the loci, in the order in which they happened on each node."""

    loci: Integers
    alleles: Integers
    nodes: Integers
    times: Floats


def changes(tracer: Tracer, times: Floats, bases: Integers | None) -> Changes:
    """Those that the samples inherit. `times` are the nodes', and `bases` the loci's, if any."""
    # They were found from the latest back, and one generation may have two at a site and node.
    when, differences, nodes, descendants = (own[::-1] for own in tracer.genealogy.mutations())
    inherited, roots = _root_alleles(tracer, differences // 2, descendants, bases)
    return Changes(
        np.r_[differences // 2, inherited],
        np.r_[differences % 2, np.ones(len(roots), np.int64)],
        np.r_[nodes, roots],
        np.r_[tracer.generation - when.astype(float), times[roots]],
    )


def tree_sequence(
    tracer: Tracer,
    num_loci: int,
    loci: Loci | None,
    demes: Sequence[str],
    layout: Layout | None,
    parameters: Document,
) -> Any:
    metadata = {} if layout is None else layout.metadata()
    metadata |= {} if loci is None else {"loci": _plain(stored_loci.document(loci))}
    length = num_loci if layout is None else layout.ends[-1]
    tables, sampled = ancestry(tracer, demes, length, metadata, layout)
    found = changes(tracer, times := tables.nodes.time, None)
    sites = sets.distinct(found.loci)
    plain, alone = lone_zeros(tracer, sampled, sites, found.loci, found.nodes)
    site_of: Any = np.searchsorted(sites, np.r_[found.loci, plain])
    spellings = _states(None if layout is None or loci is None else take(loci, sites), len(sites))
    positions = sites.astype(float) if layout is None else layout.starts[sites]
    tables.sites.set_columns(positions, *_packed(spellings[:, 0]))
    derived, nodes = np.r_[found.alleles, np.zeros_like(alone)], np.r_[found.nodes, alone]
    # tskit 0.6 leaves mutations of one site and time in the order that it is given.
    order = np.argsort(nodes, kind="stable")
    states, offsets = _packed(spellings[site_of[order], derived[order]])
    tables.mutations.set_columns(
        site=site_of[order].astype(np.int32),
        node=nodes[order].astype(np.int32),
        time=np.r_[found.times, times[alone]][order],
        derived_state=states,
        derived_state_offset=offsets,
    )
    tables.sort(edge_start=tables.edges.num_rows)  # The edges come sorted.
    if layout is not None:  # An edge may run on from one chromosome into the next.
        tables.keep_intervals(metadata["covered"], simplify=False, record_provenance=False)
    tables.simplify(keep_input_roots=True, filter_populations=False, record_provenance=False)
    tables.build_index()
    tables.compute_mutation_parents()
    note_provenance(tables, tracer, "tree_sequence", parameters)
    return tables.tree_sequence()


def _plain(value: Any) -> Any:
    """For JSON."""
    if isinstance(value, dict):
        return {key: _plain(own) for key, own in value.items()}
    return value.tolist() if isinstance(value, np.ndarray) else value


def _states(loci: Loci | None, count: int) -> NDArray[np.bytes_]:
    """(count, 2): the bases where the loci have them, and otherwise "0" and "1"."""
    states = np.tile(np.array([b"0", b"1"]), (count, 1))
    pairs = None if loci is None else parts_of(loci).alleles
    if loci is None or pairs is None or not (letters := pairs.letters()).any():
        return states
    texts = pairs.texts()
    if not letters.all():
        drawn = drawn_bases.completed(loci).view("S1").astype(str)
        texts = np.where(letters > 0, texts, drawn)
    return np.char.encode(texts.astype(str))


def _packed(states: NDArray[np.bytes_]) -> tuple[Any, Any]:
    """A column of texts, as tskit holds it."""
    letters = np.ascontiguousarray(states).view(np.int8)
    return letters[letters != 0], np.r_[0, np.cumsum(np.char.str_len(states))].astype(np.uint64)


def _root_alleles(
    tracer: Tracer, loci: Any, descendants: Any, bases: Integers | None
) -> tuple[Integers, Integers]:
    """The loci at which a root has allele 1, and those roots.

    A root's alleles are those of a sample that descends from it, with the mutations between the
    two undone. Every site's ancestral allele is 0, so each of these becomes a mutation at the root.
    """
    left, right, nodes, owners = tracer.genealogy.roots()
    roots, flips = np.lexsort((left, owners)), np.argsort(descendants, kind="stable")
    if bases is not None:
        left, right = np.searchsorted(bases, [left, right])
    owners, descendants = owners[roots], descendants[flips]
    found: list[tuple[Any, Any]] = [(np.zeros(0, np.int64), np.zeros(0, np.int64))]
    for sample, ones in _ones(tracer):
        own = roots[slice(*np.searchsorted(owners, [sample, sample + 1]))]
        if len(own):
            changed = loci[flips[slice(*np.searchsorted(descendants, [sample, sample + 1]))]]
            places, counts = np.unique(np.r_[ones, changed], return_counts=True)
            places = places[counts % 2 == 1]
            index = np.searchsorted(left[own], places, "right") - 1
            inside = (index >= 0) & (places < right[own[index]])
            found.append((places[inside], nodes[own[index[inside]]]))
    places, roots = map(np.concatenate, zip(*found, strict=True))
    return places, roots


def lone_zeros(
    tracer: Tracer, sampled: Any, sites: Integers, stated: Integers, carriers: Integers
) -> tuple[Integers, Integers]:
    """The sites and nodes at which a sample is its own root and has allele 0.

    tskit reads such a sample as missing data, unless a mutation states its allele.
    """
    left, right, nodes, _ = tracer.genealogy.roots()
    own = sampled[nodes]
    first, end = np.searchsorted(sites, [left[own], right[own]])
    counts = end - first
    index = ranges.joined(first, counts)
    pairs = np.repeat(nodes[own].astype(np.int64), counts) << 32 | sites[index]
    pairs = pairs[~sets.among(pairs, carriers << 32 | stated)]
    return pairs & (2**32 - 1), pairs >> 32


def _ones(tracer: Tracer) -> Iterator[tuple[int, Integers]]:
    for first, rows in tracer.samples.items():
        genotypes = rows.genotypes
        for part in bits.chunks(len(genotypes), genotypes.num_loci // 8 + 1):
            yield from enumerate(
                map(bits.set_bits, genotypes.take(part).packed()), first + part.start
            )


def note_provenance(tables: Any, tracer: Tracer, command: str, parameters: Document) -> None:
    if tracer.founders_at is not None:
        # Tracts of ancestry check these, since other tools may move the roots.
        founders = tracer.genealogy.nodes()[0][tracer.genealogy.roots()[2]]
        parameters = parameters | {"founder_generations": sets.distinct(founders)}
    plain = {name: np.asarray(value).tolist() for name, value in parameters.items()}
    record = {
        "schema_version": "1.0.0",
        "software": {"name": "outcross", "version": machine.VERSION},
        "parameters": {"command": command} | plain,
        "environment": library().provenance.get_environment(),
    }
    tables.provenances.add_row(json.dumps(record))
