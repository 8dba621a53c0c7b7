"""The trajectories of the alleles that ever pass a frequency, among however many loci."""

import dataclasses
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from outcross._support import checks, documents, machine
from outcross._support.types import Document, Floats, Integers

_ENTRY = np.dtype([("generation", "i8"), ("locus", "i8"), ("frequency", "f8"), ("since", "i8")])
"""`since` is when the allele was last seen to arise."""


@dataclasses.dataclass(frozen=True)
class Trajectories:
    """For `record`: each derived allele that reaches `min_frequency`, from when it arose.

    The history gets `trajectories`, over `generation` and `site`, whose values are the loci.
    """

    min_frequency: float = 0.1

    def __post_init__(self) -> None:
        checks.positive("min_frequency", self.min_frequency, 1)


class Trails:
    """Every allele that is present is followed, and forgotten if it is lost without passing."""

    def __init__(self, min_frequency: float) -> None:
        self.min_frequency = min_frequency
        self._parts = [np.zeros(0, _ENTRY)]
        self.nbytes = self._pruned_bytes = 0

    def add(self, generation: int, loci: Integers, frequencies: Floats) -> None:
        latest, new = self._parts[-1], np.zeros(len(loci), _ENTRY)
        new["generation"], new["locus"], new["frequency"], new["since"] = (
            generation,
            loci,
            frequencies,
            generation,
        )
        _, here, there = np.intersect1d(loci, latest["locus"], True, True)
        new["since"][here] = latest["since"][there]
        self._parts.append(new)
        self.nbytes += new.nbytes + 100
        if self.nbytes > 2 * self._pruned_bytes + 2**24:
            self._parts = [self._kept(True)[: -len(new) or None], new]
            self.nbytes = self._pruned_bytes = self._parts[0].nbytes + new.nbytes

    def _kept(self, hopeful: bool) -> NDArray[Any]:
        """From the start of the episode in which each allele first passed, and any still going."""
        entries, latest = np.concatenate(self._parts), self._parts[-1]
        candidates = entries[entries["frequency"] >= self.min_frequency]
        candidates = np.concatenate([candidates, latest]) if hopeful else candidates
        loci, first = np.unique(candidates["locus"], return_index=True)
        entries = entries[np.isin(entries["locus"], loci)]
        return entries[
            entries["generation"]
            >= candidates["since"][first][np.searchsorted(loci, entries["locus"])]
        ]

    def table(self, generations: Integers) -> tuple[Integers, Floats]:
        """The loci, and their frequencies in each generation."""
        entries = self._kept(False)
        loci, columns = np.unique(entries["locus"], return_inverse=True)
        machine.require_memory(
            24 * len(generations) * len(loci), "the trajectories", "raise min_frequency"
        )
        table = np.zeros((len(generations), len(loci)))
        table[np.searchsorted(generations, entries["generation"]), columns] = entries["frequency"]
        return loci, table

    def copy(self) -> "Trails":
        other = Trails(self.min_frequency)
        other._parts, other.nbytes = list(self._parts), self.nbytes
        return other

    def document(self) -> Document:
        entries = self._kept(True)
        return {"min_frequency": self.min_frequency} | {
            name: entries[name].copy() for name in _ENTRY.names or ()
        }

    @classmethod
    def from_document(cls, document: Any, generations: Integers) -> Self:
        stored = documents.fields(
            "the trajectories", document, ("min_frequency", *(_ENTRY.names or ()))
        )
        self = cls(checks.positive("min_frequency", stored.pop("min_frequency"), 1))
        entries = np.zeros(len(stored["locus"]), _ENTRY)
        for name in _ENTRY.names or ():
            entries[name] = checks.floats(name, stored[name], 1, 0, 2**62)
        if not np.isin(entries["generation"], generations).all():
            raise ValueError("the trajectories do not fit the history")
        latest = entries["generation"] == generations.max(initial=0)
        self._parts, self.nbytes = [entries[~latest], entries[latest]], entries.nbytes
        return self
