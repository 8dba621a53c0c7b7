"""What a feedback function is shown of the parents."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, Self

from numpy.typing import ArrayLike

from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import (
    Individuals,
    as_haplotypes,
    as_individuals,
    checked_snapshot,
)
from outcross._genome.snapshot import Snapshot, tally_of
from outcross._support import checks
from outcross._support.types import Floats


class Source(Protocol):
    """All demes in one generation."""

    @property
    def num_demes(self) -> int: ...

    def census(self, deme: int) -> float: ...

    def frequencies(self, deme: int) -> Floats: ...

    def snapshot(self, deme: int) -> Snapshot: ...


class Loan:
    """A source that views may use for a while, and otherwise the reason why they cannot."""

    def __init__(self, source: Source | None, reason: str) -> None:
        self.source, self._reason = source, reason

    def __call__(self) -> Source:
        if self.source is None:
            raise ValueError(self._reason)
        return self.source


_BY_HAND = (
    "this view was made from allele frequencies alone; for genotypes and other demes, make it with"
    " DemeView.from_haplotypes"
)


class DemeView:
    """What a feedback function is told about the parents' deme.

    A view does not change as the population moves on. You can make one yourself, to try your
    function out.
    """

    def __init__(
        self, allele_frequencies: ArrayLike, *, census: float, generation: int = 0, deme: int = 0
    ) -> None:
        given = checks.floats("allele_frequencies", allele_frequencies, 1, 0, 1)
        self._frequencies: Callable[[], Floats] = lambda: given
        checks.positive("census", census)
        self._census = census
        self._generation = checks.integer("generation", generation)
        self._deme = checks.integer("deme", deme)
        self._loan = Loan(None, _BY_HAND)

    @classmethod
    def from_haplotypes(
        cls,
        haplotypes: Haplotypes | Individuals | Iterable[Haplotypes | Individuals],
        *,
        generation: int = 0,
        deme: int = 0,
    ) -> Self:
        """A view to try a function on, of one snapshot or of `deme` among a snapshot of each."""
        given = haplotypes if isinstance(haplotypes, list | tuple) else [haplotypes]
        source = _Snapshots([checked_snapshot(own, "each snapshot") for own in given])
        index = checks.integer("deme", deme, 0, source.num_demes - 1)
        return cls._of_deme(Loan(source, ""), checks.integer("generation", generation), index)

    @classmethod
    def _on_demand(
        cls,
        frequencies: Callable[[], Floats],
        census: float,
        generation: int,
        deme: int,
        loan: Loan,
    ) -> Self:
        """A view that finds its frequencies only if asked, since a long genome has millions."""
        view = cls.__new__(cls)
        view._frequencies, view._census = frequencies, census
        view._generation, view._deme, view._loan = generation, deme, loan
        return view

    @classmethod
    def _of_deme(cls, loan: Loan, generation: int, deme: int) -> Self:
        return cls._on_demand(
            lambda: loan().frequencies(deme), loan().census(deme), generation, deme, loan
        )

    @functools.cached_property
    def allele_frequencies(self) -> Floats:
        """(L,) the share of the deme's gene copies with allele 1; NaN in an empty deme."""
        return self._frequencies()

    @property
    def census(self) -> float:
        """The individuals in the deme. An empty deme has no feedback, but is among the `demes`."""
        return self._census

    @property
    def generation(self) -> int:
        """The generation of the parents."""
        return self._generation

    @property
    def deme(self) -> int:
        """The index of the deme, which is 0 in a population without demes."""
        return self._deme

    def haplotypes(self) -> Haplotypes:
        """A snapshot of the deme's genotypes. Ask for it during the call; it can then be kept.

        Of diploids, it holds the gene copies.
        """
        return as_haplotypes(self._snapshot)

    def individuals(self) -> Individuals:
        """The same for a deme of diploids, with their pairs."""
        return as_individuals(self._snapshot, "the deme")

    @functools.cached_property
    def _snapshot(self) -> Snapshot:
        if not self._census:
            raise ValueError(
                f"deme {self._deme} is empty in generation {self._generation:,}; look at its"
                " census first"
            )
        return self._loan().snapshot(self._deme)

    @property
    def demes(self) -> Sequence["DemeView"]:
        """A view of every deme, this one included, before any of them has bred.

        Each costs only what you ask of it, which you must do during the call.
        """
        return _Demes(self, self._loan().num_demes)

    def __repr__(self) -> str:
        return f"<DemeView: deme {self.deme} in generation {self.generation:,}, {self.census:,}>"


class _Demes(Sequence[DemeView]):
    def __init__(self, own: DemeView, count: int) -> None:
        self._own, self._count = own, count

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[deme] for deme in range(self._count)[index]]
        try:
            deme = range(self._count)[index]
        except IndexError:
            raise IndexError(f"there is no deme {index} among {self._count}") from None
        own = self._own
        return own if deme == own.deme else DemeView._of_deme(own._loan, own.generation, deme)

    def __repr__(self) -> str:
        return f"<Views of {self._count:,} demes in generation {self._own.generation:,}>"


class _Snapshots:
    def __init__(self, snapshots: list[Snapshot]) -> None:
        self._snapshots, self.num_demes = snapshots, len(snapshots)

    def census(self, deme: int) -> float:
        return self._snapshots[deme].size

    def frequencies(self, deme: int) -> Floats:
        return tally_of(self._snapshots[deme]).frequencies()

    def snapshot(self, deme: int) -> Snapshot:
        return self._snapshots[deme]
