"""The values recorded in a run, and their provenance."""

import hashlib
import json
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from outcross import _checks, _machine
from outcross._checkpoint import function_name
from outcross._population.recorders import Moment, Recorder
from outcross._population.state import PopulationState
from outcross._types import State

if TYPE_CHECKING:
    import xarray as xr


class History:
    def __init__(self, attributes: State) -> None:
        self.attributes = attributes
        self.variables: dict[str, State] = {}
        """The label and dimensions of each recorded quantity."""
        self.rows: list[tuple[int, list[NDArray[Any]]]] = []

    def record(self, population: PopulationState, recorders: dict[str, Recorder]) -> None:
        if self.rows and self.rows[-1][0] == population.generation:
            return
        moment = Moment(population)
        row = [
            _checks.numeric_array(f"the recorded value {name}", recorder.measure(moment)).copy()
            for name, recorder in recorders.items()
        ]
        if not self.rows:
            for (name, recorder), value in zip(recorders.items(), row, strict=True):
                own = tuple(f"{name}_dim_{axis}" for axis in range(value.ndim))
                dims = own if recorder.dims is None else recorder.dims
                self.variables[name] = {"label": recorder.label, "dims": list(dims)}
        else:
            for name, value, first in zip(recorders, row, self.rows[0][1], strict=True):
                if value.shape != first.shape:
                    raise ValueError(f"{name} changed shape from {first.shape} to {value.shape}")
        if len(self.rows) % 64 == 0:
            needed = 3 * (len(self.rows) + 64) * sum(value.nbytes + 128 for value in row)
            _machine.require_memory(needed, "the history", "record less, or less often")
        self.rows.append((population.generation, row))

    def generations(self) -> NDArray[np.int64]:
        return np.array([generation for generation, _ in self.rows], dtype=np.int64)

    def columns(self) -> dict[str, NDArray[Any]]:
        return {
            name: np.array([row[index] for _, row in self.rows])
            for index, name in enumerate(self.variables)
        }

    def dataset(self) -> "xr.Dataset":
        import xarray as xr

        columns = self.columns()
        variables = {
            name: (("generation", *about["dims"]), columns[name], {"long_name": about["label"]})
            for name, about in self.variables.items()
        }
        return xr.Dataset(variables, {"generation": self.generations()}, self.attributes)

    def state(self) -> State:
        columns = self.columns()
        return {
            "attributes": dict(self.attributes),
            "generations": self.generations(),
            "variables": [
                {"name": name, **about, "values": columns[name]}
                for name, about in self.variables.items()
            ],
        }

    @classmethod
    def from_state(cls, state: State) -> "History":
        self = cls(dict(state["attributes"]))
        for item in state["variables"]:
            name, label, *dims = (
                _checks.instance("a name in the history", text, str)
                for text in (item["name"], item["label"], *item["dims"])
            )
            shape = _checks.numeric_array(name, item["values"]).shape
            if shape[:1] != (len(state["generations"]),) or len(shape) != len(dims) + 1:
                raise ValueError(f"the history of {name} has the wrong shape, {shape}")
            self.variables[name] = {"label": label, "dims": dims}
        self.rows = [
            (int(generation), [np.asarray(item["values"][index]) for item in state["variables"]])
            for index, generation in enumerate(state["generations"])
        ]
        return self


def provenance(population: PopulationState) -> State:
    """Flat attributes that netCDF can hold. Long arrays appear as their shape and a digest."""
    settings = population._settings_state()
    landscape = settings.pop("landscape")
    flat = {"outcross_version": _machine.VERSION, "num_loci": population.num_loci}
    flat |= {f"landscape_{key}": value for key, value in landscape.pop("parameters").items()}
    if flat["landscape_model"] not in ("random", "pairwise", "clustered"):
        flat["landscape_values"] = landscape
    flat |= {f"mating_{key}": value for key, value in settings.pop("mating").items()}
    del flat["landscape_num_loci"]
    return {
        key: attribute(value)
        for key, value in (flat | settings).items()
        if value is not None and (key != "schedule" or value)
    }


def attribute(value: Any) -> str | int | float:
    if isinstance(value, str | int | float):
        return int(value) if isinstance(value, bool) else value
    return json.dumps(_summary(value))


def _summary(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _summary(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | tuple):
        array = np.ascontiguousarray(value)
        if array.size <= 128:
            return array.tolist()
        return {"shape": array.shape, "sha256": hashlib.sha256(array.tobytes()).hexdigest()}
    if isinstance(value, list):
        return [_summary(item) for item in value]
    return function_name(value) if callable(value) else value
