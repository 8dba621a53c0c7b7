"""The values recorded in a run."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from outcross import _core
from outcross._recording import lineages
from outcross._recording.labelling import Labelling
from outcross._recording.trajectories import TrajectoryLog
from outcross._support import atomic, checks, documents, errors, machine
from outcross._support.atomic import Action
from outcross._support.types import Document, Integers

if TYPE_CHECKING:
    import xarray as xr

FORMAT = "outcross history"
FORMAT_VERSION = 3
_LOOSE_BLOCKS = 256
"""So many blocks are joined into one, because each array costs 100 bytes besides its values."""


class Column(NamedTuple):
    label: str
    dims: tuple[str, ...]
    """Besides the generation."""


_TRAJECTORIES = Column("frequency of the derived allele", ("site",))


class Block(NamedTuple):
    """Some generations' values. Blocks are never changed, so copies of a history share them."""

    generations: Integers
    values: tuple[NDArray[Any], ...]


class History:
    """It grows by whole generations, wherever Ctrl-C falls."""

    def __init__(self, attributes: Document) -> None:
        self.attributes = attributes
        self.columns: dict[str, Column] = {}
        self.trajectories: TrajectoryLog | None = None
        self.lineages: _core.Lineages | None = None
        self._bytes = 0
        self._blocks: list[Block] = []
        self._joined = 0
        """How many of the first blocks are the result of joining."""
        self._source: tuple[_core.CountLog, Callable[[_core.CountLog], Block]] | None = None

    @property
    def last_generation(self) -> int | None:
        if self._source is not None and (logged := self._source[0].last_generation) is not None:
            return logged
        return int(self._blocks[-1].generations[-1]) if self._blocks else None

    def start_or(self, generation: int) -> int:
        """The generation in which its run began or, if it has not, this one."""
        return int(self.attributes.get("first_generation", generation))

    @property
    def nbytes(self) -> int:
        self._catch_up()
        logs = (self.trajectories, self.lineages)
        return self._bytes + sum(own.nbytes for own in logs if own is not None)

    @property
    def shapes(self) -> list[tuple[int, ...]]:
        """Of each column's value in one generation. There must be a generation."""
        self._catch_up()
        return [values.shape[1:] for values in self._blocks[0].values]

    @property
    def has_fixed_shape(self) -> bool:
        return self.trajectories is None and self.lineages is None

    def is_surely_below(self, size: float) -> bool:
        """A quick test of `nbytes`. No recorded value takes more than twice the log's bytes."""
        logged = 0 if self._source is None else self._source[0].nbytes
        return self.has_fixed_shape and self._bytes + 2 * logged < size

    def follow(self, log: _core.CountLog, convert: Callable[[_core.CountLog], Block]) -> None:
        """From now on, take over whatever the engine writes to this log.

        That is done when its values are next wanted. So it misses none of the generations that the
        engine has made, even if the run was interrupted as soon as they were.
        """
        self._catch_up()
        self._source = log, convert

    def _catch_up(self) -> None:
        if self._source is not None and len(self._source[0]):
            log, convert = self._source
            self._append(convert(log), [log.clear])

    def append(self, block: Block, together_with: Iterable[Action] = ()) -> None:
        self._catch_up()
        self._append(block, together_with)

    def _append(self, block: Block, together_with: Iterable[Action]) -> None:
        for name, new, old in zip(
            self.columns, block.values, (self._blocks or [block])[0].values, strict=True
        ):
            if new.shape[1:] != old.shape[1:]:
                raise ValueError(f"{name} changed shape from {old.shape[1:]} to {new.shape[1:]}")
        if len(self._blocks) >= self._joined + _LOOSE_BLOCKS:
            self._blocks[self._joined :] = [self._join(self._blocks[self._joined :])]
            self._joined += 1
        size = block.generations.nbytes + sum(values.nbytes for values in block.values)
        atomic.perform(
            [
                atomic.appending(self._blocks, block),
                atomic.assigning(self, _bytes=self._bytes + size),
                *together_with,
            ]
        )

    def whole(self) -> Block:
        self._catch_up()
        return self._join(self._blocks) if self._blocks else Block(np.zeros(0, np.int64), ())

    @staticmethod
    def _join(blocks: list[Block]) -> Block:
        columns = zip(*(block.values for block in blocks), strict=True)
        generations = np.concatenate([block.generations for block in blocks])
        return Block(generations, tuple(np.concatenate(column) for column in columns))

    def copy(self) -> "History":
        self._catch_up()
        other = History(dict(self.attributes))
        other.columns, other._bytes = dict(self.columns), self._bytes
        other.trajectories = None if self.trajectories is None else self.trajectories.copy()
        other.lineages = None if self.lineages is None else self.lineages.copy()
        other._blocks, other._joined = list(self._blocks), self._joined
        return other

    @property
    def names(self) -> list[str]:
        logs = {"trajectories": self.trajectories, "lineages": self.lineages}
        return [*self.columns, *(name for name, log in logs.items() if log is not None)]

    def variables(self) -> tuple[dict[str, tuple[Column, Any]], dict[str, Integers]]:
        """Each recorded quantity but the lineages, and the values along their dimensions."""
        variables, coords = self._fixed_variables()
        if self.trajectories is not None:
            with errors.left_out_if_too_large("trajectories"):
                sites, table = self.trajectories.table(coords["generation"])
                machine.require_memory(24 * math.prod(table.shape), "they", "raise min_frequency")
                variables["trajectories"] = _TRAJECTORIES, table.whole()
                coords["site"] = sites
        return variables, coords

    def _fixed_variables(self) -> tuple[dict[str, tuple[Column, Any]], dict[str, Integers]]:
        self._catch_up()
        variables = {}
        for index, (name, column) in enumerate(self.columns.items() if self._blocks else ()):
            with errors.left_out_if_too_large(name):
                values = np.concatenate([block.values[index] for block in self._blocks])
                variables[name] = column, values
        generations = [np.zeros(0, np.int64), *(block.generations for block in self._blocks)]
        return variables, {"generation": np.concatenate(generations)}

    def dataset(self, labelling: Labelling) -> "xr.Dataset":
        from outcross._tables import datasets, lazy_tables

        variables, coords = self._fixed_variables()
        data: datasets.Variables = {
            name: (("generation", *column.dims), values, {"long_name": column.label})
            for name, (column, values) in variables.items()
        }
        attributes = {"format": FORMAT, "format_version": FORMAT_VERSION} | self.attributes
        lengths = {
            own.shape[dims.index("locus")] for dims, own, _ in data.values() if "locus" in dims
        }
        result = datasets.assembled(data, coords | labelling.along_loci(lengths, data), attributes)
        if self.trajectories is not None:
            with errors.left_out_if_too_large("trajectories"):
                sites, table = self.trajectories.table(coords["generation"])
                label = {"long_name": _TRAJECTORIES.label}
                result["trajectories"] = lazy_tables.variable(("generation", "site"), table, label)
                result = result.assign_coords({"site": sites} | labelling.along_sites(sites, data))
        if self.lineages is not None:
            with errors.left_out_if_too_large(lineages.FREQUENCIES):
                table, about = lineages.table(self.lineages, coords["generation"])
                label = {"long_name": "frequency of the lineage and its descendants"}
                dims = "generation", "lineage"
                result[lineages.FREQUENCIES] = lazy_tables.variable(dims, table, label)
                result = result.assign_coords({key: ("lineage", own) for key, own in about.items()})
        return result

    def document(self) -> Document:
        generations, arrays = self.whole()
        return {
            "attributes": dict(self.attributes),
            "generations": generations,
            **({} if self.trajectories is None else {"trajectories": self.trajectories.document()}),
            **({} if self.lineages is None else {"lineages": self.lineages.arrays()}),
            "variables": [
                {"name": name, "label": column.label, "dims": list(column.dims), "values": values}
                for (name, column), values in zip(self.columns.items(), arrays, strict=False)
            ],
        }

    @classmethod
    def from_document(cls, document: Any) -> Self:
        stored = documents.fields(
            "the history",
            document,
            ("attributes", "generations", "variables", "trajectories", "lineages"),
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
            self.trajectories = TrajectoryLog.from_document(
                stored["trajectories"], generations.astype(np.int64)
            )
        if "lineages" in stored:
            self.lineages = lineages.from_document(stored["lineages"])
        if len(generations):
            self.append(Block(generations.astype(np.int64), tuple(arrays)))
        return self
