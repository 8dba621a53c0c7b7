"""A population in decline is rescued only by two alleles together. Does sex help?

Outcrossing joins the two alleles, but it also separates them again while the wild type is common.
"""

import matplotlib.pyplot as plt
import numpy as np

import outcross as oc

DECLINE, GROWTH = 0.9, 1.15  # The mean offspring of all others, and of the double mutant
START, SHARE = 20_000, 0.015  # The first census, and the frequency of each single mutant
TRIALS = 20_000


def simulated(rate: float) -> float:
    population = oc.Population(
        oc.Landscape.from_table(np.log([DECLINE, DECLINE, DECLINE, GROWTH])),
        oc.Reassortment(rate),
        size=10**9,
        initial_size=START,
        regulation=oc.Ceiling(1),
        founders=oc.Haplotypes([[0, 0], [0, 1], [1, 0]], [194, 3, 3]),
        engine="frequencies",
        seed=1,
    )
    trials = population.ensemble(TRIALS, oc.Census(at_least=2 * START), record=())
    return float(trials["stop_rule_met"].mean())


def predicted(rate: float) -> float:
    """Double mutants are a branching process, in a population that declines without drift."""
    lost, rescuers = 0.5, 0.0
    for generation in range(300, 0, -1):
        others = START * DECLINE**generation
        wild_type = (1 - 2 * SHARE) * others / (others + 1)
        lost = np.exp(GROWTH * (1 - rate * wild_type / 2) * (lost - 1))
        rescuers += others * rate * SHARE**2 / 2 * (1 - lost)
    return 1 - np.exp(-rescuers)


rates = np.array([0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5])
chances = np.array([simulated(rate) for rate in rates])
for rate, chance in zip(rates, chances, strict=True):
    print(f"r = {rate:.2f}: rescued in {chance:.3f} of trials; predicted {predicted(rate):.3f}")

figure, ax = plt.subplots(layout="constrained")
fine = np.linspace(0, 0.5, 101)
ax.plot(fine, [predicted(rate) for rate in fine], "k", label="branching process")
errors = np.sqrt(chances * (1 - chances) / TRIALS)
ax.errorbar(rates, chances, errors, fmt="o", color=oc.plot.COLORS[0], label="simulation")
ax.set(xlabel="outcrossing rate r", ylabel="probability of rescue", ylim=(0, None))
ax.legend(frameon=False)
figure.savefig("evolutionary_rescue.png", dpi=100)
