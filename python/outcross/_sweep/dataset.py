"""Outcomes gathered into a dataset, and taken out of one again."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from outcross._genome import stored_loci
from outcross._parameters import grids
from outcross._parameters.grids import Axes
from outcross._population.ensemble.results import HISTORY
from outcross._population.running.recorders import KNOWN
from outcross._recording.labelling import Labelling
from outcross._support import errors, machine, sets
from outcross._support.types import Document
from outcross._sweep.outcome import FAILED, Outcome, Task, Variable
from outcross._tables import lazy_tables, padded
from outcross._tables.padded import Padded


def assemble(
    outcomes: list[Outcome], axes: Axes, replicates: int, attributes: Document
) -> xr.Dataset:
    """`outcomes` are in the order of the grid. What one of them lacks is NaN, or False.

    A variable that does not fit in memory is left out, and named in the attribute `left_out`.
    """
    dims = _agreed_dims(outcomes)
    coords = {
        dim: sets.distinct(
            np.concatenate([item.coords[dim] for item in outcomes if dim in item.coords])
        )
        for dim in sorted({dim for item in outcomes for dim in item.coords})
    }
    sizes = {dim: len(values) for dim, values in coords.items()}
    for outcome in outcomes:
        for own, values in outcome.variables.values():
            for dim, size in zip(own, values.shape, strict=True):
                sizes[dim] = max(sizes.get(dim, 0), size)
    grid: Document = {**axes, "replicate": list(range(replicates))}
    shape = tuple(map(len, grid.values()))
    variables: dict[str, Any] = {}
    for name, own in sorted(dims.items()):
        known = KNOWN.get(name.removeprefix(HISTORY)) if "experiment" in attributes else None
        label = {} if known is None else {"long_name": known.label}
        with errors.left_out_if_too_large(name):
            whole = (*shape, *(sizes[dim] for dim in own))
            if own[:1] == ("generation",) and math.prod(whole) > padded.LARGE:
                table = _padded(outcomes, name, whole, len(shape), coords)
                variables[name] = lazy_tables.variable((*grid, *own), table, label)
            else:
                values = _stack(outcomes, name, whole[len(shape) :], coords)
                variables[name] = (*grid, *own), values.reshape(whole), label
    if left_out := sorted(dims.keys() - variables.keys()):
        attributes = attributes | {"left_out": ", ".join(left_out)}
    variables["seed"] = (tuple(grid), np.reshape([item.task.seed for item in outcomes], shape))
    for name in ("status", "reason"):
        texts = np.array([getattr(item, name) for item in outcomes], dtype=object)
        variables[name] = (tuple(grid), texts.reshape(shape))
    drawn = {
        name: (
            tuple(grid),
            np.reshape([item.task.drawn.get(name, np.nan) for item in outcomes], shape),
        )
        for name in dict.fromkeys(name for item in outcomes for name in item.task.drawn)
    }
    return xr.Dataset(variables, grid | coords | drawn, attributes)


def labelled(result: xr.Dataset, about_loci: Document) -> xr.Dataset:
    """With the coordinates of the loci, as far as its job or its journal knows them."""
    if not about_loci:
        return result
    loci = about_loci["loci"] and stored_loci.from_document(about_loci["loci"])
    return Labelling(len(loci) if loci else result.sizes.get("locus", 0), loci).labelled(result)


def _agreed_dims(outcomes: list[Outcome]) -> dict[str, tuple[str, ...]]:
    """Each variable's dimensions. A replicate that disagrees with the first is marked failed."""
    dims: dict[str, tuple[str, ...]] = {}
    for index, outcome in enumerate(outcomes):
        for name, (own, _) in outcome.variables.items():
            if dims.get(name, own) != own:
                reason = f"{name} has dimensions {own}, but {dims[name]} in other replicates"
                outcomes[index] = Outcome(outcome.task, FAILED, reason)
        dims |= {name: item.dims for name, item in outcomes[index].variables.items()}
    return dims


def _stack(
    outcomes: list[Outcome], name: str, shape: tuple[int, ...], coords: dict[str, NDArray[Any]]
) -> NDArray[Any]:
    present = [(k, item) for k, item in enumerate(outcomes) if name in item.variables]
    flags = all(item.variables[name].values.dtype == bool for _, item in present)
    _require_room(len(outcomes) * math.prod(shape))
    stacked = np.full((len(outcomes), *shape), False if flags else np.nan)
    for row, outcome in present:
        stacked[(row, *np.ix_(*_places(outcome, name, coords)))] = outcome.variables[name].values
    return stacked


def _padded(
    outcomes: list[Outcome],
    name: str,
    shape: tuple[int, ...],
    time_axis: int,
    coords: dict[str, NDArray[Any]],
) -> Padded:
    present = [row for row, outcome in enumerate(outcomes) if name in outcome.variables]
    lengths = [len(outcomes[row].variables[name].values) for row in present]
    _require_room(sum(lengths) * math.prod(shape[time_axis + 1 :]))
    times = np.zeros(sum(lengths), np.int64)
    values = np.full((sum(lengths), *shape[time_axis + 1 :]), np.nan)
    for row, end, length in zip(present, np.cumsum(lengths), lengths, strict=True):
        own_times, *rest = _places(outcomes[row], name, coords)
        entries = end - length + np.argsort(np.argsort(own_times))
        times[entries] = own_times
        values[np.ix_(entries, *rest)] = outcomes[row].variables[name].values
    return Padded(shape, np.repeat(present, lengths), times, values)


def _require_room(values: int) -> None:
    """Writing them takes room too."""
    if values > padded.LARGE:
        held = machine.memory() - machine.free_memory()
        machine.require_memory(held + 24 * values, "it", "record less, or less often")


def _places(outcome: Outcome, name: str, coords: dict[str, NDArray[Any]]) -> list[Any]:
    """Where a variable's values lie along each of the result's axes."""
    dims, values = outcome.variables[name]
    return [
        np.searchsorted(coords[dim], outcome.coords[dim])
        if dim in outcome.coords
        else np.arange(size)
        for dim, size in zip(dims, values.shape, strict=True)
    ]


def outcomes_in(result: xr.Dataset) -> Iterator[Outcome]:
    grid = [str(dim) for dim in result["seed"].dims]
    axes: Axes = {name: result[name].values.tolist() for name in grid[:-1]}
    coords = {name: result[name].values for name in map(str, result.indexes) if name not in grid}
    drawn = {name: result[name].values.ravel().tolist() for name in grids.drawn_in(result)}
    compact = {
        str(name): item.variable
        for name, item in result.data_vars.items()
        if not lazy_tables.is_spelled_out(item.variable)
    }
    columns = {
        str(name): Variable(
            tuple(map(str, item.dims[len(grid) :])),
            item.values.reshape(result["seed"].size, *item.shape[len(grid) :]),
        )
        for name, item in result.data_vars.items()
        if name not in compact
    }
    seeds, statuses, reasons = (columns.pop(name).values for name in ("seed", "status", "reason"))
    replicates = result["replicate"].values.tolist()
    places = ((point, replicate) for point in grids.points(axes) for replicate in replicates)
    for row, (point, replicate) in enumerate(places):
        variables = {
            name: Variable(dims, np.asarray(values[row]))
            for name, (dims, values) in columns.items()
        }
        task = Task(
            point, replicate, int(seeds[row]), {name: own[row] for name, own in drawn.items()}
        )
        for name, table in compact.items():
            own = table[np.unravel_index(row, result["seed"].shape)]
            variables[name] = Variable(tuple(map(str, own.dims)), own.values)
        outcome = Outcome(task, str(statuses[row]), str(reasons[row]), variables, coords)
        yield _without_padding(outcome) if compact else outcome


def _without_padding(outcome: Outcome) -> Outcome:
    """Drops the generations in which it has no value at all."""
    timed = {name: own for name, own in outcome.variables.items() if "generation" in own.dims}
    is_padding = np.all(
        [
            np.isnan(values).all(tuple(k for k, dim in enumerate(dims) if dim != "generation"))
            for dims, values in timed.values()
        ],
        axis=0,
    )
    kept = np.flatnonzero(~is_padding)
    for name, (dims, values) in timed.items():
        outcome.variables[name] = Variable(dims, values.take(kept, dims.index("generation")))
    generations = outcome.coords.get("generation", np.arange(len(is_padding)))
    outcome.coords = outcome.coords | {"generation": generations[kept]}
    return outcome
