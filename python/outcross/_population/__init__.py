"""Populations, their runs, histories and checkpoints."""

from outcross._population.metapopulation import Metapopulation
from outcross._population.population import Population
from outcross._population.stopping import EntropyDecay, Fixation

__all__ = ["EntropyDecay", "Fixation", "Metapopulation", "Population"]
