"""Two neutral alleles spread into empty space, and the front sorts them into sectors."""

import matplotlib.pyplot as plt
import numpy as np

import outcross as oc

WIDTH, LENGTH, CAPACITY = 160, 130, 10
GROWTH, LEAVING, GENERATIONS = 2.0, 0.2, 330

founded = np.zeros((WIDTH, LENGTH), int)
founded[:, :3] = CAPACITY
world = oc.Metapopulation(
    oc.Landscape([0.0]),
    oc.Reassortment(0),
    np.full(founded.size, CAPACITY),
    oc.SteppingStones(LEAVING, shape=founded.shape),
    initial_sizes=founded,
    regulation=oc.BevertonHolt(GROWTH),
    engine="frequencies",
    seed=1,
)
history = world.run(max_generations=GENERATIONS, record="census", every=10)
front = history["census"] / (WIDTH * CAPACITY)

# Half of the emigrants move along the direction of the expansion.
steepness = np.linspace(0.1, 8, 1000)
limit = np.min(np.log(GROWTH * (1 + LEAVING / 2 * (np.cosh(steepness) - 1))) / steepness)
speed = np.polyfit(front["generation"][5:], front[5:], 1)[0]
print(f"The front moves {speed:.2f} demes a generation. At a large capacity it nears {limit:.2f}.")

figure, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4.4), layout="constrained")
colors = plt.get_cmap("RdYlBu_r").with_extremes(bad="0.85")
frequencies = world.deme_allele_frequencies.reshape(founded.shape)
image = left.imshow(frequencies, cmap=colors, origin="lower", interpolation="nearest")
figure.colorbar(image, label="frequency of allele 1")
left.set(xlabel="demes from the start", ylabel="demes along the front", title="grey is still empty")
right.plot(front["generation"], front, "o", color=oc.plot.COLORS[0], label="simulation, K = 10")
right.axline((0, 3), slope=limit, color="k", label="the limit for a large K")
right.set(xlabel="generation", ylabel="demes that are filled, along the expansion")
right.legend(frameon=False)
figure.savefig("gene_surfing.png", dpi=100)
