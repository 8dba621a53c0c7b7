"""Fitness landscapes."""

from outcross._landscape.landscape import Landscape, VarianceComponents
from outcross._landscape.parts import FitnessFunction

__all__ = ["FitnessFunction", "Landscape", "VarianceComponents"]
