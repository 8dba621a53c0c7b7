"""What SLiM means by the nodes, individuals and mutations of its tree sequences.

Another program's trees may be given to any of these functions.
"""

import struct
from typing import Any

import numpy as np

from outcross._support.types import Floats, Integers

_OLD_NODE = struct.Struct("<q?B")
"""Before SLiM described its metadata in the file, a node had an ID, `is_null` and a genome type."""
_OLD_INDIVIDUAL = struct.Struct("<qiiiI")
"""An individual then had an ID, an age, a subpopulation, a sex and flags."""
_ALIVE = 1 << 16
"""SLiM's flag for an individual that was alive when the file was written."""


def metadata_of(trees: Any) -> dict[str, Any]:
    metadata = trees.metadata
    return metadata if isinstance(metadata, dict) else {}


def is_from_slim(trees: Any) -> bool:
    """The first versions that wrote trees say so only in their provenance."""
    return "SLiM" in metadata_of(trees) or any(
        '"SLiM"' in own.record for own in trees.provenances()
    )


def real_samples(trees: Any) -> Integers:
    """The sample nodes, less those that SLiM keeps for a chromosome that an individual lacks.

    SLiM gives every individual two nodes, even a haploid. Up to version 4 the spare one is marked
    `is_null`. From version 5 on, `is_vacant` has a bit for each chromosome of the model.
    """
    samples = np.asarray(trees.samples(), np.int64)
    if trees.table_metadata_schemas.node.schema is None and not is_from_slim(trees):
        return samples
    index = metadata_of(trees).get("SLiM", {}).get("this_chromosome", {}).get("index", 0)

    def is_spare(metadata: Any) -> bool:
        if isinstance(metadata, bytes):
            return len(metadata) == _OLD_NODE.size and _OLD_NODE.unpack(metadata)[1]
        if not isinstance(metadata, dict):
            return False
        if "is_vacant" in metadata:
            return bool(int(np.ravel(metadata["is_vacant"])[index // 8]) >> index % 8 & 1)
        return bool(metadata.get("is_null"))

    return samples[[not is_spare(trees.node(node).metadata) for node in samples]]


def lifetimes(trees: Any, samples: Integers) -> tuple[Floats, Floats]:
    """How long ago each sample was born, and how long ago it was last seen alive.

    These differ where SLiM's generations overlap. The living were last seen at time 0, and a
    remembered individual at the age that the file gives it.
    """
    born, owners = trees.nodes_time[samples], trees.nodes_individual[samples]
    if not trees.num_individuals or not is_from_slim(trees):
        return born, born
    ages = np.array([_age(trees.individual(own).metadata) if own >= 0 else 0 for own in owners])
    # In the first stage of a tick, everybody has aged but the trees' time has not moved on.
    ages -= metadata_of(trees).get("SLiM", {}).get("stage") == "first"
    alive = (owners >= 0) & (trees.individuals_flags[owners] & _ALIVE != 0)
    return born, np.where(alive, 0.0, born - np.clip(ages, 0, born))


def _age(metadata: Any) -> int:
    """It is −1 where generations do not overlap."""
    if isinstance(metadata, bytes) and len(metadata) == _OLD_INDIVIDUAL.size:
        return int(_OLD_INDIVIDUAL.unpack(metadata)[1])
    return int(metadata.get("age", 0)) if isinstance(metadata, dict) else 0


def chromosome_name(trees: Any) -> str | None:
    """Only a model with several chromosomes names them."""
    own = metadata_of(trees).get("SLiM", {})
    return str(own["this_chromosome"]["symbol"]) if len(own.get("chromosomes", ())) > 1 else None


def has_nucleotides(trees: Any) -> bool:
    return bool(metadata_of(trees).get("SLiM", {}).get("nucleotide_based"))


def nucleotides(site: Any) -> dict[str, str]:
    """The base for each state of a site, which lists the IDs of the mutations stacked there.

    The latest of them that has a nucleotide decides. A state with none is left out.
    """
    bases = {}
    for mutation in site.mutations:
        numbers = mutation.derived_state.split(",")
        if isinstance(mutation.metadata, dict) and all(map(str.isdecimal, numbers)):
            stacked = [
                (own["slim_time"], int(number), own["nucleotide"])
                for number, own in zip(numbers, mutation.metadata["mutation_list"], strict=False)
                if own["nucleotide"] >= 0
            ]
            if stacked:
                bases[mutation.derived_state] = "ACGT"[max(stacked)[2]]
    return bases
