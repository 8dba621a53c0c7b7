"""Which deme each part of a sampled genome came from."""

from typing import TYPE_CHECKING, Any

import numpy as np

from outcross._genome import tree_sequences
from outcross._support import checks, sets

if TYPE_CHECKING:
    import pandas as pd

_ADVICE = (
    "not all lineages of these trees go back to one generation, so their founders are not known;"
    " use tree_sequence(size, founders_at=0), or a later generation"
)


def ancestry_tracts(trees: Any) -> "pd.DataFrame":
    """Each sample's genome, cut into tracts by the deme in which its founding ancestor lived.

    Args:
        trees: From `tree_sequence(size, founders_at=generation)`. The founders are the individuals
            of that generation, and any that were introduced later. Another tree sequence will do if
            all its roots are of one time.

    Returns:
        A table of `sample` (its node), `left`, `right` and `deme`, sorted by the first two.
        Neighbouring tracts differ in their deme, unless a stretch without loci lies between them.
    """
    import pandas as pd

    if not hasattr(trees, "sequence_length"):
        raise TypeError(f"trees must be a tskit.TreeSequence, got {checks.show(trees)}")
    trees = tree_sequences.genealogy_of(trees).trees
    samples, stretches = trees.samples(), tree_sequences.covered(trees)
    nodes = sets.distinct(np.r_[trees.edges_parent, samples])
    roots = nodes[~sets.among(nodes, trees.edges_child)].astype(np.int32)
    is_root = sets.among(samples, roots)
    _require_founders(trees, roots)
    parts = [
        np.c_[np.full(len(stretches), own), stretches, np.full(len(stretches), own)]
        for own in samples[is_root]
    ]
    # A sample may be the ancestor of a later one, so each time is linked by itself.
    descendants = samples[~is_root]
    times, tables = trees.nodes_time[descendants], trees.dump_tables()
    for time in sets.distinct(times):
        links = tables.link_ancestors(descendants[times == time], roots)
        parts.append(np.c_[links.child, links.left, links.right, links.parent])
    table = np.concatenate(parts)
    sample, left, right, root = table[np.lexsort((table[:, 1], table[:, 0]))].T
    if not np.isclose(np.sum(right - left), len(samples) * np.diff(stretches).sum(), 1e-10):
        raise ValueError(_ADVICE)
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


def _require_founders(trees: Any, roots: Any) -> None:
    metadata = trees.metadata if isinstance(trees.metadata, dict) else {}
    times = trees.nodes_time[roots]
    if "founders_at" not in metadata and (times != metadata.get("generation", times.max())).any():
        raise ValueError(_ADVICE)
