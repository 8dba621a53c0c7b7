"""Summaries of a genealogy."""

from typing import Any, NamedTuple

import numpy as np


class GenealogyStatistics(NamedTuple):
    """Means along the genome, in generations. Lineages that have not met count as meeting among
    their founders, so unless `coalesced` is 1 the times are lower bounds.
    """

    pairwise_coalescence_time: float
    """Back to the common ancestor of two samples; N in a neutral population."""
    tmrca: float
    """Back to the common ancestor of all."""
    total_branch_length: float
    num_trees: int
    coalesced: float
    """The share of the genome at which all samples have one ancestor."""


def genealogy_statistics(trees: Any) -> GenealogyStatistics:
    """Summarise a `tskit.TreeSequence` of two or more samples."""
    if getattr(trees, "num_samples", 0) < 2:
        raise ValueError("trees must be a tskit.TreeSequence with two or more samples")
    each = [
        (tree.span, max(map(tree.time, tree.roots)), tree.num_roots == 1) for tree in trees.trees()
    ]
    spans, heights, single = np.transpose(each)
    lengths = trees.nodes_time[trees.edges_parent] - trees.nodes_time[trees.edges_child]
    return GenealogyStatistics(
        float(trees.diversity(mode="branch") / 2 + trees.nodes_time[trees.samples()].mean()),
        float(np.average(heights, weights=spans)),
        float(np.sum(lengths * (trees.edges_right - trees.edges_left)) / trees.sequence_length),
        trees.num_trees,
        float(np.average(single, weights=spans)),
    )
