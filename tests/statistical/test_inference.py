import numpy as np
import pytest

import outcross as oc
from support.stats import assert_mean


@pytest.mark.parametrize("rate", [0.05, np.linspace(0, 0.1, 12)], ids=["even", "uneven"])
def test_the_errors_of_couplings_cover_the_truth_under_mutation(rate):
    mating, pairs, slopes, covered = oc.Reassortment(0.4), np.triu_indices(12, 1), [], []
    for seed in range(30):
        landscape = oc.Landscape.pairwise_epistasis(12, epistatic_variance=1e-4, seed=seed)
        population = oc.Population(landscape, mating, 20_000, seed=seed, mutation_rate=rate)
        population.evolve(20)
        series = {}
        for _ in range(20):
            population.evolve(2)
            series[population.generation] = population.haplotypes()
        fractions, truth = mating.recombination_fractions(12), landscape.couplings[pairs]
        found, errors = oc.theory.infer_couplings(series, fractions, mutation_rate=rate)
        slopes.append(found[pairs] @ truth / (truth @ truth))
        covered.append(np.mean(np.abs(found[pairs] - truth) < 1.96 * errors[pairs]))
    assert_mean(slopes, 1)
    assert_mean(covered, 0.95)


def test_mutation_erodes_predicted_ld_as_recombination_does():
    kept = 0.8 * 0.9**2
    psi = oc.theory.qle_psi(0.01, 0.2, mutation_rate=0.05)
    assert psi == pytest.approx(0.16 * kept / (1 - kept))
    floor = oc.theory.ld_sampling_floor(
        [0.5, 0.5], 100, recombination_fractions=0.2, mutation_rate=0.05
    )
    assert floor[0, 1] == pytest.approx(2.56 / (1 - kept**2))
