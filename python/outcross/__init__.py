"""Forward simulation of large populations under selection, epistasis and recombination.

>>> import outcross as oc
>>> landscape = oc.Landscape.random_epistasis(
...     100, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=1
... )
>>> population = oc.Population(landscape, oc.Reassortment(0.1), size=10_000, seed=1)
>>> history = population.run(until=oc.EntropyDecay(0.3), max_generations=5000)
"""

import importlib as _importlib
import typing as _typing

from outcross import _loading, _moved, observables  # noqa: F401  # The first loads the core.
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.loci import GeneticMap, Loci
from outcross._model.crosses import cross
from outcross._model.feedback import FrequencyDependence
from outcross._model.genome import Genome
from outcross._model.landscape import Landscape
from outcross._model.mating import Crossovers, Diploid, Reassortment, Transfers
from outcross._model.migration import Islands, SteppingStones
from outcross._model.modifiers import Modifier
from outcross._model.mutations import Mutations
from outcross._model.per_deme import PerDeme
from outcross._model.regulation import BevertonHolt, Ceiling, ExactSize, Ricker
from outcross._model.schedule import Change
from outcross._model.terms.term import VarianceComponents
from outcross._model.trait_maps import Saturating, Stabilising, Truncation
from outcross._model.views import DemeView
from outcross._population import (
    Absorption,
    Census,
    EntropyDecay,
    Fixation,
    Metapopulation,
    Population,
)
from outcross._recording.lineages import Lineages
from outcross._recording.trajectories import Trajectories
from outcross._support.errors import (
    DataWarning,
    ExtinctionError,
    FileFormatError,
    GenerationCapWarning,
)
from outcross._support.machine import build_info

__version__ = _loading.VERSION
__all__ = [
    "Absorption",
    "BevertonHolt",
    "Ceiling",
    "Census",
    "Change",
    "Crossovers",
    "DataWarning",
    "DemeView",
    "Diploid",
    "EntropyDecay",
    "ExactSize",
    "Experiment",
    "ExtinctionError",
    "FileFormatError",
    "Fixation",
    "FrequencyDependence",
    "GenerationCapWarning",
    "GeneticMap",
    "Genome",
    "Haplotypes",
    "Individuals",
    "Islands",
    "Landscape",
    "Lineages",
    "Loci",
    "Metapopulation",
    "Modifier",
    "Mutations",
    "PerDeme",
    "Population",
    "Reassortment",
    "Ricker",
    "Saturating",
    "Stabilising",
    "SteppingStones",
    "Trajectories",
    "Transfers",
    "Truncation",
    "VarianceComponents",
    "build_info",
    "cross",
    "inference",
    "io",
    "load",
    "observables",
    "plot",
    "sweep",
    "theory",
]

# Pickles and tracebacks then use the public names, and private modules stay free to move.
for _name in __all__:
    if isinstance(globals().get(_name), type):
        globals()[_name].__module__ = __name__

if _typing.TYPE_CHECKING:
    from outcross import inference, io, plot, theory
    from outcross._experiment import Experiment
    from outcross._sweep import sweep
    from outcross._sweep.loading import load
else:
    # These load SciPy, matplotlib or xarray, so they wait until they are used.
    _LAZY = {"Experiment": "_experiment", "sweep": "_sweep", "load": "_sweep.loading"}

    def __getattr__(name: str) -> object:
        if name in ("inference", "io", "plot", "stdpopsim", "theory"):
            return _importlib.import_module(f"outcross.{name}")
        if name in _LAZY:
            return getattr(_importlib.import_module(f"outcross.{_LAZY[name]}"), name)
        raise AttributeError(f"module 'outcross' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
