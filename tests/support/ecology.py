"""Regulation, feedback and migration in plain NumPy, sharing no code with the engine."""

import types

import numpy as np

import outcross as oc
from support.reference import all_genotypes, recursion


def offspring_each(regulation, capacity, census, total_fitness):
    """The factor g, with which an individual leaves Poisson(g e^F) offspring."""
    if capacity == 0:
        return 0
    if isinstance(regulation, oc.BevertonHolt):
        growth = regulation.growth_factor
        return growth / (1 + (growth - 1) * census / capacity)
    if isinstance(regulation, oc.Ricker):
        return regulation.growth_factor ** (1 - census / capacity)
    if isinstance(regulation, oc.Ceiling):
        return min(regulation.growth_factor, capacity / total_fitness)
    return capacity / total_fitness


def feedback_term(feedback, counts, generation, deme):
    genotypes = all_genotypes(len(counts).bit_length() - 1)
    frequencies = counts @ genotypes / counts.sum()
    if feedback is None:
        return 0
    if isinstance(feedback, oc.FrequencyDependence):
        return genotypes @ (feedback.strength * (feedback.target - frequencies))
    term = feedback(
        types.SimpleNamespace(
            generation=generation, deme=deme, census=counts.sum(), allele_frequencies=frequencies
        )
    )
    return term.fitness(genotypes) if isinstance(term, oc.Landscape) else genotypes @ term


def course(counts, generations, landscape, mating, sizes, migration=None, **settings):
    """The (demes, genotypes) counts without drift. The diagonal of `migration` is ignored."""
    counts, demes = np.array(counts, float), len(sizes)
    fitness = landscape.fitness(all_genotypes(landscape.num_loci))
    moves = np.zeros((demes, demes)) if migration is None else migration * (1 - np.eye(demes))

    def of(deme, name, default=None):
        value = settings.get(name, default)
        return value[deme] if isinstance(value, oc.PerDeme) else value

    forwards = isinstance(of(0, "regulation"), oc.BevertonHolt | oc.Ricker | oc.Ceiling)
    for generation in range(generations):
        born, numbers = np.zeros_like(counts), np.zeros(demes)
        for deme in np.flatnonzero(counts.any(axis=1)):
            own, rate = counts[deme], of(deme, "mutation_rate", 0)
            selected = fitness + feedback_term(of(deme, "feedback"), own, generation, deme)
            total = own @ np.exp(selected)
            born[deme] = recursion(own, selected, mating, 1, rate, rate)
            each = offspring_each(of(deme, "regulation"), sizes[deme], own.sum(), total)
            numbers[deme] = each * total
        if forwards:
            counts = (moves + np.diag(1 - moves.sum(axis=0))) @ (born * numbers[:, None])
        else:
            shares = (moves + np.diag(1 - moves.sum(axis=1))) * born.any(axis=1)
            counts = np.array(sizes)[:, None] * (shares / shares.sum(axis=1)[:, None]) @ born
    return counts
