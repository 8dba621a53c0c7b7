"""Populations, their runs, histories and checkpoints."""

from outcross._population.metapopulation import Metapopulation
from outcross._population.population import Population
from outcross._population.running.stopping import Absorption, Census, EntropyDecay, Fixation

__all__ = ["Absorption", "Census", "EntropyDecay", "Fixation", "Metapopulation", "Population"]
