"""The package's own exceptions and warnings."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr


class ExtinctionError(RuntimeError):
    """No individual left offspring. The population stays at its last living generation."""

    history: "xr.Dataset | None" = None
    """What had been recorded, if it happened in a run."""


class FileFormatError(ValueError):
    """A file is damaged, ambiguous or of another kind. The message names the file and line."""


class GenerationCapWarning(UserWarning):
    """A run reached `max_generations` before its stop rule was met."""


class DataWarning(UserWarning):
    """Part of a file was filled in or skipped."""
