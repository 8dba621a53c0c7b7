"""A population, built in layers: its state, then runs, then exchange of individuals and files."""

from outcross._population.population import Population
from outcross._population.stopping import EntropyDecay, Fixation

__all__ = ["EntropyDecay", "Fixation", "Population"]
