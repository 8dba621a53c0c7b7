"""Runs one case in outcross, as `run_peer` does in FFPopSim."""

import functools
import time
from typing import Any

import threadpoolctl

import models
import outcross as oc
from cases import EPISTATIC_VARIANCE, Case


def landscape(case: Case, seed: int) -> oc.Landscape:
    if case.model == "diploid":
        coefficients, dominance = models.coefficients_and_dominance(case, seed)
        return oc.Landscape.from_selection_coefficients(
            coefficients, dominance=dominance, scale=case.scale
        )
    return oc.Landscape(
        models.effects(case, seed),
        models.couplings(case, seed) if case.model == "pairwise" else None,
        EPISTATIC_VARIANCE if case.model == "random" else 0.0,
        seed,
    )


def build(case: Case, seed: int, threads: int, **options: Any) -> oc.Population:
    mating: Any = oc.Reassortment(case.outcrossing_rate)
    if case.crossover_rate is not None:
        mating = oc.Crossovers(
            case.crossover_rate, circular=case.circular, outcrossing_rate=case.outcrossing_rate
        )
    if case.model == "diploid":
        mating = oc.Diploid(mating, selfing_rate=case.selfing_rate)
    return oc.Population(
        landscape(case, seed),
        mating,
        case.size,
        seed=seed,
        threads=threads,
        mutation_rate=case.mutation_rate,
        back_mutation_rate=case.back_mutation_rate,
        founders=0 if case.one_founder else None,
        engine=case.engine,
        **options,
    )


@functools.lru_cache(1)
def burnt_in(case: Case, seed: int) -> oc.Population:
    """Diploid chromosomes take so long to burn in that their timings start from copies of this."""
    population = build(case, seed, 2)
    population.evolve(case.warm_up)
    return population


def warmed_up(case: Case, seed: int, threads: int) -> oc.Population:
    if case.model == "diploid":
        population = burnt_in(case, seed).copy()
        population.threads = threads
    else:
        population = build(case, seed, threads)
        population.evolve(case.warm_up)
    return population


def whole_run(case: Case, seed: int, threads: int) -> dict[str, float]:
    population = build(case, seed, threads)
    rule = oc.EntropyDecay(0.3) if case.task == "decay" else oc.Fixation(entropy=0.5)
    population.run(rule, max_generations=20_000, record=(), every=20_000, progress=False)
    result = {"generations": population.generation, "fitness": population.mean_fitness}
    if case.task == "decay":
        haplotypes = population.haplotypes()
        result["ld"] = oc.observables.genome_wide_ld(haplotypes)
        result["participation"] = oc.observables.participation_ratio(haplotypes)
    return result


def measure(case: Case, seed: int, threads: int) -> dict[str, object]:
    # Idle BLAS threads spin, and would take a core from the engine's.
    with threadpoolctl.threadpool_limits(threads if case.task == "ld" else 1, "blas"):
        if case.task in ("decay", "fixation"):
            start = time.perf_counter()
            runs = [whole_run(case, seed + index, threads) for index in range(case.replicates)]
            return {"seconds": time.perf_counter() - start, "runs": runs}
        population = warmed_up(case, seed, threads)
        start = time.perf_counter()
        if case.task == "ld":
            oc.observables.linkage_disequilibrium(population.haplotypes())
        else:
            population.evolve(case.generations)
        return {"seconds": time.perf_counter() - start}
