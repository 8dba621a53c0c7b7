"""Libraries that only some features need."""

import importlib
import importlib.util
import sys
from typing import Any


def installed(module: str) -> bool:
    if module in sys.modules:
        return sys.modules[module] is not None
    return importlib.util.find_spec(module) is not None


def require(module: str, extra: str, purpose: str) -> None:
    if not installed(module):
        raise ImportError(f"{purpose} needs {module}: pip install 'outcross[{extra}]'")


def load(module: str, extra: str, purpose: str) -> Any:
    require(module, extra, purpose)
    return importlib.import_module(module)
