"""Equality by value, for objects that hold arrays and functions."""

import abc
import types
import zlib
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

T = TypeVar("T")


def equal(first: Any, second: Any) -> bool:
    """Compares nested dicts, lists and arrays. A function is equal only to itself."""
    if first is second:
        return True
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return type(first) is type(second) and np.array_equal(first, second)
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(equal(first[k], second[k]) for k in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        # A list and a tuple may be equal, since files do not tell them apart.
        return len(first) == len(second) and all(map(equal, first, second))
    if callable(first) and not isinstance(first, types.MethodType):
        return False
    return bool(first == second)


def hashed(value: Any) -> int:
    """A hash that is the same for values that are `equal`."""
    if isinstance(value, np.ndarray):  # Adding zero gives -0.0 and 0 the bytes of 0.0.
        return zlib.crc32(np.add(value, 0.0, order="C").data)
    if isinstance(value, dict):
        return hash(frozenset((key, hashed(item)) for key, item in value.items()))
    if isinstance(value, list | tuple):
        return hash(tuple(map(hashed, value)))
    return 0 if callable(value) else hash(value)


def once_each(function: Callable[[Any], T]) -> Callable[[Any], T]:
    """The function, computed once for each object or number however many demes have it."""
    known: dict[Any, tuple[T, Any]] = {}

    def cached(value: Any) -> T:
        key = (type(value), value) if isinstance(value, int | float) else id(value)
        if key not in known:
            known[key] = function(value), value  # While it is held, no other object has its id.
        return known[key][0]

    return cached


class ComparedByValue(abc.ABC):
    """For immutable objects that are equal if their contents are."""

    __slots__ = ("_hash",)
    _hash: int

    @abc.abstractmethod
    def __value__(self) -> Any:
        """The contents, as `equal` takes them. They must tell one kind of object from another."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ComparedByValue):
            return NotImplemented
        return self is other or equal(self.__value__(), other.__value__())

    def __hash__(self) -> int:
        if not hasattr(self, "_hash"):
            object.__setattr__(self, "_hash", hashed(self.__value__()))
        return self._hash

    def __getstate__(self) -> dict[str, Any]:
        """The hash is left out, because another process would compute another."""
        return vars(self)


class _Key(ComparedByValue):
    def __init__(self, value: Any) -> None:
        self._value = value

    def __value__(self) -> Any:
        return self._value


class Table(Generic[T]):
    """A dict whose keys may be arrays too, and are compared by value."""

    def __init__(self) -> None:
        self._entries: dict[_Key, T] = {}
        # Thousands of demes may share one long array, which this saves hashing each time.
        self._keys: dict[int, _Key] = {}

    def setdefault(self, key: Any, default: T) -> T:
        return self._entries.setdefault(self._keys.setdefault(id(key), _Key(key)), default)
