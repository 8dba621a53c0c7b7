"""A population at one moment, as a value: what a copy, a pickle and a checkpoint hold."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, NamedTuple, Self

from outcross._ancestry import storing
from outcross._ancestry.events import Divided, Event, Reseeded
from outcross._ancestry.past import Past
from outcross._engines.rows import Rows
from outcross._genome import stored_loci
from outcross._genome.genotypes import checked_words
from outcross._genome.tally import Tally
from outcross._model import landscape, schedule, stored_settings
from outcross._model.demography import Demography
from outcross._model.schedule import Change
from outcross._model.settings import DECLARED, DemeSettings, Settings
from outcross._recording.history import History
from outcross._saving import old_formats
from outcross._support import checks, documents
from outcross._support.types import Document, Packed
from outcross.observables._diversity import entropy_of


class Founding:
    """What a population keeps of its founders. Format 1 has only their entropy.

    Most small populations are never asked for these, so each is worked out when it is first wanted.
    """

    def __init__(self, tally: Tally, attributes: Callable[[], Document]) -> None:
        self._tally, self._attributes = tally, attributes
        if tally.ones.nbytes > 2**16:  # Then the tally is not worth keeping.
            _ = self.entropy, self.ancestor
            del self._tally

    @classmethod
    def known(cls, entropy: float, ancestor: Packed | None, digest: str | None) -> Self:
        self = cls.__new__(cls)
        vars(self).update(entropy=entropy, ancestor=ancestor, digest=digest)
        return self

    @functools.cached_property
    def entropy(self) -> float:
        return entropy_of(self._tally)

    @functools.cached_property
    def ancestor(self) -> Packed | None:
        """The commoner allele at each locus."""
        return self._tally.majority()

    @functools.cached_property
    def digest(self) -> str | None:
        """Of how the population was founded. Its key in stored documents is "lineage"."""
        return documents.digest(self._attributes())


class Origin(NamedTuple):
    founding: Founding
    notes: Document
    """Attributes for the history: the founders and, if there was one, the experiment."""
    deme_names: tuple[str, ...] | None = None
    """For a Demes model, the name of each deme."""
    present: int | None = None
    """For a Demes model, the generation at which it ends."""

    def of_model(self, demography: Demography) -> "Origin":
        return self._replace(deme_names=tuple(demography.names), present=demography.present)


_KEYS = (
    "seed",
    "schedule",
    "generation",
    "initial_entropy",
    "draws",
    "origin",
    "lineage",
    "ancestor",
    "loci",
    "clones",
    "other_demes",
    "history",
    "past",
    "digest",
    "deme_names",
    "present",
    "is_extinct",
)


@dataclasses.dataclass(frozen=True)
class State:
    settings: Settings
    schedule: tuple[Change, ...]
    seed: int
    generation: int
    rows: tuple[Rows, ...]
    origin: Origin
    draws: int
    history: History | None
    past: Past | None
    digest: int

    def reseeded(self, seed: int) -> Self:
        """With the same past and another future."""
        past = self._after(Reseeded(self.generation, seed))
        return dataclasses.replace(self, seed=seed, history=None, past=past)

    def of_leavers(self, rows: Rows, division: Divided) -> Self:
        past = self._after(division._replace(leavers=True))
        return dataclasses.replace(self, rows=(rows,), past=past)

    def _after(self, event: Event) -> Past | None:
        if self.past is None:
            return None
        return dataclasses.replace(self.past, events=[*self.past.events, event])

    def document(self) -> Document:
        """Keys that later formats added are left out where they would hold nothing."""
        known = self.settings.loci if self.settings.genome is None else None  # It gives them.
        others = stored_settings.other_demes(self.settings)
        result = stored_settings.first_and_shared(self.settings) | {
            "seed": self.seed,
            "schedule": [schedule.document(change) for change in self.schedule],
            "generation": self.generation,
            "initial_entropy": self.origin.founding.entropy,
            "draws": self.draws,
            "origin": self.origin.notes,
            "lineage": self.origin.founding.digest,
            "ancestor": self.origin.founding.ancestor,
            "loci": None if known is None else stored_loci.document(known),
            "clones": self.rows[0].document(),
            "other_demes": [
                own | {"clones": rows.document()}
                for own, rows in zip(others, self.rows[1:], strict=True)
            ],
            "history": None if self.history is None else self.history.document(),
            "past": None if self.past is None else storing.document(self.past, self.settings),
            "digest": self.digest,
        }
        if not any(len(rows.counts) for rows in self.rows):
            result["is_extinct"] = True
        if self.origin.deme_names is not None:
            result |= {"deme_names": list(self.origin.deme_names), "present": self.origin.present}
        return result

    @classmethod
    def from_document(cls, document: Any) -> Self:
        """Format 1 lacks some settings, which then have their defaults."""
        stored = documents.fields("the population", document, (*DECLARED, *_KEYS))
        stored = old_formats.upgraded(stored)
        stored.setdefault("track_crossovers", stored["clones"]["crossovers"] is not None)
        others = [
            documents.fields("a deme", own, ("settings", "like", "clones"))
            for own in stored.get("other_demes", ())
        ]
        known = None if stored["loci"] is None else stored_loci.from_document(stored["loci"])
        settings = stored_settings.from_documents(
            {name: stored[name] for name in DECLARED if name in stored}, others, known
        )
        rows = tuple(
            Rows.from_document(own["clones"], settings.num_loci, settings.ploidy)
            for own in (stored, *others)
        )
        if any(settings.track_crossovers != (own.crossovers is not None) for own in rows):
            raise ValueError("the crossovers do not fit track_crossovers")
        if stored.get("is_extinct", False) == any(len(own.counts) for own in rows):
            raise ValueError("the number of clones must be at least 1, or 0 after an extinction")
        if old_formats.is_format_1(stored):
            rows = tuple(map(_without_old_rounding, rows, settings.demes))
        generation, past = checks.integer("generation", stored["generation"]), stored.get("past")
        if settings.track_ancestry != (past is not None):
            raise ValueError("the past does not fit track_ancestry")
        return cls(
            settings,
            schedule.checked(map(schedule.from_document, stored["schedule"]), settings),
            checks.integer("seed", stored["seed"], 0, 2**64 - 1),
            generation,
            rows,
            _origin(stored, settings),
            checks.integer("draws", stored["draws"]),
            None if stored["history"] is None else History.from_document(stored["history"]),
            None if past is None else storing.from_document(past, settings, generation),
            checks.integer("digest", stored.get("digest", 0), 0, 2**64 - 1),
        )


def _origin(stored: Document, settings: Settings) -> Origin:
    if (ancestor := stored.get("ancestor")) is not None:
        checked_words(settings.num_loci, ancestor[None])
    entropy = checks.number("initial_entropy", stored["initial_entropy"], 0)
    origin = Origin(
        Founding.known(entropy, ancestor, stored.get("lineage")), dict(stored["origin"])
    )
    if "deme_names" not in stored:
        return origin
    names = tuple(checks.instance("a deme's name", name, str) for name in stored["deme_names"])
    if len(names) != len(settings.demes):
        raise ValueError(f"there are {len(names)} names for {len(settings.demes)} demes")
    return origin._replace(deme_names=names, present=checks.integer("present", stored["present"]))


def _without_old_rounding(rows: Rows, deme: DemeSettings) -> Rows:
    """Release 0.1 rounded fitness differently.

    Where offspring get their fitness from their parents', they would inherit that difference for
    ever. There the stored values are dropped, so that the engine evaluates the rows again.
    """
    return rows._replace(fitness=None) if landscape.lowered(deme.landscape).from_parents else rows
