"""The kinds of term that a landscape can hold. A new kind is a subclass of `Term`, listed here."""

from outcross._model.terms.additive import Additive
from outcross._model.terms.functions import Functions
from outcross._model.terms.neighbourhoods import Neighbourhoods
from outcross._model.terms.products import Products
from outcross._model.terms.random import RandomEpistasis
from outcross._model.terms.selection import Selection
from outcross._model.terms.table import Table
from outcross._model.terms.term import Term
from outcross._model.terms.traits import Traits

KINDS: tuple[type[Term], ...] = (
    Additive,
    Selection,
    Products,
    Neighbourhoods,
    RandomEpistasis,
    Table,
    Functions,
    Traits,
)
"""In the order in which they are summed: the exact ones first."""

__all__ = [
    "KINDS",
    "Additive",
    "Functions",
    "Neighbourhoods",
    "Products",
    "RandomEpistasis",
    "Selection",
    "Table",
    "Term",
    "Traits",
]
