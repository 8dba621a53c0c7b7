"""A warning for an assignment that looks as if it changed an object, and does not."""

import difflib
import functools

from outcross._support import errors


def warn_of_no_effect(instance: object, name: str, advice: str) -> None:
    errors.warn(f"assigning to {name} has no effect on this {type(instance).__name__}; {advice}")


@functools.lru_cache(maxsize=256)
def meant(name: str, known: tuple[str, ...]) -> str | None:
    """The known name that this one is, or is nearly. Any other is the user's own attribute."""
    if name.startswith("_"):
        return None
    return next(iter(difflib.get_close_matches(name.lower(), known, 1, 0.88)), None)
