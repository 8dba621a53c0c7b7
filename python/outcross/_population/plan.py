"""A population that is checked in full, its memory included, but has no individuals yet."""

import dataclasses
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from outcross._engines import founding
from outcross._engines.engine import ENGINES
from outcross._engines.founding import Founders
from outcross._genome.haplotypes import Haplotypes, in_order_of
from outcross._model import demes as all_demes
from outcross._model import schedule as schedules
from outcross._model.demes import Assignment, Demes
from outcross._model.migration import MAX_DEMES
from outcross._model.schedule import Change
from outcross._model.settings import Settings
from outcross._support import checks


@dataclasses.dataclass(frozen=True)
class Plan:
    demes: Demes
    founders: tuple[Founders, ...]
    """For each deme."""
    schedule: tuple[Change, ...]

    @classmethod
    def checked(cls, founders: Any, schedule: Iterable[Change], **values: Any) -> Self:
        """With migration, `size` is a list, and landscapes, mating and founders may be."""
        lists: dict[str, Any] = {}
        if values.get("migration") is not None:
            if np.ndim(values["size"]) != 1:
                raise ValueError(
                    "sizes must be a list with one for each deme, got"
                    f" {checks.show(values['size'])}"
                )
            lists = {
                name: values[name]
                for name in ("landscape", "mating")
                if isinstance(values[name], list | tuple)
            }
            lists["size"] = np.asarray(values["size"], object).tolist()
        count = checks.integer("the number of demes", len(lists.get("size", [0])), 1, MAX_DEMES)
        own = [
            item
            for name, given in lists.items()
            for item in all_demes.one_for_each(name, given, count)
        ]
        separate = (
            bool(lists)
            and isinstance(founders, list | tuple)
            and any(isinstance(item, Haplotypes) or np.ndim(item) for item in founders)
        )
        groups = list(founders) if separate else [founders]
        if separate:
            all_demes.one_for_each("founders", groups, count)
        loci = next(
            (item.loci for item in groups if isinstance(item, Haplotypes) and item.loci), None
        )
        first = Settings(**values | {name: given[0] for name, given in lists.items()}, loci=loci)
        demes = all_demes.checked(all_demes.changed((first,) * count, own))
        checks.integer("the sum of the sizes", sum(deme.size for deme in demes), 1)
        groups = [
            in_order_of(item, loci) if isinstance(item, Haplotypes) else item for item in groups
        ]
        groups = [founding.checked(item, first.num_loci) for item in groups]
        self = cls(
            demes, tuple(groups * (count // len(groups))), schedules.checked(schedule, demes)
        )
        self._require_room()
        return self

    @property
    def settings(self) -> Settings:
        return self.demes[0]

    def _require_room(self) -> None:
        engine, length = ENGINES[self.settings.engine], self.settings.num_loci
        clones, differences = np.transpose(
            [
                founding.expected_rows(own, length, deme.size)
                for own, deme in zip(self.founders, self.demes, strict=True)
            ]
        )
        engine.require_room(self.demes, clones.sum(), differences.max())
        largest: dict[int | None, int] = {}
        for change in self.schedule:
            if size := max(change.size or 0, change.final_size or 0):
                largest[change.deme] = max(size, largest.get(change.deme, 0))
        later = [Assignment(deme, {"size": size}) for deme, size in largest.items()]
        if self.settings.engine == "frequencies":
            later += [
                Assignment(None, {"mating": change.mating})
                for change in self.schedule
                if change.mating
            ]
        for assignment in later:
            engine.require_room(all_demes.changed(self.demes, [assignment]), 0, differences.max())
