"""Making a dataset from arrays that are known to fit together."""

import functools
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from outcross._support.types import Document

Variables = dict[str, tuple[tuple[str, ...], Any, Document]]
"""The dimensions, values and attributes of each."""


def assembled(variables: Variables, coords: dict[str, Any], attributes: Document) -> xr.Dataset:
    """What `xr.Dataset` gives for these arguments, in a tenth of the time.

    A coordinate is the values of its own dimension, or a pair of another dimension and values.

    Its checks take longer than a short run does. The way round them is not part of the public
    interface of xarray or pandas, so it is taken only if it works with the installed versions.
    """
    make = _unchecked if _shortcut_works() else xr.Dataset
    return make(variables, coords, attributes)


def _unchecked(variables: Variables, coords: dict[str, Any], attributes: Document) -> xr.Dataset:
    made: dict[Any, Any] = {
        name: xr.Variable(dims, values, own, fastpath=True)
        for name, (dims, values, own) in variables.items()
    }
    indexes: dict[Any, Any] = {}
    for dim, values in coords.items():
        if isinstance(values, tuple):
            made[dim] = xr.Variable(values[:1], values[1], fastpath=True)
            continue
        if values.dtype == np.int64:
            index = pd.Index._simple_new(values, name=dim)  # type: ignore[attr-defined]
        else:
            index = pd.Index(values, name=dim, copy=False)
        indexes[dim] = xr.indexes.PandasIndex(index, dim, values.dtype, fastpath=True)
        made |= indexes[dim].create_variables()
    return xr.Dataset._construct_direct(made, set(coords), attrs=attributes, indexes=indexes)


@functools.cache
def _shortcut_works() -> bool:
    coords = {"x": np.array([3, 5]), "w": ("z", np.array(["u", "v"], object))}
    given: Any = {"y": (("x", "z"), np.eye(2), {"a": 1})}, coords, {"b": 2}
    try:
        quick = _unchecked(*given)
        return quick.identical(xr.Dataset(*given)) and bool(quick["y"].sel(x=5)[1] == 1)
    except Exception:
        return False
