"""Functions of traits, each of which is a landscape that the engine evaluates."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, Self

from numpy.typing import ArrayLike

from outcross._model import trait_maps
from outcross._model.terms.functions import one_value_each
from outcross._model.terms.opaque import Opaque
from outcross._model.terms.sums import TermSum
from outcross._model.terms.term import Lowering, log_fitness
from outcross._support import checks, documents
from outcross._support.types import Document, Floats


class Mapped(NamedTuple):
    """Some traits, and the function that maps their values to log fitness."""

    traits: tuple[TermSum, ...]
    fitness: Callable[[Floats], ArrayLike]
    factor: float = 1.0

    def checked(self, num_loci: int) -> "Mapped":
        if not callable(self.fitness) or isinstance(self.fitness, type):
            raise TypeError(
                "fitness must be a map such as Stabilising(), or a function, got"
                f" {checks.show(self.fitness)}"
            )
        for trait in self.traits:
            if trait.num_loci != num_loci:
                raise ValueError(f"the traits have {num_loci} and {trait.num_loci} loci")
        count = checks.integer("the number of traits", len(self.traits), 1)
        if isinstance(self.fitness, trait_maps.TraitMap):
            trait_maps.parameters(self.fitness, count)
        return self

    def evaluate(self, by_trait: Floats) -> Floats:
        values = one_value_each("the map to fitness", self.fitness(by_trait.T), by_trait.shape[1])
        return (
            values if self.factor == 1 else log_fitness("the scaled fitness", self.factor * values)
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Traits(Opaque):
    key = "traits"
    exact = False

    parts: tuple[Mapped, ...]

    def __add__(self, other: Self) -> Self:
        return type(self)(self.num_loci, self.parts + other.parts)

    def scaled(self, factor: float) -> Self:
        return type(self)(
            self.num_loci, tuple(part._replace(factor=factor * part.factor) for part in self.parts)
        )

    def rounded(self) -> Self:
        parts = (
            part._replace(traits=tuple(trait.rounded() for trait in part.traits))
            for part in self.parts
        )
        return type(self)(self.num_loci, tuple(parts))

    def lower(self, target: Lowering) -> None:
        for part in self.parts:
            traits = [trait.native(target.ploidy) for trait in part.traits]
            if (name := trait_maps.name_of(part.fitness)) is None:
                target.native.add_function_of_traits(traits, part.evaluate)
            else:
                parameters = trait_maps.parameters(part.fitness, len(traits))
                target.native.add_map_of_traits(traits, name, parameters, part.factor)

    def has_dominance(self) -> bool:
        return any(trait.has_dominance for part in self.parts for trait in part.traits)

    def needs_alleles(self) -> bool:
        return any(trait.needs_alleles() for part in self.parts for trait in part.traits)

    def calls_users_code(self) -> bool:
        return any(
            trait_maps.name_of(part.fitness) is None
            or any(trait.calls_users_code for trait in part.traits)
            for part in self.parts
        )

    def document(self) -> list[Document]:
        return self._with_each_trait_as(TermSum.document)

    def value(self) -> list[Document]:
        return self._with_each_trait_as(TermSum.value)

    def _with_each_trait_as(self, form: Callable[[TermSum], Document]) -> list[Document]:
        return [
            {
                "traits": [form(trait) for trait in part.traits],
                "fitness": trait_maps.document(part.fitness),
                "factor": part.factor,
            }
            for part in self.parts
        ]

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self:
        """The traits in the document must have been restored already, as `restored_sum` does."""
        stored = [documents.fields(cls.key, part, Mapped._fields) for part in document]
        parts = (
            Mapped(
                tuple(part["traits"]),
                trait_maps.from_document(part["fitness"]),
                checks.number("factor", part["factor"]),
            )
            for part in stored
        )
        return cls(num_loci, tuple(part.checked(num_loci) for part in parts))
