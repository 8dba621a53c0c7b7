"""Experiments: a model, a stop rule and a grid of parameters, usually from a TOML file."""

from outcross._experiment.experiment import Experiment

__all__ = ["Experiment"]
