"""BGZF: gzip in small blocks, which lets tabix and bcftools index a file."""

import contextlib
import io
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from outcross._support import files
from outcross._support.types import FilePath

_HEADER = bytes.fromhex("1f8b08040000000000ff060042430200")
_BLOCK = 0xFF00
"""Little enough that a block stays under 64 kB even if it does not compress."""


def _block(data: bytes) -> bytes:
    packed = zlib.compress(data, wbits=-15)
    return (
        _HEADER
        + struct.pack("<H", len(packed) + 25)
        + packed
        + struct.pack("<II", zlib.crc32(data), len(data))
    )


def is_truncated(path: Path) -> bool:
    """A file cut between two blocks is valid gzip, but lacks its closing empty block."""
    with path.open("rb") as file:
        start = file.read(len(_HEADER))
        if start[:4] != _HEADER[:4] or start[12:] != _HEADER[12:]:
            return False
        file.seek(-12, 2)
        return file.read() != _block(b"")[-12:]


def read_past_checksum(lines: Iterable[tuple[Any, str]]) -> None:
    """Read to the end of the block, which raises a better error if damage caused a bad line."""
    characters = 0
    for _, line in lines:
        if (characters := characters + len(line) + 1) > 2 * _BLOCK:
            return


class _Blocks(io.RawIOBase):
    def __init__(self, path: Path) -> None:
        self._file = path.open("wb")

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        part = bytes(memoryview(data)[:_BLOCK])
        self._file.write(_block(part))
        return len(part)

    def close(self) -> None:
        if not self.closed:
            super().close()
            with self._file:
                self._file.write(_block(b""))


def open_text(path: Path) -> IO[str]:
    return io.TextIOWrapper(io.BufferedWriter(_Blocks(path), _BLOCK), "utf-8", newline="")


@contextlib.contextmanager
def replacing_text(path: FilePath) -> Iterator[IO[str]]:
    """A text file that takes its name once it is whole. It is compressed if that ends in .gz."""
    with (
        files.replacing(path) as temporary,
        open_text(temporary)
        if Path(path).suffix.lower() == ".gz"
        else temporary.open("w", encoding="utf-8", newline="") as file,
    ):
        yield file
