"""`Steps` as an xarray variable, which spells out only the parts that are asked for.

It uses the interface that xarray offers for reading files. Importing this module imports xarray.
"""

from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from outcross._support import machine
from outcross._support.steps import Steps


class StepArray(BackendArray):
    """Pickles of histories name this class."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self.shape, self.dtype = steps, steps.shape, np.dtype(float)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._part)

    def _part(self, key: tuple[Any, ...]) -> Any:
        rows, columns = (np.arange(size)[own] for size, own in zip(self.shape, key, strict=True))
        machine.require_memory(
            8 * rows.size * columns.size,
            f"a table of {rows.size:,} generations by {columns.size:,} sites",
            "select fewer, or use oc.observables.trajectory_table",
        )
        part = self.steps.part(np.ravel(rows), np.ravel(columns))
        return part.reshape(rows.shape + columns.shape)


class _Backend(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        values = indexing.LazilyIndexedArray(filename_or_obj)
        return xr.Dataset({"table": xr.Variable(("generation", "site"), values)})


def variable(steps: Steps, attributes: dict[str, Any]) -> xr.Variable:
    """Over generations and sites. Once all its values have been asked for, it keeps them."""
    source: Any = StepArray(steps)
    table = xr.open_dataset(source, engine=_Backend)["table"].variable
    table.attrs, table.encoding = attributes, {"zlib": True, "complevel": 1}
    return table
