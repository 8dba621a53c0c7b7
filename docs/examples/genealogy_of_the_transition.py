"""The genealogy of a sample on each side of the transition."""

from matplotlib.figure import Figure

import outcross as oc

landscape = oc.Landscape.random_epistasis(
    100, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=1
)
figure = Figure(figsize=(10, 4), layout="constrained")
for rate, ax in zip((0.1, 0.4), figure.subplots(1, 2, sharey=True), strict=True):
    population = oc.Population(landscape, oc.Reassortment(rate), 10**5, seed=1, track_ancestry=True)
    population.evolve(300)
    trees = population.tree_sequence(60)
    tree = trees.at(50)
    window = max(tree.num_lineages(time) - tree.num_lineages(time + 30) for time in range(270))
    print(
        f"r = {rate}: the 60 descend from {tree.num_roots} founder(s); up to {window} lineages"
        f" merge within 30 generations"
    )
    oc.plot.tree(trees, position=50, ax=ax).set_title(f"r = {rate}")
figure.savefig("genealogy_of_the_transition.png", dpi=100)
