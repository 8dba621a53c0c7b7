"""The package's own exceptions and warnings."""


class ExtinctionError(RuntimeError):
    """No individual left offspring. The population stays at its last living generation."""


class FileFormatError(ValueError):
    """A file is damaged, ambiguous or of another kind. The message names the file and line."""


class GenerationCapWarning(UserWarning):
    """A run reached `max_generations` before its stop rule was met."""


class DataWarning(UserWarning):
    """Part of a file was filled in or skipped."""
