"""An experiment's settings, resolved at each point of its grid into replicates."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Self

from outcross._ancestry import recapitation, sampling
from outcross._experiment import building, ecology, genomes, places, schema, structure
from outcross._experiment.replicate import Replicate
from outcross._experiment.source import Source
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._model import per_deme
from outcross._model.per_deme import PerDeme
from outcross._model.settings import DECLARED
from outcross._parameters import grids, priors
from outcross._parameters.grids import Axes, Point
from outcross._parameters.priors import Priors
from outcross._population.running import recorders, stopping
from outcross._population.simulation import interventions
from outcross._population.simulation.plan import Plan
from outcross._recording import lineages
from outcross._support import checks, documents, extras, seeds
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
    priors: Priors = dataclasses.field(default_factory=dict)

    @classmethod
    def checked(
        cls, settings: Mapping[str, Any], source: Source, vary: Any = None, draw: Any = None
    ) -> Self:
        with source.blame(""):
            given = schema.table("the experiment", schema.normalised(settings), schema.TOP_LEVEL)
            changes = documents.plain(given.get("schedule", []))
            if not isinstance(changes, list):
                raise TypeError("schedule must be a list of tables, each headed [[schedule]]")
            self = cls(
                source,
                seeds.resolve(given.get("seed")),
                given.get("seed") is not None,
                checks.integer("replicates", given.get("replicates", 1), 1),
                {
                    section: documents.plain(schema.table(section, given.get(section, {})))
                    for section in (*schema.MODELS, *schema.PLAIN)
                },
                changes,
                {},
            )
        return self.on_grid(
            (given.get("vary", {}), given.get("draw", {})), (vary or {}, draw or {})
        )

    def on_grid(self, *layers: tuple[Any, Any]) -> Self:
        """With what is varied and what is drawn, in which each pair overrides those before it.

        It builds what each point needs, short of its individuals, to find errors before any run.
        """
        axes, drawn = dict[str, Any](), dict[str, Any]()
        for vary, draw in layers:
            with self.source.blame("vary"):
                varied = places.named(schema.table("vary", vary), self._written)
            with self.source.blame("draw"):
                own = places.named(schema.table("draw", draw), self._written, "[draw]")
                for name in own.keys() & varied.keys():
                    raise ValueError(f"{name} is both varied and drawn")
                drawn = {
                    name: drawn[name] for name in drawn if name not in varied
                } | priors.checked(own)
            axes = {name: axes[name] for name in axes if name not in own} | varied
        with self.source.blame("vary"):
            checked = grids.checked_axes(axes, self.replicates)
        design = dataclasses.replace(self, axes=checked, priors=drawn)
        medians = priors.medians(drawn)
        for point in grids.points(design.axes):
            design.replicate(point | medians, 0)
        return design

    @property
    def _written(self) -> Document:
        return self.given | {"schedule": self.schedule}

    def place_of(self, name: str) -> places.Place:
        return places.short_names().get(name) or places.resolved(name, self._written, "[vary]")[1]

    def with_draws(self, point: Point, replicate: int, master: int) -> Point:
        """What the replicate draws, unless the point gives it a value."""
        on_grid = {name: point[name] for name in self.axes}
        return priors.drawn(self.priors, master, on_grid, [replicate])[0] | point

    def replicate(self, point: Point, seed: int) -> Replicate:
        sections = self.sections(point)
        uses_of_seed = []

        def given_seed() -> int:
            uses_of_seed.append(True)
            return seed

        arguments = self._arguments(sections, given_seed)
        labels = arguments.pop("barcodes"), arguments.pop("barcode_locus")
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
            for rule in stopping.single_rules(run.until):
                if isinstance(rule, stopping.Absorption):
                    stopping.watched_locus(rule, plan.settings)
        with self.source.blame("record"):
            for name in ("histories", "ld"):
                checks.flag(name, sections["record"][name])
            recorders.require_ploidy(run.recorders.values(), plan.settings.ploidy)
            if "historic_crossovers" in run.recorders and not plan.settings.track_crossovers:
                raise ValueError("these observables need track_crossovers in [population]")
            if (
                run.recorders.keys() & recorders.OF_TRAITS.keys()
                and not plan.settings.demes[0].landscape.traits
            ):
                raise ValueError('these observables need the landscape model "traits"')
            ancestral_size = sections["record"]["ancestral_size"]
            if genealogy is not None and plan.settings.genome is not None:
                recapitation.require_library()
                recapitation.Ancestors.checked(plan.settings, plan.schedule, ancestral_size)
            elif ancestral_size is not None:
                raise ValueError('ancestral_size needs genealogy, and the landscape model "genome"')
            if run.min_lineage_frequency is not None:
                lineages.require_nesting(plan.settings, plan.schedule, 0, run.max_generations)
            if run.recorders.keys() & recorders.OF_BARCODES.keys() and labels[0] is None:
                raise ValueError("these observables need barcodes, their number, in [population]")
        with self.source.blame("vary", "population"):
            if labels[0] is None and labels[1] is not None:
                raise ValueError("barcode_locus needs barcodes, their number")
            labelling = (
                None
                if labels[0] is None
                else interventions.checked_barcodes(labels[0], labels[1] or 0, plan.settings)
            )
        return Replicate(
            plan, run, seed, demography, genealogy, not uses_of_seed, labelling, ancestral_size
        )

    def checked_point(self, point: Point) -> Point:
        point = places.named(documents.plain(point), self._written)
        for name, values in self.axes.items():
            if name not in point and len(values) > 1:
                raise ValueError(f"the experiment varies {name}, so a single run needs its value")
            point.setdefault(name, values[0])
        return point

    def sections(self, point: Point) -> Document:
        """Every section at one point of the grid, with its defaults."""
        given = self._written
        for name, value in point.items():
            given = places.replaced(given, self.place_of(name), value)
        changes = given.pop("schedule")
        sections: Document = {"schedule": []}
        for section, values in given.items():
            with self.source.blame("vary", section):
                sections[section] = schema.resolve(section, values)
        with self.source.blame("schedule"):
            for entry in changes:
                change = schema.table("[[schedule]]", entry, schema.CHANGE_KEYS)
                for section in change.keys() & schema.MODELS.keys():
                    own = schema.table(section, change[section])
                    same = own.get("model", given[section]["model"]) == given[section]["model"]
                    kept = {
                        key: value
                        for key, value in given[section].items()
                        if same or key in schema.OF_DIPLOID_MATING
                    }
                    change[section] = schema.resolve(section, kept | own)
                if change.keys() & {"migration", "migration_rate"}:
                    change = {
                        key: sections["population"][key] for key in ("migration", "demes")
                    } | change
                sections["schedule"].append(ecology.completed(change, sections["population"]))
        return sections

    def _arguments(self, sections: Document, seed: building.Seed) -> Document:
        source = self.source
        with source.blame("vary", "mating"):
            is_diploid = building.is_diploid(sections["mating"])
        with source.blame("vary", "population"):
            founders = building.founders(sections["population"]["founders"], source, is_diploid)
        groups = founders if isinstance(founders, PerDeme) else [founders]
        panel = next(
            (group for group in groups if isinstance(group, Haplotypes | Individuals)), None
        )
        own, population, genome = sections["landscape"], sections["population"], None
        if own["model"] == "genome":
            genome = genomes.genome(sections, seed, source)
            population = genomes.without_rates(population)
        with source.blame("vary", "landscape"):
            if genome is None:
                landscape = building.landscape(own, seed, panel, source)
            else:
                landscape = genome.landscape + checks.number("baseline", own["baseline"])
        extent = building.Extent(landscape.num_loci, genome)
        with source.blame("vary", "mating"):
            mating = building.mating(sections["mating"], extent, panel, source)
        with source.blame("schedule"):
            changes = [
                building.change(item, extent, seed, panel, source) for item in sections["schedule"]
            ]
        with source.blame("vary", "population"):
            settings = building.population(population, extent.num_loci)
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
        if key == "selected" and isinstance(value, list):
            return [self._contents(key, kind) for kind in value]
        if key == "selected" and isinstance(value, dict) and "intervals" in value:
            return value | {"intervals": self._contents("intervals", value["intervals"])}
        if key not in ("file", "map", "founders", "demography", "intervals"):
            return value
        if isinstance(each := building.read_per_deme(value), PerDeme):
            return {per_deme.KEY: [self._contents(key, item) for item in each]}
        if isinstance(value, dict):
            return value | {"file": self._contents(key, value.get("file"))}
        return self.source.digest(value) if isinstance(value, str) else value

    def text(self) -> str:
        drawn = {"draw": priors.described(self.priors)} if self.priors else {}
        return documents.canonical(self._written | {"vary": self.axes} | drawn)
