import numpy as np

import outcross as oc
from support.models import neutral
from support.stats import assert_mean


def test_ld_decays_with_distance_as_tracts_make_it():
    length, rate, tract, distances = 2000, 0.002, 25, np.array([1, 5, 25, 100])
    start, measured = oc.Haplotypes([np.zeros(length), np.ones(length)]), []
    for seed in range(20):
        population = oc.Population(
            neutral(length), oc.Transfers(rate, tract), 2000, seed=seed, founders=start
        )
        population.evolve(6)
        sample = population.haplotypes()
        alleles = sample.alleles
        differ = [(alleles != np.roll(alleles, gap, axis=1)).mean(axis=1) for gap in distances]
        measured.append(np.array(differ) @ sample.counts / sample.size)
    a, q = rate * tract, 1 - 1 / tract
    fractions = 2 * (np.exp(-a) - np.exp(-a * (2 - q**distances)))
    assert_mean(measured, (1 - (1 - fractions) ** 6) / 2)


def test_diversity_is_lost_at_one_over_n():
    size, kept = 200, []
    for seed in range(300):
        population = oc.Population(neutral(200), oc.Transfers(0.02, 10), size, seed=seed)
        history = population.run(max_generations=100, every=100, record="pairwise_diversity")
        kept.append(history["pairwise_diversity"][-1] / history["pairwise_diversity"][0])
    assert_mean(kept, (1 - 1 / size) ** 100)
