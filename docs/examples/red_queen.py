"""A host and its parasite as two demes. Does the parasite make sex pay for the host?

A parasite infects the hosts that match it at loci 0 and 1. Allele 1 at locus 2 makes a host sexual.
"""

import functools

import matplotlib.pyplot as plt
import numpy as np

import outcross as oc

HOST, PARASITE = 0, 1
GENERATIONS, REPLICATES = 400, 6


def types_in(haplotypes: oc.Haplotypes) -> np.ndarray:
    """(2, 2): the share of each combination of alleles at the two matching loci."""
    shares = np.zeros((2, 2))
    np.add.at(shares, tuple(haplotypes.alleles[:, :2].T), haplotypes.counts / haplotypes.size)
    return shares


def matching(virulence: float, view: oc.DemeView) -> oc.Landscape:
    """Each meets one random individual of the other species."""
    matches = types_in(view.demes[1 - view.deme].haplotypes())
    fitness = 1 - virulence * matches if view.deme == HOST else 0.05 + 0.95 * matches
    return oc.Landscape.from_table(np.log(np.dstack([fitness, fitness])))


def community(virulence: float) -> oc.Metapopulation:
    return oc.Metapopulation(
        oc.Landscape(np.zeros(3)),
        oc.Reassortment(0),
        sizes=[100_000, 100_000],
        migration=oc.Islands(0),
        founders=[0.5, 0.5, 0.1],
        mutation_rate=[1e-4, 1e-4, 0],
        modifiers=oc.PerDeme([oc.Modifier(2, outcrossing=1), None]),
        feedback=functools.partial(matching, virulence),
        engine="frequencies",
        seed=1,
    )


def type_00(population: oc.Metapopulation) -> list[float]:
    return [types_in(population.haplotypes(deme))[0, 0] for deme in (HOST, PARASITE)]


figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
chase = community(0.6).run(max_generations=150, record=type_00)
left.set_prop_cycle(color=oc.plot.COLORS)
left.plot(chase["generation"], chase["type_00"], label=["host", "parasite"])
left.set(xlabel="generation", ylabel="frequency of type 00", title="virulence 0.6", ylim=(0, 1.2))
left.legend(frameon=False, ncols=2)

for virulence in (0, 0.3, 0.9):
    result = community(virulence).ensemble(
        REPLICATES, max_generations=GENERATIONS, record="deme_allele_frequencies", every=20
    )
    sexual = result.isel(deme=HOST, locus=2)
    oc.plot.sweep(
        sexual, "history_deme_allele_frequencies", label=f"virulence {virulence}", ax=right
    )
    print(
        f"virulence {virulence}: {sexual['deme_allele_frequencies'].mean():.2f} of hosts are sexual"
    )
right.set_ylabel("share of sexual hosts")
figure.savefig("red_queen.png", dpi=100)
