"""Settings as the core takes them."""

from collections.abc import Callable
from typing import Any, TypeAlias

from outcross import _core
from outcross._model import migration
from outcross._model.settings import DemeSettings, Settings

Cached: TypeAlias = Callable[..., Any]
"""`cached(make, *values)` gives `make(*values, num_loci)`."""
_Parts: TypeAlias = dict[tuple[Any, ...], tuple[Any, Any]]


class Models:
    """Makes the core's model of each deme.

    A long genome's tables take a while to make, so those of the last call are used again for the
    same objects. This is only a cache: equal objects would give equal tables. It holds the objects,
    so no other can come to have their `id`.
    """

    def __init__(self, lower: Callable[[DemeSettings, Cached], Any], num_loci: int) -> None:
        self._lower, self._num_loci = lower, num_loci
        self._old_parts: _Parts = {}
        self._parts: _Parts = {}
        self._parts_in_use = 0
        """When they were last counted. Once there are twice as many, the unused are dropped."""
        self._demes: dict[int, tuple[Any, DemeSettings]] = {}

    def lowered(self, settings: Settings) -> list[Any]:
        if len(settings.demes) == 1 or len(self._parts) > 4 + 2 * self._parts_in_use:
            self._old_parts, self._parts, self._demes = self._parts, {}, {}
        if len(settings.demes) == 1:
            models = [self._lower(settings.demes[0], self._cached)]
        else:
            places, known = list(map(id, settings.demes)), self._demes
            self._demes = made = {
                place: known.get(place) or (self._lower(deme, self._cached), deme)
                for place, deme in dict(zip(places, settings.demes, strict=True)).items()
            }
            models = [made[place][0] for place in places]
        if self._old_parts or not self._parts_in_use:
            self._old_parts, self._parts_in_use = {}, len(self._parts)
        return models

    def _cached(self, make: Any, *values: Any) -> Any:
        key = (make, *map(id, values))
        found = self._parts.get(key) or self._old_parts.get(key)
        self._parts[key] = found = found or (make(*values, self._num_loci), values)
        return found[0]


def new_migration(settings: Settings, before: Settings | None) -> _core.Migration | None:
    """None if there is no migration, or if it is as `before`."""
    given = settings.migration
    if given is None or (before is not None and given == before.migration):
        return None
    if isinstance(given, migration.Islands):
        return _core.Migration.islands(given.rate)
    return _core.Migration(*migration.links(given, len(settings.demes)))
