"""Means over replicates that stop at different times, or die out."""

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from outcross._support import checks, machine
from outcross._support.types import Floats, Integers
from outcross._tables.padded import Padded

if TYPE_CHECKING:
    import xarray as xr

_HISTORY = "history_"
_ZERO_WITHOUT_ANYBODY = (
    "census",
    "deme_census",
    "allele_frequencies",
    "deme_allele_frequencies",
    "trajectories",
    "allele_entropy",
    "heterozygosity",
    "pairwise_diversity",
    "deme_pairwise_diversity",
    "segregating_sites",
    "site_frequency_spectrum",
    "num_clones",
    "barcode_counts",
)


def replicate_mean(
    result: "xr.Dataset",
    variable: str,
    *,
    extinct: float | None = None,
    stopped: Literal["hold", "omit"] = "hold",
) -> "xr.Dataset":
    """The mean over the replicates of an ensemble or a sweep, with those that have ended.

    A stored history is NaN once its replicate has ended, so xarray's own mean is of those that
    happen to be running. Here a history such as "history_census" is averaged in the generations
    that all running replicates record, up to the end of the last. Failed and pending replicates
    never count.

    Args:
        extinct: The value of a replicate that has died out; NaN leaves it out. By default that is 0
            for numbers of individuals, allele frequencies and diversity, and NaN for what has no
            meaning without individuals, such as fitness and LD, and for your own functions.
        stopped: With "hold", a replicate that has stopped alive keeps its last value. That is
            exact once an allele is lost or fixed. With "omit" it is left out from then on.

    Returns:
        The `mean`, its `standard_error`, and the `count` of replicates that it is of. For a
        history, also how many are `remaining`, which have neither stopped nor died out earlier.
        The attribute `extinct` is the value that was used.
    """
    import xarray as xr

    known = [str(name) for name in checks.instance("result", result, xr.Dataset).data_vars]
    values = result[checks.choice("variable", variable, known)]
    if "replicate" not in values.dims or values.dtype.kind not in "biuf":
        raise ValueError(f"{variable} must be numbers over replicates, and has {values.dims}")
    holds = checks.choice("stopped", stopped, ("hold", "omit")) == "hold"
    if extinct is None:
        extinct = 0 if variable.removeprefix(_HISTORY) in _ZERO_WITHOUT_ANYBODY else math.nan
    elif not (isinstance(extinct, float) and math.isnan(extinct)):
        extinct = checks.number("extinct", extinct)
    status = result.get("status", xr.DataArray("ok"))
    if "generation" in values.dims and "generation" not in status.dims:
        found = _over_time(result, values, status, extinct, holds)
    else:
        found = _at_one_time(result, values, status, extinct, holds)
    found["mean"].attrs, found.attrs = dict(values.attrs), {"extinct": float(extinct)}
    return found


def _at_one_time(
    result: "xr.Dataset", values: "xr.DataArray", status: Any, extinct: float, holds: bool
) -> "xr.Dataset":
    import xarray as xr

    numbers = values.astype(float)
    if str(values.name).startswith(_HISTORY) and holds:  # One generation has been selected.
        last = result.get(str(values.name).removeprefix(_HISTORY))
        if last is not None and (ends := _stated_ends(result)) is not None:
            numbers = numbers.where(ends >= values["generation"], last.where(status == "ok"))
    numbers = numbers.where(np.isfinite(numbers))
    numbers = numbers.where(numbers.notnull() | (status != "extinct"), extinct)
    numbers = numbers.where(status.isin(["ok", "extinct"]))
    count = numbers.count("replicate")
    mean = numbers.sum("replicate") / count.where(count > 0)
    squares = ((numbers - mean) ** 2).sum("replicate")
    error = np.sqrt(squares / (count * (count - 1)).where(count > 1))
    return xr.Dataset({"mean": mean, "standard_error": error, "count": count})


def _stated_ends(result: "xr.Dataset") -> "xr.DataArray | None":
    """A swept function may return anything under the name "generations"."""
    is_ours = "experiment" in result.attrs or "first_generation" in result.attrs
    if not (is_ours and "generations" in result.data_vars):
        return None
    return result["generations"] + int(result.attrs.get("first_generation", 0))


def _over_time(
    result: "xr.Dataset", values: "xr.DataArray", status: Any, extinct: float, holds: bool
) -> "xr.Dataset":
    import xarray as xr

    points = [dim for dim in values.dims if dim in status.dims and dim != "replicate"]
    rest = [dim for dim in values.dims if dim not in (*points, "replicate", "generation")]
    if values.dims != (order := (*points, "replicate", "generation", *rest)):
        values = values.transpose(*order)
    lead = {dim: values.sizes[dim] for dim in (*points, "replicate")}

    def by_row(item: Any, *more: Any) -> Any:
        sizes = lead | {dim: values.sizes[dim] for dim in more}
        return item.variable.set_dims(sizes).values.reshape(math.prod(lead.values()), -1)

    table, stated = Padded.of(values.variable, len(lead)), _stated_ends(result)
    histories = _Histories(table, values["generation"].values, by_row(status)[:, 0])
    last = result.get(str(values.name).removeprefix(_HISTORY))
    if stated is not None:
        has_last = last is not None and "generation" not in last.dims
        histories.end_at(by_row(stated)[:, 0], by_row(last, *rest) if has_last else None)
    kept, statistics, remaining = histories.summary(extinct, holds)
    shape = (*table.shape[: len(points)], len(kept))
    dims = (*points, "generation")
    variables: dict[str, Any] = {
        name: ((*dims, *rest), own.reshape(shape + table.values.shape[1:]))
        for name, own in zip(("mean", "standard_error", "count"), statistics, strict=True)
    }
    variables["remaining"] = dims, remaining.reshape(shape)
    coords = {name: own for name, own in values.coords.items() if "replicate" not in own.dims}
    return xr.Dataset(
        variables, xr.Dataset(coords=coords).isel(generation=kept, missing_dims="ignore").coords
    )


class _Histories:
    """One variable of all replicates. Its further axes are flattened into columns."""

    def __init__(self, table: Padded, generations: Integers, status: Any) -> None:
        self._generations, self._replicates = generations, table.shape[table.time_axis - 1]
        self._is_extinct = status == "extinct"
        self._counts = self._is_extinct | (status == "ok")
        wanted = self._counts[table.rows]
        self._rows, self._times = table.rows[wanted], table.times[wanted]
        self._values = table.values[wanted].reshape(-1, math.prod(table.values.shape[1:]))
        is_last = np.diff(self._rows, append=-1) != 0
        self._seen = np.full(len(status), -1)
        """The place of each replicate's last value on the axis of generations."""
        self._seen[self._rows[is_last]] = self._times[is_last]
        self._ends = np.where(self._seen < 0, -np.inf, generations[self._seen])
        self._last = np.full((len(status), self._values.shape[1]), np.nan)
        self._last[self._rows[is_last]] = self._values[is_last]

    def end_at(self, ends: Floats, last: Floats | None) -> None:
        """A history may end in NaN, and the dataset may hold only some of the generations."""
        ends = np.where(self._counts & np.isfinite(ends), ends, -np.inf)
        self._last = np.where(
            (ends == self._ends)[:, None], self._last, np.nan if last is None else last
        )
        self._ends = ends

    def summary(self, extinct: float, holds: bool) -> tuple[Integers, list[Any], Integers]:
        """The places of the common generations, the statistics there, and how many remain."""
        generations, length = self._generations, len(self._generations)
        point_of = np.arange(len(self._ends)) // self._replicates
        points = len(self._ends) // self._replicates
        final = self._ends.reshape(points, -1).max(axis=1)
        is_common = generations == final[:, None]
        goes_on = generations[self._times] < self._ends[self._rows]
        is_on_grid = np.bincount(self._times[goes_on], minlength=length) > 0
        kept = np.flatnonzero(is_on_grid | (generations == final.max()))
        is_common[point_of[self._rows[goes_on]], self._times[goes_on]] = True

        after = np.searchsorted(generations, self._ends, "right")
        # One that died in its last generation has no value there.
        at_end = np.maximum(self._seen + 1, np.searchsorted(generations, self._ends))
        later = np.where(self._is_extinct[:, None], extinct, self._last if holds else np.nan)
        later = np.broadcast_to(later, self._last.shape)[self._counts]
        first = np.where(self._is_extinct, at_end, after)[self._counts]

        machine.require_memory(100 * points * length * later.shape[1], "the mean", "select less")
        centre = np.nan_to_num(self._values[:1].sum(axis=0), posinf=0, neginf=0)
        sums = _moments((points, length + 1), point_of[self._counts], first, later - centre)
        sums = sums.cumsum(axis=2)
        sums += _moments(sums.shape[1:3], point_of[self._rows], self._times, self._values - centre)
        count, total, squares = np.where(is_common[..., None], sums[:, :, :-1], 0)[:, :, kept]
        mean = total / np.where(count > 0, count, np.nan)
        variance = (squares - total * mean).clip(0) / np.where(count > 1, count - 1, np.nan)
        ended = np.zeros((points, length + 1), np.int64)
        np.add.at(ended, (point_of, after), 1)
        remaining = self._replicates - ended.cumsum(axis=1)[:, kept]
        return kept, [centre + mean, np.sqrt(variance / count), count.astype(np.int64)], remaining


def _moments(shape: tuple[int, ...], points: Integers, times: Integers, values: Floats) -> Floats:
    """The number of finite values, their sum and their sum of squares, by point and time."""
    is_known = np.isfinite(values)
    known = np.where(is_known, values, 0)
    sums = np.zeros((3, *shape, values.shape[1]))
    for total, terms in zip(sums, (is_known.astype(float), known, known**2), strict=True):
        np.add.at(total, (points, times), terms)
    return sums
