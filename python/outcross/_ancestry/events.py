"""What is done to a population from outside, and what a replay must therefore repeat."""

from typing import NamedTuple, TypeAlias

from outcross._engines.rows import Rows
from outcross._model.schedule import Change
from outcross._model.settings import Settings
from outcross._support.types import Floats, Integers


class Configured(NamedTuple):
    """The user assigned a setting. These are all the settings after that."""

    generation: int
    settings: Settings


class Added(NamedTuple):
    generation: int
    deme: int
    rows: Rows


class Divided(NamedTuple):
    """`counts` individuals of these `rows` left the population.

    This is the past of those who stayed or, if `leavers` is true, of those who left.
    """

    generation: int
    rows: Integers
    counts: Integers
    leavers: bool


class Diluted(NamedTuple):
    generation: int
    kept: Floats
    """Each deme's chance of surviving."""
    key: int


class Mutated(NamedTuple):
    """`counts` individuals of these `rows` of these `demes` got allele 1 at the locus."""

    generation: int
    locus: int
    demes: Integers
    rows: Integers
    counts: Integers
    copies: Integers
    """Bit k is set if they got it in copy k."""


class Scheduled(NamedTuple):
    """The user assigned a schedule. The population holds the latest, so this is the one before."""

    generation: int
    previous: tuple[Change, ...]


class Reseeded(NamedTuple):
    generation: int
    seed: int


class Sampled(NamedTuple):
    generation: int
    deme: int
    individuals: Integers
    """Each one's place, if the deme's individuals are numbered row by row."""


Event: TypeAlias = Configured | Added | Divided | Diluted | Mutated | Scheduled | Reseeded | Sampled
