"""The checkpoint file: an .npz of arrays and one JSON document, with no pickles."""

import contextlib
import functools
import json
import math
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from outcross._saving import old_formats, small_arrays
from outcross._saving.small_arrays import SmallArrays
from outcross._saving.state import Origin, State
from outcross._support import atomic, documents, files, machine
from outcross._support.errors import FileFormatError
from outcross._support.types import Document, FilePath

T = TypeVar("T")

FORMAT = "outcross checkpoint"
FORMAT_VERSION = 4
_PACKED = "small_arrays"
_SMALL = 2**16

_RESUMING = """\
To go on from it, load it in place of a new population:

    if os.path.exists(path):
        population = oc.Population.load(path)
    else:
        population = oc.Population(...)
    population.run(..., checkpoint=path, resume=True)

To start again, name another file or delete that one."""


class MissingFunctionError(TypeError):
    """The file is sound, but the caller must supply a fitness function."""


def write(path: FilePath, state: State) -> None:
    files.mind_ending(path, "a checkpoint")
    arrays: dict[str, Any] = {}
    names: dict[int, str] = {}
    functions: list[Any] = []
    small = SmallArrays()

    def flatten(value: Any, key: str) -> Any:
        if (
            isinstance(value, np.ndarray)
            and key.startswith("other_demes.")
            and value.nbytes <= _SMALL
        ):
            return small.add(value)
        if isinstance(value, np.ndarray):
            name = names.setdefault(id(value), key)  # An array that recurs is stored once.
            arrays[name] = value
            return {"$array": name}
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

    document = {"outcross_version": machine.VERSION, "population": flatten(state.document(), "")}
    document["functions"] = [documents.function_name(function) for function in functions]
    if small.data:
        arrays[_PACKED] = np.frombuffer(small.data, np.uint8)
    arrays["format"] = np.array(FORMAT)
    arrays["format_version"] = np.array(FORMAT_VERSION)
    arrays["metadata"] = np.frombuffer(json.dumps(document).encode(), dtype=np.uint8)
    with files.replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


def read(path: FilePath, functions: list[Any] | None, restore: Callable[[State], T]) -> T:
    """Without `functions`, one that the file names raises an error if it is ever called."""
    with _opened(path) as (archive, document):
        if functions is None:
            functions = [functools.partial(_absent, name) for name in document["functions"]]
        size = sum(item.file_size for item in archive.infolist())
        machine.require_memory(2 * size, f"loading {path}")
        return restore(State.from_document(_filled(archive, document, functions)))


def _absent(name: str, values: Any) -> Any:
    raise MissingFunctionError(
        f"needs the fitness function {name}, and a checkpoint holds no code; use"
        " Population.load(path, functions=[...])"
    )


def while_reserved(
    path: FilePath | None, origin: Origin, seed: int, now: int, run: Callable[[], None]
) -> None:
    """Keep a checkpoint to this run, which may replace nothing but its own earlier state."""
    if path is None:
        run()
        return
    reservation = files.Reservation(path)

    def reserved_run() -> None:
        reservation.take("Another run is saving to this checkpoint")
        if Path(path).is_file() and Path(path).stat().st_size:
            _require_earlier_self(path, origin, seed, now)
        run()

    atomic.with_cleanup(reserved_run, reservation.release)


def _require_earlier_self(path: FilePath, origin: Origin, seed: int, now: int) -> None:
    try:
        with _opened(path) as (_, document):
            stored = old_formats.upgraded(document["population"])
            generation, digest = int(stored["generation"]), stored.get("lineage")
            same = (stored["seed"], stored["origin"]) == (seed, origin.notes)
    except FileFormatError as error:
        raise FileFormatError(f"{error}, so the run will not replace it") from None
    same &= digest is None or origin.founding.digest in (None, digest)
    if not same or generation > now:
        raise FileFormatError(
            f"{path} holds {'this' if same else 'another'} population at generation {generation:,},"
            f" which a run from generation {now:,} would replace."
            f" {_RESUMING}"
        )


@contextlib.contextmanager
def _opened(path: FilePath) -> Iterator[tuple[zipfile.ZipFile, Document]]:
    """The archive and its document. What goes wrong while it is open is put down to the file."""
    with Path(path).open("rb") as file:
        if file.read(2) != b"PK":
            raise FileFormatError(f"{path} is not an outcross checkpoint")
        try:
            with zipfile.ZipFile(file) as archive:
                yield archive, _document(archive, path)
        except FileFormatError:
            raise
        except MissingFunctionError as error:
            raise MissingFunctionError(f"{path} {error}") from None
        except documents.UnknownContentError as error:
            message = f"{path} has {error}; it is damaged, or needs a newer outcross"
            raise FileFormatError(message) from None
        except (*documents.DAMAGE, OSError) as error:
            raise FileFormatError(
                f"{path} is a truncated or damaged checkpoint ({error})"
            ) from error


def _document(archive: zipfile.ZipFile, path: FilePath) -> Document:
    if "format.npy" not in archive.namelist() or str(_read_array(archive, "format")) != FORMAT:
        raise FileFormatError(f"{path} is not an outcross checkpoint")
    version = int(_read_array(archive, "format_version"))
    documents.require_known_version(path, FORMAT, version, FORMAT_VERSION)
    document = json.loads(_read_array(archive, "metadata").tobytes())
    return documents.fields(
        "its metadata", document, ("outcross_version", "population", "functions")
    )


def _filled(archive: zipfile.ZipFile, document: Document, functions: list[Any]) -> Any:
    """The population's document, with its arrays and functions back in their places."""
    if len(functions) != len(document["functions"]):
        names = ", ".join(document["functions"]) or "none"
        raise MissingFunctionError(
            f"was saved with these Python functions: {names}. A checkpoint holds no code,"
            f" so give the same ones: Population.load(path, functions=[...]); got {len(functions)}"
        )
    unread = set(archive.namelist()) - {"format.npy", "format_version.npy", "metadata.npy"}
    # The member is left out if all its arrays are empty, as those of empty demes are.
    has_packed = f"{_PACKED}.npy" in unread
    packed = _read_array(archive, _PACKED) if has_packed else np.zeros(0, np.uint8)

    def restore(value: Any) -> Any:
        if isinstance(value, list):
            return [restore(item) for item in value]
        if not isinstance(value, dict):
            return value
        if "$array" in value:
            unread.discard(f"{value['$array']}.npy")
            return _read_array(archive, value["$array"])
        if "$packed" in value:
            unread.discard(f"{_PACKED}.npy")
            return small_arrays.unpacked(packed, *value["$packed"])
        if "$function" in value:
            return functions[value["$function"]]
        return {name: restore(item) for name, item in value.items()}

    population = restore(document["population"])
    if unread:
        raise documents.UnknownContentError(f"the unknown array {min(unread)!r}")
    return population


_HEADER = re.compile(
    rb"\{'descr': '[<>|]\w+', 'fortran_order': (True|False), 'shape': \([\d, ]*\), \} *\n"
)


def _read_array(archive: zipfile.ZipFile, key: str) -> NDArray[Any]:
    """Unlike `np.load`, this verifies the checksum before it believes the array's header."""
    machine.require_memory(archive.getinfo(f"{key}.npy").file_size, f"the array {key}")
    with archive.open(f"{key}.npy") as member:
        while member.read(2**24):
            pass
    with archive.open(f"{key}.npy") as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError(f"{key} has an unknown layout")
        start = member.tell()
        if not _HEADER.fullmatch(member.read(int.from_bytes(member.read(2), "little"))):
            raise ValueError(f"{key} has a damaged header")  # NumPy would try to repair it.
        member.seek(start)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        if (
            math.prod(shape) * dtype.itemsize + member.tell()
            != archive.getinfo(member.name).file_size
        ):
            raise ValueError(f"{key} is not as long as its header says")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
