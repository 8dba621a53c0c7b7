"""The kinds of term that a landscape can hold. A new kind is a subclass of `Term`, listed here."""

from collections.abc import Iterable
from typing import Any

from outcross._model.terms.additive import Additive
from outcross._model.terms.constant import Constant
from outcross._model.terms.dominance import Dominance
from outcross._model.terms.functions import Functions
from outcross._model.terms.linear import LinearSelection
from outcross._model.terms.neighbourhoods import Neighbourhoods
from outcross._model.terms.products import Products
from outcross._model.terms.random import RandomEpistasis
from outcross._model.terms.selection import Selection
from outcross._model.terms.sums import TermSum
from outcross._model.terms.table import DosageTable, Table
from outcross._model.terms.term import Term
from outcross._model.terms.traits import Traits
from outcross._support import checks, documents
from outcross._support.types import Document

KINDS: tuple[type[Term], ...] = (
    Constant,
    Additive,
    Selection,
    Dominance,
    LinearSelection,
    Products,
    Neighbourhoods,
    RandomEpistasis,
    Table,
    DosageTable,
    Functions,
    Traits,
)
"""In the order in which they are summed: the exact ones first."""


def summed(num_loci: int, terms: Iterable[Term], parameters: Document) -> TermSum:
    """Terms of one kind are added together."""
    by_kind: dict[type[Term], Term] = {}
    for new in terms:
        by_kind[type(new)] = by_kind[type(new)] + new if type(new) in by_kind else new
    return TermSum(
        num_loci,
        tuple(by_kind[kind] for kind in KINDS if kind in by_kind),
        {"model": parameters["model"], "num_loci": num_loci} | parameters,
    )


def restored_sum(stored: Any) -> TermSum:
    """The inverse of `TermSum.document`, with every check."""
    parts = documents.fields("a landscape", stored, ["parameters", *(kind.key for kind in KINDS)])
    parameters = parts["parameters"]
    for part in (parameters, *parameters.get("summands", ())):
        checks.instance("the landscape's model", part["model"], str)
    num_loci = checks.integer("num_loci", parameters["num_loci"], 1, checks.MAX_LOCI)
    if Traits.key in parts:  # Each trait is a sum of its own.
        parts[Traits.key] = [
            part | {"traits": [restored_sum(trait) for trait in part["traits"]]}
            for part in parts[Traits.key]
        ]
    terms = [kind.from_document(parts[kind.key], num_loci) for kind in KINDS if kind.key in parts]
    return summed(num_loci, filter(None, terms), parameters)


__all__ = [
    "KINDS",
    "Additive",
    "Constant",
    "Dominance",
    "DosageTable",
    "Functions",
    "LinearSelection",
    "Neighbourhoods",
    "Products",
    "RandomEpistasis",
    "Selection",
    "Table",
    "Term",
    "TermSum",
    "Traits",
    "restored_sum",
    "summed",
]
