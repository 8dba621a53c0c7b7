"""The description of a model: landscape, mating, settings and schedule."""
