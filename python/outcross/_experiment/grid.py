"""An experiment as a sweep sees it: a grid of points, and a replicate for each point and seed."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from outcross._experiment import schema
from outcross._experiment.design import Design
from outcross._experiment.experiment import Experiment
from outcross._experiment.replicate import Replicate
from outcross._experiment.source import Source
from outcross._support import checks, errors, grids
from outcross._support.grids import Point
from outcross._support.types import Document


class Grid:
    def __init__(self, experiment: Any, vary: Any = None) -> None:
        """From an `Experiment`, its settings or its file. `vary` replaces or adds axes."""
        if isinstance(experiment, str | os.PathLike):
            source = Source(experiment)
            design = Design.checked(source.parse(), source, vary)
        elif isinstance(experiment, Mapping):
            design = Design.checked(experiment, Source(), vary)
        else:
            design = checks.instance("experiment", experiment, Experiment)._design
            design = design if vary is None else design.on_grid(design.axes, vary)
        self._design = design
        self._latest: tuple[Point, Replicate] | None = None
        self.axes = design.axes
        self.replicates = design.replicates
        self.seed = design.seed
        self.seed_given = design.seed_given
        self.record_given = dict(design.given["record"])
        """The keys of [record] that the experiment states."""

    def text(self) -> str:
        return self._design.text()

    def replicate(self, point: Point, seed: int) -> Replicate:
        """Replicates that share a landscape share one plan, which is built and checked once."""
        if (latest := self._latest) is not None and latest[0] == point:
            return dataclasses.replace(latest[1], seed=seed)
        warned = errors.collected_warnings.get()
        replicate = self._design.replicate(point, seed)
        # This is kept only in a worker, and only if no warning is owed to each replicate.
        if replicate.suits_any_seed and warned == []:
            self._latest = point, replicate
        return replicate

    def parameters(self, point: Point) -> Document:
        """What the seeds at a point depend on."""
        return self._design.model(self._design.sections(point))

    def fixed_parameters(self) -> Document:
        """What is the same at every point, and must stay so when a stored sweep is resumed."""
        first = self._design.sections(next(grids.points(self.axes)))
        model = self._design.model(first)
        model["stop"] = schema.stated("stop", first["stop"])
        for name in self.axes:
            section, key = schema.axis_names()[name]
            model[section].pop(key, None)
        # The schedule is taken as written, because its entries inherit varied values. A change in
        # those still shows, in the replicates' seeds.
        return model | {"schedule": self._design.schedule}
