"""A population's past in a checkpoint.

The settings of a snapshot or an event are stored as a table with a row for each deme: its size, and
then for each other setting a place in a list of `values`. So each value is stored only once.
"""

from typing import Any

import numpy as np

from outcross._ancestry.events import (
    Added,
    Configured,
    Diluted,
    Divided,
    Event,
    Mutated,
    Reseeded,
    Sampled,
    Scheduled,
)
from outcross._ancestry.past import Past, Snapshot
from outcross._engines.rows import Rows
from outcross._model import schedule
from outcross._model.settings import CHANGEABLE, DECLARED, SHARED, DemeSettings, Settings
from outcross._support import checks, documents, values
from outcross._support.types import Document

_EVENTS: dict[str, Any] = {
    "configured": Configured,
    "added": Added,
    "divided": Divided,
    "diluted": Diluted,
    "mutated": Mutated,
    "scheduled": Scheduled,
    "reseeded": Reseeded,
    "sampled": Sampled,
}
"""By their tags in a file."""
_TAGS = {kind: tag for tag, kind in _EVENTS.items()}
_LISTED = tuple(name for name in CHANGEABLE if name != "size")
_PRESENT = -1
"""The place of a value that the first deme has now, and that the checkpoint holds anyway."""


def _value(settings: Settings, deme: int, name: str) -> Any:
    return getattr(settings if name in SHARED else settings.demes[deme], name)


def _keys(kind: Any) -> list[str]:
    """The keys of a snapshot or an event in a file."""
    return ["demes" if field == "settings" else field for field in kind._fields]


def _is_used(name: str, items: list[Any]) -> bool:
    """A setting without a column was None all along."""
    return DECLARED[name].stored_if_none or any(
        _value(item.settings, deme, name) is not None
        for item in items
        for deme in range(len(item.settings.demes))
    )


def document(past: Past, present: Settings) -> Document:
    listed: list[Document] = []
    earlier = [item for item in (*past.snapshots, *past.events) if hasattr(item, "settings")]
    names = [name for name in _LISTED if _is_used(name, earlier)]
    places = {name: values.Table[int]() for name in names}
    for name, table in places.items():
        table.setdefault(_value(present, 0, name), _PRESENT)

    def place(name: str, value: Any) -> int:
        if (index := places[name].setdefault(value, len(listed))) == len(listed):
            listed.append({"name": name, "value": DECLARED[name].store(value)})
        return index

    def stored(item: Snapshot | Event) -> Document:
        fields: Document = dict(zip(_keys(item), item, strict=True))
        if isinstance(item, Snapshot | Configured):
            fields["demes"] = [
                [deme.size, *(place(name, _value(item.settings, index, name)) for name in names)]
                for index, deme in enumerate(item.settings.demes)
            ]
        if isinstance(item, Snapshot):
            fields["rows"] = [rows.document() for rows in item.rows]
        elif isinstance(item, Added):
            fields["rows"] = item.rows.document()
        elif isinstance(item, Scheduled):
            fields["previous"] = [schedule.document(change) for change in item.previous]
        return fields

    return {
        "snapshots": [stored(snapshot) for snapshot in past.snapshots],
        "events": [{"kind": _TAGS[type(event)]} | stored(event) for event in past.events],
        "spacing": past.spacing,
        "columns": ["size", *names],
        "values": listed,
    }


def from_document(given: Any, present: Settings, generation: int) -> Past:
    stored = documents.fields(
        "the past", given, ("snapshots", "events", "spacing", "columns", "values")
    )
    names = [checks.choice("setting", name, _LISTED) for name in stored["columns"][1:]]
    places = {(name, _PRESENT): _value(present, 0, name) for name in names}
    for index, item in enumerate(stored["values"]):
        name = checks.choice("setting", item["name"], names)
        places[name, index] = present.checked_value(name, DECLARED[name].restore(item["value"]))

    genome = present.num_loci, present.ploidy

    def settings(table: Any) -> Settings:
        demes, shared = [], {}
        for (size, *row), _ in zip(table, present.demes, strict=True):
            own = {name: places[name, index] for name, index in zip(names, row, strict=True)}
            shared = {name: own.pop(name) for name in own.keys() & SHARED.keys()}
            demes.append(DemeSettings(size=present.checked_value("size", size), **own))
        return present.with_demes(demes, **shared)

    def restored(kind: Any, item: Any) -> Any:
        fields = documents.fields("the past", item, ("kind", *_keys(kind)))
        fields.pop("kind", None)
        checks.integer("a generation in the past", fields["generation"], 0, generation)
        checks.integer("a deme in the past", fields.get("deme", 0), 0, len(present.demes) - 1)
        for name in ("seed", "digest", "key"):
            checks.integer(f"a {name} in the past", fields.get(name, 0), 0, 2**64 - 1)
        if "settings" in kind._fields:
            fields["settings"] = settings(fields.pop("demes"))
        if kind is Snapshot:
            tables = zip(fields["rows"], present.demes, strict=True)
            fields["rows"] = tuple(Rows.from_document(own, *genome) for own, _ in tables)
            checks.integer("the events of a snapshot", fields["events"], 0, len(stored["events"]))
        elif kind is Added:
            fields["rows"] = Rows.from_document(fields["rows"], *genome)
        elif kind is Diluted:
            fields["kept"] = checks.floats("the chances of a dilution", fields["kept"], 1, 0, 1)
        elif kind is Mutated:
            checks.integer("a locus in the past", fields["locus"], 0, present.num_loci - 1)
            fields.setdefault("copies", np.ones_like(fields["rows"]))  # As for haploids
            for name in ("demes", "rows", "counts", "copies"):
                given = checks.floats(f"the {name} of mutants", fields[name], 1, 0, checks.MAX_SIZE)
                fields[name] = given.astype(np.int64)
        elif kind is Scheduled:
            changes = map(schedule.from_document, fields["previous"])
            fields["previous"] = schedule.checked(changes, present)
        return kind(**fields)

    snapshots = [restored(Snapshot, item) for item in stored["snapshots"]]
    events = [
        restored(_EVENTS[documents.kind("event", item["kind"], _EVENTS)], item)
        for item in stored["events"]
    ]
    if not snapshots or any(
        (np.diff([item.generation for item in items]) < 0).any() for items in (snapshots, events)
    ):
        raise ValueError("the past is out of order")
    return Past(snapshots, events, checks.integer("spacing", stored["spacing"], 1))
