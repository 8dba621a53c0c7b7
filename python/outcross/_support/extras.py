"""Libraries that only some features need."""

import importlib
from typing import Any


def load(module: str, extra: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ImportError(f"{purpose} needs {module}: pip install 'outcross[{extra}]'") from None
