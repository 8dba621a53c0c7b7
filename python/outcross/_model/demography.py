"""A Demes graph as sizes, migration and a schedule.

The step from generation g makes the individuals of time `present` − g − 1, counted backwards as
the graph counts it. An epoch or a migration covers the times t with start > t ≥ end.
"""

import math
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from outcross._model import mating as matings
from outcross._model.mating import Diploid, Mating
from outcross._model.per_deme import PerDeme
from outcross._model.regulation import is_absolute
from outcross._model.schedule import Change
from outcross._support import checks, extras, machine, textfile
from outcross._support.errors import FileFormatError
from outcross._support.types import Floats

_RATES = ("selfing_rate", "cloning_rate")
_ByEpoch: TypeAlias = Callable[[Any], Mating]


class Demography(NamedTuple):
    names: list[str]
    sizes: list[int]
    migration: Floats
    schedule: list[Change]
    present: int
    """The generation at which the graph's time ends."""


def read(path: Any) -> Any:
    demes = extras.load("demes", "demes", "a Demes model")
    if isinstance(path, demes.Graph):
        return path
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected a path or a demes.Graph, got {checks.show(path)}")
    text = "\n".join(line for _, line in textfile.lines(path, cost=1000))
    try:
        return demes.loads(text)
    except (FileFormatError, MemoryError):
        raise
    except Exception as cause:  # From the YAML parser, or any of the library's checks
        problem = " ".join(str(cause).split())[:300]
        raise textfile.error(path, None, f"this is not a valid Demes model: {problem}") from None


def translated(graph: Any, mating: Mating, burn_in: int | None, ploidy: int) -> Demography:
    graph, ploidy = _in_generations(graph), checks.integer("ploidy", ploidy, 1, 1000)
    epochs = [epoch for deme in graph.demes for epoch in deme.epochs]
    in_epoch = _mating_by_epoch(graph, matings.checked("mating", mating))
    if isinstance(mating, Diploid):
        checks.integer("with Diploid mating, ploidy", ploidy, 1, 2)
        ploidy = 1
    spans = [*epochs, *graph.migrations]
    times = {time for span in spans for time in (span.start_time, span.end_time)}
    turns = {
        math.ceil(time)
        for time in times | {pulse.time for pulse in graph.pulses}
        if time < math.inf
    }
    sizes = [
        _size(deme, deme.epochs[0].start_size, ploidy) * (deme.start_time == math.inf)
        for deme in graph.demes
    ]
    burn_in = 10 * max(sizes) if burn_in is None else checks.integer("burn_in", burn_in)
    oldest, end = max(turns) + burn_in, min(turns)
    machine.require_memory(24 * len(sizes) ** 2, f"migration among {len(sizes):,} demes")
    changes = [
        change
        for index, deme in enumerate(graph.demes)
        for change in _changes(index, deme, in_epoch, ploidy, oldest, end)
    ]
    changes += [] if in_epoch is None else _last_matings(graph, in_epoch, oldest, end)
    changes += [
        Change(oldest - time - 1, migration=_migration(graph, time))
        for time in sorted({turn - delay for turn in turns for delay in (1, 2)}, reverse=True)
        if time >= end
    ]
    # What happens once, as a pulse does, must not go on after the present.
    changes.append(Change(oldest - end, migration=_flows(graph, end)))
    changes.sort(key=lambda change: change.generation)
    return Demography(
        [deme.name for deme in graph.demes], sizes, _flows(graph, oldest), changes, oldest - end
    )


def require_imposed_sizes(regulations: Iterable[Any]) -> None:
    """For the regulation of a Demes model's population, and those in its schedule."""
    for given in regulations:
        for own in filter(is_absolute, given if isinstance(given, PerDeme) else [given]):
            raise ValueError(
                f"a Demes model imposes its sizes, and its migration runs backwards, so {own} has"
                " no meaning there; it takes ExactSize()"
            )


def _in_generations(graph: Any) -> Any:
    """A copy in generations. A time such as 0.14 / 0.02, which is 7 but for rounding, becomes 7."""
    graph = graph.in_generations()
    epochs = [epoch for deme in graph.demes for epoch in deme.epochs]
    times = [
        *((deme, "start_time") for deme in graph.demes),
        *(
            (span, end)
            for span in (*epochs, *graph.migrations)
            for end in ("start_time", "end_time")
        ),
        *((pulse, "time") for pulse in graph.pulses),
    ]
    for holder, name in times:
        time = getattr(holder, name)
        if time < math.inf and math.isclose(time, round(time), rel_tol=1e-12):
            setattr(holder, name, round(time))
    return graph


def _size(deme: Any, size: float, ploidy: int) -> int:
    if not 0.5 < ploidy * size <= checks.MAX_SIZE:
        raise ValueError(f"deme {deme.name!r} has a size of {size:g}, which cannot be simulated")
    return round(ploidy * size)


def _changes(
    index: int, deme: Any, in_epoch: _ByEpoch | None, ploidy: int, oldest: int, end: int
) -> Iterator[Change]:
    for epoch in deme.epochs:
        first, last = math.ceil(min(epoch.start_time, oldest)) - 1, math.ceil(epoch.end_time)
        if first < last:  # No generation falls in this epoch.
            continue
        if in_epoch is not None:
            start = 0 if epoch.start_time == math.inf else oldest - first - 1
            yield Change(start, deme=index, mating=in_epoch(epoch))
        size = _size(deme, deme.size_at(first), ploidy)
        if epoch.size_function == "linear":
            checks.integer("the length of an epoch of linear growth", first - last, 0, 10**6)
            for time in range(first, last - 1, -1):
                yield Change(
                    oldest - time - 1, deme=index, size=_size(deme, deme.size_at(time), ploidy)
                )
        elif (final := _size(deme, deme.size_at(last), ploidy)) != size:
            exact, exact_final = (ploidy * deme.size_at(time) for time in (first, last))
            growth = (exact_final / exact) ** (1 / (first - last))
            yield Change(
                oldest - first - 1, deme=index, size=exact, growth=growth, final_size=final
            )
        else:
            yield Change(oldest - first - 1, deme=index, size=size)
    if (last := math.ceil(deme.end_time)) > end:
        yield Change(oldest - last, deme=index, size=0)


def _mating_by_epoch(graph: Any, mating: Mating) -> _ByEpoch | None:
    """None if the graph has no rate of selfing or cloning. A rate that it lacks is the mating's."""
    epochs = [epoch for deme in graph.demes for epoch in deme.epochs]
    stated = [name for name in _RATES if any(getattr(epoch, name) for epoch in epochs)]
    if not stated:
        return None
    if isinstance(mating, Diploid):
        own = {name: getattr(mating, name) for name in _RATES}
        for name in filter(own.get, stated):
            raise ValueError(f"the graph sets the {name}, so leave the mating's at 0")
        return lambda epoch: Diploid(
            mating.recombination, **(own | {name: getattr(epoch, name) for name in stated})
        )
    for deme in graph.demes:
        if any(epoch.selfing_rate for epoch in deme.epochs):
            raise ValueError(
                f"deme {deme.name!r} has a selfing_rate, which means nothing for haploids; give"
                " mating=oc.Diploid(...)"
            )
    if mating.outcrossing_rate != 1:
        raise ValueError(
            "the graph's cloning_rate sets the outcrossing rate, so leave the mating's at 1"
        )
    return lambda epoch: matings.with_outcrossing_rate(mating, 1 - epoch.cloning_rate)


def _last_matings(graph: Any, in_epoch: _ByEpoch, oldest: int, end: int) -> Iterator[Change]:
    """Mating happens in the parents' deme, so an ancestor makes its descendants' first generation.

    If the ancestor ends there and they all have the same rates, it can do so at those.
    """
    for index, deme in enumerate(graph.demes):
        if (time := math.ceil(deme.end_time) - 1) < end:
            continue
        shares = _migration(graph, time)[:, index]
        schemes = {
            in_epoch(epoch)
            for other, share in zip(graph.demes, shares, strict=True)
            for epoch in other.epochs
            if share and epoch.start_time > time >= epoch.end_time
        }
        if len(schemes) == 1:
            yield Change(oldest - time - 1, deme=index, mating=schemes.pop())


def _flows(graph: Any, time: int) -> Floats:
    index = {deme.name: k for k, deme in enumerate(graph.demes)}
    matrix = np.zeros((len(index), len(index)))
    for flow in graph.migrations:
        if flow.start_time > time >= flow.end_time:
            matrix[index[flow.dest], index[flow.source]] = flow.rate
    return matrix


def _migration(graph: Any, time: int) -> Floats:
    """Where the parents of the individuals of this time lived.

    Going backwards, a line of descent first migrates. From there it follows any pulses, the latest
    first. If it is then in a deme that begins here, it finally moves to that deme's ancestors.
    """
    index = {deme.name: k for k, deme in enumerate(graph.demes)}
    matrix = _flows(graph, time)
    matrix += np.diag(np.maximum(0, 1 - matrix.sum(axis=1)))
    moves = [
        (pulse.time, pulse.dest, pulse.sources, pulse.proportions)
        for pulse in reversed(graph.pulses)
    ]
    moves += [
        (deme.start_time, deme.name, deme.ancestors, deme.proportions)
        for deme in reversed(graph.demes)
    ]
    for when, destination, sources, shares in sorted(moves, key=lambda move: move[0]):
        if time < when <= time + 1:
            there = matrix[:, index[destination]].copy()
            matrix[:, index[destination]] *= max(0, 1 - sum(shares))
            matrix[:, [index[source] for source in sources]] += np.outer(there, shares)
    np.fill_diagonal(matrix, 0)
    return np.minimum(matrix, 1)
