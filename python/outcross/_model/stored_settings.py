"""Settings as checkpoints and pickles hold them.

The first deme's settings stand beside the shared ones. Each other deme lists only what it does not
have in common with the first, so that a landscape is stored once however many demes have it.
"""

from collections.abc import Iterable
from typing import Any

from outcross._genome.loci import Loci
from outcross._model import per_deme
from outcross._model.per_deme import PerDeme
from outcross._model.settings import DECLARED, OF_A_DEME, SHARED, Settings
from outcross._support import checks, documents, values
from outcross._support.types import Document


def stored(given: dict[str, Any]) -> Document:
    """Settings in their stored form. Entries that are not settings stay as they are."""

    def one(name: str, value: Any) -> Any:
        if isinstance(value, PerDeme):
            return {per_deme.KEY: [one(name, item) for item in value]}
        return DECLARED[name].store(value) if name in DECLARED else value

    return {name: one(name, value) for name, value in given.items()}


def restored(document: Document) -> dict[str, Any]:
    """The inverse of `stored`."""

    def one(name: str, value: Any) -> Any:
        if isinstance(value, dict) and value.keys() == {per_deme.KEY}:
            return PerDeme(one(name, item) for item in value[per_deme.KEY])
        return DECLARED[name].restore(value) if name in DECLARED else value

    return {name: one(name, value) for name, value in document.items()}


def first_and_shared(settings: Settings) -> Document:
    first = settings.demes[0]
    given = {name: getattr(first if name in OF_A_DEME else settings, name) for name in DECLARED}
    return stored(
        {
            name: value
            for name, value in given.items()
            if value is not None or DECLARED[name].stored_if_none
        }
    )


def other_demes(settings: Settings) -> list[Document]:
    """For each deme after the first: the `settings` that are new with it, and those in which it is
    `like` an earlier deme other than the first. Its size always counts as new.
    """
    first_with = {name: values.Table[int]() for name in OF_A_DEME if name != "size"}
    result = []
    for index, deme in enumerate(settings.demes):
        owners = {"size": index} | {
            name: table.setdefault(getattr(deme, name), index) for name, table in first_with.items()
        }
        if index:
            new = {name: getattr(deme, name) for name, owner in owners.items() if owner == index}
            like = {name: owner for name, owner in owners.items() if 0 < owner < index}
            result.append({"settings": stored(new), "like": like})
    return result


def from_documents(first: Document, others: Iterable[Any], loci: Loci | None) -> Settings:
    """From what `first_and_shared` and `other_demes` gave. An absent setting has its default."""
    given = restored(first)
    given = {name: None for name in OF_A_DEME if not OF_A_DEME[name].stored_if_none} | given
    demes = [{name: given[name] for name in OF_A_DEME if name in given}]
    for other in others:
        new = restored(documents.fields("a deme's settings", other["settings"], demes[0]))
        like = documents.fields("a deme's settings", other["like"], demes[0])
        for name, owner in like.items():
            new[name] = demes[checks.integer("like", owner, 0, len(demes) - 1)][name]
        demes.append(demes[0] | new)
    shared = {name: given[name] for name in SHARED if name in given}
    own = demes[0]
    if len(demes) > 1 or shared.get("migration") is not None:
        own = {name: PerDeme(deme[name] for deme in demes) for name in own}
    return Settings.checked(loci=loci, **own, **shared)
