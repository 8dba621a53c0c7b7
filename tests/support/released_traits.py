"""What release 0.3 gave and stored with traits, when Python evaluated every map.

`python -m support.released_traits FOLDER` writes those files, when run under that release.
"""

import hashlib
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np

import outcross as oc

NUM_LOCI = 70
MAPS = {
    "stabilising": oc.Stabilising([0.1, -0.3], [2, 0.7]),
    "truncation": oc.Truncation([-0.4, -0.6]),
    "saturating": oc.Saturating([0.3, 5]),
}
GENOTYPES = np.sin(np.arange(200 * NUM_LOCI) ** 2.0).reshape(200, -1) > 0


def landscape(name):
    traits = [oc.Landscape(0.05 * np.sin(k * np.arange(NUM_LOCI))) for k in (1.7, 2.3)]
    return oc.Landscape(np.full(NUM_LOCI, 0.01)) + 0.9 * oc.Landscape.from_traits(
        traits, MAPS[name]
    )


def genotypes_after_a_run(name):
    model = landscape(name), oc.Crossovers(0.01), 3000
    population = oc.Population(*model, seed=5, mutation_rate=1e-3)
    population.evolve(200)
    final = population.haplotypes()
    return hashlib.sha256(final.packed.tobytes() + final.counts.tobytes()).hexdigest()


def opened_without_its_function():
    """What stands in for the function is private, so a pickle names its module."""
    cubic = oc.Landscape.from_traits([oc.Landscape([0.1] * 5)], lambda z: z[:, 0] ** 3)
    with tempfile.TemporaryDirectory() as folder:
        oc.Population(cubic, oc.Reassortment(), 50, seed=1).save(Path(folder, "a.npz"))
        return oc.load(Path(folder, "a.npz"))


if __name__ == "__main__":
    stored = {
        "fitness": {name: landscape(name).fitness(GENOTYPES).tolist() for name in MAPS},
        "genotypes": {name: genotypes_after_a_run(name) for name in MAPS},
        "opened": opened_without_its_function(),
    }
    Path(sys.argv[1], "traits.pickle").write_bytes(pickle.dumps(stored))
