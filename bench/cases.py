"""The cases that both programs run. This module is imported in both of their environments."""

import dataclasses

ADDITIVE_VARIANCE = 5e-4
EPISTATIC_VARIANCE = 4.5e-3


@dataclasses.dataclass(frozen=True)
class Case:
    """One model and what to do with it.

    `task` is "evolve" (time `generations`, after `warm_up` untimed ones), "ld" (the LD matrix), or
    a whole run with its set-up and measurement: "decay" to τ, or "fixation" to S ≤ 0.5.
    """

    label: str
    model: str = "random"
    size: int = 100_000
    num_loci: int = 100
    outcrossing_rate: float = 1.0
    crossover_rate: float | None = None
    circular: bool = False
    mutation_rate: float = 0.0
    back_mutation_rate: float | None = None
    task: str = "evolve"
    generations: int = 10
    warm_up: int = 0
    replicates: int = 1
    one_founder: bool = False
    peer: str = "FFPopSim"
    engine: str = "clones"
    # The rest is for the model "diploid", whose s have a gamma distribution of shape 0.2.
    mean_coefficient: float = 0.0
    dominance: float = 0.25
    scale: str = "linear"
    selfing_rate: float = 0.0
    lethal_share: float = 0.0
    """Of all mutations. They are recessive."""


BENCHMARK = {
    "re": Case("RE, r = 0.5", outcrossing_rate=0.5),
    "re-large": Case("RE, r = 0.5, N = 10⁶", size=10**6, outcrossing_rate=0.5),
    "re-clonal": Case("RE, r = 0.1, 20 generations", outcrossing_rate=0.1, generations=20),
    "re-asexual": Case("RE, r = 0, 200 generations", outcrossing_rate=0.0, generations=200),
    "pe": Case(
        "PE, linear, ρ = 0.02, 3 generations", "pairwise", crossover_rate=0.02, generations=3
    ),
    "additive": Case(
        "additive, L = 1,000, 5 generations", "additive", num_loci=1000, generations=5
    ),
    "mutation": Case(
        "additive, L = 1,000, μ = 10⁻⁴, r = 0.01, after 200 generations",
        "additive",
        num_loci=1000,
        outcrossing_rate=0.01,
        mutation_rate=1e-4,
        warm_up=200,
    ),
    "ld": Case("the whole LD matrix", task="ld"),
}


def _neutral(label: str, num_loci: int, size: int, span: tuple[int, int], **rates: float) -> Case:
    rates = {"mutation_rate": 1e-8, "crossover_rate": 1e-8} | rates
    label = f"neutral, {label}, generations {span[0]:,} to {span[1]:,}"
    timing = {"warm_up": span[0], "generations": span[1] - span[0]}
    return Case(label, "neutral", size, num_loci, one_founder=True, **timing, **rates)


def background(label: str, num_loci: int) -> Case:
    return Case(
        f"background selection, {label}, N = 10⁴, generations 500 to 1,000",
        "background",
        10_000,
        num_loci,
        crossover_rate=1 / num_loci,
        mutation_rate=0.1 / num_loci,
        warm_up=500,
        generations=500,
        one_founder=True,
        peer="fwdpy11",
    )


LONG_GENOMES = {
    "chromosome": Case(
        "a chromosome, L = 10⁶, N = 2,000, U = 1, generations 2,000 to 2,200",
        "chromosome",
        2000,
        10**6,
        crossover_rate=1e-6,
        mutation_rate=1e-6,
        back_mutation_rate=0.0,
        warm_up=2000,
        generations=200,
        one_founder=True,
        peer="fwdpy11",
    ),
    "background": background("L = 10⁶", 10**6),
    "neutral-5": _neutral("L = 10⁵, N = 10⁴", 10**5, 10**4, (500, 1000)),
    "neutral-6": _neutral("L = 10⁶, N = 10³", 10**6, 10**3, (50, 100)),
    "neutral-4": _neutral(
        "L = 10⁴, N = 10⁴, r = 0.01",
        10**4,
        10**4,
        (100, 200),
        mutation_rate=1e-5,
        crossover_rate=1e-3,
        outcrossing_rate=0.01,
    ),
}


def diploid_chromosome(
    label: str, size: int, mutations: float, morgans: float, mean: float, generations: int
) -> Case:
    """`mutations` is their number in a gamete. The last 200 generations are timed."""
    num_loci = 2**20
    return Case(
        label,
        "diploid",
        size,
        num_loci,
        crossover_rate=morgans / num_loci,
        mutation_rate=mutations / num_loci,
        back_mutation_rate=0.0,
        warm_up=generations - 200,
        generations=200,
        one_founder=True,
        peer="SLiM",
        mean_coefficient=mean,
    )


_PLAIN_DIPLOIDS = {
    "many": diploid_chromosome("diploids with many differences", 1000, 1, 1, -0.02, 2200),
    "few": diploid_chromosome("diploids with few differences", 2000, 0.1, 2.5, -0.1, 8000),
}
_VARIATIONS = {
    "": ("", {}),
    "-fwdpy11": ("", {"peer": "fwdpy11"}),
    "-additive": (", h = 1/2 on the log scale", {"dominance": 0.5, "scale": "log"}),
    "-selfing": (", 95% selfing", {"selfing_rate": 0.95}),
    "-lethals": (", a tenth recessive lethals", {"lethal_share": 0.1}),
}
DIPLOID_CHROMOSOMES = {
    name + suffix: dataclasses.replace(case, label=case.label + words, **changes)
    for name, case in _PLAIN_DIPLOIDS.items()
    for suffix, (words, changes) in _VARIATIONS.items()
}

FEW_LOCI = {
    f"few-{num_loci}": Case(
        f"all genotypes of {num_loci} loci, N = 10¹⁰, crossovers and mutation",
        "additive",
        10**10,
        num_loci,
        crossover_rate=0.01,
        mutation_rate=1e-5,
        generations=generations,
        engine="frequencies",
    )
    for num_loci, generations in [(4, 200), (8, 200), (12, 20)]
}

WHOLE_RUNS = {
    "figure-2a": Case("figure 2a: RE, r = 0.4, to τ", outcrossing_rate=0.4, task="decay"),
    "figure-2b": Case(
        "figure 2b: PE, circular, ρ = 0.01, N = 10⁴, to τ",
        "pairwise",
        size=10_000,
        crossover_rate=0.01,
        circular=True,
        task="decay",
    ),
    "figure-3b": Case(
        "figure 3b: RE, r = 0.3, N = 10⁴, to S ≤ 0.5",
        size=10_000,
        outcrossing_rate=0.3,
        task="fixation",
    ),
    "replicates": Case(
        "1,000 replicates: RE, r = 0.4, N = 500, to τ",
        size=500,
        outcrossing_rate=0.4,
        task="decay",
        replicates=1000,
    ),
}
