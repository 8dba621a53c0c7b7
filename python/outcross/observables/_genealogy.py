"""Summaries of a genealogy."""

from typing import Any, NamedTuple

import numpy as np

from outcross._genome import tree_sequences
from outcross._support.types import Floats


class GenealogyStatistics(NamedTuple):
    """Means along the genome, in generations. Lines of descent that have not met count as meeting
    among their founders, so unless `coalesced` is 1 the times are lower bounds.
    """

    pairwise_coalescence_time: float
    """Back to the common ancestor of two samples; in a neutral population N, or 2N for diploids."""
    tmrca: float
    """Back to the common ancestor of all."""
    total_branch_length: float
    num_trees: int
    coalesced: float
    """The share of the genome at which all samples have one ancestor."""


def genealogy_statistics(trees: Any) -> GenealogyStatistics:
    """Summarise a `tskit.TreeSequence` of two or more samples.

    Intervals without a genealogy, such as the one before a chromosome's first locus, are skipped.
    So are the spare nodes that SLiM gives to haploids. With `positions=True`, a locus counts by the
    distance to the next, and a chromosome's last locus by the average distance.
    """
    if hasattr(trees, "num_samples"):
        trees, weights = tree_sequences.genealogy_of(trees)
    if getattr(trees, "num_samples", 0) < 2:
        raise ValueError("trees must be a tskit.TreeSequence with two or more samples")
    heights, single = np.transpose(
        [(max(map(tree.time, tree.roots)), tree.num_roots == 1) for tree in trees.trees()]
    )
    apart = trees.diversity(mode="branch", windows="trees")
    return GenealogyStatistics(
        float(np.average(apart, weights=weights) / 2 + trees.nodes_time[trees.samples()].mean()),
        float(np.average(heights, weights=weights)),
        float(np.average(_branch_lengths(trees), weights=weights)),
        int(np.count_nonzero(weights)),
        float(np.average(single, weights=weights)),
    )


def _branch_lengths(trees: Any) -> Floats:
    """The total of each tree: an edge adds its length where it begins, and takes it off again."""
    lengths = trees.nodes_time[trees.edges_parent] - trees.nodes_time[trees.edges_child]
    breakpoints = trees.breakpoints(as_array=True)
    added, removed = (
        np.bincount(np.searchsorted(breakpoints, ends), lengths, len(breakpoints))
        for ends in (trees.edges_left, trees.edges_right)
    )
    return np.cumsum(added - removed, dtype=np.float64)[:-1]
