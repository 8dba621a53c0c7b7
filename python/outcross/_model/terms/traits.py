"""Functions of traits, each of which is a landscape that the engine evaluates."""

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from numpy.typing import ArrayLike

from outcross._model import trait_maps
from outcross._model.terms.functions import one_value_each
from outcross._model.terms.opaque import Opaque
from outcross._model.terms.term import Lowering, log_fitness
from outcross._support import checks, documents
from outcross._support.types import Document, Floats

if TYPE_CHECKING:
    from outcross._model.landscape import Landscape


class Mapped(NamedTuple):
    traits: "tuple[Landscape, ...]"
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

    def lower(self, target: Lowering) -> None:
        for part in self.parts:
            target.native.add_traits(
                [_landscapes().lowered(trait) for trait in part.traits], part.evaluate
            )

    def document(self) -> list[Document]:
        return [
            {
                "traits": [_landscapes().document(trait) for trait in part.traits],
                "fitness": trait_maps.document(part.fitness),
                "factor": part.factor,
            }
            for part in self.parts
        ]

    @classmethod
    def from_document(cls, document: Any, num_loci: int) -> Self:
        stored = [documents.fields(cls.key, part, Mapped._fields) for part in document]
        parts = (
            Mapped(
                tuple(map(_landscapes().from_document, part["traits"])),
                trait_maps.from_document(part["fitness"]),
                checks.number("factor", part["factor"]),
            )
            for part in stored
        )
        return cls(num_loci, tuple(part.checked(num_loci) for part in parts))


@functools.cache
def _landscapes() -> Any:
    """A landscape holds terms, and this term holds landscapes."""
    from outcross._model import landscape

    return landscape
