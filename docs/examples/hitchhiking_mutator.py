"""A mutator pays for its load, but hitch-hikes with the beneficial mutations that it causes."""

import matplotlib.pyplot as plt
import numpy as np

import outcross as oc

RATE, STRENGTH, START = 2e-8, 100, 0.01
HARMFUL, BENEFICIAL, GENERATIONS = 5000, 100, 600


def mutator_frequencies(advantage: float, outcrossing_rate: float) -> np.ndarray:
    """Locus 0 is the mutator. It has no effect of its own, and does not mutate."""
    coefficients = np.r_[0, np.full(HARMFUL, -0.1), np.full(BENEFICIAL, advantage)]
    is_mutator = np.arange(len(coefficients)) == 0
    population = oc.Population(
        oc.Landscape.from_selection_coefficients(coefficients),
        oc.Reassortment(outcrossing_rate),
        300_000,
        founders=START * is_mutator,
        mutation_rate=RATE * ~is_mutator,
        modifiers=[oc.Modifier(0, mutation=STRENGTH)],
        seed=1,
    )
    record = {"mutator": lambda own: own.allele_frequencies[0]}
    trials = population.ensemble(8, max_generations=GENERATIONS, every=10, record=record)
    return trials["history_mutator"].values


times = np.arange(0, GENERATIONS + 1, 10)
cases = {
    "nothing to adapt to": (0, 0),
    "adapting, asexual": (0.08, 0),
    "adapting, with 3% outcrossing": (0.08, 0.03),
}
figure, axes = plt.subplots(1, 3, figsize=(10, 3.6), sharey=True, layout="constrained")
for ax, (name, case) in zip(axes, cases.items(), strict=True):
    shares = mutator_frequencies(*case)
    print(f"{name}: the mutator ends above one half in {np.sum(shares[:, -1] > 0.5)} of 8 runs")
    ax.semilogy(times, np.where(shares > 0, shares, np.nan).T, color=oc.plot.COLORS[0], alpha=0.7)
    load = (STRENGTH - 1) * RATE * HARMFUL
    ax.semilogy(times, START * np.exp(-load * times), "k--", label="its load alone, (λ − 1)U")
    ax.set(title=name, xlabel="generation", ylim=(3e-6, 1.5))
axes[0].set_ylabel("frequency of the mutator")
axes[0].legend(frameon=False)
figure.savefig("hitchhiking_mutator.png", dpi=100)
