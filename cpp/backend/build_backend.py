"""scikit-build-core's backend, which reuses the last build only if nothing in it can be stale.

Build tools go by the times of files, and an archive that is unpacked over a built folder brings
new contents with old times. So the folder is kept under a digest of everything that goes into it,
and emptied when that changes.
"""

import contextlib
import fcntl
import hashlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403  These are the hooks that compile nothing.

Settings = dict[str, Any]

_KEPT = Path("build/kept")
_VARIABLES = ("CC", "CXX", "CPPFLAGS", "CXXFLAGS", "LDFLAGS", "CMAKE_", "SKBUILD_")
"""The environment variables that affect a build begin like this."""


def build_wheel(
    wheel_directory: str,
    config_settings: Settings | None = None,
    metadata_directory: str | None = None,
) -> str:
    with _with_build_folder(config_settings or {}) as settings:
        return build.build_wheel(wheel_directory, settings, metadata_directory)


def build_editable(
    wheel_directory: str,
    config_settings: Settings | None = None,
    metadata_directory: str | None = None,
) -> str:
    with _with_build_folder(config_settings or {}) as settings:
        return build.build_editable(wheel_directory, settings, metadata_directory)


@contextlib.contextmanager
def _with_build_folder(settings: Settings) -> Iterator[Settings]:
    """Without a `build-dir` among the settings, scikit-build-core builds in a temporary folder."""
    with contextlib.ExitStack() as held:
        # The source may be read-only, or another installation may be using the kept folder.
        with contextlib.suppress(OSError):
            if not settings.keys() & {"build-dir", "skbuild.build-dir"}:
                _KEPT.mkdir(parents=True, exist_ok=True)
                lock = held.enter_context((_KEPT / "lock").open("w"))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                folder = _KEPT / _digest(settings)
                for other in _KEPT.iterdir():
                    if other.is_dir() and other != folder:
                        shutil.rmtree(other)
                settings = settings | {"build-dir": f"{folder}/{{wheel_tag}}"}
        yield settings


def _digest(settings: Settings) -> str:
    sources = [path for path in Path("cpp").rglob("*") if path.suffix in (".cpp", ".hpp", ".txt")]
    contents = [
        (str(path), path.read_bytes())
        for path in sorted([*sources, Path("CMakeLists.txt"), Path("pyproject.toml")])
    ]
    variables = sorted(item for item in os.environ.items() if item[0].startswith(_VARIABLES))
    everything = Path.cwd(), contents, variables, sorted(settings.items())
    return hashlib.sha256(repr(everything).encode()).hexdigest()[:16]
