"""Loads the core, and applies the environment's settings to it."""

import os

# Under OMP_PROC_BIND or OMP_PLACES, OpenMP pins whichever thread loads it to one CPU. Every thread
# and process started later would inherit that, so it is undone; OpenMP's own threads stay bound.
_allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None

from outcross import _core  # noqa: E402

if _allowed is not None and os.sched_getaffinity(0) != _allowed:
    os.sched_setaffinity(0, _allowed)

VERSION = _core.version

for _name, _force in (
    ("OUTCROSS_SIMD", _core.force_simd_path),
    ("OUTCROSS_STORAGE", _core.force_storage),
):
    if _choice := os.environ.get(_name, "").strip().lower():
        try:
            _force(_choice)
        except ValueError as error:
            raise ImportError(f"{_name}: {error}") from None
