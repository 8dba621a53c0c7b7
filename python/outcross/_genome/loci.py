"""What is known about loci besides their alleles: names, chromosomes and positions."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from outcross._support import checks, documents
from outcross._support.types import Document, Floats


def unique_names(what: str, names: Iterable[str]) -> tuple[str, ...]:
    result = tuple(map(str, names))
    if len(set(result)) < len(result):
        repeated = Counter(result).most_common(1)[0][0]
        raise ValueError(f"the {what} name {repeated!r} is used twice")
    return result


class Loci:
    """Names of loci and, where known, their chromosomes and positions."""

    _counts_from_zero = False
    """Whether the positions are only the indices that these loci had in a longer genome."""

    def __init__(
        self,
        names: Iterable[str],
        *,
        chromosomes: Iterable[str] | None = None,
        positions: ArrayLike | None = None,
    ) -> None:
        self._names = unique_names("locus", names)
        self._chromosomes = None if chromosomes is None else tuple(map(str, chromosomes))
        self._positions = None if positions is None else checks.floats("positions", positions, 1)
        for what, column in (("chromosomes", self._chromosomes), ("positions", self._positions)):
            if column is not None and len(column) != len(self):
                raise ValueError(f"there are {len(self)} locus names but {len(column)} {what}")

    @property
    def names(self) -> tuple[str, ...]:
        """One distinct name for each locus."""
        return self._names

    @property
    def chromosomes(self) -> tuple[str, ...] | None:
        """The chromosome of each locus."""
        return self._chromosomes

    @property
    def positions(self) -> Floats | None:
        """Positions in the unit of their source; centimorgans in a `GeneticMap`."""
        return self._positions

    def __len__(self) -> int:
        return len(self._names)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Loci)
            and (self._names, self._chromosomes) == (other._names, other._chromosomes)
            and np.array_equal(np.asarray(self._positions), np.asarray(other._positions))
        )

    def __hash__(self) -> int:
        return hash(self._names)

    def __repr__(self) -> str:
        on = f" on {len(set(self._chromosomes))} chromosome(s)" if self._chromosomes else ""
        return f"<{type(self).__name__}: {len(self):,} loci{on}>"


def take(loci: Loci, indices: Any) -> Loci:
    """Some of the loci, in any order."""
    known, positions = loci.chromosomes, loci.positions
    some = Loci(
        [loci.names[index] for index in indices],
        chromosomes=None if known is None else [known[index] for index in indices],
        positions=None if positions is None else positions[indices],
    )
    if loci._counts_from_zero:
        some._counts_from_zero = True
    return some


def document(loci: Loci) -> Document:
    return {"names": loci.names, "chromosomes": loci.chromosomes, "positions": loci.positions}


def arguments(stored: Any) -> Document:
    """Those of `Loci` or `GeneticMap`, from their stored form."""
    return documents.fields("the loci", stored, ("names", "chromosomes", "positions"))


def first_disorder(chromosomes: Sequence[str], positions: Floats) -> tuple[int, str] | None:
    """The first locus at which a map is out of order, and how."""
    finished = set()
    for index in range(1, len(chromosomes)):
        if chromosomes[index] != chromosomes[index - 1]:
            finished.add(chromosomes[index - 1])
            if chromosomes[index] in finished:
                return index, f"chromosome {chromosomes[index]} comes back after another one"
        elif positions[index] < positions[index - 1]:
            step = f"{positions[index - 1]:g} to {positions[index]:g}"
            return index, f"the map runs backwards, from {step} cM"
    return None


class GeneticMap(Loci):
    """Loci in order along their chromosomes, with positions in centimorgans.

    Give it to `Crossovers` as its rate. Chromosomes assort independently.
    """

    def __init__(
        self, names: Iterable[str], *, chromosomes: Iterable[str], positions: ArrayLike
    ) -> None:
        super().__init__(names, chromosomes=chromosomes, positions=positions)
        if self._chromosomes is None or self._positions is None or not len(self):
            raise ValueError("a genetic map needs loci, with their chromosomes and positions")
        if disorder := first_disorder(self._chromosomes, self._positions):
            raise ValueError(f"at locus {self._names[disorder[0]]!r}, {disorder[1]}")
        labels = np.array(self._chromosomes)
        morgans = np.diff(self._positions) / 100
        self._rates = checks.frozen(np.where(labels[1:] == labels[:-1], morgans, np.inf))

    @property
    def rates(self) -> Floats:
        """Mean crossovers in each of the L − 1 gaps; infinite between chromosomes."""
        return self._rates

    def select(self, names: Iterable[str]) -> "GeneticMap":
        """The map of the named loci, which must be given in their order along it."""
        index = {name: position for position, name in enumerate(self._names)}
        wanted = list(names)
        if absent := [name for name in wanted if name not in index]:
            raise ValueError(
                f"the map lacks {len(absent)} of the loci, first {absent[0]!r}."
                " read_map(path, loci=founders) can interpolate by position; if the map"
                " names the samples, read them with the other layout"
            )
        try:
            return GeneticMap(**document(take(self, [index[name] for name in wanted])))
        except ValueError as error:
            raise ValueError(
                f"the loci are not in the order of the map: {error}."
                " Reorder them with haplotypes.select(genetic_map.names)"
            ) from None


def checked_locus(what: str, locus: Any) -> int | str:
    """An index or a name, before the genome is known."""
    return (
        str(locus)
        if isinstance(locus, str)
        else checks.integer(what, locus, 0, checks.MAX_LOCI - 1)
    )


def index_of(what: str, locus: int | str, num_loci: int, loci: Loci | None) -> int:
    if not isinstance(locus, str):
        return checks.integer(what, locus, 0, num_loci - 1)
    if loci is None or locus not in loci.names:
        hint = "the founders give no names" if loci is None else checks.suggest(locus, loci.names)
        raise ValueError(f"there is no locus named {locus!r}; {hint}")
    return loci.names.index(locus)


def of_indices(indices: Any) -> Loci:
    """Locus 17 of a genome without names is "site17", at position 17."""
    loci = Loci((f"site{locus}" for locus in indices), positions=indices)
    loci._counts_from_zero = True
    return loci


def base_numbers(loci: Loci) -> Floats | None:
    """The positions as sequences count them, in which the first base is 1."""
    return None if loci.positions is None else loci.positions + loci._counts_from_zero
