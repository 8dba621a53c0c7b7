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
from outcross._parameters import grids, priors
from outcross._parameters.grids import Point
from outcross._support import checks, errors
from outcross._support.types import Document


class Grid:
    def __init__(self, experiment: Any, vary: Any = None, draw: Any = None) -> None:
        """From an `Experiment`, its settings or its file. `vary` and `draw` override its own."""
        if isinstance(experiment, str | os.PathLike):
            source = Source(experiment)
            design = Design.checked(source.parse(), source, vary, draw)
        elif isinstance(experiment, Mapping):
            design = Design.checked(experiment, Source(), vary, draw)
        else:
            design = checks.instance("experiment", experiment, Experiment)._design
            if vary or draw:
                design = design.on_grid((design.axes, design.priors), (vary or {}, draw or {}))
        self._design = design
        self._latest: tuple[Point, Replicate] | None = None
        self.axes = design.axes
        self.priors = design.priors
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

    def first_point(self) -> Point:
        """With each drawn parameter at its median."""
        return next(grids.points(self.axes)) | priors.medians(self.priors)

    def fixed_parameters(self) -> Document:
        """What is the same at every point, and must stay so when a stored sweep is resumed."""
        first = self._design.sections(self.first_point())
        model = self._design.model(first)
        model["stop"] = schema.stated("stop", first["stop"])
        for name in (*self.axes, *self.priors):
            section, key = self._design.place_of(name)[:2]
            if section != "schedule":
                model[str(section)].pop(key, None)
        # The schedule is taken as written, because its entries inherit varied values. A change in
        # those still shows, in the replicates' seeds.
        return model | {"schedule": self._design.schedule}
