"""What the two engines do alike, by passing it on to the core."""

import functools
from collections.abc import Sequence
from typing import Generic, TypeVar

from outcross import _core
from outcross._engines.lowering import Models, new_migration
from outcross._engines.parents import Parents
from outcross._model.settings import Settings
from outcross._support import atomic
from outcross._support.atomic import Action
from outcross._support.errors import ExtinctionError

T = TypeVar("T", bound="_core._Engine")


def public_error(error: _core.Extinction | _core.Explosion) -> Exception:
    if isinstance(error, _core.Extinction):
        return ExtinctionError(str(error))
    return OverflowError(
        f"{error}. Fitness is absolute, so lower the landscape by a number, or use Ceiling"
    )


class NativeEngine(Generic[T]):
    def __init__(self, native: T, models: Models, parents: Parents, settings: Settings) -> None:
        self._parents = parents
        self.native = native
        self.models = models
        self.settings = settings
        if settings.has_demes:
            native.set_models(models.lowered(settings), new_migration(settings, None))

    @property
    def seed(self) -> int:
        return self.native.seed

    @property
    def generation(self) -> int:
        return self.native.generation

    @property
    def changing(self) -> bool:
        return self.native.changing

    @property
    def is_extinct(self) -> bool:
        return self.native.is_extinct

    @property
    def threads(self) -> int:
        return _core.usable_threads(self.native.resources.threads)

    @threads.setter
    def threads(self, threads: int) -> None:
        self.native.resources.threads = threads

    def check_change(self, settings: Settings, before: Settings) -> None:
        raise NotImplementedError

    def prepare_settings(self, settings: Settings) -> list[Action]:
        self.check_change(settings, self.settings)
        lowered = self.models.lowered(settings), new_migration(settings, self.settings)
        return [
            functools.partial(self.native.set_models, *lowered),
            atomic.assigning(self, settings=settings),
        ]

    def prepare_dilution(self, kept: Sequence[float], key: int) -> list[Action]:
        return [functools.partial(self.native.dilute, kept, key)]

    def dilute_next_parents(self, kept: Sequence[float]) -> None:
        self.native.dilute_next_parents(kept)

    def census(self, deme: int | None = None) -> int:
        return int(self.native.census(deme))

    def mean_fitness(self, deme: int | None = None) -> float:
        return self.native.mean_fitness(deme)

    def is_monomorphic(self, locus: int) -> bool:
        return self.native.is_monomorphic(locus)
