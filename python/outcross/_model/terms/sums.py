"""A sum of terms: the value behind a `Landscape`, and behind each of its traits."""

import dataclasses
import functools

from outcross import _core
from outcross._model.terms.term import Term, lowered
from outcross._support.types import Document


@dataclasses.dataclass(frozen=True, eq=False)
class TermSum:
    num_loci: int
    terms: tuple[Term, ...]
    """At most one of each kind, in the order in which they are summed."""
    parameters: Document
    """How the sum was made, for its repr and for the provenance of results."""

    def native(self, ploidy: int = 1) -> _core.Landscape:
        return self._of_haploids if ploidy == 1 else self._of_diploids

    @functools.cached_property
    def _of_haploids(self) -> _core.Landscape:
        return lowered(self.num_loci, self.terms, 1)

    @functools.cached_property
    def _of_diploids(self) -> _core.Landscape:
        return lowered(self.num_loci, self.terms, 2)

    @functools.cached_property
    def has_dominance(self) -> bool:
        return any(term.has_dominance() for term in self.terms)

    def rounded(self) -> "TermSum":
        terms = tuple(term.rounded() for term in self.terms)
        return TermSum(self.num_loci, terms, self.parameters | {"rounded": True})

    def needs_alleles(self) -> bool:
        return any(term.needs_alleles() for term in self.terms)

    @functools.cached_property
    def calls_users_code(self) -> bool:
        return any(term.calls_users_code() for term in self.terms)

    def document(self) -> Document:
        return {"parameters": self.parameters, **{term.key: term.document() for term in self.terms}}

    def value(self) -> Document:
        """What two equal sums share, however each was made."""
        return {"num_loci": self.num_loci, **{term.key: term.value() for term in self.terms}}
