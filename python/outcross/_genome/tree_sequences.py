"""Where a tskit tree sequence has trees, and what outcross noted in it, whoever made it.

These functions take tskit's objects, but do not import it.
"""

from typing import Any, NamedTuple

import numpy as np

from outcross._genome import slim
from outcross._support.types import Floats


def is_tree_sequence(value: Any) -> bool:
    return hasattr(value, "sequence_length") and hasattr(value, "variants")


def layout_of(trees: Any) -> dict[str, Any]:
    """What outcross noted of its loci, unless the trees have since been trimmed and so moved."""
    metadata = slim.metadata_of(trees)
    intervals = metadata.get("covered") if "chromosome_offsets" in metadata else None
    return {} if intervals and intervals[-1][1] != trees.sequence_length else metadata


def covered(trees: Any) -> Floats:
    """The left and right end of each interval that has loci."""
    layout = layout_of(trees)
    intervals = layout.get("covered") if "chromosome_offsets" in layout else None
    return np.array(intervals or [[0, trees.sequence_length]], float)


class Genealogy(NamedTuple):
    trees: Any
    """Of the real samples alone, and without edges where the genome has no loci. Nodes and
    populations keep their numbers.
    """
    weights: Floats
    """How much of the genome each tree stands for: its span, or 0 where there are no loci."""


def genealogy_of(trees: Any) -> Genealogy:
    """tskit marks an interval without data by a tree without edges.

    msprime fills such an interval in when it completes the trees, so outcross also lists the
    intervals that its loci cover.
    """
    if len(samples := slim.real_samples(trees)) < trees.num_samples:
        trees = trees.simplify(
            samples,
            keep_input_roots=True,
            filter_nodes=False,
            filter_populations=False,
            filter_individuals=False,
            record_provenance=False,
        )
    layout = layout_of(trees)
    covered = layout.get("covered", []) if "chromosome_offsets" in layout else []
    if covered:
        # Where one interval ends as the next begins, no tree is to be cut in two.
        bounds, uses = np.unique(covered, return_counts=True)
        trees = trees.keep_intervals(
            bounds[uses == 1].reshape(-1, 2), simplify=False, record_provenance=False
        )
    breakpoints = trees.breakpoints(as_array=True)
    weights = np.diff(breakpoints)
    if covered:
        # A chromosome's last locus has an interval of 1 in the file, and counts as an average one.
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
