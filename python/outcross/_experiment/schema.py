"""The keys of an experiment and their defaults."""

import os
from collections.abc import Collection, Mapping
from typing import Any

from outcross._experiment import ecology, structure
from outcross._model import schedule
from outcross._model.settings import DECLARED
from outcross._support import checks
from outcross._support.types import Document

REQUIRED = ...

_VARIANCES = {"num_loci": None, "additive_variance": 0.0, "epistatic_variance": REQUIRED}
_EXTRAS = {"seed": None, "terms": None}
MODELS: dict[str, dict[str, Document]] = {
    "landscape": {
        "random": _VARIANCES | _EXTRAS,
        "pairwise": _VARIANCES | _EXTRAS | {"density": 1.0, "rounded": False},
        "clustered": _VARIANCES
        | _EXTRAS
        | {"centers": None, "width": None, "background": 0.1, "rounded": False},
        "additive": {"num_loci": None, "additive_variance": None, "effects": None, "terms": None},
        "selection": {"num_loci": None, "coefficients": REQUIRED, "dominance": 0.5, "scale": "log"}
        | _EXTRAS,
        "nk": {"num_loci": None, "k": REQUIRED, "adjacent": False, "factor": 1} | _EXTRAS,
        "traits": {
            "num_loci": None,
            "traits": REQUIRED,
            "selection": "stabilising",
            "optimum": None,
            "variance": None,
            "threshold": None,
            "limit": None,
        }
        | _EXTRAS,
        "table": {
            "file": REQUIRED,
            "scale": None,
            "absent": None,
            "column": None,
            "columns": None,
            "wild_type": None,
            "sheet": None,
        },
        "effects": {
            "file": REQUIRED,
            "num_loci": None,
            "columns": None,
            "sheet": None,
            "rounded": False,
        },
    },
    "mating": {
        "reassortment": {"outcrossing_rate": 1.0},
        "transfers": {"outcrossing_rate": 1.0, "rate": REQUIRED, "length": REQUIRED},
        "crossovers": {
            "outcrossing_rate": 1.0,
            "rate": None,
            "map": None,
            "circular": False,
            "genomic_crossover_rate": None,
        },
    },
}
for _keys in MODELS["landscape"].values():
    _keys |= {"baseline": 0, "neutral_loci": None, "heterozygous_effects": None}
MODELS["landscape"]["genome"] = {
    "chromosomes": REQUIRED,
    "selected": [],
    "seed": None,
    "baseline": 0,
}
for _keys in MODELS["mating"].values():
    _keys["mating_type"] = None
OF_DIPLOID_MATING = {"diploid": False, "selfing_rate": 0, "cloning_rate": 0}
"""A change to another model of recombination keeps these."""
for _name in ("reassortment", "crossovers"):
    MODELS["mating"][_name] |= OF_DIPLOID_MATING
PLAIN: dict[str, Document] = {
    "population": {
        name: declared.default for name, declared in DECLARED.items() if name not in MODELS
    }
    | {"size": None, "founders": None, "genomic_mutation_rate": None}
    | {"initial_size": None, "barcodes": None, "barcode_locus": None}
    | ecology.KEYS
    | structure.KEYS,
    "stop": {
        "entropy_decay": None,
        "fixation": False,
        "entropy": None,
        "absorption": None,
        "census_at_most": None,
        "census_at_least": None,
        "max_generations": None,
    },
    "record": {
        "observables": None,
        "every": 1,
        "at": None,
        "histories": False,
        "ld": True,
        "min_frequency": None,
        "genealogy": None,
        "ancestral_size": None,
        "lineages": None,
        "sample_size": None,
    },
}
TOP_LEVEL = ("seed", "replicates", *MODELS, *PLAIN, "vary", "draw", "schedule")
CHANGE_KEYS = (*schedule.ARGUMENTS, "genomic_mutation_rate", "migration_rate", *ecology.KEYS)
FOUNDER_OPTIONS = (
    "file",
    "region",
    "thin",
    "missing",
    "multiallelic",
    "seed",
    "alleles",
    "layout",
    "replicate",
    "ploidy",
    "filtered",
    "columns",
    "missing_codes",
    "sheet",
    "time",
    "copies",
    "gaps",
    "invariant",
    "pairs",
    "unphased",
)
MAP_OPTIONS = ("file", "unit", "columns", "sheet")
INTERVAL_OPTIONS = ("file", "types", "counting", "columns", "sheet")
_CHOICES = (
    "counting",
    "model",
    "scale",
    "absent",
    "missing",
    "multiallelic",
    "layout",
    "filtered",
    "copies",
    "gaps",
    "invariant",
    "pairs",
    "unphased",
    "time",
    "distribution",
    "selection",
    "engine",
    "migration",
    "regulation",
    "feedback",
    "observables",
)
VARIABLE = ("landscape", "mating", "population", "stop")


def all_keys(section: str) -> list[str]:
    if section in PLAIN:
        return list(PLAIN[section])
    return ["model", *dict.fromkeys(key for keys in MODELS[section].values() for key in keys)]


def normalised(value: Any, key: str = "") -> Any:
    """Settings with their keys and named choices in lower case, and their paths as text."""
    if isinstance(value, Mapping) and key == "chromosomes":  # These keys are the user's names.
        return dict(value)
    if isinstance(value, Mapping):
        lower = {str(name).lower(): item for name, item in value.items()}
        if len(lower) < len(value):
            raise ValueError(f"two of the keys {list(value)} differ only in letter case")
        return {name: normalised(item, name) for name, item in lower.items()}
    if key == "feedback" and callable(value):
        raise TypeError(
            "an experiment holds no code, so its feedback cannot be a function; give sweep a"
            " function that founds and runs the population"
        )
    if isinstance(value, list):
        return [normalised(item, key) for item in value]
    if isinstance(value, str) and key.endswith(_CHOICES):
        return value.lower()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def table(name: str, value: Any, keys: Collection[str] | None = None) -> Document:
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} must be a table of keys and values, got {checks.show(value)}")
    for key in value:
        if keys is not None and key not in keys:
            homes = [section for section in (*MODELS, *PLAIN) if key in all_keys(section)]
            if key in ("seed", "replicates"):
                hint = "it belongs at the top of the file, before any [section]"
            elif key == "ploidy" and name == "[mating]":
                hint = "for diploids, write diploid = true"
            else:
                hint = f"it belongs in [{homes[0]}]" if homes else checks.suggest(key, keys)
            raise ValueError(f"unknown key {key!r} in {name}; {hint}")
    return dict(value)


def resolve(section: str, given: Document) -> Document:
    """The section with its defaults filled in."""
    table(f"[{section}]", given, all_keys(section))
    defaults = _defaults(section, given)
    for key in given.keys() - defaults.keys():
        raise ValueError(f"{key!r} does not apply to the {section} model {given['model']!r}")
    values = defaults | given
    for key, value in values.items():
        if value is REQUIRED:
            raise ValueError(f"[{section}] needs {key}")
    return values


def stated(section: str, values: Document) -> Document:
    """The values that differ from their defaults, so that a new option changes no old seed."""
    defaults = _defaults(section, values)
    return {key: value for key, value in values.items() if key == "model" or value != defaults[key]}


def _defaults(section: str, given: Document) -> Document:
    if section in PLAIN:
        return PLAIN[section]
    if "model" not in given:
        raise ValueError(f"[{section}] needs a model: {', '.join(MODELS[section])}")
    model = checks.choice(f"{section} model", given["model"], MODELS[section])
    return {"model": model} | MODELS[section][model]
