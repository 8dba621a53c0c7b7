"""The public `Mutations`: where one kind of selected mutation falls, and what it does."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from outcross._genome import intervals as interval_lists
from outcross._model import distributions
from outcross._model.terms.linear import MAX_DOMINANCE
from outcross._model.terms.selection import MAX_COEFFICIENT
from outcross._support import checks
from outcross._support.types import Floats


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Mutations:
    """One kind of selected mutation in a `Genome`.

    A heterozygote has the fitness 1 + hs, and a homozygote or a haploid 1 + s. These multiply over
    mutations, and one at or below zero is lethal.

    Args:
        intervals: Where they fall: rows of a first base, counted from 0, and the base after the
            last; or such rows by chromosome, as `io.read_intervals` gives them; or None for
            everywhere. Overlaps are merged.
        coefficients: s. One number; values to draw from; a table such as
            {"distribution": "gamma", "mean": -0.01, "shape": 0.2}, or a list of tables with
            weights; a SciPy distribution; or a function of a NumPy generator and a count.
        dominance: h. Any of those but for the function, which here takes an array of s. Or
            {"breaks": [-0.01], "values": [0.1, 0.5]}, which gives 0.1 where s is below −0.01, and
            0.5 from there on.
        share: Their share of all mutations in those intervals. With 0, they are one locus that
            changes only by `mutate`, as for a sweep.
    """

    intervals: Any
    coefficients: Any
    _: dataclasses.KW_ONLY
    dominance: Any = 0.5
    share: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "intervals", _checked_intervals(self.intervals))
        object.__setattr__(self, "share", checks.number("share", self.share, 0, 1))
        drawn(self, np.random.default_rng(0), 2)  # So that an error comes at once.

    def __repr__(self) -> str:
        return (
            f"<Mutations: share {self.share:g}, coefficients {checks.show(self.coefficients)},"
            f" dominance {checks.show(self.dominance)}>"
        )


def _checked_intervals(given: Any) -> Any:
    if isinstance(given, str) or hasattr(given, "__fspath__"):
        raise TypeError(f"intervals must be numbers; read them with io.read_intervals({given!r})")
    if isinstance(given, Mapping):
        return {
            name: interval_lists.checked(f"intervals[{name!r}]", own) for name, own in given.items()
        }
    return None if given is None else interval_lists.checked("intervals", given)


def drawn(kind: Mutations, rng: "np.random.Generator", count: int) -> tuple[Floats, Floats]:
    """So many values of s, and the h of each."""
    with np.errstate(over="ignore"):
        values = _draw_of("coefficients", kind.coefficients)(rng, count)
    values = np.maximum(checks.numeric_array("coefficients", values), -MAX_COEFFICIENT)
    coefficients = _each("coefficients", values, count, MAX_COEFFICIENT)
    given = kind.dominance
    if isinstance(given, Mapping) and "distribution" not in given:
        dominance = _by_breaks(given, coefficients)
    elif callable(given) and not hasattr(given, "rvs"):
        dominance = given(coefficients)
    else:
        dominance = _draw_of("dominance", given)(rng, count)
    return coefficients, _each("dominance", dominance, count, MAX_DOMINANCE)


def _each(name: str, values: Any, count: int, limit: float) -> Floats:
    array = checks.numeric_array(name, values).astype(float)
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} gave the shape {array.shape} where {count:,} values were wanted")
    if len(wrong := array[~(np.abs(array) <= limit)]):
        raise ValueError(f"{name} must be between {-limit:g} and {limit:g}, got {wrong[0]:g}")
    return checks.frozen(np.broadcast_to(array, count).copy())


def _draw_of(name: str, given: Any) -> Callable[..., Any]:
    if hasattr(given, "rvs"):
        return lambda rng, count: given.rvs(size=count, random_state=rng)
    if callable(given):
        function: Callable[..., Any] = given
        return function
    if isinstance(given, Mapping) or (
        isinstance(given, list) and any(isinstance(own, Mapping) for own in given)
    ):
        return distributions.mixture(name, given)
    values = checks.floats(name, given, None).ravel()
    checks.integer(f"the number of values of {name}", len(values), 1)
    return lambda rng, count: rng.choice(values, count)


def _by_breaks(table: Mapping[str, Any], coefficients: Floats) -> Floats:
    if table.keys() != {"breaks", "values"}:
        raise ValueError(
            f"dominance needs a distribution, or breaks and values, got {checks.show(list(table))}"
        )
    breaks = checks.floats("the breaks of dominance", table["breaks"], 1)
    values = checks.floats("the values of dominance", table["values"], 1)
    if len(values) != len(breaks) + 1 or (np.diff(breaks) < 0).any():
        raise ValueError(
            "dominance needs breaks that rise and one value more than breaks, got"
            f" {checks.show(breaks.tolist())} and {checks.show(values.tolist())}"
        )
    return np.asarray(values[np.searchsorted(breaks, coefficients, "right")])
