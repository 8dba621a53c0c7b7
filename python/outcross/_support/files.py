"""Writing files so that an interruption never leaves half of one."""

import contextlib
import errno
import fcntl
import io
import os
import secrets
import stat
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING

from outcross._support import errors, machine, steps
from outcross._support.types import FilePath

if TYPE_CHECKING:
    import xarray as xr

_LIBRARY_BYTES = 300_000_000
"""Room for the libraries that xarray imports when it first writes, such as dask and SciPy."""

_dask_setting = threading.Lock()
"""dask's settings are global, so two threads that changed them at once could leave them changed."""


def require_writable(path: FilePath) -> Path:
    """Fail before the work is done, not after."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "This is a folder, not a file", str(target))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(target.parent))
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "Cannot write in this folder", str(target.parent))
    # The superuser may write anything, but a file without write bits is meant to stay.
    if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "This file is read-only", str(target))
    return target


def lock(file: IO[bytes], busy: OSError) -> None:
    """Hold an open file against all others until it is closed, or raise `busy`."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise busy from None
    except OSError:  # Some cluster file systems have no locks.
        return
    if os.fstat(file.fileno()).st_nlink == 0:  # Its last holder has just removed it.
        raise busy


class Reservation:
    """Keeps other runs from a file that this one will replace again and again.

    The lock is on a marker beside the file, since a lock on the file would go when it is replaced.
    """

    def __init__(self, path: FilePath) -> None:
        target = require_writable(path).resolve()
        self._path, self._marker = path, target.with_name(f".{target.name}.lock")
        self._file: IO[bytes] | None = None
        self._held = False

    def take(self, complaint: str) -> None:
        self._file = self._marker.open("ab")
        lock(self._file, OSError(errno.EBUSY, complaint, str(self._path)))
        self._held = True

    def release(self) -> None:
        """It is safe to call this twice, or without having taken the reservation."""
        if self._held:
            self._held = False
            self._marker.unlink(missing_ok=True)
        if self._file is not None:
            self._file.close()


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Write any file so that a full disk or Ctrl-C leaves either the old one or the new one.

    In `with oc.io.replacing("table.csv") as temporary: table.to_csv(temporary)`, the temporary file
    has the same ending. It takes the place of `path` once it is safely on disk.
    """
    target = require_writable(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "Not a regular file", str(path))
    temporary = target.with_name(f".outcross-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        if target.exists():  # Private contents must not be readable on the way, either.
            temporary.touch(0o600)
        yield temporary
        with temporary.open("rb") as written:
            os.fsync(written.fileno())
        if target.exists():
            _copy_permissions(target.stat(), temporary)
        temporary.replace(target)
    except OSError as error:
        if error.errno is None or error.filename not in (None, temporary, str(temporary)):
            raise
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        temporary.unlink(missing_ok=True)


def _copy_permissions(old: os.stat_result, new: Path) -> None:
    for owner in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):  # Few users may give a file away.
            os.chown(new, *owner)
    with contextlib.suppress(OSError):  # Some file systems have no modes.
        new.chmod(stat.S_IMODE(old.st_mode))


@contextlib.contextmanager
def _off_the_cluster() -> Iterator[None]:
    """While a dask client exists, xarray asks its scheduler for a lock, and fails on a buffer."""
    if sys.modules.get("distributed") is None:
        yield
        return
    with _dask_setting, sys.modules["dask"].config.set(scheduler="synchronous"):
        yield


def write_netcdf(dataset: "xr.Dataset", path: FilePath) -> None:
    """Save a history or a sweep's result atomically. `xarray.load_dataset` reads it back."""
    mind_ending(path, "netCDF")
    write_dataset(dataset, path)


def write_dataset(dataset: "xr.Dataset", path: FilePath) -> None:
    """The file is built in memory if it fits, because HDF5 can crash when a disk fills under it."""
    large = has_large_trajectories(dataset)
    plain = dataset.drop_vars("trajectories") if large else dataset
    fits = machine.free_memory() > 2 * plain.nbytes + _LIBRARY_BYTES
    with replacing(path) as temporary, _off_the_cluster():
        target = io.BytesIO() if fits else temporary
        plain.to_netcdf(target, engine="h5netcdf")
        if large:
            _append_compressed(target, "trajectories", dataset["trajectories"].variable)
        if isinstance(target, io.BytesIO):
            temporary.write_bytes(target.getbuffer())


def has_large_trajectories(dataset: "xr.Dataset") -> bool:
    table = dataset.data_vars.get("trajectories")
    return (
        table is not None
        and table.dims == ("generation", "site")
        and table.dtype == float
        and table.size > steps.LARGE
        and set(table.coords) == set(table.dims)
    )


def _append_compressed(target: io.BytesIO | Path, name: str, table: "xr.Variable") -> None:
    """A few columns at a time, so that the whole table is never in memory."""
    import h5netcdf

    # A column's values repeat, so it compresses best in a chunk of its own, unless it is short.
    chunks = (min(table.shape[0], 2**19), min(table.shape[1], max(1, 2048 // table.shape[0])))
    with h5netcdf.File(target, "a") as file:
        stored = file.create_variable(
            name, table.dims, float, chunks=chunks, compression="gzip", compression_opts=4
        )
        stored.attrs.update(table.attrs)
        for block in steps.column_blocks(table.shape):
            stored[:, block] = table[:, block].values


_ENDINGS = {
    "netCDF": ".nc .nc4",
    "a checkpoint": ".npz",
    "a tree sequence": ".trees",
    "": ".png .pdf .svg .jpg .jpeg .gif .tif .tiff .eps .html .md .csv .tsv .txt .json .toml .yaml"
    " .yml .xls .xlsx .parquet .npy .pkl .py .ipynb .vcf .bcf .ms .fa .fasta .bed .ped .gz .zip",
}


def mind_ending(path: FilePath, kind: str) -> None:
    """Warn if the name promises another format. Release 0.1 took any name, so none is refused."""
    ending, own = Path(path).suffix.lower(), _ENDINGS[kind].split()
    if ending not in own and ending in " ".join(_ENDINGS.values()).split():
        errors.warn(f"{path} will hold {kind}, whatever its ending says; {own[0]} would fit")
