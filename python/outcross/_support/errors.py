"""The package's own exceptions and warnings."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextvars import ContextVar, copy_context
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    import xarray as xr

T = TypeVar("T")

collected_warnings: ContextVar[list[str] | None] = ContextVar("collected_warnings", default=None)
"""While a sweep's worker runs a replicate, plain warnings go here, since nobody would see them."""

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"


class ExtinctionError(RuntimeError):
    """No individual left offspring. The population stays at its last living generation."""

    history: "xr.Dataset | None" = None
    """What had been recorded, if it happened in a run."""


class FileFormatError(ValueError):
    """A file is damaged, ambiguous or of another kind. The message names the file and line."""


class GenerationCapWarning(UserWarning):
    """A run reached `max_generations` before its stop rule was met."""


class DataWarning(UserWarning):
    """Part of a file was filled in, skipped, or could not be followed as it is written."""


def collecting(warned: list[str], work: Callable[..., T], *arguments: Any) -> T:
    """Do the work, and put its plain warnings in the list.

    It has a context of its own, so not even Ctrl-C can leave later warnings hidden.
    """
    context = copy_context()
    context.run(collected_warnings.set, warned)
    return context.run(work, *arguments)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's line, however deep in the package the cause lies."""
    if (
        category in (UserWarning, DataWarning)
        and (collected := collected_warnings.get()) is not None
    ):
        collected.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextlib.contextmanager
def left_out_if_too_large(name: str) -> Iterator[None]:
    """One variable that does not fit in memory must not cost a result its others."""
    try:
        yield
    except MemoryError as error:
        reason = str(error) or "memory has no room for it"
        warn(f"{name} is left out, since {reason}")
