"""A sweep's files: the netCDF result, and a journal of the replicates that are not yet in it."""

import contextlib
import errno
import fcntl
import json
import os
import time
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from outcross import _checkpoint, _files, _grid, _machine
from outcross._errors import FileFormatError
from outcross._sweep.outcome import Outcome
from outcross._types import FilePath, State

if TYPE_CHECKING:
    import xarray as xr

FORMAT = "outcross sweep"
FORMAT_VERSION = 1


class Store:
    """Holds a lock on the journal while it is open, so two sweeps cannot write one result."""

    def __init__(self, path: FilePath) -> None:
        self.path = _files.require_writable(path)
        self._journal = self.path.with_name(self.path.name + ".journal")
        self.outcomes: list[Outcome] = []
        self._identities: list[tuple[Path, State]] = []
        self._synced = 0.0

    def __enter__(self) -> "Store":
        self._file = self._journal.open("a+b", buffering=0)
        try:
            self._lock()
        except BaseException:
            self._file.close()
            raise
        try:
            self._read_result()
            self._read_journal()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        if os.fstat(self._file.fileno()).st_size == 0:
            self._journal.unlink(missing_ok=True)
        self._file.close()

    @property
    def seed(self) -> int | None:
        """The master seed of what is stored."""
        return self._identities[0][1]["seed"] if self._identities else None

    def claim(self, identity: State) -> None:
        """Refuse to go on unless what is stored comes from the same experiment."""
        identity = json.loads(_grid.canonical(identity))
        for path, stored in self._identities:
            if changed := list(_differences(stored, identity)):
                raise self.conflict(f"these have changed: {', '.join(changed)}", path)
        self._header = {"format": FORMAT, "format_version": FORMAT_VERSION, "identity": identity}

    def conflict(self, detail: str, path: Path | None = None) -> FileFormatError:
        holder = path or self._identities[0][0]
        return FileFormatError(
            f"{holder} holds the results of another sweep ({detail}). Write to another file, or"
            " delete that one to start again"
        )

    def append(self, outcomes: Iterable[Outcome]) -> None:
        empty = os.fstat(self._file.fileno()).st_size == 0
        records = [self._header] * empty + [outcome.state() for outcome in outcomes]
        texts = [json.dumps(record).encode() for record in records]
        data = memoryview(b"".join(b"%s\t%08x\n" % (text, zlib.crc32(text)) for text in texts))
        try:
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() > self._synced + 5:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            advice = f"{error.strerror}; finished replicates are kept, and the same sweep resumes"
            raise OSError(error.errno, advice, str(self._journal)) from None

    def finish(self, result: "xr.Dataset") -> None:
        _files.write_netcdf(result, self.path)
        self._file.truncate(0)

    def _lock(self) -> None:
        busy = OSError(errno.EBUSY, "Another sweep is writing this result", str(self.path))
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise busy from None
        except OSError:  # Some cluster file systems have no locks.
            return
        if os.fstat(self._file.fileno()).st_nlink == 0:  # Its last holder has just removed it.
            raise busy

    def _foreign(self, path: Path) -> FileFormatError:
        return FileFormatError(
            f"{path} exists, and is damaged or not from an outcross sweep; it was left as it is"
        )

    def _check_header(self, header: Any, path: Path) -> None:
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise self._foreign(path)
        if header.get("format_version") != FORMAT_VERSION:
            raise FileFormatError(
                f"{path} has sweep format {header.get('format_version')}, and outcross"
                f" {_machine.VERSION} reads format {FORMAT_VERSION}; it needs a newer outcross"
            )

    def _read_result(self) -> None:
        if not self.path.exists():
            return
        import xarray as xr

        from outcross._sweep.dataset import outcomes_in

        try:
            with xr.open_dataset(self.path, engine="h5netcdf") as stored:
                self._check_header(stored.attrs, self.path)
                self._identities.append((self.path, json.loads(stored.attrs["identity"])))
                self.outcomes += outcomes_in(stored.load())
        except FileFormatError:
            raise
        except (*_checkpoint.DAMAGE, OSError):
            raise self._foreign(self.path) from None

    def _read_journal(self) -> None:
        """A damaged line only means that its replicate runs again."""
        opening = json.dumps({"format": FORMAT}).encode()[:-1]
        whole = 0
        with self._journal.open("rb") as file:
            if not opening.startswith(file.read(len(opening))):
                raise self._foreign(self._journal)
            file.seek(0)
            for line in file:
                if not line.endswith(b"\n"):
                    break
                record = _verified(line)
                if whole == 0:
                    self._check_header(record, self._journal)
                    self._identities.append((self._journal, record["identity"]))
                elif record is not None:
                    with contextlib.suppress(*_checkpoint.DAMAGE):
                        self.outcomes.append(Outcome.from_state(record))
                whole += len(line)
        self._file.truncate(whole)


def _verified(line: bytes) -> Any:
    text, _, checksum = line.rstrip(b"\r\n").rpartition(b"\t")
    return json.loads(text) if text and checksum == b"%08x" % zlib.crc32(text) else None


def _differences(old: State, new: State, prefix: str = "") -> Iterator[str]:
    for key in sorted(old.keys() | new.keys()):
        before, after = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from _differences(before, after, f"{prefix}{key}.")
        elif before != after:
            yield prefix + key
