"""Which deme each part of a sampled genome came from."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from outcross._genome import slim, tree_sequences
from outcross._support import checks, sets

if TYPE_CHECKING:
    import pandas as pd

_ADVICE = (
    "not all samples of these trees go back to one generation, so their founders are not known;"
    " use tree_sequence(size, founders_at=0), or a later generation"
)
_MOVED = (
    "these trees no longer show their founders, as after simplify() or recapitation; use them as"
    " tree_sequence gave them, or simplify with keep_input_roots=True"
)


def ancestry_tracts(trees: Any) -> "pd.DataFrame":
    """Each sample's genome, cut into tracts by the deme in which its founding ancestor lived.

    Args:
        trees: From `tree_sequence(size, founders_at=generation)`. The founders are the individuals
            of that generation, and any that were introduced later. Another tree sequence will do if
            all its roots are of one time. Trees that were simplified or recapitated are refused
            if they have lost their founders.

    Returns:
        A table of `sample` (its node), `left`, `right` and `deme`, sorted by the first two.
        Neighbouring tracts differ in their deme, unless an interval without loci lies between them.
    """
    import pandas as pd

    if not tree_sequences.is_tree_sequence(trees):
        raise TypeError(f"trees must be a tskit.TreeSequence, got {checks.show(trees)}")
    trees = tree_sequences.genealogy_of(trees).trees
    samples, intervals = trees.samples(), tree_sequences.covered(trees)
    roots, advice = _founders(trees)
    is_root = sets.among(samples, roots)
    parts = [
        np.c_[np.full(len(intervals), own), intervals, np.full(len(intervals), own)]
        for own in samples[is_root]
    ]
    # A sample may be the ancestor of a later one, so each time is linked by itself.
    descendants = samples[~is_root]
    times, tables = trees.nodes_time[descendants], trees.dump_tables()
    for time in sets.distinct(times) if len(roots) else ():
        links = tables.link_ancestors(descendants[times == time], roots)
        parts.append(np.c_[links.child, links.left, links.right, links.parent])
    table = np.concatenate([np.zeros((0, 4)), *parts])
    sample, left, right, root = table[np.lexsort((table[:, 1], table[:, 0]))].T
    if not np.isclose(np.sum(right - left), len(samples) * np.diff(intervals).sum(), 1e-10):
        raise ValueError(advice)
    deme = trees.nodes_population[root.astype(int)]
    goes_on = (np.diff(sample) == 0) & (np.diff(deme) == 0) & (left[1:] == right[:-1])
    first, last = np.r_[True, ~goes_on], np.r_[~goes_on, True]
    return pd.DataFrame(
        {
            "sample": sample[first].astype(int),
            "left": left[first],
            "right": right[last],
            "deme": deme[first].astype(int),
        }
    )


def _founders(trees: Any) -> tuple[Any, str]:
    """Their nodes, and what to say if some ancestry leads to none of them."""
    nodes = sets.distinct(np.r_[trees.edges_parent, trees.samples()]).astype(np.int32)
    times, is_root = trees.nodes_time[nodes], ~sets.among(nodes, trees.edges_child)
    metadata = slim.metadata_of(trees)
    if "founders_at" not in metadata:
        if (times[is_root] != metadata.get("generation", times.max())).any():
            raise ValueError(_ADVICE)
        return nodes[is_root], _ADVICE
    born, first = metadata["generation"] - times, metadata["founders_at"]
    later = _later_founders(trees, born[is_root])
    if (born < first).any() and (later > first).any():  # Recapitation gave the newcomers parents.
        raise ValueError(_MOVED)
    return nodes[(born == first) | (is_root & (born > first) & sets.among(born, later))], _MOVED


def _later_founders(trees: Any, of_roots: Any) -> Any:
    """The generations in which founders were introduced, as far as the trees' provenance tells."""
    steps = [json.loads(own.record).get("parameters", {}) for own in trees.provenances()]
    for step in steps:
        if "founder_generations" in step:
            return np.array(step["founder_generations"], float)
    # Release 0.3 did not list them, so its roots are trusted only if nothing has simplified them.
    moved = any(own.get("command") == "simplify" for own in steps)
    return np.zeros(0) if moved else of_roots
