"""Time series of genomes: when each was sampled, and where it differs from the first sample."""
