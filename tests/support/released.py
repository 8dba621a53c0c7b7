"""Programs in the API of release 0.1, whose results are stored in `fixtures/release-0.1`.

`python -m support.released FOLDER` writes those files, when run under that release.
"""

import argparse
import hashlib
import json
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np

import outcross as oc
from support.experiments import settings
from support.models import LANDSCAPES, MATINGS, stabilising

FOLDER = Path(__file__).parents[1] / "fixtures" / "release-0.1"


def effects(num_loci, scale):
    return scale * np.sin(np.arange(num_loci) * 1.7)


def uniform(num_loci, allele=0):
    return oc.Haplotypes(np.full((1, num_loci), allele))


def chromosomes(num_loci, rate):
    return np.where(np.arange(1, num_loci) % (num_loci // 5) == 0, np.inf, rate)


def _named(landscape, mating, num_loci, size, **options):
    return lambda: oc.Population(
        LANDSCAPES[landscape](num_loci), MATINGS[mating](num_loci), size, seed=11, **options
    )


def _long(mating, extra=None, allele=0, num_loci=20_000, **options):
    def build():
        landscape = oc.Landscape(effects(num_loci, 0.01))
        landscape = landscape if extra is None else landscape + extra(num_loci)
        founders = uniform(num_loci, allele)
        return oc.Population(landscape, mating, 1500, seed=12, founders=founders, **options)

    return build


def _scheduled():
    schedule = [
        oc.Change(3, size=40, growth=1.7, final_size=3000),
        oc.Change(9, every=6, size=500, growth=0.8, mutation_rate=0.01),
        oc.Change(12, landscape=LANDSCAPES["pairwise"](30), mating=oc.Crossovers(0.02)),
        oc.Change(12, every=7, back_mutation_rate=0.0, size=900),
    ]
    return _named("additive", "facultative", 30, 2000, schedule=schedule)()


def _exchanged():
    first = _named("random", "linear", 70, 3000, track_crossovers=True)()
    first.evolve(4)
    second = first.split(700)
    second.introduce(np.ones(70), 25)
    for _ in range(4):
        first.migrate(second, 9)
        second.migrate(first, 30)
        first.evolve()
        second.evolve()
    return second


MODELS = {
    "table, 5 loci": _named("table", "map", 5, 100_000, mutation_rate=1e-3),
    "function, 9 loci": _named("function", "obligate", 9, 3000),
    "terms, 64 loci": _named("terms", "circular", 64, 5000, mutation_rate=1e-4),
    "random, 100 loci": _named("random", "facultative", 100, 30_000),
    "pairwise, 100 loci": _named("pairwise", "linear", 100, 12_000),
    "clustered, 129 loci": _named("clustered", "map", 129, 4000, track_crossovers=True),
    "sum, 300 loci, asexual": _named("sum", "asexual", 300, 5000, mutation_rate=1e-3),
    "sparse, 1,000 loci": _named(
        "sparse", "linear", 1000, 1500, mutation_rate=np.linspace(0, 2e-4, 1000)
    ),
    "huge and asexual": _named(
        "additive", "asexual", 40, 10**10, founders=uniform(40), mutation_rate=1e-9
    ),
    "schedule": _scheduled,
    "split, introduce and migrate": _exchanged,
    "5,000 loci, linear": _long(oc.Crossovers(3e-4), num_loci=5000, mutation_rate=5e-5),
    "20,000 loci, linear": _long(oc.Crossovers(5e-5), mutation_rate=1e-5),
    "20,000 loci, ring": _long(
        oc.Crossovers(5e-5, circular=True, outcrossing_rate=0.5),
        LANDSCAPES["random"],
        mutation_rate=1e-5,
    ),
    "20,000 loci, five chromosomes": _long(
        oc.Crossovers(chromosomes(20_000, 1e-4)),
        LANDSCAPES["terms"],
        allele=1,
        mutation_rate=1e-6,
        back_mutation_rate=2e-5,
    ),
    "20,000 loci, reassortment": _long(oc.Reassortment(0.3), mutation_rate=1e-5),
    "20,000 loci, random founders": _named("random", "linear", 20_000, 300),
}


def future(population, generations=25):
    """A digest of the genotypes and counts some generations on, and their mean fitness."""
    population.evolve(generations)
    snapshot = population.haplotypes()
    digest = hashlib.sha256(snapshot.packed.tobytes() + snapshot.counts.tobytes()).hexdigest()
    return [digest[:24], population.mean_fitness]


def assert_future(population, stored):
    digest, fitness = future(population)
    assert digest == stored[0]
    assert abs(fitness - stored[1]) < 1e-9


def assert_as_released(population, name):
    assert_future(population, json.loads((FOLDER / "digests.json").read_text())[name])


def things_to_pickle():
    genetic_map = oc.GeneticMap("abcdef", chromosomes="111222", positions=[0, 5, 30, 0, 1, 50])
    founders = oc.Haplotypes(np.eye(6), np.arange(1, 7), loci=genetic_map, names="uvwxyz")
    landscape = sum(LANDSCAPES[name](6) for name in ("sum", "terms", "table"))
    landscape += oc.Landscape.from_function(6, stabilising)
    change = oc.Change(8, every=5, size=200, growth=1.5, mating=oc.Reassortment(0.5))
    mating = oc.Crossovers(genetic_map, outcrossing_rate=0.5)
    population = oc.Population(
        landscape, mating, 300, seed=3, founders=founders, mutation_rate=0.01, schedule=[change]
    )
    population.run(max_generations=4)
    return {
        "population": population,
        "haplotypes": founders,
        "experiment": oc.Experiment(settings()),
        "landscape": landscape,
        "mating": mating,
        "change": change,
        "rule": oc.EntropyDecay(0.2),
        "statistics": oc.observables.fitness_statistics(founders, LANDSCAPES["sum"](6)),
    }


SWEPT_LANDSCAPE = oc.Landscape(effects(8, 0.05), terms={(0, 1): 0.1})
SWEPT_SETTINGS = {"mating": oc.Crossovers(0.1), "schedule": [oc.Change(2, mutation_rate=0.01)]}
ARGUMENTS = argparse.Namespace(scale=2)


def swept(size, seed):
    population = oc.Population(SWEPT_LANDSCAPE, size=size, seed=seed, **SWEPT_SETTINGS)
    population.evolve(5)
    return {"census": population.census, "frequencies": population.allele_frequencies}


def swept_with_arguments(size, seed):
    return ARGUMENTS.scale * size


FULL_EXPERIMENT = settings(
    landscape={"model": "additive", "effects": [0.01, -0.02, 0.03, 0.0]},
    mating={"model": "crossovers", "rate": 0.1},
    population={"size": 200, "founders": 0, "mutation_rate": 0.01, "track_crossovers": True},
    stop={"max_generations": 12},
    schedule=[{"generation": 4, "size": 50, "growth": 2, "mating": {"rate": 0.3}}],
)


def write(folder):
    digests = {name: future(build()) for name, build in MODELS.items()}
    digests["pickled population"] = future(things_to_pickle()["population"])
    digests["pickled experiment"] = future(oc.Experiment(settings()).population(1, **POINT))
    (folder / "digests.json").write_text(json.dumps(digests, indent=1) + "\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(things_to_pickle()))
    for function in (swept, swept_with_arguments):
        out = folder / f"{function.__name__}.nc"
        oc.sweep(function, vary={"size": [50, 100]}, replicates=2, seed=5, out=out)
    oc.sweep(FULL_EXPERIMENT, out=folder / "experiment.nc")
    short = FULL_EXPERIMENT | {"stop": {"max_generations": 6}}
    history = oc.Experiment(short).run(checkpoint=folder / "experiment.npz", **POINT)
    oc.io.write_netcdf(history, folder / "history.nc")


POINT = {"outcrossing_rate": 0.4}

if __name__ == "__main__":
    from support import released

    shutil.rmtree(sys.argv[1], ignore_errors=True)
    Path(sys.argv[1]).mkdir()
    released.write(Path(sys.argv[1]))
