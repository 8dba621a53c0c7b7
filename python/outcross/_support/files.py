"""Writing files so that an interruption never leaves half of one."""

import contextlib
import errno
import fcntl
import os
import secrets
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from outcross._support import errors
from outcross._support.types import FilePath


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
