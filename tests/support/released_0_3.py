"""Programs in the API of release 0.3, whose results are stored in `fixtures/release-0.3`.

`python -m support.released_0_3 FOLDER` writes those files, when run under that release.
"""

import hashlib
import json
import pickle
import sys
from pathlib import Path

import numpy as np

import outcross as oc
from support.models import LANDSCAPES, MATINGS, storage
from support.released import chromosomes, future
from support.released_0_2 import genealogy

FOLDER = Path(__file__).parents[1] / "fixtures" / "release-0.3"


def seasons(view):
    return (0.5 - view.allele_frequencies) * (view.generation % 3) / len(view.allele_frequencies)


def moving_optimum(view):
    trait = LANDSCAPES["additive"](len(view.allele_frequencies))
    return oc.Landscape.from_traits([trait], oc.Stabilising(0.02 * view.generation + view.deme, 4))


def _harmful(num_loci):
    coefficients = -0.02 * np.abs(np.sin(np.arange(num_loci) * 1.7))
    return oc.Landscape.from_selection_coefficients(coefficients)


def _model(landscape, mating, num_loci, size, migration=None, mating_type=None, **options):
    """A list of sizes makes demes. The result takes more options, such as `track_ancestry`."""

    def build(**more):
        given = {"seed": 31} | options | more
        fitness = LANDSCAPES.get(landscape, _harmful)(num_loci)
        scheme = (
            MATINGS[mating](num_loci, mating_type=mating_type)
            if isinstance(mating, str)
            else mating
        )
        if migration is None:
            return oc.Population(fitness, scheme, size, **given)
        return oc.Metapopulation(fitness, scheme, size, migration, **given)

    return build


def _evolved(build, generations):
    def evolved(**more):
        population = build(**more)
        population.evolve(generations)
        return population

    return evolved


def _long(mating, size=300, num_loci=2**18, **options):
    given = {"founders": 0, "mutation_rate": 1 / num_loci, "back_mutation_rate": 0} | options
    return _evolved(_model("harmful", mating, num_loci, size, **given), 150)


def _labelled(build, number=40):
    def labelled():
        population = build()
        population.evolve(3)
        population.label(number, locus=2)
        return population

    return labelled


FEW = {"engine": "frequencies"}
MUTATOR = oc.Modifier(4, mutation=20)
SEX = oc.Modifier(0, outcrossing=0.15)
HOT_SPOT = oc.Modifier(2, crossovers=5, gaps=[0, 1, 3])
_STONES = oc.SteppingStones(0.2)
_AT_FEW_LOCI = oc.FrequencyDependence(np.where(np.arange(2**18) % 9973 == 0, 0.5, 0), 0.3)

MODELS = {
    "pieces, linear": _long(oc.Crossovers(4e-6)),
    "pieces, five chromosomes": _long(oc.Crossovers(chromosomes(2**18, 1e-5))),
    "pieces, transfers": _long(oc.Transfers(1e-5, 3000)),
    "pieces, demes": _long(oc.Crossovers(4e-6), [100] * 3, migration=oc.Islands(0.1)),
    "pieces, feedback": _long(oc.Crossovers(4e-6), feedback=_AT_FEW_LOCI),
    "rounded, 100 loci": _model("rounded", "circular", 100, 3000),
    "rounded, 300 loci": _model("rounded", "facultative", 300, 1000, mutation_rate=1e-4),
    **{
        f"{regulation}, {engine}": _model(
            "selection", "linear", 8, 900, regulation=regulation, initial_size=60, engine=engine
        )
        for regulation in (oc.BevertonHolt(1.6), oc.Ricker(9), oc.Ceiling(1.4), oc.ExactSize())
        for engine in ("clones", "frequencies")
    },
    **{
        f"an expansion, {engine}": _model(
            "selection",
            "facultative",
            6,
            [200] * 12,
            _STONES,
            regulation=oc.BevertonHolt(2),
            initial_sizes=[30] + [0] * 11,
            engine=engine,
        )
        for engine in ("clones", "frequencies")
    },
    "exact sizes in demes": _model(
        "random", "linear", 70, [3, 50, 400], oc.Islands(0.2), regulation=oc.ExactSize()
    ),
    "an exact size, huge and asexual": _model(
        "additive",
        "asexual",
        40,
        10**11,
        regulation=oc.ExactSize(),
        founders=0,
        mutation_rate=1e-10,
    ),
    "frequency dependence": _model(
        "random", "facultative", 100, 5000, feedback=oc.FrequencyDependence(0.1, 0.4)
    ),
    "frequency dependence, frequencies": _model(
        "sum", "linear", 7, 10**9, feedback=oc.FrequencyDependence(-0.2), **FEW
    ),
    "feedback by coefficients": _model("nk", "map", 65, [300, 200], _STONES, feedback=seasons),
    "feedback by coefficients, frequencies": _model(
        "nk", "map", 6, [300, 200], _STONES, feedback=seasons, **FEW
    ),
    "feedback by a landscape": _model("additive", "obligate", 30, 800, feedback=moving_optimum),
    "feedback by a landscape, frequencies": _model(
        "additive", "obligate", 8, 10**6, feedback=moving_optimum, **FEW
    ),
    "a mutator": _model(
        "selection", "asexual", 50, 10**7, modifiers=[MUTATOR], mutation_rate=1e-6, founders=0
    ),
    "a modifier of sex": _model("random", "facultative", 100, 6000, modifiers=[SEX]),
    "a modifier of crossovers": _model("pairwise", "circular", 70, 2000, modifiers=[HOT_SPOT]),
    "a modifier of transfers": _model("additive", "transfers", 130, 900, modifiers=[HOT_SPOT]),
    **{
        f"all modifiers and a changing size, {engine}": _model(
            "sum",
            "linear",
            7,
            700,
            mating_type=6,
            modifiers=[SEX, HOT_SPOT, MUTATOR],
            mutation_rate=1e-3,
            schedule=[oc.Change(5, every=6, size=60, growth=1.6)],
            engine=engine,
        )
        for engine in ("clones", "frequencies")
    },
    "mating types": _model("random", "facultative", 64, 3000, mating_type=3, founders=0.1),
    "mating types, frequencies": _model("table", "map", 6, 10**8, mating_type=3, **FEW),
    "mating types in a long genome": _long(oc.Crossovers(4e-6, mating_type=9), founders=1e-4),
    "a switched-off setting": _model(
        "nk",
        "linear",
        20,
        [200, 300],
        oc.Islands(0.1),
        fitness_deviation=oc.PerDeme([0.1, 0.3]),
        schedule=[oc.Change(8, switch_off="fitness_deviation", size=oc.PerDeme([50, 400]))],
    ),
}

_ADAPTING = {"founders": 0, "mutation_rate": 2e-5}
RECORDED = {
    "barcodes, asexual": (
        _labelled(_model("selection", "asexual", 200, 10**5, **_ADAPTING)),
        ["barcode_counts"],
    ),
    "barcodes, crossovers": (_labelled(_model("random", "linear", 70, 2000)), ["barcode_counts"]),
    "barcodes, demes": (
        _labelled(_model("additive", "facultative", 9, [300] * 3, _STONES)),
        ["barcode_counts"],
    ),
    "lineages": (_model("selection", "asexual", 200, 10**5, **_ADAPTING), ["lineages", "census"]),
    "lineages, demes": (
        _model("selection", "asexual", 5000, [900] * 3, _STONES, **_ADAPTING),
        [oc.Lineages(0.05)],
    ),
}
"""Each is a population, and what its run records."""

_COUNTS = ["census", "allele_frequencies"]
_ONE_MUTANT = {"founders": oc.Haplotypes([[0], [1]], [99, 1])}
ENSEMBLES = {
    "fixation": (_model("additive", "asexual", 1, 100, **_ONE_MUTANT), oc.Absorption(0), _COUNTS),
    "fixation, frequencies": (
        _model("additive", "asexual", 1, 100, **_ONE_MUTANT, **FEW),
        oc.Absorption(0),
        _COUNTS,
    ),
    "rescue": (
        _model("additive", "obligate", 2, 900, regulation=oc.Ceiling(0.9), initial_size=15),
        oc.Census(at_least=100),
        _COUNTS,
    ),
    "demes and a schedule": (
        MODELS["a switched-off setting"],
        oc.EntropyDecay(0.1),
        ["deme_census", "deme_allele_frequencies"],
    ),
    "in Python": (MODELS["feedback by coefficients"], oc.EntropyDecay(0.05), ["num_clones"]),
}
"""Each is a population, a stop rule, and what is recorded."""

TRACKED = {
    "pieces": _long(oc.Crossovers(2e-4), 40, 5000),
    "expansion": _evolved(MODELS["an expansion, clones"], 25),
    "exact": _evolved(_model("nk", "linear", 20, 50, regulation=oc.ExactSize()), 30),
    "feedback": _evolved(MODELS["feedback by coefficients"], 12),
    "modifiers": _evolved(MODELS["all modifiers and a changing size, clones"], 20),
}


def digest(dataset, names):
    arrays = (np.asarray(dataset[name], float) for name in names)
    contents = b"".join(np.nan_to_num(array, nan=-7).tobytes() for array in arrays)
    return hashlib.sha256(contents).hexdigest()[:24]


def recorded(name):
    """A digest of a run's counts, and of the lineages' nesting."""
    build, record = RECORDED[name]
    history = build().run(max_generations=120, record=record, every=4)
    nesting = ["parent_lineage", "lineage_locus", "lineage_allele"] * ("lineage" in history.dims)
    return digest(history, [*history.data_vars, *nesting])


def ensemble(name):
    build, until, record = ENSEMBLES[name]
    return build().ensemble(40, until, max_generations=2000, record=record, every=7)


def ensemble_digest(name):
    result = ensemble(name)
    return digest(result, ["generation", *result.drop_vars(["status", "reason"]).data_vars])


EXPERIMENT = {
    "seed": 3,
    "replicates": 2,
    "landscape": {"model": "selection", "num_loci": 5, "coefficients": 0.1, "baseline": -0.1},
    "mating": {"model": "crossovers", "rate": 0.1, "outcrossing_rate": 0.5, "mating_type": 4},
    "population": {
        "size": 300,
        "initial_size": 40,
        "regulation": "ricker",
        "growth_factor": 1.3,
        "feedback_strength": 0.1,
        "modifiers": [{"locus": 0, "outcrossing": 0.2}],
        "barcodes": 6,
    },
    "stop": {"census_at_least": 250, "max_generations": 200},
    "record": {"observables": ["census", "barcode_counts"], "every": 3, "histories": True},
    "schedule": [{"generation": 4, "every": 5, "mutation_rate": 0.01}],
    "draw": {"coefficients": {"distribution": "uniform", "low": 0.05, "high": 0.2}},
}


def things_to_pickle():
    build, record = RECORDED["lineages"]
    marked = _labelled(build)()
    marked.run(max_generations=40, record=[*record, "barcode_counts"], every=4)
    with storage("pieces"):
        pieces = TRACKED["pieces"](track_ancestry=True)
    return {
        "marked": marked,
        "pieces": pieces,
        "modified": TRACKED["modifiers"](track_ancestry=True),
        "expansion": MODELS["an expansion, frequencies"](),
        "rounded": LANDSCAPES["rounded"](12).with_neutral_loci([3]) - 0.2,
        "mating types": oc.Transfers(0.1, 3, mating_type=2),
        "regulations": [oc.BevertonHolt(2), oc.Ricker(3), oc.Ceiling(1.5), oc.ExactSize()],
        "frequency dependence": oc.FrequencyDependence([0.1, 0.2], 0.3),
        "modifiers": [SEX, HOT_SPOT, MUTATOR],
        "per deme": oc.PerDeme([0.1, 0.2]),
        "change": oc.Change(3, every=4, regulation=oc.Ricker(2), switch_off="feedback"),
        "rules": [oc.Absorption(1), oc.Census(at_most=3, at_least=9), oc.EntropyDecay(0.2)],
        "recorder": oc.Lineages(0.1),
        "experiment": oc.Experiment(EXPERIMENT),
    }


def many_trajectories():
    """They are so many that the history holds their changes alone."""
    population = _model("harmful", "asexual", 50_000, 3, founders=0, mutation_rate=2e-5)(
        regulation=oc.ExactSize()
    )
    return population.run(max_generations=1500, record=[oc.Trajectories(0.9)])


def swept_function():
    """A function that refers to one object of every public kind, as a stored sweep recalls."""
    things = things_to_pickle()
    return lambda size, rate, seed: size + rate + len(things)


def sweep_options():
    from scipy import stats

    return {"vary": {"size": [1, 2]}, "draw": {"rate": stats.poisson(4)}, "seed": 5, "workers": 1}


def write(folder):
    digests = {name: future(build()) for name, build in MODELS.items()}
    digests |= {f"recorded, {name}": recorded(name) for name in RECORDED}
    digests |= {f"ensemble, {name}": ensemble_digest(name) for name in ENSEMBLES}
    for name, build in TRACKED.items():
        population = build(track_ancestry=True)
        population.save(folder / f"tracked-{name}.npz")
        digests[f"genealogy, {name}"] = genealogy(population)
        digests[f"tracked, {name}"] = future(population)
    TRACKED["expansion"](track_ancestry=True).tree_sequence(6, seed=1, founders_at=5).dump(
        folder / "sample.trees"
    )
    things = things_to_pickle()
    (folder / "objects.pickle").write_bytes(pickle.dumps(things))
    (folder / "trajectories.pickle").write_bytes(pickle.dumps(many_trajectories()))
    for name in ("marked", "pieces", "modified", "expansion"):
        digests[f"pickled {name}"] = future(things[name])
    (folder / "digests.json").write_text(json.dumps(digests, indent=1) + "\n")
    oc.io.write_netcdf(ensemble("rescue"), folder / "rescue.nc")
    shorter = EXPERIMENT | {"stop": EXPERIMENT["stop"] | {"max_generations": 6}}
    oc.Experiment(shorter).run(checkpoint=folder / "experiment.npz")
    oc.sweep(EXPERIMENT, out=folder / "experiment.nc", workers=1)
    oc.sweep(swept_function(), out=folder / "swept.nc", **sweep_options())


if __name__ == "__main__":
    from support import released_0_3

    released_0_3.write(Path(sys.argv[1]))
