"""The values recorded in a run."""

from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from outcross._population.trajectories import Trails
from outcross._support import checks, documents
from outcross._support.types import Document, Integers

if TYPE_CHECKING:
    import xarray as xr

FORMAT = "outcross history"
FORMAT_VERSION = 1
_LOOSE_BLOCKS = 256


class Column(NamedTuple):
    label: str
    dims: tuple[str, ...]
    """Besides the generation."""


class Block(NamedTuple):
    """Some generations' values. Blocks are never changed, so copies of a history share them."""

    generations: Integers
    values: tuple[NDArray[Any], ...]


class History:
    def __init__(self, attributes: Document) -> None:
        self.attributes = attributes
        self.columns: dict[str, Column] = {}
        self.trails: Trails | None = None
        self._bytes = 0
        self._blocks: list[Block] = []
        self._joined = 0

    @property
    def last_generation(self) -> int | None:
        return int(self._blocks[-1].generations[-1]) if self._blocks else None

    @property
    def nbytes(self) -> int:
        return self._bytes + (0 if self.trails is None else self.trails.nbytes)

    def append(self, block: Block) -> None:
        for name, new, old in zip(
            self.columns, block.values, (self._blocks or [block])[0].values, strict=True
        ):
            if new.shape[1:] != old.shape[1:]:
                raise ValueError(f"{name} changed shape from {old.shape[1:]} to {new.shape[1:]}")
        self._blocks.append(block)
        self._bytes += block.generations.nbytes + sum(values.nbytes for values in block.values)
        if len(self._blocks) >= self._joined + _LOOSE_BLOCKS:  # Each array costs 100 bytes more.
            self._blocks[self._joined :] = [self._join(self._blocks[self._joined :])]
            self._joined += 1

    def whole(self) -> Block:
        return self._join(self._blocks) if self._blocks else Block(np.zeros(0, np.int64), ())

    @staticmethod
    def _join(blocks: list[Block]) -> Block:
        columns = zip(*(block.values for block in blocks), strict=True)
        generations = np.concatenate([block.generations for block in blocks])
        return Block(generations, tuple(np.concatenate(column) for column in columns))

    def copy(self) -> "History":
        other = History(dict(self.attributes))
        other.columns, other._bytes = dict(self.columns), self._bytes
        other.trails = None if self.trails is None else self.trails.copy()
        other._blocks, other._joined = list(self._blocks), self._joined
        return other

    def variables(self) -> tuple[dict[str, tuple[Column, NDArray[Any]]], dict[str, Integers]]:
        """Each recorded quantity, and the values along their dimensions."""
        generations, arrays = self.whole()
        variables = dict(
            zip(self.columns, zip(self.columns.values(), arrays, strict=False), strict=False)
        )
        coords = {"generation": generations}
        if self.trails is not None:
            coords["site"], table = self.trails.table(generations)
            variables["trajectories"] = Column("frequency of the derived allele", ("site",)), table
        return variables, coords

    def dataset(self) -> "xr.Dataset":
        import xarray as xr

        variables, coords = self.variables()
        data = {
            name: (("generation", *column.dims), values, {"long_name": column.label})
            for name, (column, values) in variables.items()
        }
        return xr.Dataset(
            data, coords, {"format": FORMAT, "format_version": FORMAT_VERSION} | self.attributes
        )

    def document(self) -> Document:
        generations, arrays = self.whole()
        return {
            "attributes": dict(self.attributes),
            "generations": generations,
            **({} if self.trails is None else {"trajectories": self.trails.document()}),
            "variables": [
                {"name": name, "label": column.label, "dims": list(column.dims), "values": values}
                for (name, column), values in zip(self.columns.items(), arrays, strict=False)
            ],
        }

    @classmethod
    def from_document(cls, document: Any) -> Self:
        stored = documents.fields(
            "the history", document, ("attributes", "generations", "variables", "trajectories")
        )
        self = cls(dict(stored["attributes"]))
        generations = checks.floats("generations", stored["generations"], 1, 0, 2**62)
        arrays = []
        for entry in stored["variables"]:
            item = documents.fields("the history", entry, ("name", "label", "dims", "values"))
            name, label, *dims = (
                checks.instance("a name in the history", text, str)
                for text in (item["name"], item["label"], *item["dims"])
            )
            arrays.append(checks.numeric_array(name, item["values"]))
            if arrays[-1].shape[:1] != generations.shape or arrays[-1].ndim != len(dims) + 1:
                raise ValueError(f"the history of {name} has the wrong shape, {arrays[-1].shape}")
            self.columns[name] = Column(label, tuple(dims))
        if "trajectories" in stored:
            self.trails = Trails.from_document(stored["trajectories"], generations.astype(np.int64))
        if len(generations):
            self.append(Block(generations.astype(np.int64), tuple(arrays)))
        return self
