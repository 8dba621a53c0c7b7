"""The identity of loci: their names, chromosomes, positions and two alleles.

There is one convention for places. The first base of a chromosome is 1, and locus i of a genome
without positions is base i + 1. Whatever reads or writes a format that counts otherwise converts.
"""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from outcross._genome import allele_pairs
from outcross._genome.allele_pairs import AllelePairs
from outcross._genome.background import NAMELESS, Background
from outcross._support import checks
from outcross._support.types import Floats, Integers

_NUMBERED = re.compile("site(0|[1-9][0-9]{0,17})")


def unique_names(what: str, names: Iterable[str]) -> tuple[str, ...]:
    result = tuple(map(str, names))
    if len(set(result)) < len(result):
        repeated = Counter(result).most_common(1)[0][0]
        raise ValueError(f"the {what} name {repeated!r} is used twice")
    return result


class Loci:
    """Names of loci and, where known, their chromosomes, positions and alleles.

    Args:
        positions: Along a sequence, the first base is 1, as in a VCF.
        alleles: Allele 0 and allele 1 of each locus, such as ("G", "C"). Writers draw a base for
            an allele that is None.
    """

    _names: tuple[str, ...] | None = None
    _numbers: Integers | range | None = None
    """Loci without names are called "site" and their number. Those without positions have their
    indices in the whole genome here.
    """
    _chromosomes: tuple[str, ...] | None = None
    _positions: Floats | None = None
    _alleles: AllelePairs | None = None
    _background: Background | None = None
    _own_background: Background | None = None
    """What `selection.background_of` has worked out."""

    def __init__(
        self,
        names: Iterable[str],
        *,
        chromosomes: Iterable[str] | None = None,
        positions: ArrayLike | None = None,
        alleles: Iterable[Sequence[str | None]] | None = None,
    ) -> None:
        self._names = unique_names("locus", names)
        self._chromosomes = None if chromosomes is None else tuple(map(str, chromosomes))
        self._positions = None if positions is None else checks.floats("positions", positions, 1)
        if alleles is not None:
            self._alleles = allele_pairs.checked(alleles)
        require_equal_lengths(self)

    @property
    def names(self) -> tuple[str, ...]:
        """One distinct name for each locus."""
        return self._spelled_out if self._names is None else self._names

    @functools.cached_property
    def _spelled_out(self) -> tuple[str, ...]:
        return tuple(f"site{number}" for number in _as_array(self._numbers).tolist())

    @property
    def chromosomes(self) -> tuple[str, ...] | None:
        """The chromosome of each locus."""
        return self._chromosomes

    @property
    def positions(self) -> Floats | None:
        """Bases counted from 1, unless the source has another unit; centimorgans in a `GeneticMap`.

        Loci that were selected from a genome without `Loci` give their indices in that.
        """
        if are_indices(self):
            return checks.frozen(_as_array(self._numbers).astype(float))
        return self._positions

    @property
    def base_numbers(self) -> Floats | None:
        """Where files have the loci: at their positions, or at i + 1 if they were locus i of a
        genome without any.
        """
        if self._positions is None and self._numbers is not None:
            return checks.frozen(np.asarray(_as_array(self._numbers) + 1, float))
        return self._positions

    @property
    def alleles(self) -> tuple[tuple[str, str], ...] | None:
        """Allele 0 and allele 1 of each locus; made on each access. One that is not known is ""."""
        if self._alleles is None:
            return None
        return tuple((zero, one) for zero, one in self._alleles.texts().tolist())

    def __len__(self) -> int:
        return len(
            self._numbers if self._names is None and self._numbers is not None else self.names
        )

    def __eq__(self, other: object) -> bool:
        """Alleles count only where both sides know them."""
        return self is other or (
            isinstance(other, Loci)
            and have_same_names(self, other)
            and self._chromosomes == other._chromosomes
            and np.array_equal(_stated_places(self), _stated_places(other))
            and not len(differing_alleles(self, other))
        )

    def __hash__(self) -> int:
        return hash((len(self), name_of(self, 0) if len(self) else None))

    def __getstate__(self) -> dict[str, Any]:
        derived = ("_spelled_out", "_own_background")
        return {key: value for key, value in vars(self).items() if key not in derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.3 kept indices as positions, with a flag."""
        vars(self).update(state)
        if vars(self).pop("_counts_from_zero", False):
            self._numbers = state["_positions"].astype(np.int64)
            self._names = self._positions = None

    def __repr__(self) -> str:
        on = f" on {len(set(self._chromosomes))} chromosome(s)" if self._chromosomes else ""
        return f"<{type(self).__name__}: {len(self):,} loci{on}>"


def _stated_places(loci: Loci) -> NDArray[Any]:
    return np.asarray(None if loci.positions is None else loci.base_numbers)


def _as_array(numbers: Any) -> Integers:
    return np.arange(len(numbers)) if isinstance(numbers, range) else np.asarray(numbers)


class Parts(NamedTuple):
    """All that a `Loci` holds. It has names or numbers or both, and a range begins at 0."""

    names: tuple[str, ...] | None = None
    numbers: Integers | range | None = None
    chromosomes: tuple[str, ...] | None = None
    positions: Floats | None = None
    alleles: AllelePairs | None = None
    background: Background | None = None

    def loci(self) -> Loci:
        """Unchecked."""
        loci = Loci.__new__(Loci)
        for key, value in self._asdict().items():
            if value is not None or key in ("chromosomes", "positions"):
                setattr(loci, f"_{key}", value)
        return loci


def parts_of(loci: Loci) -> Parts:
    return Parts(*(getattr(loci, f"_{key}") for key in Parts._fields))


def replaced(loci: Loci, **parts: Any) -> Loci:
    return parts_of(loci)._replace(**parts).loci()


def require_equal_lengths(loci: Loci) -> None:
    columns = {
        "numbers": loci._numbers,
        "chromosomes": loci._chromosomes,
        "positions": loci._positions,
        "pairs of alleles": None if loci._alleles is None else loci._alleles.codes,
    }
    for what, column in columns.items():
        if column is not None and len(column) != len(loci):
            raise ValueError(f"there are {len(loci)} locus names but {len(column)} {what}")


def or_indices(loci: Loci | None, num_loci: int) -> Loci:
    """The loci of a genome, even if nothing is known of them. Locus 17 is then "site17"."""
    return Parts(numbers=range(num_loci)).loci() if loci is None else loci


def are_indices(loci: Loci) -> bool:
    """Whether they are known only by their indices in a genome without names or positions."""
    return loci._names is None and loci._positions is None


def take(loci: Loci, indices: Any) -> Loci:
    """Some of the loci, in any order."""
    indices = np.asarray(indices, np.int64)
    names, numbers, chromosomes, positions, alleles, background = parts_of(loci)
    if numbers is not None:
        numbers = indices if isinstance(numbers, range) else numbers[indices]

    def some(texts: tuple[str, ...] | None) -> tuple[str, ...] | None:
        return None if texts is None else tuple(map(texts.__getitem__, indices.tolist()))

    return Parts(
        some(names),
        numbers,
        some(chromosomes),
        None if positions is None else checks.frozen(positions[indices]),
        None if alleles is None else alleles.take(indices),
        background,
    ).loci()


def name_of(loci: Loci, index: int) -> str:
    return take(loci, [index]).names[0]


def have_same_names(first: Loci, second: Loci) -> bool:
    if len(first) != len(second):
        return False
    if first._names is not None or second._names is not None:
        return first.names == second.names
    return np.array_equal(_as_array(first._numbers), _as_array(second._numbers))


def indices_of(loci: Loci, names: Sequence[str]) -> Integers:
    """The index of each name, or −1 for one that no locus has."""
    if loci._names is not None:
        index = {name: k for k, name in enumerate(loci.names)}
        return np.array([index.get(name, -1) for name in names], np.int64)
    matches = map(_NUMBERED.fullmatch, names)
    return _indices_of_numbers(loci, np.array([int(own[1]) if own else -1 for own in matches]))


def _indices_of_numbers(loci: Loci, wanted: Integers) -> Integers:
    numbers = _as_array(loci._numbers)
    if not len(numbers):
        return np.full(len(wanted), -1)
    order = np.argsort(numbers, kind="stable")
    found = order[np.minimum(np.searchsorted(numbers, wanted, sorter=order), len(order) - 1)]
    return np.where(numbers[found] == wanted, found, -1)


def matching(loci: Loci, others: Loci) -> Integers:
    """For each of `others`, the index of the locus with its name, or −1."""
    if loci._names is not None or others._names is not None:
        return indices_of(loci, others.names)
    return _indices_of_numbers(loci, _as_array(others._numbers))


def differing_alleles(first: Loci, second: Loci, swapped: bool = False) -> Integers:
    """The loci at which both know an allele, and spell it differently."""
    if first._alleles is None or second._alleles is None:
        return np.zeros(0, np.int64)
    ours, theirs = first._alleles.texts(), second._alleles.texts()[:, :: -1 if swapped else 1]
    known = (ours != allele_pairs.UNKNOWN) & (theirs != allele_pairs.UNKNOWN)
    return np.flatnonzero(((ours != theirs) & known).any(axis=1))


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

    _bases: Floats | None = None
    """The positions in base pairs, if the map was read from a file that has them."""
    _is_nameless = False

    def __init__(
        self, names: Iterable[str], *, chromosomes: Iterable[str], positions: ArrayLike
    ) -> None:
        super().__init__(names, chromosomes=chromosomes, positions=positions)
        if self._chromosomes is None or self._positions is None or not len(self):
            raise ValueError("a genetic map needs loci, with their chromosomes and positions")
        if disorder := first_disorder(self._chromosomes, self._positions):
            raise ValueError(f"at locus {self.names[disorder[0]]!r}, {disorder[1]}")
        labels = np.array(self._chromosomes)
        morgans = np.diff(self._positions) / 100
        self._rates = checks.frozen(np.where(labels[1:] == labels[:-1], morgans, np.inf))

    @property
    def rates(self) -> Floats:
        """Mean crossovers in each of the L − 1 gaps; infinite between chromosomes."""
        return self._rates

    def select(self, names: Iterable[str]) -> "GeneticMap":
        """The map of the named loci, which must be given in their order along it."""
        wanted = list(names)
        indices = indices_of(self, wanted)
        if absent := [wanted[k] for k in np.flatnonzero(indices < 0)]:
            raise ValueError(
                f"the map lacks {len(absent)} of the loci, first {absent[0]!r}."
                " read_map(path, loci=founders) can interpolate by position; if the map"
                " names the samples, read them with the other layout"
            )
        some: Any = take(self, indices)
        try:
            return GeneticMap(some.names, chromosomes=some.chromosomes, positions=some.positions)
        except ValueError as error:
            raise ValueError(
                f"the loci are not in the order of the map: {error}."
                " Reorder them with haplotypes.select(genetic_map.names)"
            ) from None


class SummedRates(NamedTuple):
    """Along one chromosome."""

    bases: Floats
    sums: Floats


def with_bases(genetic_map: GeneticMap, bases: Floats, is_nameless: bool) -> GeneticMap:
    genetic_map._bases, genetic_map._is_nameless = bases, is_nameless
    return genetic_map


def along_bases(genetic_map: GeneticMap) -> dict[str, SummedRates]:
    """The morgans up to each marker, by chromosome."""
    bases, morgans = genetic_map._bases, np.asarray(genetic_map.positions) / 100
    if bases is None or not bases.any():
        raise ValueError(
            "this map has no positions in base pairs. Read the whole map, without loci, from a file"
            " that has them; read_map(..., columns={'physical': ...}) names their column"
        )
    names, result = genetic_map.chromosomes or (), {}
    for rows in np.split(np.arange(len(bases)), 1 + np.flatnonzero(np.isinf(genetic_map.rates))):
        order = rows[np.argsort(bases[rows], kind="stable")]
        if len(falls := np.flatnonzero(np.diff(morgans[order]) < 0)):
            marker = name_of(genetic_map, order[falls[0] + 1])
            raise ValueError(f"along the bases, the map runs backwards at marker {marker!r}")
        name = NAMELESS if genetic_map._is_nameless else names[rows[0]]
        result[name] = SummedRates(bases[order], morgans[order])
    return result


def is_matched_by_name(loci: Loci, genetic_map: GeneticMap) -> bool:
    """If not, the map fits the loci as it stands, or they have only indices that it lacks."""
    if are_indices(loci) and (matching(genetic_map, loci) < 0).all():
        return False
    return not have_same_names(loci, genetic_map)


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
    if loci is None:
        raise ValueError(f"there is no locus named {locus!r}; the founders give no names")
    if (index := int(indices_of(loci, [locus])[0])) < 0:
        known = loci._names or take(loci, range(min(len(loci), 5))).names
        raise ValueError(f"there is no locus named {locus!r}; {checks.suggest(locus, known)}")
    return index
