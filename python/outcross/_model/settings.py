"""The settings of a population, each declared once: those of each deme, and those that all share.

The keys of an experiment's [population] and of a checkpoint, the provenance of a history and the
properties of a population all follow from the fields here. A new setting also needs an argument of
the populations and of `Change`, and an engine that acts on it.
"""

import dataclasses
import functools
import operator
from collections.abc import Iterable
from typing import Any, NamedTuple, Self, TypeVar

from outcross._genome.loci import Loci
from outcross._model import declarations, in_bases, per_deme, rate_classes
from outcross._model import feedback as feedbacks
from outcross._model import landscape as landscapes
from outcross._model import mating as matings
from outcross._model import migration as migrations
from outcross._model import modifiers as modifier_lists
from outcross._model import regulation as regulations
from outcross._model.declarations import setting
from outcross._model.feedback import Feedback
from outcross._model.genome import Genome
from outcross._model.landscape import Landscape
from outcross._model.mating import Crossovers, Mating
from outcross._model.migration import Migration
from outcross._model.modifiers import Modifier
from outcross._model.per_deme import PerDeme
from outcross._model.regulation import Regulation
from outcross._support import checks, values
from outcross._support.types import Floats
from outcross._support.values import ComparedByValue

ANCESTRY_MEMORY = 6e8

T = TypeVar("T", bound="_Fields")


class Assignment(NamedTuple):
    deme: int | None
    """None for all demes. A value may then be a `PerDeme`."""
    values: dict[str, Any]


class _Fields(ComparedByValue):
    def __value__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).__annotations__}


_rates_of = operator.attrgetter("mating", "modifiers", "mutation_rate", "back_mutation_rate")


def _replaced(old: T, changes: dict[str, Any]) -> T:
    """Like `dataclasses.replace`, which is too slow to call for each deme in each generation."""
    new = object.__new__(type(old))
    fields = vars(new)
    fields.update(vars(old), **changes)
    fields.pop("total_size", None)  # It was cached for the old demes.
    return new


def _all_replaced(demes: list[T], changes: dict[str, Any]) -> list[T]:
    """Demes that had one object and get the same values go on sharing one, which saves time."""
    if len(demes) == 1 and not any(isinstance(value, PerDeme) for value in changes.values()):
        return [_replaced(demes[0], changes)]
    each = {name: value for name, value in changes.items() if isinstance(value, PerDeme)}
    keys = list(zip(map(id, demes), *(map(id, value) for value in each.values()), strict=True))
    made = {
        key: _replaced(demes[index], changes | {name: each[name][index] for name in each})
        for key, index in dict(zip(keys, range(len(keys)), strict=True)).items()
    }
    return [made[key] for key in keys]


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class DemeSettings(_Fields):
    """What each deme has for itself. A plain population is one deme."""

    size: int = setting(
        "N, the expected number of individuals in a generation; or the carrying capacity.",
        declarations.checked_deme_size,
    )
    landscape: Landscape = setting(
        "The log fitness of every genotype.",
        lambda name, value: checks.instance(name, value, Landscape),
        fit=declarations.fit_landscape,
        store=landscapes.document,
        restore=landscapes.from_document,
    )
    mating: Mating = setting(
        "How individuals mate, and how their genomes recombine.",
        matings.checked,
        fit=lambda mating, _, num_loci, loci: matings.fitted(mating, num_loci, loci),
        store=matings.document,
        restore=matings.from_document,
    )
    mutation_rate: float | Floats = setting(
        "μ, the chance that an allele changes in a generation: one rate, or one for each locus.",
        declarations.checked_rates,
        fit=declarations.fit_rates,
        by_locus=True,
        default=0.0,
    )
    back_mutation_rate: float | Floats | None = setting(
        "The chance that allele 1 becomes 0, or None if it is `mutation_rate` too.",
        declarations.checked_rates,
        fit=declarations.fit_rates,
        by_locus=True,
        default=None,
    )
    fitness_deviation: float | None = setting(
        "If not None, F is scaled in each generation to have this standard deviation.",
        lambda name, value: checks.number(name, value, 0, 1e100),
        default=None,
    )
    regulation: Regulation | None = setting(
        "What decides the number of offspring. With None, it is Poisson around `size`.",
        regulations.checked,
        default=None,
        stored_if_none=False,
        store=regulations.document,
        restore=regulations.from_document,
    )
    feedback: Feedback | None = setting(
        "What is added to F in each generation, in response to the deme as it then is.",
        feedbacks.checked,
        fit=feedbacks.fitted,
        default=None,
        stored_if_none=False,
        store=feedbacks.document,
        restore=feedbacks.from_document,
    )
    modifiers: tuple[Modifier, ...] | None = setting(
        "The loci whose allele 1 changes a rate of its carrier, or None.",
        modifier_lists.checked,
        fit=modifier_lists.fitted,
        default=None,
        stored_if_none=False,
        store=modifier_lists.document,
        restore=modifier_lists.from_document,
    )

    @property
    def has_rate_classes(self) -> bool:
        """Whether individuals differ in their rates, or in whom they can mate with."""
        return self.modifiers is not None or self.mating.mating_type is not None

    @property
    def rate_classes(self) -> rate_classes.RateClasses:
        return rate_classes.of(self.mating, self.modifiers, self.landscape.num_loci)


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Settings(_Fields):
    """All the settings of a population. `checked` makes them from a user's values."""

    demes: tuple[DemeSettings, ...]
    num_loci: int
    loci: Loci | None
    """What the founders say of the loci. It is no setting, but settings are matched to it."""
    migration: Migration | None = setting(
        "Where each deme's offspring have their parents.",
        migrations.checked,
        default=None,
        store=migrations.document,
        restore=migrations.from_document,
    )
    engine: str = setting(
        "Which engine evolves the population.",
        lambda name, value: checks.choice(name, value, ("clones", "frequencies")),
        default="clones",
        changeable=False,
    )
    track_crossovers: bool = setting(
        "Whether `historic_crossovers` is kept.",
        checks.flag,
        default=False,
        changeable=False,
        shapes_draws=False,
    )
    track_ancestry: bool = setting(
        "Whether the run can be replayed for `tree_sequence`.",
        checks.flag,
        default=False,
        changeable=False,
        shapes_draws=False,
    )
    ancestry_memory: float = setting(
        "The bytes that tracking and tracing ancestry may take.",
        lambda name, value: checks.number(name, value, 1e5, 1e15),
        default=ANCESTRY_MEMORY,
        changeable=False,
        shapes_draws=False,
    )

    @classmethod
    def checked(cls, *, loci: Loci | None = None, **given: Any) -> Self:
        """With migration, `size` must be a `PerDeme`, which gives the number of demes."""
        shared = {
            name: declared.checked(name, given.get(name, declared.default))
            for name, declared in SHARED.items()
        }
        count = None if shared["migration"] is None else len(given["size"])
        checks.integer(
            "the number of demes", 1 if count is None else count, 1, migrations.MAX_DEMES
        )

        def of_first_deme(name: str) -> Any:
            if isinstance(value := given[name], PerDeme):
                per_deme.require_one_each(name, value, count)
                value = value[0]
            return OF_A_DEME[name].checked(name, value)

        landscape, mating = of_first_deme("landscape"), of_first_deme("mating")
        num_loci = landscape.num_loci
        if (genome := matings.genome_of(mating)) is not None:
            loci = genome.loci
        # Placeholders tell the number of demes and the ploidy. Every value is then assigned, and so
        # checked.
        placeholder = DemeSettings(size=0, landscape=landscape, mating=mating)
        blank = cls(demes=(placeholder,) * (count or 1), num_loci=num_loci, loci=loci, **shared)
        own = {name: given[name] for name in OF_A_DEME if name in given}
        blank.mind_lists_by_locus(own)
        return blank.changed([Assignment(None, own | {"migration": shared["migration"]})])

    @property
    def has_demes(self) -> bool:
        return self.migration is not None

    @property
    def ploidy(self) -> int:
        """It is the same in all demes, and for ever."""
        return matings.ploidy_of(self.demes[0].mating)

    @property
    def genome(self) -> Genome | None:
        """In base pairs, if it has one. That too is the same in all demes, and for ever."""
        return matings.genome_of(self.demes[0].mating)

    @property
    def has_absolute_fitness(self) -> bool:
        """If one deme has it, all have."""
        return regulations.is_absolute(self.demes[0].regulation)

    @functools.cached_property
    def total_size(self) -> int:
        return sum(deme.size for deme in self.demes)

    def value_of(self, name: str) -> Any:
        """The value that all demes have, or a `PerDeme` if they differ."""
        if name in SHARED:
            return getattr(self, name)
        each = PerDeme(getattr(deme, name) for deme in self.demes)
        return each[0] if all(values.equal(each[0], other) for other in each) else each

    def changed(self, assignments: Iterable[Assignment]) -> Self:
        """These settings after the assignments, made in their order."""
        demes, shared = list(self.demes), dict[str, Any]()
        for assignment in assignments:
            deme, checked = self.checked_assignment(assignment)
            shared |= {name: checked.pop(name) for name in checked.keys() & SHARED.keys()}
            if deme is not None:
                demes[deme] = _replaced(demes[deme], checked)
            elif checked:
                demes = _all_replaced(demes, checked)
        return self.with_demes(demes, **shared)

    def assigned(self, name: str, value: Any) -> Self:
        """These settings with one changed in all demes."""
        if self.has_demes or name in SHARED or isinstance(value, PerDeme):
            return self.changed([Assignment(None, {name: value})])
        # Some programs assign in every generation, so a plain population has a shorter way.
        return self.with_demes([_replaced(self.demes[0], {name: self.checked_value(name, value)})])

    def with_demes(self, demes: Iterable[DemeSettings], **shared: Any) -> Self:
        """From values that have each been checked already."""
        result = _replaced(self, shared | {"demes": tuple(demes)})
        total = vars(result)["total_size"] = sum([deme.size for deme in result.demes])
        if total < 1 and result.migration is None:
            checks.integer("size", total, 1)
        if total > checks.MAX_SIZE:
            checks.integer("the sum of the sizes", total, 0, checks.MAX_SIZE)
        result._require_agreement(self)
        return result

    def _require_agreement(self, before: "Settings") -> None:
        """Refuse settings that have no meaning together. Those `before` have passed already."""
        is_absolute = self.has_absolute_fitness
        if self.migration is not None:
            migrations.require_direction(self.migration, forwards=is_absolute)
        # Checking a deme's rates takes time in proportion to its loci.
        unchecked = {
            id(new): new
            for new, old in zip(self.demes, before.demes, strict=True)
            if new.modifiers and not all(map(operator.is_, _rates_of(new), _rates_of(old)))
        }
        for deme in unchecked.values():
            deme.rate_classes.require_in_range(deme.mutation_rate, deme.back_mutation_rate)
        if not any(deme.regulation for deme in self.demes):
            return
        for index, deme in enumerate(self.demes):
            if regulations.is_absolute(deme.regulation) != is_absolute:
                raise ValueError(
                    f"deme 0 has the regulation {self.demes[0].regulation}, and deme {index} has"
                    f" {deme.regulation}. Fitness must be absolute in all demes or in none, since"
                    " migration runs forwards where it is, and backwards elsewhere"
                )
            if is_absolute and deme.fitness_deviation is not None:
                raise ValueError(
                    f"fitness_deviation scales relative fitness, and with {deme.regulation} fitness"
                    " is absolute"
                )

    def checked_assignment(self, assignment: Assignment) -> Assignment:
        """With each value in its one form. One for a single deme takes no longer among many."""
        deme, given = assignment
        if deme is not None:
            deme = self.checked_index(deme)
        checked = {}
        for name, value in given.items():
            if name in SHARED and (deme is not None or isinstance(value, PerDeme)):
                place = "each deme" if deme is None else f"deme {deme}"
                raise ValueError(f"{name} is for all demes together, not for {place}")
            if isinstance(value, PerDeme):
                per_deme.require_one_each(name, value, len(self.demes) if self.has_demes else None)
                # Demes that are given one object go on sharing it, which saves memory and time.
                fitted = values.once_each(functools.partial(self.checked_value, name))
                checked[name] = PerDeme(map(fitted, value))
            else:
                checked[name] = self.checked_value(name, value)
        return Assignment(deme, checked)

    def checked_value(self, name: str, value: Any) -> Any:
        declared = DECLARED[name]
        value = declared.fit(declared.checked(name, value), name, self.num_loci, self.loci)
        if name == "mating":
            self._require_mating(value)
        if name == "modifiers" and value is not None and self.ploidy == 2:
            raise ValueError(
                "modifiers need haploids, since a modifier does not say what rate a"
                " heterozygote has"
            )
        if self.genome is not None:
            in_bases.require_fit(name, value)
        if name == "migration":
            if (value is not None) != self.has_demes:
                raise ValueError(
                    "a Metapopulation needs migration, and only a Metapopulation can have it"
                )
            if value is not None:
                migrations.require_fit(value, len(self.demes))
        return value

    def _require_mating(self, mating: Mating) -> None:
        if matings.ploidy_of(mating) != self.ploidy:
            kind, needed = ("diploid", "must") if self.ploidy == 2 else ("haploid", "cannot")
            raise ValueError(
                f"the population is {kind}, so its mating {needed} be Diploid(...), got {mating!r}."
                " Ploidy is the same in all demes and cannot change; to change it, found a new"
                " population from this one's haplotypes()"
            )
        if matings.genome_of(mating) != self.genome:
            raise ValueError(
                "a Genome is the same in all demes and cannot change, so every mating needs"
                f" Crossovers of the same one, or none may have any; got {mating!r}"
            )
        if self.track_crossovers and self.genome is not None:
            raise ValueError(
                "track_crossovers counts by the gaps between loci, and a Genome's crossovers fall"
                " in base pairs; with track_ancestry, the trees show where"
            )
        if self.track_crossovers and self.ploidy == 2:
            raise ValueError(
                "track_crossovers keeps a history for one genome of each individual, so it needs"
                " haploids; track_ancestry gives the genealogy of diploids"
            )
        if self.track_crossovers and not isinstance(mating, Crossovers):
            raise ValueError("track_crossovers needs mating by Crossovers")

    def checked_index(self, deme: Any) -> int:
        if not self.has_demes:
            raise ValueError("only a Metapopulation has demes")
        return checks.integer("deme", deme, 0, len(self.demes) - 1)

    def mind_lists_by_locus(self, given: dict[str, Any]) -> None:
        """For a user's values for all demes: speak up about lists that may be meant by deme."""
        for name, value in given.items():
            if name in DECLARED and DECLARED[name].by_locus:
                per_deme.mind_list_by_locus(name, value, len(self.demes), self.num_loci)


OF_A_DEME = declarations.declared_in(DemeSettings)
SHARED = declarations.declared_in(Settings)
DECLARED = OF_A_DEME | SHARED
CHANGEABLE = tuple(name for name, declared in DECLARED.items() if declared.changeable)


def among(arguments: dict[str, Any]) -> dict[str, Any]:
    """The settings among a function's `locals()`, so that it need not list them a second time."""
    return {name: value for name, value in arguments.items() if name in DECLARED}
