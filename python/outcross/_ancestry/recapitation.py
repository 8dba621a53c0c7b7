"""The ancestry of the founders, which msprime draws from the neutral coalescent."""

from typing import Any, NamedTuple

import numpy as np

from outcross._ancestry.events import Scheduled
from outcross._ancestry.past import Past
from outcross._genome.base_rates import BaseRates
from outcross._model import migration as migrations
from outcross._model import schedule as schedules
from outcross._model.genome import Contents
from outcross._model.mating import Diploid, Mating
from outcross._model.schedule import Change
from outcross._model.settings import Assignment, Settings
from outcross._support import checks, extras, machine, sets
from outcross._support.types import Floats, Integers

_UNLINKED = 100
"""Chromosomes have independent genealogies once there are this many matings in a generation."""
_FEWEST_MEIOSES = 10
_ADVICE = "give ancestral_size, the size of one population from which all founders came"


def require_library() -> None:
    extras.require("msprime", "trees", "a finished tree sequence")


class Ancestors(NamedTuple):
    """The neutral population from which the founders came."""

    demes: Integers
    """Those that had founders."""
    sizes: Floats
    """Their effective sizes."""
    migration: Floats
    ploidy: int
    mixing: float
    """The share of the map's crossovers that part a line of descent."""
    is_pooled: bool
    """Whether it is one population, which takes the lines of all demes."""

    @classmethod
    def of_past(cls, past: Past, schedule: tuple[Change, ...], size: Any) -> "Ancestors":
        replaced = (own for own in past.events if isinstance(own, Scheduled) and own.generation)
        first = next((own.previous for own in replaced), schedule)
        return cls.checked(past.snapshots[0].settings, first, size)

    @classmethod
    def checked(cls, settings: Settings, schedule: tuple[Change, ...], size: Any) -> "Ancestors":
        """Like a population that is founded with these settings, unless their `size` is given."""
        # A Demes model states its first rates of selfing and cloning as changes.
        settings = settings.changed(
            Assignment(own.deme, {"mating": own.mating})
            for own in schedules.expanded(schedule)
            if own.generation == 0 and own.mating is not None
        )
        counts = np.array([deme.size for deme in settings.demes])
        demes = np.flatnonzero(counts)
        matings = [settings.demes[deme].mating for deme in demes]
        inbreeding, mixing, sex = np.transpose(list(map(_rates_of, matings)))
        weights = counts[demes] / counts.sum()
        if size is not None:
            whole = checks.number("ancestral_size", size, 1, checks.MAX_SIZE)
            demes, sizes = demes[:1], np.array([whole / (1 + weights @ inbreeding)])
            migration = np.zeros((1, 1))
        elif settings.has_absolute_fitness:
            raise ValueError(f"a carrying capacity is not the size of the ancestors; {_ADVICE}")
        else:
            sizes, migration = counts[demes] / (1 + inbreeding), _migration(settings, demes)
        is_clonal = (sex < 1).any() and sizes.sum() * (weights @ sex) < _FEWEST_MEIOSES
        if settings.ploidy == 2 and is_clonal:
            raise ValueError(
                f"with fewer than {_FEWEST_MEIOSES} sexual offspring in a generation, the two"
                " copies of a diploid drift apart as no coalescent has them; use tree_sequence"
            )
        return cls(demes, sizes, migration, settings.ploidy, weights @ mixing, size is not None)


def _rates_of(mating: Mating) -> tuple[float, float, float]:
    """F, the mixing, and the share of offspring that come from a meiosis (Nordborg 2000)."""
    if not isinstance(mating, Diploid):
        return 0, mating.outcrossing_rate, mating.outcrossing_rate
    inbreeding, sex = mating.selfing_rate / (2 - mating.selfing_rate), 1 - mating.cloning_rate
    return inbreeding, sex * (1 - inbreeding), sex


def _migration(settings: Settings, demes: Integers) -> Floats:
    from scipy.sparse import csgraph

    count = len(settings.demes)
    machine.require_memory(32 * count**2, f"the ancestry of founders in {count:,} demes")
    matrix = np.zeros((count, count))
    if settings.migration is not None:
        destinations, sources, shares = migrations.links(settings.migration, count)
        np.add.at(matrix, (destinations, sources), shares * (destinations != sources))
    matrix = matrix[np.ix_(demes, demes)]
    # Lines of descent meet only if there is just one group of demes that none can leave.
    groups, group_of = csgraph.connected_components(matrix > 0, connection="strong")
    leaves = ((matrix > 0) & (group_of[:, None] != group_of)).any(axis=1)
    if groups - len(set(group_of[leaves])) > 1:
        raise ValueError(
            "the first demes have no migration between them, so their ancestors never meet;"
            f" {_ADVICE}"
        )
    return matrix


def complete(
    tables: Any,
    roots: tuple[Any, ...],
    genome: Contents,
    ancestors: Ancestors,
    start: int,
    rng: "np.random.Generator",
) -> None:
    """Add nodes and edges, older than `start`, above all trees that have several roots.

    `roots` has the two ends of each stretch that has a root of its own, and its node.
    """
    lefts, rights, tops = _unmet(roots)
    homes = tables.nodes.population[tops]
    if not ancestors.is_pooled and len(stray := homes[~sets.among(homes, ancestors.demes)]):
        raise ValueError(
            f"some ancestors were introduced into deme {stray[0]}, which had no founders; {_ADVICE}"
        )
    chromosomes, rates = genome.chromosomes, genome.recombination
    parts = list(zip(chromosomes.starts.tolist(), chromosomes.ends.tolist(), strict=True))
    if ancestors.sizes.sum() * ancestors.mixing < _UNLINKED:
        firsts = np.c_[chromosomes.starts, chromosomes.starts + 1][1:]
        free = BaseRates.within(firsts, np.log(2), chromosomes.total)
        parts, rates = [(0, chromosomes.total)], rates.combined(free, np.maximum)
    rates = rates._replace(rates=rates.rates * ancestors.mixing)
    nodes, edges = tables.nodes.copy(), tables.edges.copy()
    for left, right in parts:
        if not ((lefts < right) & (rights > left)).any():
            continue
        part = _part(nodes, edges, left, right, ancestors)
        done = _coalesced(part, rates.between(left, right), ancestors, start, rng)
        known, shift = nodes.num_rows, tables.nodes.num_rows - nodes.num_rows
        above, is_new = done.nodes[known:], done.edges.parent >= known
        tables.nodes.append_columns(
            flags=above.flags,
            time=above.time,
            population=ancestors.demes[above.population].astype(np.int32),
        )
        parents, children = done.edges.parent[is_new], done.edges.child[is_new]
        tables.edges.append_columns(
            done.edges.left[is_new] + left,
            done.edges.right[is_new] + left,
            parents + np.int32(shift),
            np.where(children >= known, children + np.int32(shift), children),
        )
    tables.sort(edge_start=edges.num_rows)


def _unmet(roots: tuple[Any, ...]) -> tuple[Any, ...]:
    """Those that share a base with another."""
    order = np.argsort(roots[0], kind="stable")
    lefts, rights, nodes = (own[order] for own in roots)
    is_shared = np.r_[False, lefts[1:] < np.maximum.accumulate(rights)[:-1]]
    is_shared[:-1] |= rights[:-1] > lefts[1:]
    return lefts[is_shared], rights[is_shared], nodes[is_shared]


def _part(nodes: Any, edges: Any, left: int, right: int, ancestors: Ancestors) -> Any:
    """The trees from `left` to `right` alone, in the ancestors' populations."""
    import tskit

    part = tskit.TableCollection(right - left)
    part.time_units = "generations"
    homes = np.searchsorted(ancestors.demes, nodes.population).clip(max=len(ancestors.demes) - 1)
    kept = (edges.left < right) & (edges.right > left)
    part.nodes.set_columns(flags=nodes.flags, time=nodes.time, population=homes.astype(np.int32))
    ends = (own[kept].clip(left, right) - left for own in (edges.left, edges.right))
    part.edges.set_columns(*ends, edges.parent[kept], edges.child[kept])
    return part


def _coalesced(
    part: Any, rates: BaseRates, ancestors: Ancestors, start: int, rng: "np.random.Generator"
) -> Any:
    import msprime

    demography = msprime.Demography.isolated_model(ancestors.sizes)
    demography.migration_matrix = ancestors.migration
    demography.insert_populations(part)
    return msprime.sim_ancestry(
        initial_state=part,
        demography=demography,
        recombination_rate=msprime.RateMap(position=rates.breaks, rate=rates.rates),
        ploidy=ancestors.ploidy,
        start_time=start,
        random_seed=int(rng.integers(1, 2**32)),
        record_provenance=False,
    ).dump_tables()
