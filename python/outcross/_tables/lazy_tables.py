"""`Steps` and `Padded` as xarray variables, which spell out only the parts that are asked for.

It uses the interface that xarray offers for reading files. Importing this module imports xarray.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from outcross._support import machine
from outcross._support.types import Document, Floats, Integers
from outcross._tables import steps
from outcross._tables.padded import Padded
from outcross._tables.steps import Steps


class _CompactArray(BackendArray):
    shape: tuple[int, ...]
    dtype = np.dtype(float)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._selected)

    def _selected(self, key: tuple[Any, ...]) -> Floats:
        indices = [_places(own, size) for size, own in zip(self.shape, key, strict=True)]
        shape = sum((own.shape for own in indices), ())
        machine.require_memory(
            8 * math.prod(shape),
            f"a table of {' by '.join(f'{size:,}' for size in shape)} values",
            self._advice,
        )
        return self._part([np.ravel(own) for own in indices]).reshape(shape)

    _advice: str

    def _part(self, indices: list[Integers]) -> Floats:
        raise NotImplementedError


def _places(key: Any, size: int) -> Integers:
    return np.arange(*key.indices(size)) if isinstance(key, slice) else np.asarray(key) % size


class StepArray(_CompactArray):
    """Pickles of histories name this class."""

    _advice = "select fewer generations or columns, or use oc.observables.trajectory_table"

    def __init__(self, steps: Steps) -> None:
        self.steps, self.shape = steps, steps.shape

    def _part(self, indices: list[Integers]) -> Floats:
        return self.steps.part(*indices)


class PaddedArray(_CompactArray):
    """Pickles of ensembles and sweeps name this class."""

    _advice = "select fewer replicates or generations, or use oc.observables.replicate_mean"

    def __init__(self, padded: Padded) -> None:
        self.padded, self.shape = padded, padded.shape

    def _part(self, indices: list[Integers]) -> Floats:
        return self.padded.part(indices)


class _Backend(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        dims, array = filename_or_obj
        return xr.Dataset({"table": xr.Variable(dims, indexing.LazilyIndexedArray(array))})


def variable(dims: Sequence[Hashable], table: Steps | Padded, attributes: Document) -> xr.Variable:
    """A small table is spelled out. A large one is once all its values have been asked for."""
    if isinstance(table, Steps):
        is_kept, array = math.prod(table.shape) > steps.LARGE, StepArray(table)
    else:
        is_kept, array = table.is_worth_keeping, PaddedArray(table)  # type: ignore[assignment]
    if not is_kept:
        return xr.Variable(dims, table.whole(), attributes)
    source: Any = dims, array
    lazy = xr.open_dataset(source, engine=_Backend)["table"].variable
    lazy.attrs, lazy.encoding = attributes, {"zlib": True, "complevel": 1}
    return lazy


def is_spelled_out(table: xr.Variable) -> bool:
    """xarray has no public name for this. Should it go, arrays only take the slower way."""
    return bool(getattr(table, "_in_memory", False))
