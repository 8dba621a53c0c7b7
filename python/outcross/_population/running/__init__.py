"""The loop of a run, what it measures, and when it stops."""
