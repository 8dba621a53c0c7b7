"""The one place where users' text files are opened and decoded."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Generator
from pathlib import Path
from typing import IO, cast

from outcross._support import machine
from outcross._support.errors import FileFormatError
from outcross._support.types import FilePath

MAX_LINE = 2**28

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x89HDF": "a netCDF or HDF5 file, not text",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    b"BZh9": "compressed with bzip2; unpack it, or use gzip",
}
_UNDECODED = re.compile("[\0\udc80-\udcff]")
BROKEN_GZIP = (EOFError, gzip.BadGzipFile, zlib.error)


def error(path: FilePath, line: int | None, message: str) -> FileFormatError:
    return FileFormatError(f"{path}{'' if line is None else f', line {line}'}: {message}")


def open_bytes(path: FilePath) -> IO[bytes]:
    """The file's bytes, decompressed if it is gzipped."""
    if Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir():
        raise error(path, None, "this is a pipe or a device; save its contents to a file first")
    with Path(path).open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path)) if zipped else Path(path).open("rb")


def first_bytes(path: FilePath) -> bytes:
    try:
        with open_bytes(path) as file:
            return file.read(256)
    except BROKEN_GZIP as cause:
        raise error(path, None, f"the gzip file is truncated or damaged ({cause})") from None


def lines(path: FilePath, *, cost: float = 0) -> Generator[tuple[int, str], None, None]:
    """Each line with its number, without its line end.

    A caller that keeps what it reads gives its `cost` in bytes a character, and is stopped before
    memory runs out.
    """
    encoding = _encoding(path)
    machine.require_memory(cost * Path(path).stat().st_size, f"reading {path}")
    most = machine.memory() / cost if cost else float("inf")
    number = total = 0
    try:
        with io.TextIOWrapper(open_bytes(path), encoding, errors="surrogateescape") as file:
            while line := file.readline(MAX_LINE):
                number += 1
                total += len(line)
                if total > most:
                    machine.require_memory(cost * total, f"reading {path}")
                if len(line) == MAX_LINE:
                    raise error(path, number, f"the line is over {MAX_LINE:,} characters long")
                if "\0" in line or not line.isascii():
                    if _UNDECODED.search(line):
                        raise error(path, number, "this is not UTF-8 text; save the file as UTF-8")
                    line = line.replace("\ufeff", "")
                yield number, line.rstrip("\n\x1a")
    except BROKEN_GZIP as cause:
        raise error(path, number + 1, f"the gzip file is truncated or damaged ({cause})") from None
    except UnicodeError:
        raise error(path, None, f"the {encoding.upper()} text is cut short or damaged") from None


def _encoding(path: FilePath) -> str:
    start = first_bytes(path)
    for signature, kind in _NOT_TEXT.items():
        if start.startswith(signature):
            raise error(path, None, f"this is {kind}")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for parity, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[parity::2].count(0) > len(start) / 4 > start[1 - parity :: 2].count(0):
            return encoding
    return "utf-8"
