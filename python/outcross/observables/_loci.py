"""The loci that a dataset is about."""

from typing import TYPE_CHECKING

from outcross._genome import labels
from outcross._genome.loci import Loci
from outcross._support import checks

if TYPE_CHECKING:
    import xarray as xr


def loci_of(data: "xr.Dataset | xr.DataArray") -> Loci:
    """The loci of a history, an ensemble, a sweep or reads, or of any selection from one.

    They are those along `locus` or, if there is no such dimension, along `site`.
    """
    import xarray as xr

    if not isinstance(data, xr.Dataset | xr.DataArray):
        raise TypeError(f"data must be an xarray Dataset or DataArray, got {checks.show(data)}")
    if (dim := next((own for own in ("locus", "site") if own in data.dims), None)) is None:
        raise ValueError("the data have no loci; record allele_frequencies or oc.Trajectories()")
    return labels.loci_in(data, dim)
