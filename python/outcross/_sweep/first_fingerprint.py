"""A function as sweep format 1 described it. Stored sweeps depend on every detail here."""

import dataclasses
import functools
import types
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from outcross._experiment.experiment import Experiment
from outcross._experiment.grid import Grid
from outcross._genome import genotypes, loci, stored_loci
from outcross._genome.haplotypes import Haplotypes
from outcross._model import landscape, mating, schedule
from outcross._population.access import description_of, labelling_of
from outcross._population.population import Population
from outcross._support import documents
from outcross._sweep.describing import array_digest, closure_values, global_names

_POPULATION = (
    "size seed landscape mating mutation_rate back_mutation_rate schedule generation"
    " initial_entropy draws origin loci clones history"
)


class FirstDescriber:
    def __init__(self, function: Any) -> None:
        while isinstance(function, functools.partial):
            function = function.func
        self._modules = {"__main__", getattr(function, "__module__", None)}
        self._open: set[int] = set()
        self.unseen: list[str] = []
        """The types of the objects whose contents the description leaves out."""

    def describe(self, value: Any) -> Any:
        if value is None or isinstance(value, bool | int | float | complex | str | bytes | range):
            return repr(value)
        if id(value) in self._open:
            return "recursion"
        self._open.add(id(value))
        try:
            return self._describe_compound(value)
        finally:
            self._open.remove(id(value))

    def _describe_compound(self, value: Any) -> Any:
        describe = self.describe
        if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
            return array_digest(value)
        if isinstance(value, list | tuple):
            return [describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(documents.canonical(describe(item)) for item in value)
        if isinstance(value, Mapping):
            return describe(list(value.items()))
        if isinstance(value, PurePath):
            return str(value)
        if isinstance(value, functools.partial):
            return describe([value.func, value.args, value.keywords])
        if isinstance(value, types.MethodType):
            return describe([value.__func__, value.__self__])
        if isinstance(value, types.CodeType):
            return describe([value.co_code, value.co_consts, value.co_names])
        if isinstance(value, types.FunctionType) and value.__module__ in self._modules:
            return describe(list(_ingredients(value)))
        if isinstance(value, type) and value.__module__ in self._modules:
            members = vars(value).items()
            return describe({k: v for k, v in members if callable(v) or not k.startswith("_")})
        if hasattr(value, "__name__"):
            return str(value.__name__)
        return describe([type(value), self._contents(value)])

    def _contents(self, value: Any) -> Any:
        if isinstance(value, Haplotypes):
            return value.packed, value.counts, value.loci
        if (stored := _document(value)) is not None:
            return _in_format_1(stored)
        simple = dataclasses.is_dataclass(value) or isinstance(value, types.SimpleNamespace)
        if simple or type(value).__module__ in self._modules:
            if not hasattr(value, "__dict__"):
                self.unseen.append(type(value).__name__)
            return getattr(value, "__dict__", None)
        if hasattr(value, "tocoo"):
            return value.tocoo().data, value.nonzero()
        if hasattr(value, "__array__"):
            return np.asarray(value).tolist()
        self.unseen.append(type(value).__name__)
        return None


def _document(value: Any) -> Any:
    if isinstance(value, Population):
        stored = description_of(value, "0.1.0")
        stored["loci"] = (own := labelling_of(value).loci) and stored_loci.plain_document(own)
        rows = genotypes.from_document(value.num_loci, stored["clones"]["genotypes"])
        stored["clones"]["genotypes"] = rows.packed()
        return {key: stored[key] for key in _POPULATION.split()}
    if isinstance(value, Experiment):
        return Grid(value).text(), value.seed
    writers: dict[type, Any] = {
        landscape.Landscape: landscape.document,
        mating.Mating: mating.document,
        schedule.Change: schedule.document,
        loci.Loci: stored_loci.plain_document,
    }
    return next((write(value) for kind, write in writers.items() if isinstance(value, kind)), None)


def _in_format_1(stored: Any) -> Any:
    """In format 1, a landscape also listed the kinds of term that it did not have."""
    if isinstance(stored, list):
        return [_in_format_1(item) for item in stored]
    if not isinstance(stored, dict):
        return stored
    if "parameters" in stored:
        zeros = np.zeros(stored["parameters"]["num_loci"])
        blank: dict[str, Any] = {
            "parameters": None,
            "additive": zeros,
            "terms": [],
            "random": [],
            "table": None,
        }
        return blank | {"functions": []} | stored
    return {key: _in_format_1(item) for key, item in stored.items()}


def _ingredients(function: types.FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    yield from closure_values(function)
    names = sorted(set(global_names(function.__code__)) & function.__globals__.keys())
    yield {name: function.__globals__[name] for name in names}
