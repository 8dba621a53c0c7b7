"""The trajectories of the alleles that ever pass a frequency, among however many loci."""

import dataclasses
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from outcross._support import atomic, checks, documents, ranges, sets
from outcross._support.atomic import Action
from outcross._support.types import Document, Floats, Integers
from outcross._tables.steps import Steps

_ENTRY = np.dtype([("generation", "i8"), ("locus", "i8"), ("frequency", "f8"), ("since", "i8")])
"""`since` is the generation from which the allele has been present without a break."""


@dataclasses.dataclass(frozen=True)
class Trajectories:
    """For `record`: each derived allele that reaches `min_frequency`, from when it arose.

    The history gets `trajectories`, over `generation` and `site`, whose values are the loci. A
    large table is held as its changes, and takes its full memory only if you ask for all of its
    values. `observables.trajectory_table` gives it in long form.
    """

    min_frequency: float = 0.1

    def __post_init__(self) -> None:
        checks.positive("min_frequency", self.min_frequency, 1)


class TrajectoryLog:
    """Every allele that is present is followed, and forgotten if it is lost without passing.

    An allele has an entry only when its frequency changes, so a fixed one costs nothing further.
    """

    def __init__(self, min_frequency: float) -> None:
        self.min_frequency = min_frequency
        self._parts = [np.zeros(0, _ENTRY)]
        self._present = np.zeros(0, _ENTRY)
        """The alleles of the latest generation, by locus."""
        self.nbytes = self._pruned_bytes = 0

    def prepare_addition(
        self, generation: int, loci: Integers, frequencies: Floats
    ) -> list[Action]:
        """The actions that add a generation's derived alleles."""
        if self.nbytes > 2 * self._pruned_bytes + 2**24:
            self._prune()
        before, now = self._present, np.zeros(len(loci), _ENTRY)
        now["locus"], now["frequency"] = loci, frequencies
        now["generation"] = now["since"] = generation
        _, here, there = np.intersect1d(
            loci, before["locus"], assume_unique=True, return_indices=True
        )
        now["since"][here] = before["since"][there]
        unchanged = here[now["frequency"][here] == before["frequency"][there]]
        lost = np.delete(before, there)
        lost["generation"], lost["frequency"] = generation, 0
        changes = np.concatenate([np.delete(now, unchanged), lost])
        return [
            atomic.appending(self._parts, changes),
            atomic.assigning(self, _present=now, nbytes=self.nbytes + changes.nbytes + 100),
        ]

    def _prune(self) -> None:
        kept = self._kept(with_undecided=True)
        vars(self).update(_parts=[kept], nbytes=kept.nbytes, _pruned_bytes=kept.nbytes)

    def _kept(self, with_undecided: bool) -> NDArray[Any]:
        """The entries of each allele that has passed, from when the copy that first passed arose.

        The undecided alleles are those that are present now, and so may yet pass.
        """
        entries = np.concatenate(self._parts)
        candidates = entries[entries["frequency"] >= self.min_frequency]
        candidates = np.concatenate([candidates, self._present]) if with_undecided else candidates
        loci, first = np.unique(candidates["locus"], return_index=True)
        entries = entries[sets.among(entries["locus"], loci)]
        return entries[
            entries["generation"]
            >= candidates["since"][first][np.searchsorted(loci, entries["locus"])]
        ]

    def table(self, generations: Integers) -> tuple[Integers, Steps]:
        """The loci, and their frequencies in each generation."""
        entries = _by_locus(self._kept(with_undecided=False))
        loci, columns = np.unique(entries["locus"], return_inverse=True)
        rows = np.searchsorted(generations, entries["generation"])
        shape = len(generations), len(loci)
        return loci, Steps(shape, columns, rows, entries["frequency"].copy())

    def copy(self) -> "TrajectoryLog":
        other = TrajectoryLog(self.min_frequency)
        other._parts, other._present, other.nbytes = list(self._parts), self._present, self.nbytes
        return other

    def document(self) -> Document:
        entries = self._kept(with_undecided=True)
        return {"min_frequency": self.min_frequency, "changes_only": True} | {
            name: entries[name].copy() for name in _ENTRY.names or ()
        }

    @classmethod
    def from_document(cls, document: Any, generations: Integers) -> Self:
        stored = documents.fields(
            "the trajectories", document, ("min_frequency", "changes_only", *(_ENTRY.names or ()))
        )
        self = cls(checks.positive("min_frequency", stored.pop("min_frequency"), 1))
        entries = np.zeros(len(stored["locus"]), _ENTRY)
        for name in _ENTRY.names or ():
            entries[name] = checks.floats(name, stored[name], 1, 0, 2**62)
        if not sets.among(entries["generation"], generations).all():
            raise ValueError("the trajectories do not fit the history")
        if not stored.get("changes_only"):
            entries = _with_losses(entries, generations)
        entries = _by_locus(entries)
        last = entries[np.diff(entries["locus"], append=-1) != 0]
        self._parts, self._present = [entries], last[last["frequency"] > 0]
        self.nbytes = entries.nbytes
        return self


def _by_locus(entries: NDArray[Any]) -> NDArray[Any]:
    return entries[np.lexsort((entries["generation"], entries["locus"]))]


def _with_losses(entries: NDArray[Any], generations: Integers) -> NDArray[Any]:
    """Release 0.2 listed every allele that was present, and so had no entry for a loss."""
    entries = _by_locus(entries)
    rows = np.searchsorted(generations, entries["generation"])
    goes_on = (np.diff(entries["locus"], append=-1) == 0) & (np.diff(rows, append=0) == 1)
    is_lost = ~goes_on & (rows + 1 < len(generations))
    losses = entries[is_lost]
    losses["generation"], losses["frequency"] = generations[rows[is_lost] + 1], 0
    return np.concatenate([entries, losses])


def in_every_generation(document: Document, generations: Integers) -> Document:
    """A log's document as release 0.2 wrote it, which is the inverse of `_with_losses`."""
    order = np.lexsort((document["generation"], document["locus"]))
    first = np.searchsorted(generations, document["generation"][order])
    is_last = np.diff(document["locus"][order], append=-1) != 0
    lengths = np.where(is_last, len(generations), np.roll(first, -1)) - first
    lengths[document["frequency"][order] == 0] = 0
    rows = ranges.joined(first, lengths)
    by_generation = np.argsort(rows, kind="stable")
    sources = np.repeat(order, lengths)[by_generation]
    return {
        "min_frequency": document["min_frequency"],
        "generation": generations[rows[by_generation]],
        **{name: document[name][sources] for name in ("locus", "frequency", "since")},
    }
