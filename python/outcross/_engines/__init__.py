"""The engines that move a population on, behind one protocol."""

from outcross._engines.clones import CloneEngine
from outcross._engines.engine import Engine
from outcross._engines.frequencies import FrequencyEngine

ENGINES: dict[str, type[Engine]] = {"clones": CloneEngine, "frequencies": FrequencyEngine}
