"""A demographic model, scaled, as a Demes graph whose time ends with the youngest sample."""

import itertools
import math
import warnings
from typing import Any, NamedTuple

import demes
import numpy as np
import scipy.linalg

_FEW = 50


class Clock(NamedTuple):
    """Turns the model's generations ago into the simulation's."""

    scaling: float
    youngest: float
    """The model's time at which the simulation ends."""

    @property
    def cut(self) -> int:
        """The scaled generations from that end to the model's present."""
        return math.ceil(self.youngest / self.scaling - 0.5)

    def ago(self, time: float) -> int:
        """To the nearest generation."""
        return math.ceil(time / self.scaling - 0.5) - self.cut

    def in_graph(self, time: float) -> float:
        """A graph's times are rounded up. What lies before the end gets a generation at least."""
        if time <= self.youngest:
            return 0
        return max(time / self.scaling - 0.5 - self.cut, 1e-9 * (time - self.youngest))


def scaled_graph(model: Any, clock: Clock) -> demes.Graph:
    with warnings.catch_warnings():  # The library remarks on pulses that come at one time.
        warnings.simplefilter("ignore", UserWarning)
        graph = model.model.to_demes()
    kept = [deme for deme in graph.demes if deme.start_time > clock.youngest]
    described = {
        "time_units": "generations",
        "demes": [_deme(deme, clock) for deme in kept],
        "migrations": _migrations(graph, clock),
        "pulses": [
            {key: getattr(pulse, key) for key in ("sources", "dest", "proportions")}
            | {"time": clock.in_graph(pulse.time)}
            for pulse in graph.pulses
            if pulse.time > clock.youngest
        ],
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        scaled = demes.Graph.fromdict(described)
    _mind_sizes(scaled, clock.scaling)
    return scaled


def _deme(deme: Any, clock: Clock) -> dict[str, Any]:
    def epoch(own: Any) -> dict[str, Any]:
        is_cut = own.end_time < clock.youngest and own.size_function != "constant"
        return {
            "end_time": clock.in_graph(own.end_time),
            "start_size": own.start_size / clock.scaling,
            "end_size": (deme.size_at(clock.youngest) if is_cut else own.end_size) / clock.scaling,
        }

    return {
        "name": deme.name,
        "start_time": clock.in_graph(deme.start_time),
        "ancestors": deme.ancestors,
        "proportions": deme.proportions,
        "epochs": [epoch(own) for own in deme.epochs if own.start_time > clock.youngest],
    }


def _migrations(graph: Any, clock: Clock) -> list[dict[str, Any]]:
    names, result, is_saturated = [deme.name for deme in graph.demes], [], False
    turns = {time for flow in graph.migrations for time in (flow.start_time, flow.end_time)}
    for end, start in itertools.pairwise(sorted(turns)):
        rates = np.zeros((len(names), len(names)))
        for flow in graph.migrations:
            if flow.start_time >= start > clock.youngest and flow.end_time <= end:
                rates[names.index(flow.dest), names.index(flow.source)] = flow.rate * clock.scaling
        if (leaving := rates.sum(axis=1)).max() > 1:
            is_saturated, is_linked = True, (rates + rates.T).any(axis=0)
            rates = scipy.linalg.expm(rates - np.diag(leaving)) * np.outer(is_linked, is_linked)
            np.fill_diagonal(rates, 0)
        span = {"start_time": clock.in_graph(start), "end_time": clock.in_graph(end)}
        result += [
            span | {"dest": names[dest], "source": names[source], "rate": rates[dest, source]}
            for dest, source in np.argwhere(rates > 0)
        ]
    if is_saturated:
        warnings.warn(
            f"scaled by {clock.scaling:g}, some migration rates add up to more than 1. They were"
            f" replaced by the chances of moving within {clock.scaling:g} generations",
            stacklevel=4,
        )
    return result


def _mind_sizes(graph: Any, scaling: float) -> None:
    size, name = min(
        (min(epoch.start_size, epoch.end_size), deme.name)
        for deme in graph.demes
        for epoch in deme.epochs
    )
    problem = f"with a scaling factor of {scaling:g}, the size of {name} falls to {size:.3g}"
    if size <= 0.5:
        raise ValueError(f"{problem}, which cannot be simulated; scale by less")
    if size < _FEW and scaling > 1:
        warnings.warn(f"{problem}, so the result may differ from the model's", stacklevel=4)


def oldest_event(graph: Any) -> int:
    """In generations before its end."""
    spans = [*(epoch for deme in graph.demes for epoch in deme.epochs), *graph.migrations]
    times = [time for span in spans for time in (span.start_time, span.end_time)]
    return int(
        max(math.ceil(t) for t in times + [own.time for own in graph.pulses] if t < math.inf)
    )


def first_size(graph: Any) -> float:
    """Of the largest population that it starts with."""
    return float(max(own.epochs[0].start_size for own in graph.demes if own.start_time == math.inf))


def mean_size(graph: Any, generations: int) -> float:
    """Roughly, of all populations together over the last so many generations."""
    births = sum(
        (min(epoch.start_time, generations) - epoch.end_time) * (epoch.start_size + epoch.end_size)
        for deme in graph.demes
        for epoch in deme.epochs
    )
    return float(births / 2 / max(1, generations))
