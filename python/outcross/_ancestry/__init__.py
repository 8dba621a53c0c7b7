"""Genealogies, traced backwards through a replay of the run."""
