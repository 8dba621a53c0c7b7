"""Simulated time series of genomes, and random designs of studies that would sample them."""

from typing import NamedTuple

import numpy as np

import outcross as oc

FIRST_COEFFICIENTS = np.r_[np.full(10, 0.025), np.zeros(30), np.full(10, -0.025)]
CLONAL = oc.Reassortment(0)


def sampled(population, times, genomes):
    series = {}
    for time in times:
        population.evolve(time - population.generation)
        size, seed = min(genomes, population.census), (population.seed, time)
        seed = int(np.random.SeedSequence(seed).generate_state(1)[0])
        series[time] = population.haplotypes().sample(size, seed=seed)
    return series


def first_design(seed, genomes=100, interval=10, mating=CLONAL, **settings):
    """50 loci in 1,000 haploids, for 400 generations. Ten are beneficial and ten harmful."""
    landscape = oc.Landscape.from_selection_coefficients(FIRST_COEFFICIENTS)
    settings = {"founders": 0, "mutation_rate": 1e-3, "threads": 1} | settings
    population = oc.Population(landscape, mating, 1000, seed=seed, **settings)
    return sampled(population, range(0, 401, interval), genomes)


class Study(NamedTuple):
    coefficients: np.ndarray
    size: int
    mutation_rate: float
    mating: oc.Reassortment
    founders: object
    times: list
    genomes: int
    replicates: int
    options: dict

    def series(self, seed):
        landscape = oc.Landscape.from_selection_coefficients(self.coefficients)
        settings = {"founders": self.founders, "mutation_rate": self.mutation_rate, "threads": 1}
        return [
            sampled(
                oc.Population(landscape, self.mating, self.size, seed=10 * seed + k, **settings),
                self.times,
                self.genomes,
            )
            for k in range(self.replicates)
        ]


def random_study(seed, loci=(10, 100)):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    num_loci, size, duration = (
        round(between(*loci)),
        round(between(300, 10_000)),
        between(60, 600),
    )
    selected = max(2, round(num_loci * rng.uniform(0.1, 0.4)))
    effects = between(0.005, 0.25) * rng.uniform(0.5, 1.5, selected)
    effects[1::2] *= -1
    has_standing_variation = rng.random() < 0.4
    founders = oc.Haplotypes(rng.random((rng.integers(4, 30), num_loci)) < 0.3)
    intervals = rng.uniform(0.5, 1.5, round(between(2, 40)))
    times = np.round(np.r_[0, np.cumsum(intervals)] * duration / intervals.sum()).astype(int)
    options = {"regularisation": rng.choice([0.2, 1, 1, 1, 5])}
    return Study(
        np.r_[effects, np.zeros(num_loci - selected)],
        size,
        min(between(0.05, 3) / size, 2e-3),
        oc.Reassortment(rng.choice([0, 0, 0.03, 0.5])),
        founders if has_standing_variation else 0,
        sorted(set(times.tolist())),
        min(round(between(5, 500)), size // 2),
        rng.choice([1, 1, 1, 3]),
        options | ({"size": size} if rng.random() < 0.3 else {}),
    )
