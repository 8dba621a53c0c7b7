"""Replicates over a grid of parameters, on local cores or a dask cluster, stored as they arrive."""

from outcross._sweep.driver import sweep

__all__ = ["sweep"]
