"""The public `Genome`: chromosomes in base pairs, and the loci that are simulated on them."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from outcross import _core
from outcross._genome import base_rates, intervals
from outcross._genome.background import Background
from outcross._genome.base_rates import BaseRates
from outcross._genome.chromosomes import Chromosomes, described
from outcross._genome.drawn_bases import DEFAULT_CHROMOSOME
from outcross._genome.loci import Loci, Parts
from outcross._model import supply as supplies
from outcross._model.declarations import MAX_MUTATION_RATE
from outcross._model.landscape import Landscape
from outcross._model.mutations import Mutations
from outcross._model.supply import Kind, Supply
from outcross._support import checks, documents, seeds, sets
from outcross._support.types import Document, Floats, Integers
from outcross._support.values import ComparedByValue

MAX_CROSSOVER_RATE = 20.0
"""Each crossover costs time, and loci this far apart are unlinked to 17 digits."""
MAX_MAP_LENGTH = 10_000
MAX_KINDS = 200
_ROUNDING = 1e-9


class Contents(NamedTuple):
    """All that a `Genome` holds. Its bases count from 0, with the chromosomes end to end."""

    chromosomes: Chromosomes
    recombination: BaseRates
    mutation: BaseRates
    neutral: BaseRates
    """The rate of the mutations that are not simulated."""
    supply: Supply
    seed: int


class Genome(ComparedByValue):
    """Chromosomes in base pairs, with their rates and their selected mutations.

    Give it to a population as its landscape, and as `Crossovers(genome)` in its mating. The
    population then starts without variation, and has the genome's mutations. Only the selected
    ones are simulated, and `finished_tree_sequence` adds the others.

    Each locus is one possible mutation, whose base, s and h are drawn here. There are enough loci
    for under 1% of each kind's mutations to fall where they already are, and a run warns if it
    passes that.

    Args:
        chromosomes: One length, or {name: length}; up to 4·10⁹ bases in all.
        recombination_rate: The crossovers a base in a meiosis. One number, a map from
            `io.read_map`, an `msprime.RateMap`, or one of those for each chromosome by name.
            Where a map has no rate, there are none.
        mutation_rate: All mutations a base and generation, selected or not, in the same forms.
        selected: `Mutations`, or a list of them. Their intervals may overlap, as long as their
            shares add up to at most 1.
        size: About how many individuals there will be, in all demes together.
        generations: About how long they will evolve, with any burn-in. This and `size` decide
            only how many loci there are, and are needed only if something is selected.
        seed: Fixes the loci. One is drawn if none is given.
    """

    def __init__(
        self,
        chromosomes: int | Mapping[Any, int],
        *,
        recombination_rate: Any,
        mutation_rate: Any,
        selected: Mutations | Iterable[Mutations] = (),
        size: int | None = None,
        generations: int | None = None,
        seed: int | None = None,
    ) -> None:
        own, seed = Chromosomes.checked(chromosomes), seeds.resolve(seed)
        recombination = _checked_length(
            base_rates.checked("recombination_rate", recombination_rate, own, MAX_CROSSOVER_RATE)
        )
        mutation = base_rates.checked("mutation_rate", mutation_rate, own, MAX_MUTATION_RATE)
        kinds, neutral = _kinds(selected, own, mutation)
        if kinds and (size is None or generations is None):
            raise ValueError(
                "a genome with selected mutations needs the size of the population and its number"
                " of generations, roughly, to draw enough loci for them"
            )
        parts = supplies.drawn(
            kinds,
            checks.integer("size", 1 if size is None else size, 1, checks.MAX_SIZE),
            checks.integer("generations", generations or 0, 0, checks.MAX_GENERATIONS),
            checks.MAX_LOCI - len(own.names),
            seed,
        )
        # The core tells chromosomes apart by their loci, so each needs one.
        is_bare = np.ones(len(own.names), bool)
        for part in parts:
            is_bare[own.homes(part.bases)] = False
        supply = Supply.joined([*parts, supplies.fillers(own.starts[is_bare])])
        if supply.rates.max() > MAX_MUTATION_RATE:
            raise ValueError(f"{supply.rates.sum():.3g} selected mutations a copy are too many")
        self._contents = Contents(own, recombination, mutation, neutral, _frozen(supply), seed)

    @property
    def chromosomes(self) -> dict[str, int]:
        """The length of each. One that was given no name is called "1"."""
        names, lengths = self._contents.chromosomes
        return dict(
            zip((own or DEFAULT_CHROMOSOME for own in names), lengths.tolist(), strict=True)
        )

    @property
    def num_loci(self) -> int:
        """How many possible mutations are simulated. Several may share a base."""
        return len(self._contents.supply.bases)

    @functools.cached_property
    def loci(self) -> Loci:
        """The chromosome and position of each locus. As in all `Loci`, the first base is 1."""
        chromosomes, bases = self._contents.chromosomes, self._contents.supply.bases
        homes = chromosomes.homes(bases)
        return Parts(
            numbers=range(len(bases)),
            chromosomes=tuple(np.array(list(self.chromosomes), object)[homes].tolist()),
            positions=checks.frozen(bases - chromosomes.starts[homes] + 1.0),
            background=Background(chromosomes.names, chromosomes.lengths.astype(float)),
        ).loci()

    @property
    def kinds(self) -> Integers:
        """Each locus's index in `selected`.

        A chromosome without selected mutations has one locus that never mutates, of kind −1.
        """
        return self._contents.supply.kinds

    @property
    def coefficients(self) -> Floats:
        """s, for each locus."""
        return self._contents.supply.coefficients

    @property
    def dominance(self) -> Floats:
        """h, for each locus."""
        return self._contents.supply.dominance

    @property
    def mutation_rates(self) -> Floats:
        """For each locus. Those of a kind add up to its rate in one copy of the genome."""
        return self._contents.supply.rates

    @functools.cached_property
    def landscape(self) -> Landscape:
        """The fitness that the loci give. A population may be given another over the same loci."""
        return Landscape.from_selection_coefficients(
            self.coefficients, dominance=self.dominance, scale="linear"
        )

    @property
    def seed(self) -> int:
        """The seed given or drawn."""
        return self._contents.seed

    def __value__(self) -> Document:
        return document(self)

    def __getstate__(self) -> Document:
        return document(self)

    def __setstate__(self, state: Document) -> None:
        self._contents = _restored(state)

    def __repr__(self) -> str:
        chromosomes = self._contents.chromosomes
        return (
            f"<Genome: {chromosomes.total:,} bases on {len(chromosomes.names):,} chromosome(s),"
            f" {self.num_loci:,} loci, seed {self.seed}>"
        )


def _checked_length(recombination: BaseRates) -> BaseRates:
    if recombination.total > MAX_MAP_LENGTH:
        raise ValueError(
            f"recombination_rate gives {recombination.total:.3g} crossovers a meiosis, and the"
            f" limit is {MAX_MAP_LENGTH:,}. It is a rate for one base, so 1 cM/Mb is 1e-8"
        )
    return recombination


def _kinds(
    selected: Any, chromosomes: Chromosomes, mutation: BaseRates
) -> tuple[list[Kind], BaseRates]:
    """With the rate that they leave to neutral mutations."""
    listed = list(selected) if isinstance(selected, Iterable) else [selected]
    checks.integer("the number of kinds in selected", len(listed), 0, MAX_KINDS)
    length, kinds = chromosomes.total, []
    left = BaseRates.of_steps([0, length], [1])
    for index, own in enumerate(listed):
        name, where = f"the intervals of selected[{index}]", np.array([[0, length]])
        if checks.instance(f"selected[{index}]", own, Mutations).intervals is not None:
            where = intervals.end_to_end(name, own.intervals, chromosomes)
        if not len(where):
            raise ValueError(f"{name} have no base in the genome")
        shares = BaseRates.within(where, own.share, length)
        kinds.append(Kind(own, where, shares.combined(mutation, np.multiply)))
        left = left.combined(shares, np.subtract)
    if left.rates.min() < -_ROUNDING:
        home = int(chromosomes.homes(base := left.breaks[left.rates.argmin()]))
        raise ValueError(
            f"the shares of the selected mutations add up to {1 - left.rates.min():g}, which is"
            f" more than 1, at base {base - chromosomes.starts[home]:,} of"
            f" {described(chromosomes.names[home])}"
        )
    return kinds, left.combined(
        mutation, lambda share, rate: (share > _ROUNDING) * abs(share) * rate
    )


def _frozen(supply: Supply) -> Supply:
    for column in supply:
        column.flags.writeable = False
    return supply


def contents_of(genome: Genome) -> Contents:
    return genome._contents


def gap_rates(genome: Genome) -> Floats:
    """The mean crossovers between neighbouring loci; infinite between chromosomes."""
    chromosomes, recombination, *_, supply, _ = genome._contents
    rates = np.clip(np.diff(recombination.summed_before(supply.bases)), 0, MAX_CROSSOVER_RATE)
    return checks.frozen(np.where(np.diff(chromosomes.homes(supply.bases)), np.inf, rates))


def meiosis(genome: Genome) -> _core.Meiosis:
    chromosomes, (breaks, rates), *_, supply, _ = genome._contents
    places = (own.astype(np.uint32) for own in (supply.bases, chromosomes.ends))
    return _core.Meiosis.physical(breaks.astype(np.uint32), rates, *places)


def document(genome: Genome) -> Document:
    return {
        name: own._asdict() if hasattr(own, "_asdict") else own
        for name, own in genome._contents._asdict().items()
    }


def from_document(stored: Any) -> Genome:
    genome = Genome.__new__(Genome)
    genome._contents = _restored(stored)
    return genome


def _restored(given: Any) -> Contents:
    stored = documents.fields("the genome", given, Contents._fields)
    named = documents.fields("the chromosomes", stored["chromosomes"], Chromosomes._fields)
    own = Chromosomes.checked(dict(zip(named["names"], named["lengths"], strict=True)))
    columns = documents.fields("the loci of the genome", stored["supply"], Supply._fields)
    supply = Supply(
        checks.floats("bases", columns["bases"], 1, 0, own.total - 1).astype(np.int64),
        checks.floats("kinds", columns["kinds"], 1, -1, MAX_KINDS).astype(np.int64),
        checks.floats("coefficients", columns["coefficients"], 1),
        checks.floats("dominance", columns["dominance"], 1),
        checks.floats("rates", columns["rates"], 1, 0, MAX_MUTATION_RATE),
    )
    is_complete = len(sets.distinct(own.homes(supply.bases))) == len(own.names)
    if len(set(map(len, supply))) > 1 or (np.diff(supply.bases) < 0).any() or not is_complete:
        raise ValueError("the loci do not fit their genome")
    return Contents(
        own,
        _checked_length(
            BaseRates.from_document(stored["recombination"], own.total, MAX_CROSSOVER_RATE)
        ),
        BaseRates.from_document(stored["mutation"], own.total, MAX_MUTATION_RATE),
        BaseRates.from_document(stored["neutral"], own.total, MAX_MUTATION_RATE),
        _frozen(supply),
        checks.integer("the genome's seed", stored["seed"], 0, 2**64 - 1),
    )
