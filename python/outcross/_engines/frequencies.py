"""The engine that keeps a count for each of the 2^L genotypes, at a cost that is free of N."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from outcross import _core
from outcross._engines.engine import Engine, Onlookers, public_error
from outcross._engines.founding import Start
from outcross._engines.lowering import Cached, Models
from outcross._engines.parents import Parents
from outcross._engines.rows import Mutants, Rows
from outcross._genome.genotypes import Dense, Genotypes
from outcross._genome.tally import Tally
from outcross._model import feedback, landscape, mating, rate_classes, regulation
from outcross._model.settings import Assignment, DemeSettings, Settings
from outcross._support import machine
from outcross._support.atomic import Action
from outcross._support.types import Floats, Integers
from outcross._support.values import once_each

MAX_LOCI = 24
MAX_RECOMBINING_LOCI = 18
MAX_CROSSOVER_MODIFIERS = 4


def objection(settings: Settings) -> str | None:
    """Why this engine cannot run these settings, if it cannot."""
    for name in ("track_crossovers", "track_ancestry"):
        if getattr(settings, name):
            return f"it follows genotypes and not lineages, so it cannot {name}"
    if settings.ploidy == 2:
        return "it counts single haplotypes and not their pairs, so it cannot run diploids"
    if settings.num_loci > MAX_LOCI:
        return (
            f"it holds all 2^L genotypes, so it takes up to {MAX_LOCI} loci, not"
            f" {settings.num_loci:,}"
        )
    if settings.num_loci > MAX_RECOMBINING_LOCI and _recombines(settings):
        return (
            f"recombination costs 4^L, so with it the limit is {MAX_RECOMBINING_LOCI} loci, not"
            f" {settings.num_loci}"
        )
    for deme in _distinct(settings):
        count = len(deme.rate_classes.of_crossovers) if deme.modifiers else 0
        if count > MAX_CROSSOVER_MODIFIERS or 0 < count > MAX_RECOMBINING_LOCI - settings.num_loci:
            return (
                "each modifier of crossovers costs as much as another locus, so it takes up to"
                f" {MAX_CROSSOVER_MODIFIERS} of them, and {MAX_RECOMBINING_LOCI} with the loci; got"
                f" {count} and {settings.num_loci} loci"
            )
    return None


def _distinct(settings: Settings) -> Iterable[DemeSettings]:
    return {(id(deme.mating), id(deme.modifiers)): deme for deme in settings.demes}.values()


def _recombines(settings: Settings) -> bool:
    return any(deme.rate_classes.recombines for deme in _distinct(settings))


class FrequencyEngine(Engine):
    """Given a `census_without_drift`, the counts are frequencies and nothing is drawn."""

    tabulates_fitness: ClassVar = True
    digest = 0
    _native: _core.GenotypeCounts
    _ensemble = _core.FrequencyEnsemble

    def __init__(
        self,
        settings: Settings,
        counts: Floats,
        seed: int,
        generation: int,
        threads: int,
        census_without_drift: float | None = None,
    ) -> None:
        self._parents = Parents(self, are_countless=census_without_drift is not None)
        self._models = Models(functools.partial(_model, self._parents), settings.num_loci)
        models = self._models.lowered(settings)
        self._native = _core.GenotypeCounts(counts, models, seed, generation, census_without_drift)
        self.threads = threads
        self._table_bytes = 40 * 2**settings.num_loci
        self._take_settings(settings)

    @classmethod
    def found(cls, settings: Settings, demes: Iterable[Start], seed: int, threads: int) -> Self:
        genotypes, codes_of = 2**settings.num_loci, once_each(_codes)
        counts = np.empty((len(settings.demes), genotypes))
        for index, (size, _, rng, drawn) in enumerate(demes):
            if drawn is None:
                counts[index] = rng().multinomial(size, np.full(genotypes, 1 / genotypes))
            else:
                counts[index] = np.bincount(codes_of(drawn[0]), drawn[1], genotypes)
        return cls(settings, counts, seed, 0, threads)

    @classmethod
    def restore(
        cls, settings: Settings, rows: Sequence[Rows], seed: int, generation: int, threads: int
    ) -> Self:
        cls.require_room(settings, 0, 0)
        return cls(
            settings, np.array([_by_genotype(own) for own in rows]), seed, generation, threads
        )

    @staticmethod
    def require_room(settings: Settings, clones: float, differences: float) -> None:
        if reason := objection(settings):
            raise ValueError(f'engine="frequencies" cannot run this: {reason}')
        demes = len(settings.demes)
        tables = len({id(deme.landscape) for deme in settings.demes})
        machine.require_memory(
            (24 + 40 * demes + 16 * tables) * 2**settings.num_loci,
            f"all genotypes of {settings.num_loci} loci" + f" in {demes:,} demes" * (demes > 1),
        )

    @staticmethod
    def require_matings(settings: Settings, later: Iterable[mating.Mating]) -> None:
        for scheme in later:
            change = Assignment(None, {"mating": scheme, "modifiers": None})
            FrequencyEngine.require_room(settings.changed([change]), 0, 0)

    @staticmethod
    def require_marks(settings: Settings, purpose: str) -> NoReturn:
        raise ValueError(f'engine="frequencies" counts genotypes alone, so it cannot {purpose}')

    @staticmethod
    def bytes_in_use(settings: Settings, rows: Sequence[Rows]) -> int:
        return 80 * len(rows) << settings.num_loci

    def _refuse_barcodes(self, *given: Any, **named: Any) -> NoReturn:
        self.require_marks(self.settings, "hold barcodes")

    def _refuse_descent(self, *given: Any, **named: Any) -> NoReturn:
        self.require_marks(self.settings, "follow who descends from whom")

    count_barcodes = prepare_barcodes = _refuse_barcodes
    prepare_logging = note_frequencies = _refuse_descent

    def expected_census(self) -> float:
        """Without drift it need not be a whole number."""
        return self._native.census(None)

    def _check_change(self, settings: Settings, before: Settings) -> None:
        # With few loci, nothing else that can change could be refused.
        if settings.num_loci > 8 or any(deme.modifiers for deme in settings.demes):
            self.require_room(settings, 0, 0)

    def advance(self, generations: int, onlookers: Onlookers) -> None:
        start = self.generation
        self._parents.forget()
        try:
            # A generation of many loci takes many calls, between which Python can act on Ctrl-C.
            while self.generation == start:
                self._native.advance(generations, onlookers.watch, onlookers.log)
        except (_core.Extinction, _core.Explosion) as error:
            raise public_error(error) from None

    def all_counts(self, deme: int | None = None) -> Floats:
        """By genotype, with locus i as bit i."""
        counts = self._native.counts(deme)
        if deme is None and len(self.settings.demes) > 1:
            return np.asarray(counts.reshape(len(self.settings.demes), -1).sum(axis=0))
        return counts

    def tally(self, deme: int | None = None) -> Tally:
        ones = self._native.allele_counts(deme).view(np.int64)
        return Tally(self.settings.num_loci, self.census(deme), ones)

    def rows(self, deme: int | None, distinct: bool = False) -> Rows:
        """They have no fitness, since the landscape gives it."""
        counts = self.all_counts(deme)
        present = np.flatnonzero(counts)
        genotypes = Dense(self.settings.num_loci, present.astype(np.uint64)[:, None])
        return Rows(genotypes, counts[present].astype(np.int64))

    def rows_at(self, deme: int, rows: Integers) -> Rows:
        every = self.rows(deme)
        genotypes = every.genotypes.take(rows)
        return Rows(genotypes, every.counts[rows], self._native.fitness(deme)[_codes(genotypes)])

    def classes(self, deme: int, loci: ArrayLike) -> NDArray[Any]:
        codes, places = np.flatnonzero(self.all_counts(deme)), enumerate(np.ravel(loci).tolist())
        return sum(((codes >> locus & 1) << bit for bit, locus in places), 0 * codes)

    def class_counts(self, deme: int, loci: NDArray[np.uint32]) -> Floats:
        counts, classes = self.all_counts(deme), self.classes(deme, loci)
        return np.asarray(np.bincount(classes, counts[counts != 0], 2 ** len(loci)), np.float64)

    def prepare_addition(self, deme: int, rows: Rows) -> list[Action]:
        counts = self.all_counts(deme) + _by_genotype(rows)
        return [functools.partial(self._native.set_counts, deme, counts)]

    def prepare_counts(self, deme: int, counts: Integers) -> list[Action]:
        kept = _by_genotype(self.rows(deme)._replace(counts=counts))
        return [functools.partial(self._native.set_counts, deme, kept)]

    def prepare_mutation(self, mutants: Mutants, lineages: _core.Lineages | None) -> list[Action]:
        (locus, demes, rows, counts, _), every = mutants, self._native.counts(None)
        present = np.flatnonzero(every)
        sources = present[np.searchsorted(present, demes << self.settings.num_loci) + rows]
        every[sources] -= counts
        every[sources | 1 << locus] += counts
        return [functools.partial(self._native.set_all_counts, every)]


def _model(parents: Parents, deme: DemeSettings, cached: Cached) -> _core.FrequencyModel:
    """Any newly assigned landscape is evaluated, even an equal one, as the clone engine does.

    That is how a user brings the values of a function with state up to date.
    """
    return _core.FrequencyModel(
        deme.size,
        cached(_fitness, deme.landscape),
        None if deme.has_rate_classes else cached(_masks, deme.mating),
        cached(_mutation, deme.mutation_rate, deme.back_mutation_rate),
        deme.fitness_deviation,
        regulation.lowered(deme.regulation),
        None if deme.feedback is None else cached(feedback.lowered, deme.feedback, parents, 1),
        cached(_modified, deme.mating, deme.modifiers) if deme.has_rate_classes else None,
    )


def _modified(
    scheme: mating.Mating, modifiers: rate_classes.Modifiers, num_loci: int
) -> _core.ModifiedRates:
    classes = rate_classes.of(scheme, modifiers, num_loci)

    @functools.cache
    def masks(*levels: int) -> _core.MaskChances:
        mean = np.mean([classes.crossover_factors(level) for level in levels], axis=0)
        factors = mean if any(levels) else None
        return _core.MaskChances(mating.masks_of_a_mating(scheme, num_loci, factors))

    count = 2 ** len(classes.of_crossovers) if num_loci > 1 and classes.recombines else 0
    by_levels = [masks(*sorted(pair)) for pair in itertools.product(range(count), repeat=2)]
    factors = rate_classes.mutation_factors(modifiers)
    return _core.ModifiedRates(num_loci, classes.native, by_levels, factors)


def _fitness(given: landscape.Landscape, num_loci: int) -> _core.FitnessTable:
    return _core.FitnessTable(landscape.every_value(given).ravel(order="F"))


def _masks(scheme: mating.Mating, num_loci: int) -> _core.MaskChances | None:
    if num_loci < 2 or mating.lowered(scheme, num_loci).chance == 0:
        return None
    return _core.MaskChances(mating.mask_chances(scheme, num_loci))


def _mutation(forward: Any, back: Any, num_loci: int) -> _core.MutationRates | None:
    rates = np.empty((num_loci, 2))
    rates[:, 0], rates[:, 1] = forward, forward if back is None else back
    return _core.MutationRates(rates.tolist()) if rates.any() else None


def _codes(genotypes: Genotypes) -> Integers:
    """Each genotype as a number, with locus i as bit i."""
    return genotypes.packed()[:, 0].astype(np.int64)


def _by_genotype(rows: Rows) -> Floats:
    """The count of each of the 2^L genotypes."""
    counts = np.bincount(_codes(rows.genotypes), rows.counts, 2**rows.genotypes.num_loci)
    return counts.astype(np.float64)
