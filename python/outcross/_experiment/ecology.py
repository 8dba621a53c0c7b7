"""The keys of [population] and [[schedule]] for regulation and feedback."""

from collections.abc import Callable
from typing import Any

from outcross._model import regulation as regulations
from outcross._model.feedback import FrequencyDependence
from outcross._model.per_deme import PerDeme
from outcross._model.regulation import ExactSize, Regulation
from outcross._support import checks
from outcross._support.types import Document

PARTS = {
    "regulation": ("regulation", "growth_factor"),
    "feedback": ("feedback", "feedback_strength", "feedback_target"),
}
"""The keys that make up each setting."""
KEYS = dict.fromkeys(key for keys in PARTS.values() for key in keys[1:])
_NONE = "none"


def completed(change: Document, population: Document) -> Document:
    """A change that gives only part of a setting takes the rest from [population]."""
    for name, keys in PARTS.items():
        if change.keys() & keys and change.get(name) not in (_NONE, "exact_size"):
            change = {key: population[key] for key in keys} | change
    return change


def resolved(options: Document) -> Document:
    """The options with each setting in place of its keys. A setting of "none" becomes None."""
    result = dict(options)
    makers: dict[str, Callable[..., Any]] = {"regulation": _regulation, "feedback": _feedback}
    for name, keys in PARTS.items():
        parts = [result.pop(key, None) for key in keys]
        if any(part is not None for part in parts):
            result[name] = _for_each_deme(makers[name], dict(zip(keys, parts, strict=True)))
    return result


def _for_each_deme(make: Callable[..., Any], parts: Document) -> Any:
    counts = {len(part) for part in parts.values() if isinstance(part, PerDeme)}
    if not counts:
        return make(*parts.values())
    if len(counts) > 1:
        raise ValueError(f"{' and '.join(parts)} are given for different numbers of demes")
    count = counts.pop()
    columns = [part if isinstance(part, PerDeme) else [part] * count for part in parts.values()]
    return PerDeme(map(make, *columns))


def _regulation(model: Any, growth_factor: Any) -> Regulation | None:
    if model is None:
        raise ValueError('growth_factor needs a regulation, such as "beverton_holt"')
    name = str(model).lower().replace("-", "_")
    # These two ignore a growth_factor, so that [vary] can list them beside the others.
    if checks.choice("regulation", name, [*regulations.KINDS, _NONE]) == _NONE:
        return None
    if regulations.KINDS[name] is ExactSize:
        return ExactSize()
    if growth_factor is None:
        raise ValueError(f"the regulation {name!r} needs a growth_factor")
    return regulations.checked("regulation", regulations.KINDS[name](growth_factor))


def _feedback(model: Any, strength: Any, target: Any) -> FrequencyDependence | None:
    name = "frequency_dependence" if model is None else str(model).lower()
    if checks.choice("feedback", name, ["frequency_dependence", _NONE]) == _NONE:
        return None
    if strength is None:
        raise ValueError("frequency dependence needs a feedback_strength")
    return FrequencyDependence(strength, 0.5 if target is None else target)
