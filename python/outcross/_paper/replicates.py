"""Replicates that measure more than an experiment file can ask for."""

from typing import TYPE_CHECKING, Any

import numpy as np

import outcross as oc

if TYPE_CHECKING:
    import xarray as xr

NUM_LOCI = 100
ADDITIVE_EDGES = np.sqrt(5e-4 / NUM_LOCI) * (2 * np.arange(-30, 32) - 1)
EPISTATIC_EDGES = np.linspace(-0.4, 0.45, 69)
BREAKDOWN_TIMES = (15, 45)


def stripes(outcrossing_rate: float, seed: int) -> "xr.Dataset":
    landscape = oc.Landscape.random_epistasis(NUM_LOCI, epistatic_variance=5e-3, seed=seed)
    population = oc.Population(landscape, oc.Reassortment(outcrossing_rate), 500, seed=seed)
    return population.run(max_generations=120, record="clone_frequencies", progress=False)


def breakdown(outcrossing_rate: float, seed: int, size: int) -> dict[str, Any]:
    landscape = oc.Landscape.random_epistasis(
        NUM_LOCI, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=seed
    )
    population = oc.Population(landscape, oc.Reassortment(outcrossing_rate), size, seed=seed)
    joint = []
    for time in BREAKDOWN_TIMES:
        population.evolve(time - population.generation)
        shares, _, _ = oc.observables.joint_fitness_distribution(
            population.haplotypes(), landscape, bins=(ADDITIVE_EDGES, EPISTATIC_EDGES)
        )
        joint.append(shares)
    return {"joint": np.array(joint)}


def pairwise(
    rate: float, seed: int, size: int, num_loci: int, epistatic_variance: float
) -> dict[str, float]:
    """Σψ² at τ, beside its two predicted terms summed over the same pairs."""
    landscape = oc.Landscape.pairwise_epistasis(
        num_loci, additive_variance=5e-4, epistatic_variance=epistatic_variance, seed=seed
    )
    mating = oc.Crossovers(rate, circular=True)
    population = oc.Population(landscape, mating, size, seed=seed)
    population.run(oc.EntropyDecay(0.3), max_generations=5000, record=(), progress=False)
    haplotypes, nu = population.haplotypes(), population.allele_frequencies
    common = np.minimum(nu, 1 - nu) >= 0.01
    pairs = np.triu(np.outer(common, common), 1)
    fractions = mating.recombination_fractions(num_loci)
    return {
        "genome_wide_ld": oc.observables.genome_wide_ld(haplotypes),
        "participation_ratio": oc.observables.participation_ratio(haplotypes),
        "qle": float(np.sum(oc.theory.qle_psi(landscape.couplings, fractions)[pairs] ** 2)),
        "floor": float(
            np.sum(oc.theory.ld_sampling_floor(nu, size, recombination_fractions=fractions)[pairs])
        ),
    }


def conversion(
    outcrossing_rate: float, seed: int, size: int, epistatic_variance: float
) -> dict[str, float]:
    """The share of the couplings' variance that is additive, once 90% of the entropy is gone."""
    landscape = oc.Landscape.pairwise_epistasis(
        NUM_LOCI, additive_variance=5e-4, epistatic_variance=epistatic_variance, seed=seed
    )
    population = oc.Population(landscape, oc.Reassortment(outcrossing_rate), size, seed=seed)
    population.run(oc.EntropyDecay(0.9), record=(), progress=False)
    means, upper = 2 * population.allele_frequencies - 1, np.triu(landscape.couplings, 1)
    spreads = 1 - means**2
    additive = np.sum(spreads * ((upper + upper.T) @ means) ** 2)
    epistatic = spreads @ upper**2 @ spreads
    return {"additive_share": float(additive / (additive + epistatic)) if additive else np.nan}


def clustered_landscape(epistatic_variance: float) -> oc.Landscape:
    return oc.Landscape.clustered_epistasis(NUM_LOCI, epistatic_variance=epistatic_variance, seed=1)


def modules(
    rate: float, seed: int, size: int, epistatic_variance: float, tracked_rate: float
) -> dict[str, Any]:
    """D′ at 90% of the entropy and, at `tracked_rate`, the two measurements by gap."""
    landscape = clustered_landscape(epistatic_variance)
    tracked = rate == tracked_rate
    population = oc.Population(
        landscape, oc.Crossovers(rate), size, seed=seed, track_crossovers=tracked
    )
    rule = oc.EntropyDecay(0.1)
    # Without epistasis nothing but drift lowers the entropy, so the control just runs a while.
    until, cap = (rule, 2000) if epistatic_variance else (None, 100)
    population.run(until, max_generations=cap, record=(), progress=False)
    haplotypes = population.haplotypes()
    result = {"d_prime": oc.observables.d_prime(haplotypes), "generations": population.generation}
    if tracked:
        result["crossovers"] = population.historic_crossovers() / (rate * population.generation)
        result["recombinants"] = oc.observables.recombinant_fitness(
            haplotypes, landscape, seed=seed
        )
    return result
