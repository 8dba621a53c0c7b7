"""The one place where users' text files are opened and decoded."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Generator
from pathlib import Path
from typing import IO, cast

from outcross._support import errors, machine
from outcross._support.errors import DataWarning, FileFormatError
from outcross._support.types import FilePath

MAX_LINE = 2**28

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": (
        "a zip archive; unpack it, unless it is a damaged Excel workbook, or a checkpoint, which"
        " `oc.load` opens"
    ),
    b"\xd0\xcf\x11\xe0": "an Excel workbook in the old .xls format; save it as .xlsx or CSV",
    b"\x89HDF": "a netCDF or HDF5 file, not text",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    b"BZh9": "compressed with bzip2; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
    b"BAM\x01": "BAM alignments; call variants from them first",
    b"CRAM\x03": "CRAM alignments; call variants from them first",
    b"BCF\x02": "BCF genotypes",
    b"\x89KAS": "a tree sequence",
    b"\x6c\x1b\x01": "PLINK's .bed genotypes",
    b"\x6c\x1b": "PLINK 2's .pgen, or a .bed file in the old layout; convert it with --make-bed",
    b"COREARRAY": "a GDS file; convert it to VCF",
    b"RDX": "R's own format; write it with write.csv",
    b"X\n\x00\x00": "R's own format; write it with write.csv",
    b"PAR1\x15": "Parquet; read it with pandas, and hand over the DataFrame",
    b"\x93NUMPY": "a NumPy array; load it, and give it to oc.Haplotypes",
    b"\x80\x04\x95": "a pickle, which would run code if it were read",
    b"SQLite format": "an SQLite database",
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
}
_UNDECODED = re.compile("[\0\udc80-\udcff]")
_NOT_UTF_8 = "this is not UTF-8 text; save the file as UTF-8"
BROKEN_GZIP = (EOFError, gzip.BadGzipFile, zlib.error)


def error(path: FilePath, line: int | None, message: str, unit: str = "line") -> FileFormatError:
    return FileFormatError(f"{path}{'' if line is None else f', {unit} {line}'}: {message}")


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


def lines(
    path: FilePath, *, cost: float = 0, quiet: bool = False
) -> Generator[tuple[int, str], None, None]:
    """Each line with its number, without its line end.

    A caller that keeps what it reads gives its `cost` in bytes a character, and is stopped before
    memory runs out.
    """
    encoding = _encoding(path)
    machine.require_memory(cost * Path(path).stat().st_size, f"reading {path}")
    most = machine.memory() / cost if cost else float("inf")
    number = total = 0
    legacy = None  # Whether it is Windows-1252, once a line has shown that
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
                    undecoded = bool(_UNDECODED.search(line))
                    if (undecoded and (legacy is False or encoding != "utf-8")) or "\0" in line:
                        raise error(path, number, _NOT_UTF_8)
                    if undecoded or legacy:
                        line = _from_windows(path, number, line, warn=not (quiet or legacy))
                    legacy = legacy or undecoded
                    line = line.replace("\ufeff", "")
                yield number, line.rstrip("\n\x1a")
    except BROKEN_GZIP as cause:
        raise error(path, number + 1, f"the gzip file is truncated or damaged ({cause})") from None
    except UnicodeError:
        raise error(path, None, f"the {encoding.upper()} text is cut short or damaged") from None


def binary_kind(start: bytes) -> str | None:
    return next(
        (kind for signature, kind in _NOT_TEXT.items() if start.startswith(signature)), None
    )


def companion(path: FilePath, ending: str) -> Path | None:
    """The file of the same name with another ending, if there is one."""
    stem = Path(str(path).removesuffix(".gz"))
    names = (
        stem.with_suffix(ending),
        stem.with_suffix(ending.upper()),
        stem.with_suffix(f"{ending}.gz"),
    )
    return next((name for name in names if name.is_file()), None)


def _from_windows(path: FilePath, number: int, line: str, warn: bool) -> str:
    try:
        text = line.encode(errors="surrogateescape").decode("cp1252")
    except UnicodeError:
        raise error(path, number, _NOT_UTF_8) from None
    if warn:
        message = (
            "this is not UTF-8, and was read as Windows-1252; if a name looks wrong, save the"
            " file as UTF-8"
        )
        errors.warn(f"{path}, line {number}: {message}", DataWarning)
    return text


def _encoding(path: FilePath) -> str:
    start = first_bytes(path)
    if kind := binary_kind(start):
        raise error(path, None, f"this is {kind}")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for parity, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[parity::2].count(0) > len(start) / 4 > start[1 - parity :: 2].count(0):
            return encoding
    return "utf-8"
