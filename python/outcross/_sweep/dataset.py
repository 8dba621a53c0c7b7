"""Outcomes gathered into a dataset, and taken out of one again."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from outcross._population.ensemble.results import HISTORY
from outcross._population.recorders import KNOWN
from outcross._support import grids, machine, sets
from outcross._support.grids import Axes
from outcross._support.types import Document
from outcross._sweep.outcome import FAILED, Outcome, Task, Variable


def assemble(
    outcomes: list[Outcome], axes: Axes, replicates: int, attributes: Document
) -> xr.Dataset:
    """`outcomes` are in the order of the grid. What one of them lacks is NaN, or False."""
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
    cells = len(outcomes) * sum(math.prod(sizes[dim] for dim in own) for own in dims.values())
    machine.require_memory(24 * cells, "the sweep's result", "record less, or less often")

    grid: Document = {**axes, "replicate": list(range(replicates))}
    shape = tuple(map(len, grid.values()))
    variables: dict[str, Any] = {}
    for name, own in sorted(dims.items()):
        values = _stack(outcomes, name, [sizes[dim] for dim in own], coords)
        known = KNOWN.get(name.removeprefix(HISTORY)) if "experiment" in attributes else None
        label = {} if known is None else {"long_name": known.label}
        variables[name] = ((*grid, *own), values.reshape(shape + values.shape[1:]), label)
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
    outcomes: list[Outcome], name: str, shape: list[int], coords: dict[str, NDArray[Any]]
) -> NDArray[Any]:
    present = [(k, item) for k, item in enumerate(outcomes) if name in item.variables]
    flags = all(item.variables[name].values.dtype == bool for _, item in present)
    stacked = np.full((len(outcomes), *shape), False if flags else np.nan)
    for row, outcome in present:
        dims, values = outcome.variables[name]
        places = [
            np.searchsorted(coords[dim], outcome.coords[dim])
            if dim in outcome.coords
            else range(size)
            for dim, size in zip(dims, values.shape, strict=True)
        ]
        stacked[(row, *np.ix_(*places))] = values
    return stacked


def outcomes_in(result: xr.Dataset) -> Iterator[Outcome]:
    grid = [str(dim) for dim in result["seed"].dims]
    axes: Axes = {name: result[name].values.tolist() for name in grid[:-1]}
    coords = {str(name): result[name].values for name in result.coords if name not in grid}
    drawn = {name: coords.pop(name).ravel().tolist() for name in grids.drawn_in(result)}
    columns = {
        str(name): Variable(
            tuple(map(str, item.dims[len(grid) :])),
            item.values.reshape(result["seed"].size, *item.shape[len(grid) :]),
        )
        for name, item in result.data_vars.items()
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
        yield Outcome(task, str(statuses[row]), str(reasons[row]), variables, coords)
