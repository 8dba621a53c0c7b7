"""The nested lineages of an asexual population, as a run records them."""

import dataclasses
from typing import Any

import numpy as np

from outcross import _core
from outcross._engines import ENGINES
from outcross._model import rate_classes, schedule, timeline
from outcross._model.schedule import Change
from outcross._model.settings import Settings
from outcross._support import checks, documents, ranges
from outcross._support.types import Document, Integers
from outcross._tables.steps import Steps

_NONE = 2**32 - 1
FREQUENCIES = "lineage_frequencies"
COORDINATES = ("lineage", "parent_lineage", "lineage_locus", "lineage_allele", "lineage_fitness")


@dataclasses.dataclass(frozen=True)
class Lineages:
    """For `record`: each mutation that reaches `min_frequency`, with the lineage in which it arose.

    The history gets `lineage_frequencies` over `generation` and `lineage`, which `plot.muller`
    draws. A lineage's frequency includes its descendants. Along `lineage` there are also
    `parent_lineage`, the `lineage_locus` that mutated, its new `lineage_allele`, and the
    `lineage_fitness` of the genotype, which is NaN if nobody had it, as for the first of two
    mutations in one birth. Lineage 0 is everybody's ancestor. Founders that differ, and introduced
    genotypes, descend from it with a locus of −1. A run that follows on another keeps its nesting.

    A genotype that arises again while it is still alive joins the lineage that it has. Frequencies
    below a twentieth of `min_frequency` read 0 until a lineage first gets there. It needs the clone
    engine, and no recombination.
    """

    min_frequency: float = 0.02

    def __post_init__(self) -> None:
        checks.positive("min_frequency", self.min_frequency, 1)


def require_nesting(settings: Settings, changes: tuple[Change, ...], first: int, last: int) -> None:
    """For a run from generation `first` to `last`."""
    ENGINES[settings.engine].require_marks(settings, "follow lineages; record allele_frequencies")
    holders: list[Any] = [
        *settings.demes,
        *schedule.expanded(own for own in changes if timeline.happens_within(own, first, last)),
    ]
    raising = {own for holder in holders for own in holder.modifiers or () if own.outcrossing > 0}
    for mating in {holder.mating for holder in holders if holder.mating is not None}:
        if rate_classes.of(mating, tuple(raising)[:1], settings.num_loci).recombines:
            raise ValueError(
                f"lineages do not nest under recombination, and this population has {mating}"
                + " with a modifier of outcrossing" * bool(raising)
                + '. Record Trajectories for the mutations or "clone_frequencies" for the'
                " genotypes, or use Reassortment(0)"
            )


def _steps(arrays: Document, traces: Integers, generations: Integers) -> Steps:
    """With a column for each of these traces."""
    lengths = arrays["lengths"].astype(np.int64)
    first, counts = (np.cumsum(lengths) - lengths)[traces], lengths[traces]
    entries = ranges.joined(first, counts)
    return Steps(
        (len(generations), len(traces)),
        np.repeat(np.arange(len(traces)), counts),
        np.searchsorted(generations, arrays["generations"][entries].astype(np.int64)),
        arrays["frequencies"][entries],
    )


def table(log: _core.Lineages, generations: Integers) -> tuple[Steps, dict[str, Any]]:
    """The frequencies of the lineages that have reached the least one, and their coordinates."""
    arrays = log.arrays()
    reached = np.flatnonzero(arrays["has_reached"])
    traces = reached[np.argsort(arrays["traced"][reached])]
    nodes = arrays["traced"][traces]
    parents = np.searchsorted(nodes, arrays["parents"][nodes])
    parents[:1] = -1
    mutations = arrays["mutations"][nodes].astype(np.int64)
    loci, alleles = (np.where(mutations == _NONE, -1, own) for own in divmod(mutations, 2))
    fitness = arrays["fitness"][traces]
    fitness = np.where(np.isnan(fitness), arrays["node_fitness"][nodes], fitness)
    values = np.arange(len(nodes)), parents, loci, alleles, fitness
    return _steps(arrays, traces, generations), dict(zip(COORDINATES, values, strict=True))


def from_document(document: Any) -> _core.Lineages:
    stored: Document = documents.fields("the lineages", document, _core.Lineages(1).arrays())
    if "node_fitness" not in stored:  # Checkpoint format 3 has it for traced lineages alone.
        known = dict(zip(stored["traced"].tolist(), stored["fitness"].tolist(), strict=True))
        nodes = range(len(stored["hashes"]))
        stored["node_fitness"] = np.array([known.get(node, np.nan) for node in nodes])
    checks.positive("min_frequency", stored["min_frequency"], 1)
    checks.floats("the frequencies of lineages", stored["frequencies"], 1, 0, 1)
    log = _core.Lineages.from_arrays(stored)
    arrays = log.arrays()
    traces = np.repeat(np.arange(len(arrays["lengths"])), arrays["lengths"].astype(np.int64))
    if np.any((np.diff(traces) == 0) & (np.diff(arrays["generations"].astype(np.int64)) < 0)):
        raise ValueError("the frequencies of a lineage are not in the order of their generations")
    return log
