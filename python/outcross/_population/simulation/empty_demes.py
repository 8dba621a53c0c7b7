"""Warnings about a deme that has a size, and nobody in it."""

from typing import TypeAlias

from outcross._saving.state import Origin
from outcross._support.errors import DataWarning

Found: TypeAlias = tuple[int, int] | None
"""A generation and a deme."""


def first_warning(
    empty: Found, stranded: Found, origin: Origin
) -> tuple[str, type[Warning]] | None:
    """In a Demes model any death departs from the model, even if migrants then refill the deme.

    Elsewhere, small demes that die and are refilled are part of the model. There only a deme that
    stays empty is worth a warning.
    """
    if origin.deme_names is not None and empty:
        generation, deme = empty
        return (
            f"deme {origin.deme_names[deme]!r} has died out in generation {generation:,}, though"
            " the Demes model has it alive. It stays empty, or migrants replace it. The census is"
            " Poisson around the size, so this can happen by chance to a deme of fewer than about"
            " 15; give regulation=ExactSize(), or raise its size or ploidy",
            DataWarning,
        )
    if stranded:
        generation, deme = stranded
        return (
            f"deme {deme} is empty in generation {generation:,}, though its size is not 0, and no"
            " deme that it draws parents from has a viable individual. It stays empty until"
            " migration or introduce fills it",
            UserWarning,
        )
    return None
