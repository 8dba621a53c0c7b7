"""The keys of [population] that divide it into demes."""

import numpy as np

from outcross._experiment.source import Source
from outcross._model import demography
from outcross._model.demography import Demography
from outcross._model.mating import Mating
from outcross._model.migration import MAX_DEMES, Islands, SteppingStones
from outcross._model.per_deme import PerDeme
from outcross._support import checks
from outcross._support.types import Document

KEYS = {"demes": None, "migration_rate": None, "demography": None, "burn_in": None, "ploidy": None}
_LAYOUTS = ("islands", "stepping_stones", "ring", "torus")


def resolved(
    values: Document, mating: Mating, source: Source
) -> tuple[Document, Demography | None]:
    """The settings with sizes, migration and schedule as a plan takes them, and any Demes model."""
    options = dict(values)
    given = {key: value for key in KEYS if (value := options.pop(key)) is not None}
    if isinstance(options["size"], PerDeme):
        options["size"] = list(options["size"])
    if "demography" in given:
        if (
            options["size"] is not None
            or options["migration"] is not None
            or given.keys() & {"demes", "migration_rate"}
        ):
            raise ValueError("a demography gives size, demes and migration itself")
        graph = source.load(demography.read, given["demography"])
        model = demography.translated(graph, mating, given.get("burn_in"), given.get("ploidy", 1))
        schedule = [*model.schedule, *options["schedule"]]
        scheduled = (change.regulation for change in schedule)
        demography.require_imposed_sizes([options.get("regulation"), *scheduled])
        return options | {
            "size": model.sizes,
            "migration": model.migration,
            "schedule": schedule,
        }, model
    for key in given.keys() & {"burn_in", "ploidy"}:
        hint = "; for diploids, write diploid = true in [mating]" * (key == "ploidy")
        raise ValueError(f"{key} needs a demography{hint}")
    if options["size"] is None:
        raise ValueError("[population] needs size")
    if not (given or options["migration"] is not None or isinstance(options["size"], list)):
        return options, None
    if not isinstance(options["size"], list):
        options["size"] = [options["size"]] * _count(given, options)
    elif "demes" in given and _count(given, options) != len(options["size"]):
        raise ValueError(
            f"size has {len(options['size'])} values, which is not one for each of the demes"
        )
    return options | {
        "migration": migration(
            options["migration"], given.get("migration_rate"), given.get("demes")
        )
    }, None


def _count(given: Document, options: Document) -> int:
    if "demes" not in given:
        if not isinstance(options["migration"], list):
            raise ValueError("migration needs demes, their number; or a list as size")
        return len(options["migration"])
    return checks.integer(
        "demes", np.prod(checks.floats("demes", given["demes"], None, 1, MAX_DEMES)), 1, MAX_DEMES
    )


def migration(layout: object, rate: object, demes: object) -> object:
    if isinstance(layout, list):
        if rate is not None:
            raise ValueError("give migration_rate or a matrix as migration, not both")
        return layout
    if rate is None:
        raise ValueError("demes need a migration_rate, or a matrix as migration")
    name = checks.choice("migration", "islands" if layout is None else layout, _LAYOUTS)
    share = checks.number("migration_rate", rate, 0, 1)
    if name == "islands":
        return Islands(share)
    return SteppingStones(
        share,
        shape=tuple(demes) if isinstance(demes, list) else None,
        circular=name != "stepping_stones",
    )
