"""Which mutations of a virus were selected in its host, and can their sizes be trusted?

Usage: python escape_of_hiv.py [FILE]

FILE has a day, a count and a genome's polymorphic sites in each row, with 0 to 4 for -ACGT. Without
it, the script simulates an infection, and samples it as sparsely.
"""

import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np

import outcross as oc

SITES = 4500
"""About half of HIV's genome, which is what was sequenced."""
MUTATION_RATE = 1e-5
CENSUS = 100_000
RECOMBINATION = oc.Crossovers(1e-5)


def stand_in() -> dict[float, oc.Haplotypes]:
    coefficients = np.zeros(SITES)
    coefficients[[700, 1900, 4100]] = 0.45, 0.35, 0.25
    landscape = oc.Landscape.from_selection_coefficients(coefficients)
    host = oc.Population(
        landscape, RECOMBINATION, CENSUS, seed=1, founders=0, mutation_rate=MUTATION_RATE
    )
    series: dict[float, oc.Haplotypes] = {}
    for day, genomes in {0: 1, 14: 15, 32: 12, 102: 5, 159: 11}.items():
        host.evolve(day - host.generation)
        series[day] = host.haplotypes().sample(genomes, seed=day)
    return series


def from_file(path: str) -> dict[float, oc.Haplotypes]:
    """The file has neither the sites that never varied nor the others' places.

    Simulations need both, so the file's sites are spread evenly among invariant ones.
    """
    series = oc.io.read_series(path, digits="-ACGT")
    loci = series[0].loci
    places = np.linspace(0, SITES - 1, len(loci)).astype(int)
    names, alleles = [f"invariant{k}" for k in range(SITES)], [("", "")] * SITES
    for place, name, pair in zip(places, loci.names, loci.alleles, strict=True):
        names[place], alleles[place] = name, pair
    whole = oc.Loci(names, alleles=alleles)
    for day, sample in series.items():
        genomes = np.zeros((len(sample), SITES), int)
        genomes[:, places] = sample.alleles
        series[day] = oc.Haplotypes(genomes, sample.counts, loci=whole)
    return series


warnings.filterwarnings("ignore", "these data are too sparse")  # The fit's report says so too.
series = from_file(sys.argv[1]) if len(sys.argv) > 1 else stand_in()
fit = oc.inference.fit_selection(
    series, mutation_rate=MUTATION_RATE, regularisation=5, mating=RECOMBINATION
)
table = fit.to_dataframe().drop(columns="effect")
standing_out = table["selection_coefficient"].abs() > 1.96 * table["standard_error"]
print(fit, table[standing_out].round(3).to_string(index=False), sep="\n\n")

figure, (left, middle, right) = plt.subplots(
    1, 3, figsize=(15, 4.6), width_ratios=(4, 3, 3), layout="constrained"
)
oc.plot.selection_coefficients(fit, ax=left).set_title("The estimates, for each day")
if len(sys.argv) > 1:
    left.set_xlabel("the polymorphic sites in order, spread evenly")
oc.plot.sampled_frequencies(fit, ax=middle).set(title="The data", xlabel="day")
middle.get_legend().remove()

# If the loci that stand out were the only selected ones, what would such a study report of them?
for factor, color in zip((1, 2, 5, 10), oc.plot.COLORS[3:], strict=False):
    truth = np.where(standing_out, factor * fit.coefficients, 0)
    recovery = fit.recovery(oc.Landscape.from_selection_coefficients(truth), size=CENSUS, seed=1)
    print(f"\nIf the truth is {factor} times those estimates: {recovery}")
    estimates = recovery.estimates[:, standing_out]
    true = np.broadcast_to(truth[standing_out], estimates.shape)
    right.plot(true.ravel(), estimates.ravel(), ".", color=color, label=f"{factor} × the estimates")
right.axline((0, 0), slope=1, color="k", linewidth=0.7, label="a perfect estimate")
right.set(title="The recovery test", xlabel="true coefficient", ylabel="estimate", ylim=(None, 0.2))
right.legend(frameon=False, fontsize="small", loc="upper right")
figure.savefig("escape_of_hiv.png", dpi=110)
