"""Opens a history, a sweep or a checkpoint, whichever the file is."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from outcross._parameters import grids
from outcross._population.access import opened
from outcross._population.ensemble import results as ensembles
from outcross._recording import history
from outcross._support import documents
from outcross._support.errors import FileFormatError
from outcross._support.types import FilePath
from outcross._sweep.outcome import Outcome, Task
from outcross._sweep.store import FORMAT, FORMAT_VERSION, Store
from outcross._tables import netcdf

if TYPE_CHECKING:
    import xarray as xr

PENDING = "pending"
_NEWEST = {
    FORMAT: FORMAT_VERSION,
    ensembles.FORMAT: ensembles.FORMAT_VERSION,
    history.FORMAT: history.FORMAT_VERSION,
}


def load(path: FilePath) -> Any:
    """A history, a sweep or an ensemble as an `xarray.Dataset`, or a checkpoint as its population.

    The contents decide, not the name. A sweep may be unfinished or still running: its grid is then
    that of the replicates so far, and the gaps have the status "pending".
    """
    result = Path(str(path).removesuffix(".journal"))
    journal = result.with_name(result.name + ".journal")
    if journal.is_file() and journal.stat().st_size:
        return _unfinished(result)
    with result.open("rb") as file:
        opening = file.read(4)
    if opening.startswith(b"PK"):
        return opened(result)
    try:
        data = _dataset(result) if opening == b"\x89HDF" else None
    except (*documents.DAMAGE, OSError) as error:
        raise FileFormatError(f"{path} is a truncated or damaged netCDF file ({error})") from None
    name = "" if data is None else str(data.attrs.get("format"))
    if data is None or not (name in _NEWEST or "stopped_by" in data.attrs):  # 0.1 named no format.
        raise FileFormatError(f"{path} is not a history, a sweep or a checkpoint from outcross")
    if name in _NEWEST:
        version = data.attrs.get("format_version", 1)
        documents.require_known_version(path, name, version, _NEWEST[name])
    return data


def _dataset(path: Path) -> "xr.Dataset":
    import xarray as xr

    with xr.open_dataset(path, engine="h5netcdf") as stored:
        return netcdf.loaded(stored)


def _unfinished(path: Path) -> "xr.Dataset":
    from outcross._sweep.dataset import assemble, labelled

    store = Store.peek(path)
    if not (done := {outcome.task.key: outcome for outcome in store.outcomes}):
        raise FileFormatError(f"no replicate of the sweep {path} has finished yet")
    names = store.outcomes[-1].task.point.keys()
    tasks = [outcome.task for outcome in done.values() if outcome.task.point.keys() == names]
    axes = {name: list(dict.fromkeys(task.point[name] for task in tasks)) for name in names}
    count = 1 + max(task.replicate for task in tasks)
    everything = (Task(point, index, 0) for point in grids.points(axes) for index in range(count))
    outcomes = [done.get(task.key, Outcome(task, PENDING)) for task in everything]
    attributes = {"format": FORMAT, "master_seed": store.seed, "unfinished": 1}
    return labelled(assemble(outcomes, axes, count, attributes), store.about_loci)
