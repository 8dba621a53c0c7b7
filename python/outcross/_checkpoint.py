"""The checkpoint file: an .npz of arrays and one JSON document, with no pickles."""

import json
import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross import _files, _machine
from outcross._errors import FileFormatError
from outcross._types import FilePath, State

FORMAT = "outcross checkpoint"
FORMAT_VERSION = 1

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


class MissingFunctionError(TypeError):
    """The file is sound, but the caller must supply a fitness function."""


def function_name(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def write(path: FilePath, state: State) -> None:
    arrays: dict[str, Any] = {}
    functions: list[Any] = []

    def flatten(value: Any, key: str) -> Any:
        if isinstance(value, np.ndarray):
            arrays[key] = value
            return {"$array": key}
        if isinstance(value, dict):
            return {
                name: flatten(item, f"{key}.{name}".lstrip(".")) for name, item in value.items()
            }
        if isinstance(value, list | tuple):
            return [flatten(item, f"{key}.{index}") for index, item in enumerate(value)]
        if callable(value):
            if value not in functions:
                functions.append(value)
            return {"$function": functions.index(value)}
        return value

    document = {"outcross_version": _machine.VERSION, "population": flatten(state, "")}
    document["functions"] = [function_name(function) for function in functions]
    arrays["format"] = np.array(FORMAT)
    arrays["format_version"] = np.array(FORMAT_VERSION)
    arrays["metadata"] = np.frombuffer(json.dumps(document).encode(), dtype=np.uint8)
    with _files.replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def read(path: FilePath, functions: list[Any]) -> State:
    with Path(path).open("rb") as file:
        if file.read(2) != b"PK":
            raise FileFormatError(f"{path} is not an outcross checkpoint")
        try:
            with zipfile.ZipFile(file) as archive:
                return _read_archive(archive, path, functions)
        except (FileFormatError, MissingFunctionError):
            raise
        except (*DAMAGE, OSError) as error:
            raise damaged(path, error) from error


def damaged(path: FilePath, error: Exception) -> FileFormatError:
    return FileFormatError(f"{path} is a truncated or damaged checkpoint ({error})")


def _read_archive(archive: zipfile.ZipFile, path: FilePath, functions: list[Any]) -> State:
    if "format.npy" not in archive.namelist() or str(_read_array(archive, "format")) != FORMAT:
        raise FileFormatError(f"{path} is not an outcross checkpoint")
    version = int(_read_array(archive, "format_version"))
    if version != FORMAT_VERSION:
        raise FileFormatError(
            f"{path} has checkpoint format {version}, and outcross {_machine.VERSION} reads format"
            f" {FORMAT_VERSION}; it needs a newer outcross"
        )
    _machine.require_memory(
        2 * sum(item.file_size for item in archive.infolist()), f"loading {path}"
    )
    document = json.loads(_read_array(archive, "metadata").tobytes())
    if len(functions) != len(document["functions"]):
        names = ", ".join(document["functions"]) or "none"
        raise MissingFunctionError(
            f"{path} was saved with these fitness functions: {names}. A checkpoint holds no code,"
            f" so give the same ones: Population.load(path, functions=[...]); got {len(functions)}"
        )

    def restore(value: Any) -> Any:
        if isinstance(value, list):
            return [restore(item) for item in value]
        if not isinstance(value, dict):
            return value
        if "$array" in value:
            return _read_array(archive, value["$array"])
        if "$function" in value:
            return functions[value["$function"]]
        return {name: restore(item) for name, item in value.items()}

    return dict(restore(document["population"]))


def _read_array(archive: zipfile.ZipFile, key: str) -> NDArray[Any]:
    """Unlike `np.load`, this verifies the checksum before it believes the array's header."""
    with archive.open(f"{key}.npy") as member:
        while member.read(2**24):
            pass
    with archive.open(f"{key}.npy") as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{key} has an unknown layout")
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        if (
            math.prod(shape) * dtype.itemsize + member.tell()
            != archive.getinfo(member.name).file_size
        ):
            raise ValueError(f"{key} is not as long as its header says")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
