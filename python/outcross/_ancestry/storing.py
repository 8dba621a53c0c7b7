"""A population's past in a checkpoint. Each value of a setting is stored once."""

from typing import Any

import numpy as np

from outcross._ancestry.past import (
    Added,
    Configured,
    Divided,
    Event,
    Past,
    Reseeded,
    Sampled,
    Snapshot,
)
from outcross._engines.rows import Rows
from outcross._model import demes as all_demes
from outcross._model.demes import Demes
from outcross._model.settings import CHANGEABLE, DECLARED
from outcross._support import checks, documents
from outcross._support.types import Document

_EVENTS: dict[str, Any] = {
    kind.__name__.lower(): kind for kind in (Configured, Added, Divided, Reseeded, Sampled)
}
_POOLED = tuple(name for name in CHANGEABLE if name != "size")
_PRESENT = -1


def document(past: Past, present: Demes) -> Document:
    """Settings are a table: for each deme its size, then the place of each value in `values`."""
    values: list[Document] = []
    places = {(name, id(getattr(present[0], name))): _PRESENT for name in _POOLED}

    def place(name: str, value: Any) -> int:
        if (name, id(value)) not in places:
            places[name, id(value)] = len(values)
            values.append({"name": name, "value": DECLARED[name].store(value)})
        return places[name, id(value)]

    def stored(item: Snapshot | Event) -> Document:
        fields = item._asdict()
        if "demes" in fields:
            fields["demes"] = [
                [deme.size, *(place(name, getattr(deme, name)) for name in _POOLED)]
                for deme in fields["demes"]
            ]
        if isinstance(item, Snapshot):
            fields["rows"] = [rows.document() for rows in item.rows]
        elif isinstance(item, Added):
            fields["rows"] = item.rows.document()
        return fields

    return {
        "snapshots": [stored(snapshot) for snapshot in past.snapshots],
        "events": [{"kind": type(event).__name__.lower()} | stored(event) for event in past.events],
        "spacing": past.spacing,
        "columns": ["size", *_POOLED],
        "values": values,
    }


def from_document(given: Any, present: Demes, generation: int) -> Past:
    stored = documents.fields(
        "the past", given, ("snapshots", "events", "spacing", "columns", "values")
    )
    first = present[0]
    names = [checks.choice("setting", name, _POOLED) for name in stored["columns"][1:]]
    pool = [
        first.changed(**{item["name"]: DECLARED[item["name"]].restore(item["value"])})
        for item in stored["values"]
    ] + [first]

    def settings(row: Any) -> Any:
        deme = first.changed(size=row[0])
        for name, index in zip(names, row[1:], strict=True):
            deme = deme.following(pool[index], [name])
        return deme

    def restored(kind: Any, item: Any) -> Any:
        fields = documents.fields("the past", item, ("kind", *kind._fields))
        fields.pop("kind", None)
        checks.integer("a generation in the past", fields["generation"], 0, generation)
        checks.integer("a deme in the past", fields.get("deme", 0), 0, len(present) - 1)
        for name in ("seed", "digest"):
            checks.integer(f"a {name} in the past", fields.get(name, 0), 0, 2**64 - 1)
        if "demes" in fields:
            rows = zip(fields["demes"], present, strict=True)
            fields["demes"] = all_demes.checked(tuple(settings(row) for row, _ in rows), False)
        if kind is Snapshot:
            tables = zip(fields["rows"], present, strict=True)
            fields["rows"] = tuple(Rows.from_document(own, first.num_loci) for own, _ in tables)
            checks.integer("the events of a snapshot", fields["events"], 0, len(stored["events"]))
        elif kind is Added:
            fields["rows"] = Rows.from_document(fields["rows"], first.num_loci)
        return kind(**fields)

    snapshots = [restored(Snapshot, item) for item in stored["snapshots"]]
    events = [restored(_EVENTS[item["kind"]], item) for item in stored["events"]]
    if not snapshots or any(
        (np.diff([item.generation for item in items]) < 0).any() for items in (snapshots, events)
    ):
        raise ValueError("the past is out of order")
    return Past(snapshots, events, checks.integer("spacing", stored["spacing"], 1))
