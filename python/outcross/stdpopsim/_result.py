"""A finished tree sequence, as a script for stdpopsim's SLiM engine expects it."""

import itertools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import tskit

from outcross.stdpopsim._contig import Translation
from outcross.stdpopsim._demography import Clock

_FIELDS = {
    "mutation_type": "i",
    "selection_coeff": "f",
    "subpopulation": "i",
    "slim_time": "i",
    "nucleotide": "b",
}
_ENTRY = {
    name: {"type": "number" if code == "f" else "integer", "binaryFormat": code, "index": index}
    for index, (name, code) in enumerate(_FIELDS.items())
}
_SCHEMA = {
    "codec": "struct",
    "type": "object",
    "properties": {
        "mutation_list": {
            "type": "array",
            "noLengthEncodingExhaustBuffer": True,
            "items": {"type": "object", "properties": _ENTRY},
        }
    },
}


def type_numbers(contig: Any) -> list[list[list[int]]]:
    """By DFE and mutation type. One with several values of h has one more number for each."""
    numbers = itertools.count()
    return [
        [
            list(itertools.islice(numbers, 1 + len(own.dominance_coeff_list or ())))
            for own in dfe.mutation_types
        ]
        for dfe in contig.dfe_list
    ]


def _recapitation_number(contig: Any) -> int:
    return sum(len(own) for dfe in type_numbers(contig) for own in dfe)


def described_dfes(contig: Any, sites: Sequence[int]) -> list[dict[str, Any]]:
    """With a last one for the mutations that are older than the simulation."""
    dfes: list[dict[str, Any]] = json.loads(json.dumps(contig.dfe_list, default=_plain))
    for index, (described, numbers) in enumerate(zip(dfes, type_numbers(contig), strict=True)):
        described["intervals"] = contig.interval_list[index].tolist()
        for place, own in enumerate(described["mutation_types"]):
            is_neutral = contig.dfe_list[index].mutation_types[place].is_neutral
            own["is_neutral"] = bool(is_neutral and index not in sites)
            own["slim_mutation_type_id"] = numbers[place]
    neutral = {
        "distribution_type": "f",
        "distribution_args": [0],
        "dominance_coeff": 0.5,
        "is_neutral": True,
        "slim_mutation_type_id": [_recapitation_number(contig)],
    }
    ancient = {
        "id": "recapitation",
        "description": "Neutral mutations from before the first simulated generation",
        "mutation_types": [neutral],
        "proportions": [1.0],
        "intervals": [[0, int(contig.length)]],
    }
    return [*dfes, ancient]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return sorted(map(str, value)) if isinstance(value, set) else getattr(value, "__dict__", None)


def with_slim_mutations(
    trees: Any, contig: Any, own: Translation, scaling: float, as_numbers: bool, seed: int
) -> Any:
    """Its tables, in which each mutation lists itself after those that it lies on top of."""
    tables, start = trees.dump_tables(), trees.metadata["generation"]
    mutations, count = tables.mutations, trees.num_mutations
    given = mutations.metadata.view(trees.table_metadata_schemas.mutation.numpy_dtype())
    entries = np.zeros(count, [(name, f"<{code}") for name, code in _FIELDS.items()])
    entries["mutation_type"] = _types(trees, given, contig, own, scaling, seed)
    entries["selection_coeff"], entries["subpopulation"] = given["selection_coefficient"], -1
    entries["slim_time"] = np.clip(np.ceil(start + 1 - mutations.time), -(2**31), 2**31 - 1)
    letters = np.searchsorted(np.frombuffer(b"ACGT", np.int8), mutations.derived_state)
    entries["nucleotide"] = -1 if as_numbers else letters
    stacked, offsets = _stacks(mutations.parent)
    columns = {
        "metadata": entries[stacked].view(np.int8),
        "metadata_offset": (offsets * entries.itemsize).astype(np.uint64),
    }
    mutations.set_columns(**(mutations.asdict() | columns))
    mutations.metadata_schema = tskit.MetadataSchema(_SCHEMA)
    if as_numbers:
        numbers = list(map(str, stacked.tolist()))
        states = [",".join(numbers[a:b]) for a, b in itertools.pairwise(offsets.tolist())]
        mutations.packset_derived_state(states)
        tables.sites.packset_ancestral_state([""] * trees.num_sites)
    return tables


def _types(trees: Any, given: Any, contig: Any, own: Translation, scaling: float, seed: int) -> Any:
    numbers, rng = type_numbers(contig), np.random.default_rng(seed)
    types = np.full(len(given), _recapitation_number(contig))
    for index, (dfe, place) in enumerate(own.kinds):
        chosen, kind = given["kind"] == index, contig.dfe_list[dfe].mutation_types[place]
        types[chosen] = numbers[dfe][place][0]
        if kind.dominance_coeff_list is not None:
            breaks = scaling * np.array(kind.dominance_coeff_breaks, float)
            types[chosen] += 1 + np.searchsorted(
                breaks, given["selection_coefficient"][chosen], "right"
            )
    breaks, labels = contig.dfe_breakpoints()
    bases = trees.sites_position[trees.mutations_site] + own.left
    homes = labels[np.searchsorted(breaks, bases, "right") - 1]
    is_recent = (given["kind"] < 0) & (trees.mutations_time < trees.metadata["generation"])
    for index, dfe in enumerate(contig.dfe_list):
        if (chosen := is_recent & (homes == index)).any():
            shares = np.array(dfe.proportions) * [kind.is_neutral for kind in dfe.mutation_types]
            firsts = [ids[0] for ids in numbers[index]]
            types[chosen] = rng.choice(firsts, chosen.sum(), p=shares / shares.sum())
    return types


def _stacks(parents: Any) -> tuple[Any, Any]:
    """Each mutation's line of parents, from the oldest to itself, and where each line begins."""
    layers = [(np.arange(len(parents)), np.arange(len(parents)))]
    while len(layers[-1][0]):
        owners, members = layers[-1]
        has_parent = parents[members] >= 0
        layers.append((owners[has_parent], parents[members[has_parent]]))
    owners, members = map(np.concatenate, zip(*reversed(layers), strict=True))
    order = np.argsort(owners, kind="stable")
    return members[order], np.searchsorted(owners[order], np.arange(len(parents) + 1))


def put_in_model(tables: Any, model: Any, demes: Sequence[str], clock: Clock, ploidy: int) -> None:
    """Give the tables the model's populations and times, with the oldest samples first."""
    samples = np.flatnonzero(tables.nodes.flags & tskit.NODE_IS_SAMPLE)
    if (order := np.argsort(-tables.nodes.time[samples], kind="stable"))[0]:
        tables.simplify(samples[order], filter_populations=False, record_provenance=False)
        owners = tables.nodes.individual
        owners[: len(samples)] = np.arange(len(samples)) // ploidy
        tables.nodes.individual = owners
    names = [own.name for own in model.populations]
    numbers = np.array([names.index(name) for name in demes], np.int32)
    tables.nodes.population = numbers[tables.nodes.population]
    tables.populations.clear()
    for own in model.populations:
        described = {"name": own.name, "description": own.description}
        tables.populations.add_row((own.extra_metadata or {}) | described)
    for table in tables.nodes, tables.mutations:
        table.time = (table.time + clock.cut) * clock.scaling


def on_contig(tables: Any, contig: Any, left: int) -> Any:
    """The tree sequence at the contig's coordinates, less what its map and its masks leave out."""
    tables.sequence_length = contig.length
    tables.edges.left, tables.edges.right = tables.edges.left + left, tables.edges.right + left
    tables.sites.position = tables.sites.position + left
    unknown = contig.recombination_map.missing_intervals()
    inside = unknown[(unknown[:, 1] > left) & (unknown[:, 0] < contig.coordinates[2])]
    for excluded in (inside if len(inside) else None), contig.exclusion_mask:
        if excluded is not None:
            tables.delete_intervals(excluded, simplify=False, record_provenance=False)
    if contig.inclusion_mask is not None:
        tables.keep_intervals(contig.inclusion_mask, simplify=False, record_provenance=False)
    if len(inside) or contig.exclusion_mask is not None or contig.inclusion_mask is not None:
        tables.simplify(filter_populations=False, record_provenance=False)
    return tables.tree_sequence()
