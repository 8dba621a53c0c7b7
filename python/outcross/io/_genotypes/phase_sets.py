"""Whether the phased calls of a VCF file are all in phase with one another."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray


class PhaseSets:
    """A sample's phased calls on a chromosome are in phase if they name the same set.

    They name it by PS or, since VCF 4.4, by PSL. Those that name none form a set of their own. Only
    heterozygous calls count, since the phase of any other makes no difference.
    """

    def __init__(self) -> None:
        self._sets: dict[tuple[str, int], set[str]] = {}
        self._rows_without: dict[str, list[int]] = {}

    def add(self, row: int, chromosome: str, keys: list[str], cells: str) -> None:
        """Take note of a record, which has these FORMAT keys."""
        places = [keys.index(key) for key in ("PS", "PSL") if key in keys]
        if not places:
            self._rows_without.setdefault(chromosome, []).append(row)
            return
        for sample, cell in enumerate(cells.split("\t")):
            parts = cell.split(":")
            if len(set(parts[0].lstrip("|").split("|"))) > 1:
                names = {name for k in places if k < len(parts) for name in parts[k].split(",")}
                label = ",".join(sorted(names - {".", ""}))
                self._sets.setdefault((chromosome, sample), set()).add(label)

    def samples_with_several(self, phased_heterozygotes: Callable[[int], NDArray[np.bool_]]) -> int:
        """The argument tells which samples are that in a row. It is seldom needed, and costly."""
        for chromosome in {chromosome for chromosome, _ in self._sets}:
            unnamed = np.zeros(1, bool)
            for row in self._rows_without.get(chromosome, ()):
                unnamed = unnamed | phased_heterozygotes(row)
            for sample in np.flatnonzero(unnamed).tolist():
                self._sets.setdefault((chromosome, sample), set()).add("")
        return len({sample for (_, sample), sets in self._sets.items() if len(sets) > 1})
