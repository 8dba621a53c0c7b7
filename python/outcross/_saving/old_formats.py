"""A population's document as earlier releases wrote it, in checkpoints and in pickles."""

import json

from outcross._recording import trajectories
from outcross._support.types import Document


def is_format_1(document: Document) -> bool:
    return "lineage" not in document


def upgraded(document: Document) -> Document:
    """Format 2 kept the names of a Demes model, as JSON, and its end among the notes."""
    notes = dict(document["origin"])
    if "deme_names" not in notes:
        return document
    moved = {"deme_names": json.loads(notes.pop("deme_names")), "present": notes.pop("present")}
    return document | moved | {"origin": notes}


def as_format_2(document: Document) -> Document:
    """The inverse of `upgraded`. Stored sweeps know a population by a digest of this form."""
    if (history := document["history"]) is not None and "trajectories" in history:
        listed = trajectories.in_every_generation(history["trajectories"], history["generations"])
        document = document | {"history": history | {"trajectories": listed}}
    if (history := document["history"]) is not None and "lineages" in history:
        tree = {name: own for name, own in history["lineages"].items() if name != "node_fitness"}
        document = document | {"history": history | {"lineages": tree}}
    if "deme_names" not in document:
        return document
    result = dict(document)
    moved = {"deme_names": json.dumps(result.pop("deme_names")), "present": result.pop("present")}
    return result | {
        "origin": {"founders": result["origin"]["founders"]} | moved | result["origin"]
    }
