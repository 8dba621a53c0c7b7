"""Plots of a genealogy."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import MaxNLocator

from outcross import observables
from outcross._genome import tree_sequences
from outcross._support import checks, sets
from outcross.plot._style import COLORS, axes, literal


def tree(trees: Any, *, position: float | None = None, ax: Axes | None = None) -> Axes:
    """The genealogy at one place in the genome, with its tips coloured by log fitness.

    Args:
        trees: From `Population.tree_sequence`.
        position: A locus, or a position if the trees have those; by default the middle of
            what the trees cover.
    """
    if not hasattr(trees, "sequence_length"):
        raise TypeError(f"trees must be a tskit.TreeSequence, got {checks.show(trees)}")
    trees, weights = tree_sequences.genealogy_of(trees)
    at = _place(trees.breakpoints(as_array=True), weights > 0, position)
    local = trees.at(at)
    places: dict[int, float] = {}
    lines, leaves = [], 0
    for node in local.nodes(order="postorder"):
        if children := local.children(node):
            across, time = [places[child] for child in children], local.time(node)
            places[node] = (min(across) + max(across)) / 2
            lines.append([(min(across), time), (max(across), time)])
            lines += [[(places[own], time), (places[own], local.time(own))] for own in children]
        else:
            places[node], leaves = leaves, leaves + 1
    ax = axes(ax)
    ax.add_collection(LineCollection(lines, colors="0.3", linewidths=0.8))
    samples = trees.samples()
    metadata = [trees.node(node).metadata for node in samples]
    known = all(isinstance(own, dict) and "fitness" in own for own in metadata)
    tips = ax.scatter(
        [places[node] for node in samples],
        trees.nodes_time[samples],
        c=[own["fitness"] for own in metadata] if known else "0.3",
        s=22,
        zorder=3,
    )
    if known:
        ax.figure.colorbar(tips, ax=ax, label="log fitness")
    ax.autoscale_view()
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    ax.set(xticks=[], ylabel="generations ago")
    ax.set_xlabel(
        f"the genealogy of {len(samples):,} {_tips(trees, 'samples')} at {_unit(trees)} {at:,.15g}"
    )
    return ax


def _place(breakpoints: Any, covered: Any, position: float | None) -> float:
    """The position asked for or, by default, the one with half of the covered genome before it."""
    lefts, rights = breakpoints[:-1][covered], breakpoints[1:][covered]
    if position is None:
        ends = np.cumsum(rights - lefts)
        half = ends[-1] // 2
        index = np.searchsorted(ends, half, "right")
        return float(max(lefts[index], rights[index] - (ends[index] - half)))
    at = checks.number("position", position, 0, np.nextafter(breakpoints[-1], 0))
    if not ((lefts <= at) & (at < rights)).any():
        nearest = lefts[np.abs(lefts - at).argmin()]
        raise ValueError(f"no locus covers position {at:,.15g}; there is a tree at {nearest:,.15g}")
    return at


def ancestry_tracts(trees: Any, *, ax: Axes | None = None) -> Axes:
    """Each sample as a bar along the genome, painted by the deme that each part came from.

    Args:
        trees: From `tree_sequence(size, founders_at=generation)`.
    """
    tracts = observables.ancestry_tracts(trees)
    rows = np.unique(tracts["sample"], return_inverse=True)[1]
    ax, demes = axes(ax), np.unique(tracts["deme"])
    many = colormaps["turbo"](np.linspace(0.05, 0.95, len(demes)))
    for deme, color in zip(demes, COLORS if len(demes) <= len(COLORS) else many, strict=False):
        own = tracts["deme"].to_numpy() == deme
        across = tracts[["left", "right", "right", "left"]].to_numpy()[own]
        corners = np.stack([across, rows[own, None] + [-0.42, -0.42, 0.42, 0.42]], axis=-1)
        about = trees.population(deme).metadata if deme >= 0 else {}
        name = about.get("name", deme) if isinstance(about, dict) else deme
        label = f"deme {deme}" if name in (deme, f"pop_{deme}") else literal(name)
        ax.add_collection(
            PolyCollection(list(corners), facecolors=color, linewidths=0, label=label)
        )
    ax.set(xlabel=_unit(trees), ylabel=_tips(trees, "sample"), ylim=(rows.max() + 0.5, -0.5))
    ax.set_xlim(tracts["left"].min(), tracts["right"].max())
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    if len(demes) <= 20:
        ax.legend(title="from", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _tips(trees: Any, of_haploids: str) -> str:
    """What to call the sample nodes, of which a diploid has two."""
    owners = trees.nodes_individual[trees.samples()]
    has_pairs = len(sets.repeated(owners[owners >= 0])) > 0
    return "gene copies" if has_pairs else of_haploids


def _unit(trees: Any) -> str:
    about = trees.metadata if isinstance(trees.metadata, dict) else {}
    return "locus" if "generation" in about and "chromosome_offsets" not in about else "position"
