"""A sweep's files: the netCDF result, and a journal of the replicates that are not yet in it."""

import contextlib
import errno
import json
import os
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from outcross._support import documents, errors, files, machine
from outcross._support.errors import FileFormatError
from outcross._support.types import Document, FilePath
from outcross._sweep.fingerprint import Comparison
from outcross._sweep.outcome import Outcome
from outcross._tables import netcdf

if TYPE_CHECKING:
    import xarray as xr

FORMAT = "outcross sweep"
FORMAT_VERSION = 4


class Store:
    """Holds a lock on the journal while it is open, so two sweeps cannot write one result."""

    def __init__(self, path: FilePath, writing: bool = True) -> None:
        self.path = files.require_writable(path) if writing else Path(path)
        if writing:
            files.mind_ending(path, "netCDF")
        self._journal = self.path.with_name(self.path.name + ".journal")
        self.outcomes: list[Outcome] = []
        self._identities: list[tuple[Path, Document]] = []
        self.versions: list[str] = []
        """Of outcross, that computed what is stored."""
        self.about_loci: Document = {}
        self._header: Document | None = None
        self._synced = 0.0

    def __enter__(self) -> "Store":
        self._file = self._journal.open("a+b", buffering=0)
        try:
            files.lock(
                self._file,
                OSError(errno.EBUSY, "Another sweep is writing this result", str(self.path)),
            )
        except BaseException:
            self._file.close()
            raise
        try:
            self._read_result()
            self._file.truncate(self._read_journal())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        if os.fstat(self._file.fileno()).st_size == 0:
            self._journal.unlink(missing_ok=True)
        self._file.close()

    @classmethod
    def peek(cls, path: FilePath) -> "Store":
        """What there is so far. It takes no lock and changes nothing, so the sweep may be
        running.
        """
        self = cls(path, writing=False)
        self._read_result()
        with contextlib.suppress(FileNotFoundError):
            self._read_journal()
        return self

    @property
    def seed(self) -> int | None:
        """The master seed of what is stored."""
        return self._identities[0][1]["seed"] if self._identities else None

    def claim(self, identity: Document, function: Comparison | None, trusted: bool) -> None:
        """Refuse to go on unless what is stored comes from the same experiment or function."""
        identity = json.loads(documents.canonical(identity))
        for path, stored in self._identities:
            if function is not None and "function" in stored:
                if not trusted and (objection := function.objection(stored["function"])):
                    way_out = "; if you know it to be the same, give assume_unchanged=True"
                    raise self.conflict(objection + way_out, path)
                stored = stored | {"function": identity["function"]}
            if changed := list(_differences(stored, identity)):
                raise self.conflict(f"these have changed: {', '.join(changed)}", path)
        self._header = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "identity": identity,
            "outcross_version": machine.VERSION,
        }

    def conflict(self, detail: str, path: Path | None = None) -> FileFormatError:
        holder = path or self._identities[0][0]
        return FileFormatError(
            f"{holder} holds the results of another sweep ({detail}). Write to another file, or"
            " delete that one to start again"
        )

    def append(self, outcomes: Sequence[Outcome], about_loci: Callable[[], Document]) -> None:
        """The loci are written once, before the first outcome that needs them."""
        openings, self._header = [self._header], None
        if not self.about_loci and any(outcome.is_about_loci for outcome in outcomes):
            self.about_loci = documents.plain(about_loci())
            openings.append(self.about_loci)
        records = [*filter(None, openings), *(outcome.state() for outcome in outcomes)]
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
        """Only a whole result may take the place of the journal."""
        if "left_out" in result.attrs:
            errors.warn(
                f"{self.path} was not written, and {self._journal.name} still has everything. Load"
                " the sweep, or call it again, where there is more memory"
            )
            return
        netcdf.write(result, self.path)
        self._file.truncate(0)

    def _foreign(self, path: Path) -> FileFormatError:
        return FileFormatError(
            f"{path} exists, and is damaged or not from an outcross sweep; it was left as it is"
        )

    def _check_header(self, header: Any, path: Path) -> None:
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise self._foreign(path)
        documents.require_known_version(path, FORMAT, header.get("format_version"), FORMAT_VERSION)

    def _read_result(self) -> None:
        if not self.path.exists():
            return
        import xarray as xr

        from outcross._sweep.dataset import outcomes_in

        try:
            with xr.open_dataset(self.path, engine="h5netcdf") as stored:
                self._check_header(stored.attrs, self.path)
                self._identities.append((self.path, json.loads(stored.attrs["identity"])))
                self.versions += stored.attrs["outcross_version"].split(", ")
                self.outcomes += outcomes_in(netcdf.loaded(stored))
        except FileFormatError:
            raise
        except (*documents.DAMAGE, OSError):
            raise self._foreign(self.path) from None

    def _read_journal(self) -> int:
        """Returns the length of its whole lines. A damaged one only means that a replicate runs
        again.
        """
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
                if whole == 0 or (isinstance(record, dict) and "format" in record):
                    self._check_header(record, self._journal)
                    # The call that wrote this header had accepted all before it.
                    self._identities = [item for item in self._identities if item[0] == self.path]
                    self._identities.append((self._journal, record["identity"]))
                    self.versions.append(record.get("outcross_version", "0.1.0"))
                elif isinstance(record, dict) and "loci" in record:
                    self.about_loci = record
                elif record is not None:
                    with contextlib.suppress(*documents.DAMAGE):
                        self.outcomes.append(Outcome.from_state(record))
                whole += len(line)
        return whole


def _verified(line: bytes) -> Any:
    text, _, checksum = line.rstrip(b"\r\n").rpartition(b"\t")
    return json.loads(text) if text and checksum == b"%08x" % zlib.crc32(text) else None


def _differences(old: Document, new: Document, prefix: str = "") -> Iterator[str]:
    for key in sorted(old.keys() | new.keys()):
        before, after = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from _differences(before, after, f"{prefix}{key}.")
        elif before != after:
            yield prefix + key
