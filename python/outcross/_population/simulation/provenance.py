"""How a population was made, as flat attributes that netCDF can hold."""

import numpy as np

from outcross._model import landscape as landscapes
from outcross._model import schedule as schedules
from outcross._model import stored_settings
from outcross._model.schedule import Change
from outcross._model.settings import DECLARED, Settings
from outcross._saving.state import Origin
from outcross._support import documents
from outcross._support.types import Document


def attributes(
    settings: Settings, schedule: tuple[Change, ...], seed: int, origin: Origin
) -> Document:
    names: Document = {}
    if origin.deme_names is not None:
        names = {
            "deme_names": documents.attribute(list(origin.deme_names)),
            "present": origin.present,
        }
    return (
        of_model(settings, schedule, seed, {"founders": origin.notes.get("founders")})
        | names
        | origin.notes
    )


def of_model(
    settings: Settings, schedule: tuple[Change, ...], seed: int, notes: Document
) -> Document:
    """The landscape, mating and rates are the first deme's. `other_demes` has what differs."""
    stored = {
        name: value
        for name, value in stored_settings.first_and_shared(settings).items()
        if DECLARED[name].changeable or value != DECLARED[name].default
    }
    del stored["landscape"]
    flat: Document = {"num_loci": settings.num_loci, "seed": seed}
    landscape = landscapes.provenance(settings.demes[0].landscape)
    flat |= {f"landscape_{key}": value for key, value in landscape.items()}
    flat |= {f"mating_{key}": value for key, value in stored.pop("mating").items()}
    if settings.has_demes:
        stored["size"] = np.array([deme.size for deme in settings.demes])
        others = stored_settings.other_demes(settings)
        differ = any(own["like"] or len(own["settings"]) > 1 for own in others)
        stored |= {"num_demes": len(settings.demes), "other_demes": others if differ else None}
    stored["schedule"] = [schedules.document(change) for change in schedule] or None
    flat |= stored | notes
    return {key: documents.attribute(value) for key, value in flat.items() if value is not None}
