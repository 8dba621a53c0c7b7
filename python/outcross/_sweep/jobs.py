"""The two things that can be swept: an experiment, and a user's function."""

import abc
import functools
import inspect
import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from outcross._experiment import schema
from outcross._experiment.grid import Grid
from outcross._genome import labels, stored_loci
from outcross._genome.loci import replaced
from outcross._parameters import grids, priors
from outcross._parameters.grids import Axes, Point
from outcross._parameters.priors import Priors
from outcross._population.access import history_of, labelling_of
from outcross._population.ensemble.results import DIED_OUT, HISTORY
from outcross._population.running import recorders
from outcross._support import checks, documents, errors, sets
from outcross._support.errors import ExtinctionError
from outcross._support.types import Document
from outcross._sweep.outcome import EXTINCT, FAILED, OK, Outcome, Task, Variable
from outcross.observables import genealogy_statistics

LD = ("genome_wide_ld", "ld_per_pair")
ALWAYS = ("mean_fitness", "allele_entropy", "participation_ratio")
SLOW_LD_LOCI = 5000


class Job(abc.ABC):
    axes: Axes
    priors: Priors

    def tasks(self, seed: int, replicates: int) -> Iterator[Task]:
        for point in grids.points(self.axes):
            shared = None if self.priors else self.parameters(point)
            for index, drawn in enumerate(
                priors.drawn(self.priors, seed, point, range(replicates))
            ):
                parameters = self.parameters(point | drawn) if drawn else shared
                yield Task(point, index, grids.replicate_seed(seed, parameters, index), drawn)

    def attempt(self, task: Task) -> Outcome:
        outcome, warned = Outcome(task, OK), list[str]()
        try:
            errors.collecting(warned, self.run, outcome)
            outcome.reason = outcome.reason or next(iter(warned), "")
        except ExtinctionError as error:
            outcome.status, outcome.reason = EXTINCT, str(error)
        except (Exception, SystemExit) as error:
            reason = "".join(traceback.format_exception_only(error)).strip()[:2000]
            return Outcome(task, FAILED, reason.replace("\0", "").encode(errors="replace").decode())
        return outcome

    def announce(self, tasks: list[Task]) -> None:  # noqa: B027
        """Refuse, or warn of, what the user may want to change before these tasks run."""

    def about_loci(self) -> Document:
        """What `dataset.labelled` needs. Nothing is known of the loci of a function's results."""
        return {}

    @abc.abstractmethod
    def parameters(self, point: Point) -> Any:
        """What a replicate's seed depends on, besides the master seed and its index."""

    @abc.abstractmethod
    def identity(self) -> Document:
        """What must not change between two sweeps into one file, besides a function."""

    @abc.abstractmethod
    def attributes(self) -> Document:
        """What the result says of its origin."""

    @abc.abstractmethod
    def run(self, outcome: Outcome) -> None:
        """Fill in the variables."""


class ExperimentJob(Job):
    def __init__(self, grid: Grid, histories: bool | None, ld: bool | None) -> None:
        self._grid = grid
        self.axes, self.priors = grid.axes, grid.priors
        chosen = {"histories": histories, "ld": ld}
        self._record = schema.resolve("record", grid.record_given) | {
            name: checks.flag(name, value) for name, value in chosen.items() if value is not None
        }
        self._ld_by_default = ld is None and "ld" not in grid.record_given
        if self._record["histories"]:
            grid.replicate(grid.first_point(), 0).run.refuse_lineages("the histories of a sweep")

    def parameters(self, point: Point) -> Any:
        return self._grid.parameters(point)

    def identity(self) -> Document:
        return self._grid.fixed_parameters() | {"record": schema.stated("record", self._record)}

    def attributes(self) -> Document:
        return {"experiment": self._grid.text()}

    def about_loci(self) -> Document:
        """Founders that are varied or drawn may have other loci in each replicate."""
        if any("founders" in name for name in (*self.axes, *self.priors)):
            return {}
        loci = self._grid.replicate(self._grid.first_point(), 0).plan.settings.loci
        return {"loci": loci and stored_loci.document(replaced(loci, background=None))}

    def announce(self, tasks: list[Task]) -> None:
        for name in self.priors if tasks else ():  # A value out of range is found before any run.
            for extreme in (min, max):
                task = extreme(tasks, key=lambda own: float(own.drawn[name]))
                self._grid.replicate(task.parameters, task.seed)
        if self._ld_by_default and tasks:
            plans = [
                self._grid.replicate(task.parameters, 0).plan for task in (tasks[0], tasks[-1])
            ]
            if (length := max(plan.settings.num_loci for plan in plans)) >= SLOW_LD_LOCI:
                errors.warn(
                    f"each replicate ends with the LD of all pairs among up to {length:,}"
                    " loci, which can take longer than its run. Set ld = false in [record]"
                    " to leave it out, or ld = true to keep it without this warning"
                )

    def run(self, outcome: Outcome) -> None:
        replicate = self._grid.replicate(outcome.task.parameters, outcome.task.seed)
        population, run = replicate.population(), replicate.run
        final = _always_recorded(self._record["ld"]) | run.columns
        if not self._record["histories"]:
            run = run.without_records
        variables = outcome.variables
        try:
            run.carry_out(population)
        finally:  # An extinct population reports how far it got.
            if (history := history_of(population)) is not None:
                met = history.attributes.get("stop_rule_met", 0)
                variables["generations"] = Variable((), np.array(population.generation))
                variables["stop_rule_met"] = Variable((), np.array(bool(met)))
                if self._record["histories"]:
                    recorded, outcome.coords = history.variables()
                    for name, (column, values) in recorded.items():
                        variables[HISTORY + name] = Variable(("generation", *column.dims), values)
                    if (sites := outcome.coords.get("site")) is not None:
                        derived = labelling_of(population).along_sites(sites, ())[labels.DERIVED][1]
                        variables[labels.DERIVED] = Variable(("site",), derived)
        moment = recorders.Moment(population, final.values())
        for name, recorder in final.items():
            variables[name] = Variable(recorder.dims or (), np.asarray(recorder.value(moment)))
        if moment.is_extinct:
            outcome.status, outcome.reason = EXTINCT, DIED_OUT
        elif replicate.genealogy is not None:
            for name, value in genealogy_statistics(replicate.trees(population))._asdict().items():
                variables[name] = Variable((), np.asarray(value))


@functools.cache
def _always_recorded(with_ld: bool) -> dict[str, recorders.Recorder]:
    return recorders.resolve(ALWAYS + LD * with_ld)


class FunctionJob(Job):
    def __init__(self, function: Callable[..., Any], axes: Axes, drawn: Priors) -> None:
        self.function = function
        self.axes, self.priors = axes, drawn
        for name in axes.keys() & drawn.keys():
            raise ValueError(f"{name} is both varied and drawn")
        try:
            inspect.signature(function).bind(seed=0, **next(grids.points(axes)), **drawn)
        except TypeError as error:
            call = ", ".join(f"{name}=..." for name in (*axes, *drawn, "seed"))
            raise TypeError(f"the function will be called with ({call}): {error}") from None

    def parameters(self, point: Point) -> Any:
        return point

    def identity(self) -> Document:
        return {}

    def attributes(self) -> Document:
        drawn = {"draw": documents.canonical(priors.described(self.priors))} if self.priors else {}
        return {"function": documents.function_name(self.function)} | drawn

    def run(self, outcome: Outcome) -> None:
        result = self.function(**outcome.task.parameters, seed=outcome.task.seed)
        taken = {*self.axes, *self.priors, *grids.RESERVED}
        for name, value in (result if isinstance(result, Mapping) else {"value": result}).items():
            if not isinstance(name, str) or not name.isidentifier() or name in taken:
                raise ValueError(f"{name!r} cannot name a result")
            values = checks.numeric_array(f"the result {name}", value)
            dims = tuple(getattr(value, "dims", (f"{name}_dim_{k}" for k in range(values.ndim))))
            outcome.variables[name] = Variable(dims, values)
            for dim in dims:
                if dim in getattr(value, "coords", ()):
                    outcome.coords[dim] = checks.numeric_array(f"the coordinate {dim}", value[dim])
                    if len(sets.distinct(outcome.coords[dim])) < len(outcome.coords[dim]):
                        raise ValueError(f"the coordinate {dim} has a value twice")
        for dims, _ in outcome.variables.values():
            for dim in set(dims) & (taken | outcome.variables.keys()):
                raise ValueError(f"{dim!r} cannot name a dimension of a result")
