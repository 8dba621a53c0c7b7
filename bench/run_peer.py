"""Runs one case in FFPopSim, in its own environment. Reads JSON and prints JSON."""

import json
import sys
import time

import FFPopSim
import numpy as np

import models
from cases import EPISTATIC_VARIANCE, Case


def build_few_loci(case: Case, seed: int) -> FFPopSim.haploid_lowd:
    population = FFPopSim.haploid_lowd(case.num_loci, rng_seed=seed)
    population.set_allele_frequencies(np.full(case.num_loci, 0.5), case.size)
    population.set_recombination_rates(np.full(case.num_loci - 1, case.crossover_rate))
    population.set_mutation_rates(case.mutation_rate)
    population.set_fitness_additive(models.effects(case, seed))
    return population


def build(case: Case, seed: int) -> FFPopSim.haploid_highd | FFPopSim.haploid_lowd:
    if case.engine == "frequencies":
        return build_few_loci(case, seed)
    length = case.num_loci
    population = FFPopSim.haploid_highd(length, rng_seed=seed)
    population.outcrossing_rate = case.outcrossing_rate
    population.mutation_rate = case.mutation_rate
    if case.crossover_rate is None:
        population.recombination_model = FFPopSim.FREE_RECOMBINATION
    else:
        population.recombination_model = FFPopSim.CROSSOVERS
        population.circular = case.circular
        population.crossover_rate = case.crossover_rate * (length - 1) / length  # It uses Lρ.
    if case.model != "neutral":
        population.set_fitness_additive(models.effects(case, seed))
    if case.model == "random":
        population.set_random_epistasis(np.sqrt(EPISTATIC_VARIANCE))
    elif case.model == "pairwise":
        couplings = models.couplings(case, seed)
        for i, j in zip(*np.triu_indices(length, 1), strict=True):
            population.add_fitness_coefficient(couplings[i, j], [int(i), int(j)])
    if case.one_founder:
        population.set_wildtype(case.size)
    else:
        population.set_allele_frequencies(np.full(length, 0.5), case.size)
    return population


def entropy(population: FFPopSim.haploid_highd) -> float:
    nu = population.get_allele_frequencies()
    nu = nu[(nu > 0) & (nu < 1)]
    return float(-np.sum(nu * np.log(nu) + (1 - nu) * np.log(1 - nu)))


def ld_matrix(population: FFPopSim.haploid_highd) -> np.ndarray:
    matrix = np.zeros((population.L, population.L))
    for i, j in zip(*np.triu_indices(population.L, 1), strict=True):
        matrix[i, j] = population.get_chi2(int(i), int(j))
    return matrix


def whole_run(case: Case, seed: int) -> dict[str, float]:
    population = build(case, seed)
    limit = 0.7 * entropy(population) if case.task == "decay" else 0.5
    generations = 0
    while entropy(population) > limit and generations < 20_000:
        population.evolve(1)
        generations += 1
    population.calc_stat()
    result = {"generations": generations, "fitness": population.get_fitness_statistics().mean}
    if case.task == "decay":
        nu = population.get_allele_frequencies()
        kept = (nu >= 0.01) & (nu <= 0.99)
        scale = np.outer((nu * (1 - nu))[kept], (nu * (1 - nu))[kept])
        result["ld"] = float(np.sum((ld_matrix(population)[np.ix_(kept, kept)] / scale) ** 2))
        population.unique_clones()
        sizes = np.asarray(population.get_clone_sizes(), dtype=float)
        result["participation"] = float(np.sum((sizes / sizes.sum()) ** 2))
    return result


def measure(case: Case, seed: int) -> dict[str, object]:
    if case.task in ("decay", "fixation"):
        start = time.perf_counter()
        runs = [whole_run(case, seed + index) for index in range(case.replicates)]
        return {"seconds": time.perf_counter() - start, "runs": runs}
    population = build(case, seed)
    if case.warm_up:
        population.evolve(case.warm_up)
    start = time.perf_counter()
    if case.task == "ld":
        ld_matrix(population)
    else:
        population.evolve(case.generations)
    return {"seconds": time.perf_counter() - start}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    print(json.dumps(measure(Case(**request["case"]), request["seed"])))
