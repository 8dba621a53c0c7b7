"""Writing files so that an interruption never leaves half of one."""

import contextlib
import errno
import io
import os
import secrets
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from outcross._types import FilePath

if TYPE_CHECKING:
    import xarray as xr

_dask_setting = threading.Lock()
"""dask's settings are global: two writers at once could leave the wrong one behind."""


def require_writable(path: FilePath) -> Path:
    """Fail before the work is done, not after."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "This is a folder, not a file", str(target))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(target.parent))
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "Cannot write in this folder", str(target.parent))
    return target


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` once it is safely on disk."""
    target = require_writable(path).resolve()
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "Not a regular file", str(path))
    temporary = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        yield temporary
        with temporary.open("rb") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        temporary.unlink(missing_ok=True)


@contextlib.contextmanager
def _off_the_cluster() -> Iterator[None]:
    """While a dask client exists, xarray asks its scheduler for a lock, and fails on a buffer."""
    if "distributed" not in sys.modules:
        yield
        return
    with _dask_setting, sys.modules["dask"].config.set(scheduler="synchronous"):
        yield


def write_netcdf(dataset: "xr.Dataset", path: FilePath) -> None:
    """Save a history or a sweep's result atomically. `xarray.load_dataset` reads it back."""
    # Built in memory, because HDF5 can crash when a disk fills under it.
    image = io.BytesIO()
    with _off_the_cluster():
        dataset.to_netcdf(image, engine="h5netcdf")
    with replacing(path) as temporary:
        temporary.write_bytes(image.getbuffer())
