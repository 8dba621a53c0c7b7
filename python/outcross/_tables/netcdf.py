"""Datasets in netCDF files. Tables that are too large to spell out pass a block at a time."""

import contextlib
import io
import math
import sys
import threading
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from outcross._support import files, machine
from outcross._support.types import FilePath
from outcross._tables import padded, steps
from outcross._tables.padded import Padded
from outcross._tables.steps import Steps

if TYPE_CHECKING:
    import xarray as xr

_LIBRARY_BYTES = 300_000_000
"""Room for the libraries that xarray imports when it first writes, such as dask and SciPy."""
_dask_setting = threading.Lock()
"""dask's settings are global, so two threads that changed them at once could leave them changed."""
_STEPWISE = {"trajectories": "site", "lineage_frequencies": "lineage"}
"""The variables whose columns seldom change, and the dimension of those columns."""
_CHUNK_REPLICATES = 32


def write_netcdf(dataset: "xr.Dataset", path: FilePath) -> None:
    """Save a history or a sweep's result atomically. `xarray.load_dataset` reads it back."""
    files.mind_ending(path, "netCDF")
    write(dataset, path)


def write(dataset: "xr.Dataset", path: FilePath) -> None:
    """The file is built in memory if it fits, because HDF5 can crash when a disk fills under it."""
    from outcross._tables.lazy_tables import is_spelled_out

    large = {
        name: table.variable
        for name, table in dataset.data_vars.items()
        if _is_stepwise(name, table) or (_is_padded(table) and not is_spelled_out(table.variable))
    }
    plain = dataset.drop_vars(large) if large else dataset
    fits = machine.free_memory() > 2 * plain.nbytes + _LIBRARY_BYTES
    with files.replacing(path) as temporary, _off_the_cluster():
        target = io.BytesIO() if fits else temporary
        plain.to_netcdf(target, engine="h5netcdf")
        for name, table in large.items():
            (_append_stepwise if name in _STEPWISE else _append_padded)(target, str(name), table)
        if isinstance(target, io.BytesIO):
            temporary.write_bytes(target.getbuffer())


def loaded(stored: "xr.Dataset") -> "xr.Dataset":
    """All of an open file, with its large tables in compact form."""
    from outcross._tables import lazy_tables

    compact: dict[Hashable, xr.Variable] = {}
    for name, item in stored.data_vars.items():
        if _is_stepwise(name, item):
            compact[name] = lazy_tables.variable(item.dims, Steps.of(item.variable), item.attrs)
        elif _is_padded(item) and item.encoding.get("zlib"):
            table = Padded.of(item.variable, item.dims.index("generation"))
            compact[name] = lazy_tables.variable(item.dims, table, item.attrs)
    return stored.drop_vars(compact).load().assign(compact) if compact else stored.load()


def _is_stepwise(name: Hashable, table: "xr.DataArray") -> bool:
    is_shaped_so = table.dims == ("generation", _STEPWISE.get(str(name)))
    return is_shaped_so and table.dtype == float and table.size > steps.LARGE


def _is_padded(table: "xr.DataArray") -> bool:
    is_shaped_so = ("replicate", "generation") in zip(table.dims, table.dims[1:], strict=False)
    return is_shaped_so and table.dtype == float and table.size > padded.LARGE


@contextlib.contextmanager
def _off_the_cluster() -> Iterator[None]:
    """While a dask client exists, xarray asks its scheduler for a lock, and fails on a buffer."""
    if sys.modules.get("distributed") is None:
        yield
        return
    with _dask_setting, sys.modules["dask"].config.set(scheduler="synchronous"):
        yield


@contextlib.contextmanager
def _new_variable(
    target: io.BytesIO | Path, name: str, table: "xr.Variable", chunks: list[int], **options: Any
) -> Iterator[Any]:
    import h5netcdf

    with h5netcdf.File(target, "a") as file:
        for dim in table.sizes.keys() - file.dimensions.keys():
            file.dimensions[dim] = table.sizes[dim]
        fitting = tuple(max(1, min(*pair)) for pair in zip(chunks, table.shape, strict=True))
        stored = file.create_variable(
            name, table.dims, float, chunks=fitting, compression="gzip", **options
        )
        stored.attrs.update(table.attrs)
        yield stored


def _append_stepwise(target: io.BytesIO | Path, name: str, table: "xr.Variable") -> None:
    """A column's values repeat, so it compresses best in a chunk of its own, unless it is short."""
    chunks = [2**19, 2048 // table.shape[0]]
    with _new_variable(target, name, table, chunks, compression_opts=4) as stored:
        for block in steps.column_blocks(table.shape):
            stored[:, block] = table[:, block].values


def _append_padded(target: io.BytesIO | Path, name: str, table: "xr.Variable") -> None:
    """Chunks of nothing but padding are never written, and so take no room."""
    axis = table.dims.index("generation")
    rest = table.shape[axis + 1 :]
    height = _CHUNK_REPLICATES if math.prod(table.shape[axis:]) < 2**20 else 1
    chunks = [*[1] * (axis - 1), height, 256 // math.prod(rest), *rest]
    with _new_variable(target, name, table, chunks, compression_opts=1, fillvalue=np.nan) as stored:
        for *point, block in padded.replicate_blocks(table.shape, axis, height):
            values = table[*point, block].values
            for first in range(0, len(values), height):
                own = values[first : first + height]
                is_padding = np.isnan(own).all(axis=(0, *range(2, own.ndim)))
                if not is_padding.all():
                    end, top = len(is_padding) - is_padding[::-1].argmin(), block.start + first
                    stored[*point, top : top + len(own), :end] = own[:, :end]
