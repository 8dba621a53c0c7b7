"""An engine for stdpopsim. Importing this module registers it under the name "outcross".

>>> import stdpopsim
>>> import outcross.stdpopsim
>>> engine = stdpopsim.get_engine("outcross")

It needs `pip install 'outcross[stdpopsim]'`, and uses only the public API of both packages.
"""

import importlib.util as _finder

if _finder.find_spec("stdpopsim") is None:
    raise ImportError("the engine for stdpopsim needs it: pip install 'outcross[stdpopsim]'")

from outcross.stdpopsim._command import main
from outcross.stdpopsim._engine import simulate

__all__ = ["main", "simulate"]
