"""The private modules that released pickles name, and that have moved since."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "outcross._population.checkpoint": "outcross._saving.checkpoint",
    "outcross._support.lazy_tables": "outcross._tables.lazy_tables",
    "outcross._support.steps": "outcross._tables.steps",
}


class _Finder:
    """Python asks it last. It imports nothing until then, since some of these load xarray."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(_MOVED[module.__name__])


sys.meta_path.append(_Finder())
