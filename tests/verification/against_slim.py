"""Distributions over replicates of diploids, in outcross and in SLiM 5, which must be on the PATH.

New mutations fall on so many loci that they seldom meet, since SLiM would count two at one site
apart.
"""

import subprocess
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

import outcross as oc

REPLICATES, GENERATIONS, SIZE = 300, 150, 100


class Case(NamedTuple):
    label: str
    effects: tuple[tuple[float, float], ...]
    """The s and h of kinds of locus that are equally common."""
    morgans: float
    rates: tuple[tuple[float, float], ...]
    """The selfing and cloning rates of each deme."""
    mutations: float = 0.0
    """In a gamete. Without any, the founders' alleles are coin tosses."""
    num_loci: int = 2**20
    migration: float = 0.0


CASES = [
    Case("recessive load", ((-0.1, 0.2),), 1, ((0, 0),), 0.2),
    Case("selfing, lethals", ((-1, 0), (-0.05, 0.25)), 2, ((0.9, 0),), 0.3),
    Case("cloning, adaptation", ((0.05, 0.9), (0.05, 0.1)), 0.5, ((0.5, 0.8),), 0.01),
    Case("overdominance", ((0.01, 10),), 0.1, ((0.2, 0),), num_loci=20),
    Case("two demes", ((-0.2, 0.1),), 1, ((0.95, 0), (0, 0.5)), 0.1, migration=0.05),
]
QUANTITIES = ["log mean fitness", "heterozygous loci", "copies of allele 1", "π"]

SCRIPT = """
initialize() {{
    {kinds}
    initializeGenomicElementType("g1", 1:{count}, rep(1, {count}));
    initializeGenomicElement(g1, 0, {case.num_loci} - 1);
    initializeMutationRate({case.mutations} / {case.num_loci});
    initializeRecombinationRate({chance});
}}
1 late() {{
    {demes}
    if ({case.mutations} == 0)
        for (locus in seqLen({case.num_loci}))
            p1.haplosomes[runif(2 * {size}) < 0.5].addNewDrawnMutation(m1, locus);
}}
{end} early() {{
    everybody = p1.individuals;
    unlike = sapply(everybody, "h = applyValue.haplosomes;" +
        "size(setSymmetricDifference(h[0].mutations, h[1].mutations));");
    shares = sim.mutationFrequencies(p1);
    pi = sum(2 * shares * (1 - shares)) * 2 * {size} / (2 * {size} - 1);
    catn(c(log(mean(p1.cachedFitness(NULL))), mean(unlike), 2 * sum(shares), pi));
}}
"""


def script_of(case):
    kinds = (
        f'initializeMutationType({k}, {h}, "f", {s}).convertToSubstitution = F;'
        for k, (s, h) in enumerate(case.effects, 1)
    )
    demes = [
        f"sim.addSubpop({k}, {SIZE}); p{k}.setCloningRate({cloning});"
        f" p{k}.setSelfingRate({(1 - cloning) * selfing});"
        for k, (selfing, cloning) in enumerate(case.rates, 1)
    ]
    if case.migration:
        demes += [f"p{k}.setMigrationRates(p{3 - k}, {case.migration});" for k in (1, 2)]
    return SCRIPT.format(
        case=case,
        kinds=" ".join(kinds),
        count=len(case.effects),
        chance=-np.expm1(-2 * case.morgans / (case.num_loci - 1)) / 2,  # Of an odd number in a gap
        demes=" ".join(demes),
        size=SIZE,
        end=GENERATIONS + 2,  # The founders are made in tick 1, and fitness is known a tick later.
    )


def in_slim(case, seed):
    command = ["slim", "-l", "0", "-s", str(seed)]
    done = subprocess.run(
        command, input=script_of(case), stdout=subprocess.PIPE, text=True, check=True
    )
    return [float(word) for word in done.stdout.split()[-len(QUANTITIES) :]]


def in_outcross(case):
    coefficients, dominance = np.resize(case.effects, (case.num_loci, 2)).T
    landscape = oc.Landscape.from_selection_coefficients(
        coefficients, dominance=dominance, scale="linear"
    )
    recombination = oc.Crossovers(case.morgans / (case.num_loci - 1))
    matings = [
        oc.Diploid(recombination, selfing_rate=selfing, cloning_rate=cloning)
        for selfing, cloning in case.rates
    ]
    for seed in range(REPLICATES):
        world = oc.Metapopulation(
            landscape,
            matings,
            [SIZE] * len(matings),
            oc.Islands(case.migration),
            founders=0 if case.mutations else None,
            mutation_rate=case.mutations / case.num_loci,
            back_mutation_rate=0,
            regulation=oc.ExactSize(),
            seed=seed,
        )
        world.evolve(GENERATIONS)
        first = world.individuals(0)
        yield [
            np.log(np.average(np.exp(landscape.fitness(first)), weights=first.counts)),
            case.num_loci * oc.observables.heterozygosity(first),
            2 * oc.observables.divergence(first, 0),
            oc.observables.pairwise_diversity(first),
        ]


def comparisons():
    results = []
    for case in CASES:
        with ThreadPoolExecutor(2) as pool:
            theirs = list(pool.map(in_slim, [case] * REPLICATES, range(1, REPLICATES + 1)))
        # SLiM prints six digits, and equal values must stay equal for the test.
        ours = [[float(f"{value:.6g}") for value in run] for run in in_outcross(case)]
        for name, *samples in zip(
            QUANTITIES, np.transpose(ours), np.transpose(theirs), strict=True
        ):
            results.append((f"{case.label}: {name}", *samples))
    return results
