"""The settings of all the demes of a population. A plain population has one, without migration."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from outcross._genome.loci import Loci
from outcross._model import migration, settings
from outcross._model.settings import DECLARED, Settings
from outcross._support import checks, documents
from outcross._support.types import Document

Demes: TypeAlias = tuple[Settings, ...]


class Assignment(NamedTuple):
    deme: int | None
    """None for all."""
    values: dict[str, Any]


def changed(demes: Demes, assignments: Iterable[Assignment]) -> Demes:
    """A value for all demes is checked once, and they share it."""
    result = list(demes)
    for deme, values in assignments:
        targets = range(len(demes)) if deme is None else [checked_index(demes, deme)]
        for name in values:
            if deme is not None and DECLARED[name].shared:
                raise ValueError(f"{name} is for all demes together, not for deme {deme}")
        first = result[targets[0]].changed(**values)
        for target in targets:
            result[target] = result[target].following(first, values)
    if (demes[0].migration is None) != (result[0].migration is None):
        raise ValueError("a Metapopulation needs migration, and only a Metapopulation can have it")
    return checked(tuple(result), result[0].migration is not demes[0].migration)


def checked(demes: Demes, with_links: bool = True) -> Demes:
    if demes[0].migration is None:
        checks.integer("size", demes[0].size, 1)
    elif with_links:
        migration.links(demes[0].migration, len(demes))
    checks.integer("the sum of the sizes", sum(deme.size for deme in demes), 0, checks.MAX_SIZE)
    return demes


def checked_index(demes: Demes, deme: Any) -> int:
    if demes[0].migration is None:
        raise ValueError("only a Metapopulation has demes")
    return checks.integer("deme", deme, 0, len(demes) - 1)


def one_for_each(name: str, values: Sequence[Any], count: int) -> list[Assignment]:
    if len(values) != count:
        raise ValueError(f"there are {count} demes, but {len(values)} values of {name}")
    return [Assignment(deme, {name: value}) for deme, value in enumerate(values)]


def differences(demes: Demes) -> list[Document]:
    """For each deme after the first: the settings new to it, and whose others it shares."""
    owners = {(name, id(getattr(demes[0], name))): 0 for name in DECLARED}
    result = []
    for index, deme in enumerate(demes[1:], 1):
        found = {
            name: owners.setdefault((name, id(getattr(deme, name))), index) for name in DECLARED
        }
        found["size"] = index  # Whether equal numbers are one object is chance.
        own = {name: getattr(deme, name) for name, owner in found.items() if owner == index}
        like = {name: owner for name, owner in found.items() if 0 < owner < index}
        result.append({"settings": settings.stored(own), "like": like})
    return result


def restored(first: Document, others: Iterable[Any], loci: Loci | None) -> Demes:
    demes = [Settings(**settings.restored(first), loci=loci)]
    for other in others:
        own = documents.fields("a deme's settings", other["settings"], DECLARED)
        deme = demes[0].changed(**settings.restored(own))
        for name, owner in documents.fields("a deme's settings", other["like"], DECLARED).items():
            deme = deme.following(demes[checks.integer("like", owner, 0, len(demes) - 1)], [name])
        demes.append(deme)
    if len(demes) > 1:
        checked_index(tuple(demes), 0)
    return checked(tuple(demes))
