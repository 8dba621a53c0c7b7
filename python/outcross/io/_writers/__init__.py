"""The formats in which genotypes are written, each in a module."""
