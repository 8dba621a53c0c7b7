"""Genotypes and what is known of their loci."""
