"""A digest of a Python function that changes when its results might, and is stable otherwise.

It covers the code, defaults and closure, and the globals that the code names: data by value,
functions and classes of the same module in turn, and anything else by name.
"""

import dataclasses
import dis
import functools
import hashlib
import types
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from outcross import _grid
from outcross._haplotypes import Haplotypes


def fingerprint(function: Any) -> str:
    return _grid.digest(_Describer(function).describe(function))


class _Describer:
    def __init__(self, function: Any) -> None:
        while isinstance(function, functools.partial):
            function = function.func
        self._modules = {"__main__", getattr(function, "__module__", None)}
        self._open: set[int] = set()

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
            return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if isinstance(value, list | tuple):
            return [describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(_grid.canonical(describe(item)) for item in value)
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
        if type(value).__module__.partition(".")[0] == "outcross":
            if hasattr(value, "_state"):
                return value._state()
            if hasattr(value, "_text"):
                return value._text(), value.seed
        if dataclasses.is_dataclass(value) or isinstance(value, types.SimpleNamespace):
            return getattr(value, "__dict__", None)
        if type(value).__module__ in self._modules:
            return getattr(value, "__dict__", None)
        if hasattr(value, "tocoo"):
            return value.tocoo().data, value.nonzero()
        if hasattr(value, "__array__"):
            return np.asarray(value).tolist()
        return None


def _ingredients(function: types.FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # Not yet assigned
            continue
    names = sorted(set(_names(function.__code__)) & function.__globals__.keys())
    yield {name: function.__globals__[name] for name in names}


def _names(code: types.CodeType) -> Iterator[str]:
    """Globals that the code loads. `co_names` would not do: it lists attributes too."""
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
