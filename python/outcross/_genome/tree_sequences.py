"""Which samples of a tskit tree sequence are real, and where it has trees, whoever made it.

These functions take tskit's objects, but do not import it.
"""

import struct
from typing import Any, NamedTuple

import numpy as np

from outcross._support.types import Floats, Integers

_SLIM_3_NODE = struct.Struct("<q?B")
"""Before SLiM described its metadata in the file, a node had an ID, `is_null` and a genome type."""
_SLIM_ALIVE = 1 << 16
"""SLiM's flag for an individual that was alive when the file was written."""


def _metadata(trees: Any) -> dict[str, Any]:
    metadata = trees.metadata
    return metadata if isinstance(metadata, dict) else {}


def is_from_slim(trees: Any) -> bool:
    """The first versions that wrote trees say so only in their provenance."""
    return "SLiM" in _metadata(trees) or any('"SLiM"' in own.record for own in trees.provenances())


def real_samples(trees: Any) -> Integers:
    """The sample nodes, less those that SLiM keeps for a chromosome that an individual lacks.

    SLiM gives every individual two nodes, even a haploid. Up to version 4 the spare one is marked
    `is_null`. From version 5 on, `is_vacant` has a bit for each chromosome of the model.
    """
    samples = np.asarray(trees.samples(), np.int64)
    if trees.table_metadata_schemas.node.schema is None and not is_from_slim(trees):
        return samples
    index = _metadata(trees).get("SLiM", {}).get("this_chromosome", {}).get("index", 0)

    def is_spare(metadata: Any) -> bool:
        if isinstance(metadata, bytes):
            return len(metadata) == _SLIM_3_NODE.size and _SLIM_3_NODE.unpack(metadata)[1]
        if not isinstance(metadata, dict):
            return False
        if "is_vacant" in metadata:
            return bool(int(np.ravel(metadata["is_vacant"])[index // 8]) >> index % 8 & 1)
        return bool(metadata.get("is_null"))

    return samples[[not is_spare(trees.node(node).metadata) for node in samples]]


def sampling_times(trees: Any, samples: Integers) -> Floats:
    """How long ago each sample was taken.

    A node's time is that of its birth. Where SLiM's generations overlap, the living were born at
    many times, so they count as sampled at time 0.
    """
    times, individuals = trees.nodes_time[samples], trees.nodes_individual[samples]
    if trees.num_individuals and is_from_slim(trees):
        alive = (individuals >= 0) & (trees.individuals_flags[individuals] & _SLIM_ALIVE != 0)
        times = np.where(alive, 0.0, times)
    return np.asarray(times)


def _layout(trees: Any) -> dict[str, Any]:
    """What outcross noted of its loci, unless the trees have since been trimmed and so moved."""
    metadata = _metadata(trees)
    stretches = metadata.get("covered") if "chromosome_offsets" in metadata else None
    return {} if stretches and stretches[-1][1] != trees.sequence_length else metadata


def site_places(trees: Any) -> tuple[list[str], Floats]:
    """The chromosome of each site, and its position on that."""
    positions = np.asarray(trees.sites_position)
    offsets = _layout(trees).get("chromosome_offsets")
    if not offsets:
        slim = _metadata(trees).get("SLiM", {})
        name = slim["this_chromosome"]["symbol"] if len(slim.get("chromosomes", ())) > 1 else "1"
        return [str(name)] * len(positions), positions
    names = sorted(offsets, key=offsets.get)
    starts = np.array([offsets[name] for name in names], float)
    which = np.maximum(np.searchsorted(starts, positions, "right") - 1, 0)
    # Adding the offset rounded a fractional position. Rounding to fewer digits restores it.
    digits = 14 - int(np.log10(max(trees.sequence_length, 1)))
    local = [
        round(at - start, digits) if start else at
        for at, start in zip(positions.tolist(), starts[which].tolist(), strict=True)
    ]
    return [names[index] or "1" for index in which], np.array(local)


def covered(trees: Any) -> Floats:
    """The left and right end of each stretch that has loci."""
    layout = _layout(trees)
    stretches = layout.get("covered") if "chromosome_offsets" in layout else None
    return np.array(stretches or [[0, trees.sequence_length]], float)


class Genealogy(NamedTuple):
    trees: Any
    """Of the real samples alone, and without edges where the genome has no loci."""
    weights: Floats
    """How much of the genome each tree stands for: its span, or 0 where there are no loci."""


def genealogy_of(trees: Any) -> Genealogy:
    """tskit marks a stretch without data by a tree without edges.

    msprime fills such a stretch in when it completes the trees, so outcross also lists the
    stretches that its loci cover.
    """
    if len(samples := real_samples(trees)) < trees.num_samples:
        trees = trees.simplify(samples, keep_input_roots=True, record_provenance=False)
    layout = _layout(trees)
    covered = layout.get("covered", []) if "chromosome_offsets" in layout else []
    if covered:
        # Where one stretch ends as the next begins, no tree is to be cut in two.
        bounds, uses = np.unique(covered, return_counts=True)
        trees = trees.keep_intervals(
            bounds[uses == 1].reshape(-1, 2), simplify=False, record_provenance=False
        )
    breakpoints = trees.breakpoints(as_array=True)
    weights = np.diff(breakpoints)
    if covered:
        # A chromosome's last locus has a stretch of 1 in the file, and counts as an average one.
        (lefts, rights), gaps = np.transpose(covered), np.subtract(layout["num_loci"], 1)
        lengths = rights - 1 - lefts
        overall = lengths.sum() / gaps.sum() if gaps.any() else 1
        average = np.where(gaps > 0, lengths / np.maximum(gaps, 1), overall)
        np.add.at(weights, np.searchsorted(breakpoints, rights) - 1, average - 1)
    begun, ended = (
        np.searchsorted(np.sort(ends), breakpoints[:-1], "right")
        for ends in (trees.edges_left, trees.edges_right)
    )
    # A sample of founders has no edge anywhere, and is a genealogy all the same.
    return Genealogy(trees, weights * ((begun > ended) | (trees.num_edges == 0)))
