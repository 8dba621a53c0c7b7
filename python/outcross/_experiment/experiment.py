"""The public `Experiment`."""

import dataclasses
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from outcross._experiment import places
from outcross._experiment.design import Design
from outcross._experiment.source import Source
from outcross._parameters.grids import Axes, Value
from outcross._population.access import notes_of
from outcross._population.population import Population
from outcross._population.running.run import KEEPS_HISTORY
from outcross._support import attributes, checks, documents, errors, files
from outcross._support.errors import FileFormatError
from outcross._support.types import FilePath
from outcross._tables import netcdf
from outcross.observables import genealogy_statistics

if TYPE_CHECKING:
    import xarray as xr


class Experiment:  # Pickles name this module.
    """A model, a stop rule and a grid of parameters, checked in full when it is made.

    `settings` has the keys of an experiment file. The files that it names are read at once.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._design = Design.checked(settings, Source())

    @classmethod
    def from_file(cls, path: FilePath, *, overrides: Mapping[str, Any] | None = None) -> Self:
        """Read a TOML file. The paths in it are relative to its folder.

        `overrides` replace its values, such as {"seed": 3, "size": 1000}; what they fix is no
        longer varied.
        """
        self, source = cls.__new__(cls), Source(path)
        settings = source.parse()
        if overrides:
            settings = places.overridden(settings, overrides)
        self._design = Design.checked(settings, source)
        return self

    def __getstate__(self) -> dict[str, Any]:
        """Pickles hold the design's fields, as those of release 0.1 do, and not its class."""
        return {
            f"_{name}": value
            for name, value in vars(self._design).items()
            if value or name != "priors"
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._design = Design(**{name[1:]: value for name, value in state.items()})

    def __setattr__(self, name: str, value: Any) -> None:
        if not hasattr(type(self), name) and attributes.meant(name, tuple(places.short_names())):
            attributes.warn_of_no_effect(self, name, "give it to run, or in from_file's overrides")
        super().__setattr__(name, value)

    @property
    def seed(self) -> int:
        """The master seed, given or drawn."""
        return self._design.seed

    @property
    def replicates(self) -> int:
        """Replicates at each point of the grid."""
        return self._design.replicates

    @property
    def vary(self) -> Axes:
        """The values of each varied parameter."""
        return {name: list(values) for name, values in self._design.axes.items()}

    @property
    def genealogy_size(self) -> int | None:
        """The size of the sample whose genealogy is recorded, if one is."""
        size: int | None = self._design.given["record"].get("genealogy")
        return size

    @property
    def descriptions(self) -> list[str]:
        """What was read from each file of founders."""
        return self._design.source.descriptions

    def population(self, replicate: int = 0, *, threads: int | None = None, **point: Value) -> Any:
        """The `Population` or `Metapopulation` of one replicate, exactly as a sweep founds it.

        `point` gives a value for each varied parameter, and may override any other. Parameters in
        [draw] get the values that the replicate has in a sweep.
        """
        design, point = self._design, self._design.checked_point(point)
        index = checks.integer("replicate", replicate)
        point = design.with_draws(point, index, design.seed)
        seed = design.replicate_seed(design.sections(point), index, design.seed)
        return design.replicate(point, seed).population(threads)

    def run(
        self,
        replicate: int = 0,
        *,
        threads: int | None = None,
        progress: bool | None = None,
        checkpoint: FilePath | None = None,
        checkpoint_interval: float = 60.0,
        trees: FilePath | None = None,
        at_end: Callable[[Any], object] | None = None,
        at_start: Callable[[Any], object] | None = None,
        out: FilePath | None = None,
        **point: Value,
    ) -> "xr.Dataset":
        """Run one replicate and return its history, as `Population.run` does.

        If the `checkpoint` file exists the run resumes from it, provided that it is of this same
        experiment and replicate. With `genealogy` in [record], its statistics become attributes of
        the history, and the tree sequence is saved to the file `trees`. `at_start` and `at_end` are
        called with the population before the run and, unless it has died out, after it.

        The history is saved to the netCDF file `out` before the genealogy is traced or `at_end` is
        called, so that no failure of theirs can lose it. It is also saved if the run ends in
        extinction, or for lack of memory or of room for the checkpoint. An error from any of these
        has the history as its attribute `history`.
        """
        if out is not None:
            files.mind_ending(files.require_writable(out), "netCDF")
        if trees is not None and self.genealogy_size is None:
            raise ValueError("trees needs a sample size, such as genealogy = 100 in [record]")
        if trees is not None:
            files.mind_ending(files.require_writable(trees), "a tree sequence")
        design, point = self._design, self._design.checked_point(point)
        index = checks.integer("replicate", replicate)
        master, population, notes = design.seed, None, {}
        if checkpoint is not None and Path(checkpoint).exists():
            population = Population.load(checkpoint, threads=threads)
            notes = notes_of(population)
            if not design.seed_given:
                master = notes.get("master_seed", master)
        point = design.with_draws(point, index, master)
        sections = design.sections(point)
        one = design.replicate(point, design.replicate_seed(sections, index, master))
        # A longer cap continues the same run; any other change makes it another one.
        rule = sections["stop"] | {"max_generations": None}
        for key in ("absorption", "census_at_most", "census_at_least"):
            if rule[key] is None:  # The checkpoints of release 0.2 do not know these keys.
                del rule[key]
        identity = documents.digest(
            [one.seed, rule, list(one.run.recorders), one.run.every]
            + [True] * bool(one.genealogy)
            + [size for own in one.run.recorders.values() if (size := own.sample_size)]
            + ([] if one.run.at is None else [one.run.at.tolist()])
        )
        if population is None:
            notes = {"master_seed": master, "replicate": index, "experiment": design.text()}
            population = one.population(threads, notes | {"run_identity": identity})
        elif notes.get("run_identity") != identity:
            raise FileFormatError(
                f"{checkpoint} is a checkpoint of another experiment or replicate; name another"
                " file, or delete it to start again"
            )
        # A checkpoint of a Demes model goes on to the end that it was saved with.
        saved_end = sections["stop"]["max_generations"] is None and getattr(
            population, "present", None
        )
        run = dataclasses.replace(
            one.run,
            max_generations=saved_end or one.run.max_generations,
            progress=progress,
            checkpoint=checkpoint,
            checkpoint_interval=checkpoint_interval,
        )
        if at_start is not None:
            at_start(population)
        try:
            history = run.dataset(population, resume=True)
        except KEEPS_HISTORY as error:
            if out is not None and (so_far := getattr(error, "history", None)) is not None:
                netcdf.write(so_far, out)
            raise
        try:
            if out is not None:
                netcdf.write(history, out)
            try:
                if not population.census and (one.genealogy or at_end):
                    errors.warn("the population has died out, so there is nobody to sample")
                elif one.genealogy is not None:
                    _add_genealogy(history, one.trees(population, progress), trees, out)
            finally:
                is_interrupted = isinstance(sys.exception(), KeyboardInterrupt)
                if at_end is not None and population.census and not is_interrupted:
                    at_end(population)
        except Exception as error:
            error.history = history  # type: ignore[attr-defined]
            raise
        return history

    def __repr__(self) -> str:
        grid = " × ".join(f"{len(values)} {name}" for name, values in self.vary.items())
        return (
            f"<Experiment: {grid or 'one point'}, {self.replicates} replicate(s), seed {self.seed}>"
        )


def _add_genealogy(
    history: "xr.Dataset", genealogy: Any, trees: FilePath | None, out: FilePath | None
) -> None:
    history.attrs |= genealogy_statistics(genealogy)._asdict()
    if out is not None:
        netcdf.write(history, out)
    if trees is not None:
        with files.replacing(trees) as temporary:
            genealogy.dump(temporary)
