"""Many futures of one population, run in the core where that is possible."""
