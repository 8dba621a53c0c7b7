"""Runs a long genome in fwdpy11, in its own environment. Reads JSON and prints JSON.

Where outcross has haploids, it has half as many diploids. It always records trees.
"""

import json
import sys
import time

import fwdpy11

from cases import Case


def measure(case: Case, seed: int) -> dict[str, float]:
    is_diploid = case.model == "diploid"
    size = case.size if is_diploid else case.size // 2
    population = fwdpy11.DiploidPopulation(size, 1.0)
    rng = fwdpy11.GSLrng(seed)
    effects = fwdpy11.ExpS(0, 1, 1, -0.01, 1)
    if case.model == "chromosome":
        effects = fwdpy11.GammaS(0, 1, 1, -0.01, 0.2, 1.0)
    elif is_diploid:
        effects = fwdpy11.GammaS(0, 1, 1, case.mean_coefficient, 0.2, case.dominance)

    def evolve(generations: int) -> None:
        parameters = fwdpy11.ModelParams(
            nregions=[],
            sregions=[effects],
            recregions=[fwdpy11.PoissonInterval(0, 1, case.crossover_rate * case.num_loci)],
            rates=(0, case.mutation_rate * case.num_loci, None),
            gvalue=fwdpy11.Multiplicative(1.0 if is_diploid else 2.0),
            demography=fwdpy11.ForwardDemesGraph.tubes(
                [size], burnin=case.warm_up + case.generations, burnin_is_exact=True
            ),
            simlen=generations,
            prune_selected=True,
        )
        fwdpy11.evolvets(rng, population, parameters, 100, suppress_table_indexing=True)

    if case.warm_up:
        evolve(case.warm_up)
    start = time.perf_counter()
    evolve(case.generations)
    return {"seconds": time.perf_counter() - start}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    print(json.dumps(measure(Case(**request["case"]), request["seed"])))
