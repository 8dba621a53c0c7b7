"""The public `Experiment`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from outcross import _checks, _grid, _seeds
from outcross._errors import FileFormatError
from outcross._experiment import building, schema
from outcross._experiment.source import Source
from outcross._grid import Axes, Point, Value
from outcross._haplotypes import Haplotypes
from outcross._population import Population
from outcross._population.running import Run
from outcross._population.state import PopulationState
from outcross._types import FilePath, State

if TYPE_CHECKING:
    import xarray as xr


class Experiment:
    """A model, a stop rule and a grid of parameters, checked in full when it is made.

    `settings` has the keys of an experiment file. The files that it names are read at once.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._adopt(settings, Source())

    @classmethod
    def from_file(cls, path: FilePath) -> Self:
        """Read a TOML file. The paths in it are relative to its folder."""
        source = Source(path)
        return cls._of(source.parse(), source, None)

    @classmethod
    def _of(cls, settings: Mapping[str, Any], source: Source, vary: Any) -> Self:
        self = cls.__new__(cls)
        self._adopt(settings, source, vary)
        return self

    def _adopt(self, settings: Mapping[str, Any], source: Source, vary: Any = None) -> None:
        self._source = source
        with source.blame(""):
            given = schema.table("the experiment", schema.tidy(settings), schema.TOP_LEVEL)
            self._seed_given = given.get("seed") is not None
            self._seed = _seeds.resolve(given.get("seed"))
            self._replicates = _checks.integer("replicates", given.get("replicates", 1), 1)
            self._given = {
                section: _grid.plain(schema.table(section, given.get(section, {})))
                for section in (*schema.MODELS, *schema.PLAIN)
            }
            self._schedule = _grid.plain(given.get("schedule", []))
            if not isinstance(self._schedule, list):
                raise TypeError("schedule must be a list of tables, each headed [[schedule]]")
        self._set_grid(given.get("vary", {}), vary or {})

    def _set_grid(self, vary: Any, overrides: Any) -> None:
        """Build what each point needs, short of its individuals, to find errors before any run."""
        with self._source.blame("vary"):
            own, other = (schema.axes(schema.table("vary", axes)) for axes in (vary, overrides))
            self._axes = _grid.checked_axes(own | other, self._replicates)
        for point in _grid.points(self._axes):
            sections = self._sections(point)
            arguments = self._arguments(sections, 0)
            run = self._run(sections)
            with self._source.blame("vary", "mating", "landscape", "schedule", "population"):
                PopulationState()._plan(**arguments)
            with self._source.blame("record"):
                _checks.flag("histories", sections["record"]["histories"])
                if "historic_crossovers" in run.recorders and not arguments["track_crossovers"]:
                    raise ValueError("these observables need track_crossovers in [population]")

    @property
    def seed(self) -> int:
        """The master seed, given or drawn."""
        return self._seed

    @property
    def replicates(self) -> int:
        """Replicates at each point of the grid."""
        return self._replicates

    @property
    def vary(self) -> Axes:
        """The values of each varied parameter."""
        return {name: list(values) for name, values in self._axes.items()}

    def population(
        self, replicate: int = 0, *, threads: int | None = None, **point: Value
    ) -> Population:
        """The founders of one replicate, exactly as a sweep makes them.

        `point` gives a value for each varied parameter, and may override any other.
        """
        sections = self._sections(self._checked_point(point))
        seed = self._replicate_seed(sections, _checks.integer("replicate", replicate), self._seed)
        return Population(**self._arguments(sections, seed), seed=seed, threads=threads)

    def run(
        self,
        replicate: int = 0,
        *,
        threads: int | None = None,
        progress: bool | None = None,
        checkpoint: FilePath | None = None,
        checkpoint_interval: float = 60.0,
        **point: Value,
    ) -> "xr.Dataset":
        """Run one replicate and return its history, as `Population.run` does.

        If the `checkpoint` file exists the run resumes from it, provided that it is of this same
        experiment and replicate.
        """
        sections = self._sections(self._checked_point(point))
        replicate = _checks.integer("replicate", replicate)
        run = self._run(sections)
        master, population = self._seed, None
        if checkpoint is not None and Path(checkpoint).exists():
            population = Population.load(checkpoint, threads=threads)
            if not self._seed_given:
                master = population._origin.get("master_seed", master)
        seed = self._replicate_seed(sections, replicate, master)
        # A longer cap continues the same run; any other change makes it another one.
        rule = sections["stop"] | {"max_generations": None}
        identity = _grid.digest([seed, rule, list(run.recorders), run.every])
        if population is None:
            population = Population(**self._arguments(sections, seed), seed=seed, threads=threads)
            population._origin |= {"master_seed": master, "replicate": replicate}
            population._origin |= {"experiment": self._text(), "run_identity": identity}
        elif population._origin.get("run_identity") != identity:
            raise FileFormatError(
                f"{checkpoint} is a checkpoint of another experiment or replicate; name another"
                " file, or delete it to start again"
            )
        return population.run(
            run.until,
            max_generations=run.max_generations,
            record=list(run.recorders),
            every=run.every,
            progress=progress,
            checkpoint=checkpoint,
            checkpoint_interval=checkpoint_interval,
            resume=True,
        )

    def _checked_point(self, point: Point) -> Point:
        point = schema.axes(_grid.plain(point))
        for name, values in self._axes.items():
            if name not in point and len(values) > 1:
                raise ValueError(f"the experiment varies {name}, so a single run needs its value")
            point.setdefault(name, values[0])
        return point

    def _sections(self, point: Point) -> State:
        """Every section at one point of the grid, with its defaults."""
        given = {section: dict(values) for section, values in self._given.items()}
        names = schema.axis_names()
        for name, value in point.items():
            section, key = names[name]
            given[section][key] = value
        sections: State = {"schedule": []}
        for section, values in given.items():
            with self._source.blame("vary", section):
                sections[section] = schema.resolve(section, values)
        with self._source.blame("schedule"):
            for entry in self._schedule:
                change = schema.table("[[schedule]]", entry, schema.CHANGE)
                for section in change.keys() & schema.MODELS.keys():
                    own = schema.table(section, change[section])
                    same = own.get("model", given[section]["model"]) == given[section]["model"]
                    change[section] = schema.resolve(section, given[section] | own if same else own)
                sections["schedule"].append(change)
        return sections

    def _arguments(self, sections: State, seed: int) -> State:
        source = self._source
        with source.blame("vary", "population"):
            founders = building.founders(sections["population"]["founders"], source)
        panel = founders if isinstance(founders, Haplotypes) else None
        with source.blame("vary", "landscape"):
            landscape = building.landscape(sections["landscape"], seed, panel, source)
        with source.blame("vary", "mating"):
            mating = building.mating(sections["mating"], source)
        with source.blame("schedule"):
            schedule = [building.change(item, seed, panel, source) for item in sections["schedule"]]
        if isinstance(founders, int):
            panel = Haplotypes(np.full((1, landscape.num_loci), founders))
        built = {"landscape": landscape, "mating": mating, "founders": panel, "schedule": schedule}
        return dict(sections["population"]) | built

    def _run(self, sections: State) -> Run:
        with self._source.blame("vary", "record", "stop"):
            return building.run(sections["stop"], sections["record"])

    def _replicate_seed(self, sections: State, replicate: int, master: int) -> int:
        return _grid.replicate_seed(master, self._model(sections), replicate)

    def _model(self, sections: State) -> State:
        """What fixes a trajectory, with files as their contents' digests."""

        def stated(section: str, values: State) -> State:
            return {
                key: self._contents(value) if key in ("file", "map", "founders") else value
                for key, value in schema.stated(section, values).items()
                if key != "track_crossovers"
            }

        model: State = {
            name: stated(name, sections[name]) for name in (*schema.MODELS, "population")
        }
        model["schedule"] = [
            {
                key: stated(key, value) if key in schema.MODELS else value
                for key, value in entry.items()
            }
            for entry in sections["schedule"]
        ]
        return model

    def _contents(self, name: Any) -> Any:
        if isinstance(name, dict):
            return name | {"file": self._contents(name.get("file"))}
        return self._source.digest(name) if isinstance(name, str) else name

    def _text(self) -> str:
        return _grid.canonical(self._given | {"schedule": self._schedule, "vary": self._axes})

    def __repr__(self) -> str:
        grid = " × ".join(f"{len(values)} {name}" for name, values in self._axes.items())
        each = f"{self._replicates} replicate(s)"
        return f"<Experiment: {grid or 'one point'}, {each}, seed {self._seed}>"
