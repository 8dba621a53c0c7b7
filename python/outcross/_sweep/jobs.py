"""The two things that can be swept: an experiment, and a user's function."""

import abc
import inspect
import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from outcross import _checks, _grid
from outcross._checkpoint import function_name
from outcross._errors import ExtinctionError
from outcross._experiment import Experiment, schema
from outcross._grid import Axes, Point
from outcross._population import Population, recorders
from outcross._sweep.fingerprint import fingerprint
from outcross._sweep.outcome import EXTINCT, FAILED, OK, Outcome, Task, Variable
from outcross._types import State

ALWAYS = ("mean_fitness", "allele_entropy", "genome_wide_ld", "ld_per_pair", "participation_ratio")
HISTORY = "history_"


class Job(abc.ABC):
    axes: Axes

    def tasks(self, seed: int, replicates: int) -> Iterator[Task]:
        for point in _grid.points(self.axes):
            parameters = self.parameters(point)
            for replicate in range(replicates):
                yield Task(point, replicate, _grid.replicate_seed(seed, parameters, replicate))

    def attempt(self, task: Task) -> Outcome:
        outcome = Outcome(task, OK)
        try:
            self.run(outcome)
        except ExtinctionError as error:
            outcome.status, outcome.reason = EXTINCT, str(error)
        except (Exception, SystemExit) as error:
            reason = "".join(traceback.format_exception_only(error)).strip()[:2000]
            return Outcome(task, FAILED, reason.replace("\0", "").encode(errors="replace").decode())
        return outcome

    @abc.abstractmethod
    def parameters(self, point: Point) -> Any:
        """What a replicate's seed depends on, besides the master seed and its index."""

    @abc.abstractmethod
    def identity(self) -> State:
        """What must not change between two sweeps into one file."""

    @abc.abstractmethod
    def attributes(self) -> State:
        """What the result says of its origin."""

    @abc.abstractmethod
    def run(self, outcome: Outcome) -> None:
        """Fill in the variables."""


class ExperimentJob(Job):
    def __init__(self, experiment: Experiment, axes: Axes, histories: bool | None) -> None:
        self._experiment = experiment
        self.axes = axes
        self._first = experiment._sections(next(_grid.points(axes)))
        self._histories = self._first["record"]["histories"] if histories is None else histories

    def parameters(self, point: Point) -> Any:
        return self._experiment._model(self._experiment._sections(point))

    def identity(self) -> State:
        model = self._experiment._model(self._first)
        model["stop"] = schema.stated("stop", self._first["stop"])
        for name in self.axes:
            section, key = schema.axis_names()[name]
            model[section].pop(key, None)
        # Its entries inherit varied values; each replicate's seed vouches for those.
        model["schedule"] = self._experiment._schedule
        record = self._first["record"] | {"histories": self._histories}
        return model | {"record": schema.stated("record", record)}

    def attributes(self) -> State:
        return {"experiment": self._experiment._text()}

    def run(self, outcome: Outcome) -> None:
        experiment, seed = self._experiment, outcome.task.seed
        sections = experiment._sections(outcome.task.point)
        population = Population(**experiment._arguments(sections, seed), seed=seed)
        run = experiment._run(sections)
        final = recorders.resolve(ALWAYS) | run.recorders
        if not self._histories:
            run.recorders, run.every = {}, _checks.MAX_GENERATIONS
        variables = outcome.variables
        try:
            population._carry_out(run)
        finally:  # An extinct population reports how far it got.
            if (history := population._history) is not None:
                met = history.attributes.get("stop_rule_met", 0)
                variables["generations"] = Variable((), np.array(population.generation))
                variables["stop_rule_met"] = Variable((), np.array(bool(met)))
                if self._histories:
                    outcome.coords["generation"] = history.generations()
                for name, values in history.columns().items():
                    dims = ("generation", *history.variables[name]["dims"])
                    variables[HISTORY + name] = Variable(dims, values)
        moment = recorders.Moment(population)
        for name, recorder in final.items():
            variables[name] = Variable(recorder.dims or (), np.asarray(recorder.measure(moment)))


class FunctionJob(Job):
    def __init__(self, function: Callable[..., Any], axes: Axes) -> None:
        self._function = function
        self.axes = axes
        try:
            inspect.signature(function).bind(seed=0, **next(_grid.points(axes)))
        except TypeError as error:
            call = ", ".join(f"{name}=..." for name in (*axes, "seed"))
            raise TypeError(f"the function will be called with ({call}): {error}") from None

    def parameters(self, point: Point) -> Any:
        return point

    def identity(self) -> State:
        return {"function": fingerprint(self._function)}

    def attributes(self) -> State:
        return {"function": function_name(self._function)}

    def run(self, outcome: Outcome) -> None:
        result = self._function(**outcome.task.point, seed=outcome.task.seed)
        taken = {*self.axes, *_grid.RESERVED}
        for name, value in (result if isinstance(result, Mapping) else {"value": result}).items():
            if not isinstance(name, str) or not name.isidentifier() or name in taken:
                raise ValueError(f"{name!r} cannot name a result")
            values = _checks.numeric_array(f"the result {name}", value)
            dims = tuple(getattr(value, "dims", (f"{name}_dim_{k}" for k in range(values.ndim))))
            outcome.variables[name] = Variable(dims, values)
            for dim in dims:
                if dim in getattr(value, "coords", ()):
                    outcome.coords[dim] = _checks.numeric_array(f"the coordinate {dim}", value[dim])
                    if len(np.unique(outcome.coords[dim])) < len(outcome.coords[dim]):
                        raise ValueError(f"the coordinate {dim} has a value twice")
        for dims, _ in outcome.variables.values():
            for dim in set(dims) & (taken | outcome.variables.keys()):
                raise ValueError(f"{dim!r} cannot name a dimension of a result")
