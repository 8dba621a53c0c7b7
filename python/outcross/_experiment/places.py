"""The names by which a value of an experiment is varied, drawn or overridden.

A key of a section has a short name, such as "size". Every value also has a full name, such as
"population.size", "schedule.0.size" or "landscape.coefficients.mean". The index into a list of
tables can be left out if only one of them has the key. A result has underscores for the dots.
"""

import collections
import functools
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from outcross._experiment import schema
from outcross._model import modifiers
from outcross._support import checks
from outcross._support.types import Document

Place: TypeAlias = tuple[str | int, ...]
_LONGEST_LIST = 1000
"""The entries of a longer list have no names."""


@functools.cache
def short_names() -> dict[str, Place]:
    return {
        f"{section}_{key}" if key in ("model", "seed") else key: (section, key)
        for section in schema.VARIABLE
        for key in schema.all_keys(section)
    }


def _within(value: Any, place: Place) -> Iterator[Place]:
    if isinstance(value, Mapping):
        inner: Any = value.items()
    else:
        inner = enumerate(value) if isinstance(value, list) and len(value) <= _LONGEST_LIST else ()
    for key, item in inner:
        yield (*place, key)
        yield from _within(item, (*place, key))


def _unwritten(place: Place) -> Iterator[Place]:
    """The keys that a change or a modifier could have."""
    if place[0] == "schedule" and len(place) == 2:
        yield from ((*place, key) for key in schema.CHANGE_KEYS)
        yield from ((*place, own, key) for own in schema.MODELS for key in schema.all_keys(own))
    elif place[-2:-1] == ("modifiers",) and isinstance(place[-1], int):
        yield from ((*place, key) for key in modifiers.KEYS)


def full_names(settings: Document) -> dict[str, Place]:
    """With underscores. `settings` has the sections and the schedule, as they were written."""
    parts = {name: settings.get(name) for name in (*schema.VARIABLE, "schedule")}
    written = list(_within(parts, ()))
    possible = [own for place in written for own in _unwritten(place)]
    names: dict[str, Place] = {}
    for places in (possible, written):
        without_index = collections.defaultdict(list)
        for place in places:
            names["_".join(map(str, place))] = place
            if isinstance(place[-1], str):
                without_index["_".join(key for key in place if isinstance(key, str))].append(place)
        names |= {name: own[0] for name, own in without_index.items() if len(own) == 1}
    return {name: place for name, place in names.items() if len(place) > 2}


def resolved(given: str, settings: Document, where: str) -> tuple[str, Place]:
    """The name that a result has for this one, and the place of its value."""
    short = short_names()
    for name, place in short.items():
        if given in (name, ".".join(map(str, place))):
            return name, place
    full, name = full_names(settings), given.replace(".", "_")
    if name in full:
        return name, full[name]
    dotted = {".".join(map(str, place)): place for place in full.values()}
    for other, place in dotted.items():
        if given == ".".join(key for key in place if isinstance(key, str)):
            raise ValueError(
                f"{given!r} in {where} could be in several tables; write it as in {other!r}"
            )
    raise ValueError(
        f"unknown key {given!r} in {where}; {checks.suggest(given, [*short, *dotted])}"
    )


def named(table: Document, settings: Document, where: str = "[vary]") -> Document:
    """[vary] or [draw], with each key reduced to the name that a result has for it."""
    result, places = {}, set()
    for key, values in _flattened(table, ""):
        name, place = resolved(key, settings, where)
        if place in places:
            raise ValueError(f"{name} is varied twice")
        result[name] = values
        places.add(place)
    return result


def _flattened(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    """TOML reads `mating.rate = ...` as a table in a table."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not isinstance(value.get("distribution"), str):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def replaced(whole: Any, place: Place, value: Any) -> Any:
    """A copy with another value at this place."""
    if not place:
        return value
    key = place[0]
    if isinstance(key, int):
        return [*whole[:key], replaced(whole[key], place[1:], value), *whole[key + 1 :]]
    own = schema.table(f"the table of {key}", whole)
    return own | {key: replaced(own.get(key, {}), place[1:], value)}


def overridden(settings: Document, overrides: Mapping[str, Any]) -> Document:
    """The settings with other values. What those fix is no longer varied or drawn."""
    result = dict(schema.table("the experiment", schema.normalised(settings), schema.TOP_LEVEL))
    others: dict[str, Place] = {"seed": ("seed",), "replicates": ("replicates",)}
    for key in schema.PLAIN["record"]:
        others |= dict.fromkeys((key, f"record.{key}"), ("record", key))
    for given, value in schema.normalised(schema.table("the overrides", overrides)).items():
        place = others.get(given) or resolved(given, result, "the overrides")[1]
        result = replaced(result, place, value)
        for section in ("vary", "draw"):
            own = named(schema.table(section, result.get(section, {})), result, f"[{section}]")
            result[section] = {
                name: item for name, item in own.items() if resolved(name, result, "")[1] != place
            }
    return result
