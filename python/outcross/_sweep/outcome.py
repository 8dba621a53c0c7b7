"""One replicate: what to run, and what came of it."""

import base64
import dataclasses
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross._parameters import grids
from outcross._parameters.grids import Point
from outcross._support.types import Document

OK, EXTINCT, FAILED = "ok", "extinct", "failed"


class Task(NamedTuple):
    point: Point
    replicate: int
    seed: int
    drawn: Point = {}  # noqa: RUF012

    @property
    def parameters(self) -> Point:
        return self.point | self.drawn

    @property
    def key(self) -> tuple[frozenset[tuple[str, grids.Value]], int]:
        return frozenset(self.point.items()), self.replicate

    def __str__(self) -> str:
        values = "".join(f"{name}={value!r}, " for name, value in self.parameters.items())
        return f"{values}replicate={self.replicate}"


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: NDArray[Any]


@dataclasses.dataclass
class Outcome:
    task: Task
    status: str
    reason: str = ""
    variables: dict[str, Variable] = dataclasses.field(default_factory=dict)
    coords: dict[str, NDArray[Any]] = dataclasses.field(default_factory=dict)

    @property
    def is_about_loci(self) -> bool:
        return any({"locus", "site"} & set(own.dims) for own in self.variables.values())

    def state(self) -> Document:
        return {
            **{name: own for name, own in self.task._asdict().items() if own or name != "drawn"},
            "status": self.status,
            "reason": self.reason,
            "variables": {
                name: {"dims": dims, **_encode(values)}
                for name, (dims, values) in self.variables.items()
            },
            "coords": {name: _encode(values) for name, values in self.coords.items()},
        }

    @classmethod
    def from_state(cls, state: Document) -> "Outcome":
        return cls(
            Task(state["point"], state["replicate"], state["seed"], state.get("drawn", {})),
            state["status"],
            state["reason"],
            {
                name: Variable(tuple(item["dims"]), _decode(item))
                for name, item in state["variables"].items()
            },
            {name: _decode(item) for name, item in state["coords"].items()},
        )


def _encode(values: NDArray[Any]) -> Document:
    data = base64.b64encode(values.tobytes()).decode()
    return {"dtype": values.dtype.str, "shape": values.shape, "data": data}


def _decode(state: Document) -> NDArray[Any]:
    return np.frombuffer(base64.b64decode(state["data"]), state["dtype"]).reshape(state["shape"])
