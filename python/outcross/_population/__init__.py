"""Populations, their runs, histories and checkpoints."""

from outcross._population.metapopulation import Metapopulation
from outcross._population.population import Population
from outcross._population.stopping import Absorption, EntropyDecay, Fixation

__all__ = ["Absorption", "EntropyDecay", "Fixation", "Metapopulation", "Population"]
