"""The results of an ensemble as they come in, and the dataset that is made of them."""

import enum
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross import _core
from outcross._recording.history import Column
from outcross._support import errors, machine, sets
from outcross._support.types import Document, Integers
from outcross._tables.padded import Padded

if TYPE_CHECKING:
    import xarray as xr

FORMAT = "outcross ensemble"
FORMAT_VERSION = 2
HISTORY = "history_"
OWN_NAMES = ("replicate", "seed", "generations", "status", "reason", "stop_rule_met")
DIED_OUT = "the census fell to 0"
_BYTES_EACH = 43
"""What those take for each replicate."""
_ADVICE = "record less, or less often, or run fewer replicates"


class Ending(enum.IntEnum):
    """The same numbers as in the core."""

    UNFINISHED = 0
    STOP_RULE = 1
    MAX_GENERATIONS = 2
    EXTINCTION = 3
    UNDECIDED = 4
    EMPTIED = 5
    """With absolute fitness, the census has fallen to zero."""


class Entries(NamedTuple):
    """Part of the histories: a replicate, a generation and all values, for each entry."""

    replicates: Integers
    generations: Integers
    values: dict[str, NDArray[Any]]
    sites: Integers | None = None
    """The loci of the trajectories, if there are any."""


class Results:
    def __init__(self, count: int, seed: int, awaits_extinction: bool) -> None:
        self._awaits_extinction = awaits_extinction
        self._needed = 0
        self._require(_BYTES_EACH * count, count)
        self.seeds = _core.replicate_seeds(seed, count)
        self.endings = np.zeros(count, np.uint8)
        self.generations = np.zeros(count)
        self.reasons: dict[int, str] = {}
        self.common_reason = ""
        """A warning that the population gives before it evolves, and so in every replicate."""
        self.finished = 0
        """All replicates before this one are complete."""
        self.columns: dict[str, Column] = {}
        self._last: dict[str, NDArray[Any]] = {}
        self._entries: list[tuple[Entries, bool]] = []
        self._run_by_python = np.zeros(count, bool)

    def _require(self, more: int, count: int) -> None:
        self._needed += more
        machine.require_memory(self._needed, f"an ensemble of {count:,} replicates", _ADVICE)

    def make_room(self, name: str, like: NDArray[Any]) -> None:
        """For the last value of each replicate. One that it does not reach is NaN, or False."""
        if name not in self._last:
            self._require(8 * len(self.seeds) * like.size, len(self.seeds))
            blank = False if like.dtype == bool else np.nan
            self._last[name] = np.full((len(self.seeds), *like.shape), blank)
        if like.shape != (shape := self._last[name].shape[1:]):
            raise ValueError(f"{name} changed shape from {shape} to {like.shape}")
        if like.dtype != bool and self._last[name].dtype == bool:
            self._last[name] = self._last[name].astype(float)

    def set_last(self, name: str, replicates: Integers | int, values: NDArray[Any]) -> None:
        self._last[name][replicates] = values

    def add_entries(self, entries: Entries, from_core: bool) -> None:
        """Those from Python replace whatever the core has logged of the same replicate."""
        size = sum(values.nbytes for values in entries.values.values())
        self._require(2 * size + 32 * len(entries.generations), len(self.seeds))
        if not from_core:
            self._run_by_python[entries.replicates[0]] = True
        self._entries.append((entries, from_core))

    def dataset(self, attributes: Document) -> "xr.Dataset":
        import xarray as xr

        count = self.finished
        endings = self.endings[:count]
        reasons = _texts(count, self.common_reason)
        for replicate, reason in self.reasons.items():
            if replicate < count:
                reasons[replicate] = reason
        status = _texts(count, "ok")
        emptied = endings == Ending.EMPTIED
        status[emptied | (endings == Ending.EXTINCTION)] = "extinct"
        reasons[emptied] = DIED_OUT
        met = (endings == Ending.STOP_RULE) | (emptied & self._awaits_extinction)
        variables: dict[str, Any] = {
            "seed": ("replicate", self.seeds[:count]),
            "generations": ("replicate", self.generations[:count]),
            "status": ("replicate", status),
            "reason": ("replicate", reasons),
            "stop_rule_met": ("replicate", met),
        }
        for name, values in self._last.items():
            label, dims = self.columns[name]
            variables[name] = (("replicate", *dims), values[:count], {"long_name": label})
        coords = self._add_histories(variables)
        return xr.Dataset(
            variables,
            {"replicate": np.arange(count), **coords},
            {"format": FORMAT, "format_version": FORMAT_VERSION} | attributes,
        )

    def _add_histories(self, variables: dict[str, Any]) -> dict[str, Integers]:
        """As in a sweep, they share an axis with every generation that any replicate recorded."""
        from outcross._tables import lazy_tables

        coords: dict[str, Integers] = {}
        with errors.left_out_if_too_large("every history"):
            if not (parts := self._finished_entries()):
                return {}
            coords["generation"] = _union([own.generations[kept] for own, kept in parts])
            for name in dict.fromkeys(name for own, _ in parts for name in own.values):
                with errors.left_out_if_too_large(HISTORY + name):
                    having = [(own, kept) for own, kept in parts if name in own.values]
                    label, dims = self.columns[name]
                    by_site = dims == ("site",) and having[0][0].sites is not None
                    sites = _union([own.sites for own, _ in having]) if by_site else None  # type: ignore[misc]
                    table = self._padded(name, having, coords["generation"], sites)
                    variables[HISTORY + name] = lazy_tables.variable(
                        ("replicate", "generation", *dims), table, {"long_name": label}
                    )
                    coords |= {} if sites is None else {"site": sites}
        return coords

    def _finished_entries(self) -> list[tuple[Entries, NDArray[np.bool_]]]:
        parts = []
        for entries, from_core in self._entries:
            kept = entries.replicates < self.finished
            if from_core:
                kept &= ~self._run_by_python[entries.replicates]
            if kept.any():
                parts.append((entries, kept))
        return parts

    def _padded(
        self,
        name: str,
        parts: list[tuple[Entries, NDArray[np.bool_]]],
        generations: Integers,
        sites: Integers | None,
    ) -> Padded:
        rows = np.concatenate([own.replicates[kept] for own, kept in parts])
        times = np.concatenate([own.generations[kept] for own, kept in parts])
        rest = parts[0][0].values[name].shape[1:] if sites is None else sites.shape
        machine.require_memory(self._needed + 8 * len(rows) * math.prod(rest), "it", _ADVICE)
        order = np.argsort(rows, kind="stable")  # Each replicate's entries are in order already.
        places, values = np.empty_like(order), np.full((len(rows), *rest), np.nan)
        places[order] = np.arange(len(rows))
        for own, kept in parts:
            here, places = np.split(places, [np.count_nonzero(kept)])
            if sites is None or own.sites is None:
                values[here] = own.values[name][kept]
            else:
                values[here[:, None], np.searchsorted(sites, own.sites)] = own.values[name][kept]
        shape = self.finished, len(generations), *rest
        return Padded(shape, rows[order], np.searchsorted(generations, times[order]), values)


def _union(parts: list[Integers]) -> Integers:
    return sets.distinct(np.concatenate(parts))


def _texts(count: int, text: str) -> NDArray[Any]:
    texts = np.empty(count, object)
    texts.fill(text)
    return texts
