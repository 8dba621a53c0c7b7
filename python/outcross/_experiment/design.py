"""An experiment's settings, resolved at each point of its grid into replicates."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Self

from outcross._ancestry import sampling
from outcross._experiment import building, ecology, schema, structure
from outcross._experiment.replicate import Replicate
from outcross._experiment.source import Source
from outcross._genome.haplotypes import Haplotypes
from outcross._model import per_deme, schedule
from outcross._model.per_deme import PerDeme
from outcross._model.settings import DECLARED
from outcross._population import recorders, stopping
from outcross._population.plan import Plan
from outcross._support import checks, extras, grids, seeds
from outcross._support.grids import Axes, Point
from outcross._support.types import Document


@dataclasses.dataclass(frozen=True)
class Design:
    source: Source
    seed: int
    seed_given: bool
    replicates: int
    given: dict[str, Document]
    """Each section as it was written."""
    schedule: list[Document]
    axes: Axes

    @classmethod
    def checked(cls, settings: Mapping[str, Any], source: Source, vary: Any = None) -> Self:
        with source.blame(""):
            given = schema.table("the experiment", schema.normalised(settings), schema.TOP_LEVEL)
            changes = grids.plain(given.get("schedule", []))
            if not isinstance(changes, list):
                raise TypeError("schedule must be a list of tables, each headed [[schedule]]")
            self = cls(
                source,
                seeds.resolve(given.get("seed")),
                given.get("seed") is not None,
                checks.integer("replicates", given.get("replicates", 1), 1),
                {
                    section: grids.plain(schema.table(section, given.get(section, {})))
                    for section in (*schema.MODELS, *schema.PLAIN)
                },
                changes,
                {},
            )
        return self.on_grid(given.get("vary", {}), vary or {})

    def on_grid(self, vary: Any, overrides: Any) -> Self:
        """Build what each point needs, short of its individuals, to find errors before any run."""
        with self.source.blame("vary"):
            own, other = (schema.axes(schema.table("vary", axes)) for axes in (vary, overrides))
            design = dataclasses.replace(
                self, axes=grids.checked_axes(own | other, self.replicates)
            )
        for point in grids.points(design.axes):
            design.replicate(point, 0)
        return design

    def replicate(self, point: Point, seed: int) -> Replicate:
        sections = self.sections(point)
        uses_of_seed = []

        def given_seed() -> int:
            uses_of_seed.append(True)
            return seed

        arguments = self._arguments(sections, given_seed)
        with self.source.blame("record"):
            if (genealogy := sections["record"]["genealogy"]) is not None:
                genealogy = checks.integer("genealogy", genealogy, 2, sampling.MAX_SAMPLE)
                extras.require("tskit", "trees", "a genealogy")
                arguments["track_ancestry"] = True
        with self.source.blame("vary", "population"):
            arguments, demography = structure.resolved(arguments, arguments["mating"], self.source)
        with self.source.blame("vary", "record", "stop"):
            run = building.run(
                sections["stop"], sections["record"], demography.present if demography else None
            )
        with self.source.blame("vary", "mating", "landscape", "schedule", "population"):
            plan = Plan.checked(**arguments)
        with self.source.blame("vary", "stop"):
            if isinstance(run.until, stopping.Absorption):
                stopping.watched_locus(run.until, plan.settings)
        with self.source.blame("record"):
            for name in ("histories", "ld"):
                checks.flag(name, sections["record"][name])
            if "historic_crossovers" in run.recorders and not plan.settings.track_crossovers:
                raise ValueError("these observables need track_crossovers in [population]")
            if (
                run.recorders.keys() & recorders.OF_TRAITS.keys()
                and not plan.settings.demes[0].landscape.traits
            ):
                raise ValueError('these observables need the landscape model "traits"')
        return Replicate(plan, run, seed, demography, genealogy, not uses_of_seed)

    def checked_point(self, point: Point) -> Point:
        point = schema.axes(grids.plain(point))
        for name, values in self.axes.items():
            if name not in point and len(values) > 1:
                raise ValueError(f"the experiment varies {name}, so a single run needs its value")
            point.setdefault(name, values[0])
        return point

    def sections(self, point: Point) -> Document:
        """Every section at one point of the grid, with its defaults."""
        given = {section: dict(values) for section, values in self.given.items()}
        names = schema.axis_names()
        for name, value in point.items():
            section, key = names[name]
            given[section][key] = value
        sections: Document = {"schedule": []}
        for section, values in given.items():
            with self.source.blame("vary", section):
                sections[section] = schema.resolve(section, values)
        with self.source.blame("schedule"):
            for entry in self.schedule:
                change = schema.table(
                    "[[schedule]]",
                    entry,
                    (*schedule.ARGUMENTS, "genomic_mutation_rate", "migration_rate", *ecology.KEYS),
                )
                for section in change.keys() & schema.MODELS.keys():
                    own = schema.table(section, change[section])
                    same = own.get("model", given[section]["model"]) == given[section]["model"]
                    change[section] = schema.resolve(section, given[section] | own if same else own)
                if change.keys() & {"migration", "migration_rate"}:
                    change = {
                        key: sections["population"][key] for key in ("migration", "demes")
                    } | change
                sections["schedule"].append(ecology.completed(change, sections["population"]))
        return sections

    def _arguments(self, sections: Document, seed: building.Seed) -> Document:
        source = self.source
        with source.blame("vary", "population"):
            founders = building.founders(sections["population"]["founders"], source)
        groups = founders if isinstance(founders, PerDeme) else [founders]
        panel = next((group for group in groups if isinstance(group, Haplotypes)), None)
        with source.blame("vary", "landscape"):
            landscape = building.landscape(sections["landscape"], seed, panel, source)
        length = landscape.num_loci
        with source.blame("vary", "mating"):
            mating = building.mating(sections["mating"], length, panel, source)
        with source.blame("schedule"):
            changes = [
                building.change(item, length, seed, panel, source) for item in sections["schedule"]
            ]
        with source.blame("vary", "population"):
            settings = building.population(sections["population"], length)
        return settings | {
            "landscape": landscape,
            "mating": mating,
            "founders": founders,
            "schedule": changes,
        }

    def replicate_seed(self, sections: Document, replicate: int, master: int) -> int:
        return grids.replicate_seed(master, self.model(sections), replicate)

    def model(self, sections: Document) -> Document:
        """What fixes a trajectory, with files as their contents' digests."""

        def stated(section: str, values: Document) -> Document:
            return {
                key: self._contents(key, value)
                for key, value in schema.stated(section, values).items()
                if key not in DECLARED or DECLARED[key].shapes_draws
            }

        model: Document = {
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

    def _contents(self, key: str, value: Any) -> Any:
        if key == "traits" and isinstance(value, list):
            return [self._contents("file", trait) if "file" in trait else trait for trait in value]
        if key not in ("file", "map", "founders", "demography"):
            return value
        if isinstance(each := building.read_per_deme(value), PerDeme):
            return {per_deme.KEY: [self._contents(key, item) for item in each]}
        if isinstance(value, dict):
            return value | {"file": self._contents(key, value.get("file"))}
        return self.source.digest(value) if isinstance(value, str) else value

    def text(self) -> str:
        return grids.canonical(self.given | {"schedule": self.schedule, "vary": self.axes})
