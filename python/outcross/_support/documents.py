"""The stored form of the package's values: reading it strictly, and summing it up as text."""

import hashlib
import json
import tokenize
import zipfile
import zlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from outcross._support import checks, machine
from outcross._support.errors import FileFormatError
from outcross._support.types import Document, FilePath

DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    NotImplementedError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)
"""What a damaged file makes the libraries, or the checks on its contents, raise."""


class UnknownContentError(ValueError):
    """A document holds something that this version would have to ignore."""


def fields(what: str, document: Any, known: Collection[str]) -> Document:
    """The document, once it is certain that none of its keys would be ignored."""
    for key in checks.instance(what, document, dict):
        if key not in known:
            raise UnknownContentError(f"the unknown key {checks.show(key)} in {what}")
    return dict(document)


def kind(what: str, name: Any, known: Collection[str]) -> str:
    if checks.instance(what, name, str) not in known:
        raise UnknownContentError(f"the unknown {what} {checks.show(name)}")
    return str(name)


def require_known_version(path: FilePath, format_name: str, version: Any, newest: int) -> None:
    if not (isinstance(version, int | np.integer) and 1 <= version <= newest):
        raise FileFormatError(
            f"{path} has {format_name.removeprefix('outcross ')} format {version}, and outcross"
            f" {machine.VERSION} reads up to format {newest}; it needs a newer outcross"
        )


def function_name(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def with_this_version(versions: str) -> str:
    """A list such as "0.1.0, 0.2.0" of the versions that have worked on a result."""
    return ", ".join(dict.fromkeys([*filter(None, versions.split(", ")), machine.VERSION]))


def attribute(value: Any) -> str | int | float:
    """A value that netCDF can hold. Long arrays appear as their shape and a digest."""
    if isinstance(value, (str, int, float)):
        return int(value) if isinstance(value, bool) else value
    return json.dumps(_summary(value))


def _summary(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _summary(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | tuple):
        array = np.ascontiguousarray(value)
        if array.size <= 128:
            return array.tolist()
        return {"shape": array.shape, "sha256": hashlib.sha256(array.data).hexdigest()}
    if isinstance(value, list):
        return [_summary(item) for item in value]
    return function_name(value) if callable(value) else value


def plain(value: Any) -> Any:
    """Nested values as JSON holds them, with one spelling for each number: 1e5 is 100000."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def canonical(value: Any) -> str:
    return json.dumps(plain(value), sort_keys=True, default=str)


def digest(value: Any) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()
