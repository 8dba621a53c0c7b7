"""Programs in the API of release 0.2, whose results are stored in `fixtures/release-0.2`.

`python -m support.released_0_2 FOLDER` writes those files, when run under that release.
"""

import hashlib
import json
import pickle
import sys
from pathlib import Path

import numpy as np

import outcross as oc
from support.models import LANDSCAPES, MATINGS, stabilising
from support.released import chromosomes, future

FOLDER = Path(__file__).parents[1] / "fixtures" / "release-0.2"

# All times are whole generations, and growth starts from a whole size.
DEMOGRAPHY = """
time_units: generations
demes:
  - {name: root, epochs: [{start_size: 300, end_time: 20}]}
  - {name: left, ancestors: [root], epochs: [{start_size: 200}]}
  - name: right
    ancestors: [root]
    epochs:
      - {start_size: 100, end_time: 12}
      - {start_size: 100, end_size: 40, size_function: linear}
  - name: mixed
    ancestors: [left, right]
    proportions: [0.3, 0.7]
    start_time: 8
    epochs: [{start_size: 150}]
migrations:
  - {demes: [left, right], rate: 0.02}
pulses:
  - {sources: [left], dest: right, proportions: [0.2], time: 5}
"""


def _long(mating, extra=None, num_loci=200_000, **options):
    def build():
        coefficients = -0.02 * np.abs(np.sin(np.arange(num_loci) * 1.7))
        landscape = oc.Landscape.from_selection_coefficients(coefficients)
        landscape = landscape if extra is None else landscape + extra(num_loci)
        given = {"mutation_rate": 2 / num_loci, "founders": 0, "seed": 21} | options
        population = oc.Population(landscape, mating, 400, **given)
        population.evolve(60)
        return population

    return build


def _plain(landscape, mating, num_loci, size, **options):
    return lambda: oc.Population(
        LANDSCAPES[landscape](num_loci), MATINGS[mating](num_loci), size, seed=22, **options
    )


def _few(landscape, mating, num_loci, size=10**7, **options):
    return _plain(landscape, mating, num_loci, size, engine="frequencies", **options)


def _few_with_changes():
    schedule = [
        oc.Change(4, size=50, growth=3, final_size=10**9),
        oc.Change(7, landscape=LANDSCAPES["sum"](6), mating=oc.Transfers(0.1, 2)),
    ]
    population = _few("table", "map", 6, 1000, mutation_rate=1e-3, schedule=schedule)()
    population.evolve(3)
    population.introduce(np.ones(6), 40)
    other = population.split(100)
    other.migrate(population, 10)
    return population


def _trait(fitness, **options):
    def build():
        traits = [LANDSCAPES["additive"](70), LANDSCAPES["random"](70)]
        landscape = oc.Landscape.from_traits(traits, fitness)
        moved = oc.Change(10, landscape=oc.Landscape.from_traits(traits, oc.Stabilising(1.0, 2)))
        mating = oc.Crossovers(0.05)
        return oc.Population(landscape, mating, 2000, seed=23, schedule=[moved], **options)

    return build


def _world(migration, sizes, landscape="random", mating="linear", num_loci=70, **options):
    return lambda: oc.Metapopulation(
        LANDSCAPES[landscape](num_loci),
        MATINGS[mating](num_loci),
        sizes,
        migration,
        seed=24,
        **options,
    )


def unequal_demes(**options):
    """Two of its landscapes are equal without being one object."""
    world = oc.Metapopulation(
        [LANDSCAPES["additive"](40), LANDSCAPES["nk"](40), LANDSCAPES["additive"](40)],
        [oc.Reassortment(0.3), oc.Crossovers(0.02), oc.Transfers(0.02, 4)],
        [300, 0, 200],
        [[0, 0.05, 0.1], [0.3, 0, 0], [0.01, 0.2, 0]],
        seed=25,
        founders=[np.zeros(40), np.ones(40), np.full(40, 0.3)],
        mutation_rate=1e-3,
        schedule=[
            oc.Change(3, deme=1, size=20, growth=1.5, final_size=400),
            oc.Change(6, every=9, deme=2, mutation_rate=0.02, fitness_deviation=0.1),
            oc.Change(15, migration=oc.Islands(0.2), size=250),
        ],
        **options,
    )
    world.evolve(4)
    world.introduce(np.ones(40), 7, deme=2)
    world.sizes = [280, 40, 220]
    return world


def from_demes(**options):
    import demes

    graph, landscape = demes.loads(DEMOGRAPHY), LANDSCAPES["selection"](30)
    return oc.Metapopulation.from_demes(
        graph, landscape, oc.Crossovers(0.03), burn_in=5, seed=26, mutation_rate=1e-3, **options
    )


MODELS = {
    "sparse, linear": _long(oc.Crossovers(5e-6), back_mutation_rate=0),
    "sparse, five chromosomes": _long(oc.Crossovers(chromosomes(200_000, 1e-5))),
    "sparse, ring with random epistasis": _long(
        oc.Crossovers(5e-6, circular=True, outcrossing_rate=0.4), LANDSCAPES["random"]
    ),
    "sparse, transfers": _long(oc.Transfers(1e-5, 3000)),
    "sparse, reassortment": _long(oc.Reassortment(0.2), num_loci=30_000),
    "sparse, asexual": _long(oc.Reassortment(0), founders=1),
    "sparse, a trait": _long(
        oc.Crossovers(5e-6),
        lambda n: oc.Landscape.from_traits(LANDSCAPES["additive"](n), oc.Saturating(1e4)),
    ),
    "sparse, rare founders": _long(oc.Crossovers(5e-6), founders=1e-4),
    "frequencies, 1 locus": _few("additive", "asexual", 1, 500, mutation_rate=0.01),
    "frequencies, 4 loci": _few("sum", "circular", 4, mutation_rate=1e-4),
    "frequencies, 9 loci": _few("traits", "transfers", 9, 10**12, fitness_deviation=0.05),
    "frequencies, 12 loci": _few("nk", "linear", 12, 10**14, mutation_rate=1e-6),
    "frequencies, 15 loci": _few("random", "facultative", 15, 10**15),
    "frequencies, with changes": _few_with_changes,
    "traits, stabilising": _trait(oc.Stabilising([0.2, -0.1], 0.4), mutation_rate=1e-3),
    "traits, truncation": _trait(oc.Truncation(-0.5)),
    "traits, a function": _trait(lambda traits: -np.abs(traits).sum(axis=1)),
    "nk, fixed deviation": _plain("nk", "facultative", 100, 9000, fitness_deviation=0.07),
    "transfers, 300 loci": _plain("pairwise", "transfers", 300, 3000, mutation_rate=1e-4),
    "transfers, 12 loci": _plain("function", "transfers", 12, 20_000),
    "islands": _world(oc.Islands(0.05), [700] * 6, mutation_rate=1e-4),
    "islands, tracking crossovers": _world(oc.Islands(0.3), [400] * 3, track_crossovers=True),
    "a torus": _world(oc.SteppingStones(0.2, shape=(4, 5), circular=True), [60] * 20, "sum"),
    "stepping stones, huge and asexual": _world(
        oc.SteppingStones(0.01), [10**8] * 5, "additive", "asexual", founders=0, mutation_rate=1e-8
    ),
    "demes of long genomes": _world(
        oc.Islands(0.1), [150] * 4, "selection", num_loci=50_000, founders=0, mutation_rate=2e-5
    ),
    "unequal demes": unequal_demes,
    "a Demes model": from_demes,
}


def _divided():
    first = _plain("random", "map", 40, 300, mutation_rate=2e-3, track_ancestry=True)()
    first.evolve(20)
    first.remember(4)
    second = first.split(120)
    second.evolve(3)
    first.migrate(second, 10)
    second.mating = oc.Reassortment(0.5)
    second.evolve(5)
    return second.copy(seed=4)


def _dominated():
    options = {"founders": 0, "mutation_rate": 2e-4, "track_ancestry": True}
    return _plain("additive", "circular", 20, 400, **options)()


def _evolved(build, generations):
    def evolved():
        population = build()
        population.evolve(generations)
        return population

    return evolved


TRACKED = {
    "divided": _evolved(_divided, 4),
    "dominated": _evolved(_dominated, 60),
    "sparse": _long(oc.Crossovers(2e-4), num_loci=5000, mutation_rate=2e-5, track_ancestry=True),
    "unequal": _evolved(lambda: unequal_demes(track_ancestry=True), 16),
    "demography": _evolved(lambda: from_demes(track_ancestry=True), 22),
}


def genealogy(population):
    """A digest of the nodes, edges and genotypes of a sample."""
    trees = population.tree_sequence(12, seed=2)
    nodes, edges = trees.tables.nodes, trees.tables.edges
    columns = (nodes.time, nodes.population, edges.left, edges.right, edges.parent, edges.child)
    arrays = (*columns, trees.sites_position, trees.genotype_matrix())
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:24]


def things_to_pickle():
    world = unequal_demes(track_ancestry=True)
    world.run(max_generations=3, record=["fst", "trajectories"])
    sparse = MODELS["sparse, transfers"]()
    return {
        "world": world,
        "demography": from_demes(),
        "frequencies": _few_with_changes(),
        "haplotypes": sparse.haplotypes().sample(3, seed=1),
        "landscape": LANDSCAPES["traits"](6)
        + 2 * oc.Landscape.from_function(6, stabilising, spins=True)
        + LANDSCAPES["nk"](6)
        + LANDSCAPES["selection"](6),
        "reassortment": oc.Reassortment(0.5),
        "crossovers": oc.Crossovers([0.1, np.inf, 0.2]),
        "transfers": oc.Transfers(0.1, 3),
        "islands": oc.Islands(0.1),
        "stepping stones": oc.SteppingStones(0.1, shape=(2, 3)),
        "change": oc.Change(4, deme=1, size=30, fitness_deviation=0.1, mutation_rate=[0.1, 0]),
        "migration change": oc.Change(2, migration=[[0, 0.1], [0.2, 0]]),
        "trait map": oc.Stabilising([0.1, 0.2], 3),
        "recorder": oc.Trajectories(0.2),
        "rule": oc.Fixation(entropy=0.5),
    }


def _globals_of_a_sweep():
    things = things_to_pickle()
    del things["haplotypes"], things["world"]
    things["world"] = _world(oc.Islands(0.1), [20, 30], num_loci=8, track_ancestry=True)()
    things["world"].run(max_generations=2, record=["fst", "trajectories"])
    things["world"].mating = oc.Reassortment(0.2)
    things["experiment"] = oc.Experiment(
        {
            "seed": 1,
            "landscape": {"model": "additive", "num_loci": 3},
            "mating": {"model": "reassortment"},
            "population": {"size": 10},
            "stop": {"max_generations": 2},
        }
    )
    return things


def swept_function():
    """A function that refers to one object of every public kind, as a stored sweep recalls."""
    things = _globals_of_a_sweep()
    return lambda size, seed: size + len(things)


SWEEP = {"vary": {"size": [1, 2]}, "seed": 5, "workers": 1}


def write(folder):
    digests = {name: future(build()) for name, build in MODELS.items()}
    for name, build in TRACKED.items():
        population = build()
        population.save(folder / f"tracked-{name}.npz")
        digests[f"genealogy, {name}"] = genealogy(population)
        digests[f"tracked, {name}"] = future(population)
    TRACKED["unequal"]().tree_sequence(6, seed=1).dump(folder / "sample.trees")
    things = things_to_pickle()
    (folder / "objects.pickle").write_bytes(pickle.dumps(things))
    for name in ("world", "demography", "frequencies"):
        digests[f"pickled {name}"] = future(things[name])
    for name in ("unequal demes", "a Demes model", "frequencies, with changes"):
        attributes = MODELS[name]().run(max_generations=1).attrs
        digests[f"attributes, {name}"] = attributes
    (folder / "digests.json").write_text(json.dumps(digests, indent=1) + "\n")
    oc.sweep(swept_function(), out=folder / "swept.nc", **SWEEP)


if __name__ == "__main__":
    from support import released_0_2

    released_0_2.write(Path(sys.argv[1]))
