"""The trajectories of the alleles that ever pass a frequency, among however many loci."""

import dataclasses
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from outcross._support import atomic, checks, documents, machine
from outcross._support.atomic import Action
from outcross._support.types import Document, Floats, Integers

_ENTRY = np.dtype([("generation", "i8"), ("locus", "i8"), ("frequency", "f8"), ("since", "i8")])
"""`since` is the generation from which the allele has been present without a break."""


@dataclasses.dataclass(frozen=True)
class Trajectories:
    """For `record`: each derived allele that reaches `min_frequency`, from when it arose.

    The history gets `trajectories`, over `generation` and `site`, whose values are the loci.
    """

    min_frequency: float = 0.1

    def __post_init__(self) -> None:
        checks.positive("min_frequency", self.min_frequency, 1)


class TrajectoryLog:
    """Every allele that is present is followed, and forgotten if it is lost without passing."""

    def __init__(self, min_frequency: float) -> None:
        self.min_frequency = min_frequency
        self._parts = [np.zeros(0, _ENTRY)]
        """The last part holds the latest generation, and nothing else."""
        self.nbytes = self._pruned_bytes = 0

    def prepare_addition(
        self, generation: int, loci: Integers, frequencies: Floats
    ) -> list[Action]:
        """The actions that add a generation's derived alleles."""
        if self.nbytes > 2 * self._pruned_bytes + 2**24:
            self._prune()
        latest, new = self._parts[-1], np.zeros(len(loci), _ENTRY)
        new["locus"], new["frequency"] = loci, frequencies
        new["generation"] = new["since"] = generation
        _, here, there = np.intersect1d(loci, latest["locus"], True, True)
        new["since"][here] = latest["since"][there]
        return [
            atomic.appending(self._parts, new),
            atomic.assigning(self, nbytes=self.nbytes + new.nbytes + 100),
        ]

    def _prune(self) -> None:
        latest = self._parts[-1]
        earlier = self._kept(with_undecided=True)[: -len(latest) or None]
        size = earlier.nbytes + latest.nbytes
        vars(self).update(_parts=[earlier, latest], nbytes=size, _pruned_bytes=size)

    def _kept(self, with_undecided: bool) -> NDArray[Any]:
        """The entries of each allele that has passed, from when the copy that first passed arose.

        The undecided alleles are those that are present now, and so may yet pass.
        """
        entries, latest = np.concatenate(self._parts), self._parts[-1]
        candidates = entries[entries["frequency"] >= self.min_frequency]
        candidates = np.concatenate([candidates, latest]) if with_undecided else candidates
        loci, first = np.unique(candidates["locus"], return_index=True)
        entries = entries[np.isin(entries["locus"], loci)]
        return entries[
            entries["generation"]
            >= candidates["since"][first][np.searchsorted(loci, entries["locus"])]
        ]

    def table(self, generations: Integers) -> tuple[Integers, Floats]:
        """The loci, and their frequencies in each generation."""
        entries = self._kept(with_undecided=False)
        loci, columns = np.unique(entries["locus"], return_inverse=True)
        machine.require_memory(
            24 * len(generations) * len(loci), "the trajectories", "raise min_frequency"
        )
        table = np.zeros((len(generations), len(loci)))
        table[np.searchsorted(generations, entries["generation"]), columns] = entries["frequency"]
        return loci, table

    def copy(self) -> "TrajectoryLog":
        other = TrajectoryLog(self.min_frequency)
        other._parts, other.nbytes = list(self._parts), self.nbytes
        return other

    def document(self) -> Document:
        entries = self._kept(with_undecided=True)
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
