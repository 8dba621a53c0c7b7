"""Results as text for a terminal."""

import collections
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import outcross as oc

if TYPE_CHECKING:
    import xarray as xr

_MOST_ROWS = 40
_MOST_COLUMNS = 5
_FIRST = ("generations", "mean_fitness", "pairwise_coalescence_time", "fst", "participation_ratio")


def is_checkpoint(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return "format.npy" in archive.namelist()
    except (zipfile.BadZipFile, OSError):
        return path.suffix.lower() == ".npz"


def listed(values: Mapping[str, Any]) -> str:
    return "\n".join(f"  {name} = {value:.6g}" for name, value in values.items())


def of_history(history: "xr.Dataset") -> str:
    """How the run ended, and its last values."""
    attributes = history.attrs
    cause = attributes["stop_rule"] if attributes["stop_rule_met"] else attributes["stopped_by"]
    final = history.isel(generation=-1).data_vars
    values = {str(name): item.item() for name, item in final.items() if item.ndim == 0}
    for name in oc.observables.GenealogyStatistics._fields:
        values |= {name: attributes[name]} if name in attributes else {}
    return f"Stopped at generation {history['generation'].values[-1]} by {cause}\n{listed(values)}"


def plain_variables(data: "xr.Dataset", dims: tuple[Any, ...]) -> list[str]:
    return [str(name) for name, item in data.data_vars.items() if item.dims == dims]


def over_time(history: "xr.Dataset") -> str:
    rows = np.unique(np.linspace(0, history.sizes["generation"] - 1, 11).round().astype(int))
    columns = {"generation": [str(value) for value in history["generation"].values[rows]]}
    for name in plain_variables(history, ("generation",)):
        columns[name] = [f"{value:.6g}" for value in history[name].values[rows]]
    return _table(columns)


def main_results(result: "xr.Dataset") -> list[str]:
    """The numbers that each replicate has one of, the most telling first."""
    names = plain_variables(result, result["seed"].dims)
    numbers = [name for name in names if result[name].dtype.kind == "f"]
    # If only some runs meet their rule, as in a rescue, the share that does is a result too.
    if "stop_rule_met" in names and len(np.unique(result["stop_rule_met"])) > 1:
        numbers.append("stop_rule_met")
    first = ("stop_rule_met", *recorded(result), *_FIRST)
    varies = {name: bool(result[name].max() > result[name].min()) for name in numbers}
    return sorted(numbers, key=lambda name: (not varies[name], (*first, name).index(name)))


def recorded(result: "xr.Dataset") -> list[str]:
    """What an experiment asks for by name, which is what its question is about."""
    record = json.loads(result.attrs.get("experiment", "{}")).get("record", {})
    traced = ["pairwise_coalescence_time"] if record.get("genealogy") else []
    return [*traced, *np.ravel(record.get("observables", [])).tolist()]


def drawn_parameters(result: "xr.Dataset") -> list[str]:
    dims = result["seed"].dims
    return [
        str(name) for name, own in result.coords.items() if own.dims == dims and name not in dims
    ]


def with_single_numbers(result: "xr.Dataset") -> "xr.Dataset":
    """With one locus, deme or trait, a value for each is one number like any other."""
    dims = ("locus", "deme", "trait", "other_trait")
    return result.squeeze([dim for dim in dims if result.sizes.get(dim) == 1], drop=True)


def is_ensemble(result: "xr.Dataset") -> bool:
    return result.attrs.get("format") == "outcross ensemble"


def of_statuses(result: "xr.Dataset") -> str:
    counts = collections.Counter(result["status"].values.ravel().tolist())
    kind = "An ensemble" if is_ensemble(result) else "A sweep"
    if "unfinished" in result.attrs:
        kind = f"An unfinished {kind.split()[1]}"
    return f"{kind}: " + ", ".join(f"{n:,} {name}" for name, n in sorted(counts.items()))


def of_sweep(result: "xr.Dataset") -> str:
    """The mean of the main results at each point, with its standard error."""
    dims = result["seed"].dims
    wanted = ("stop_rule_met", *recorded(result))  # These are shown even if they do not vary.
    names = sorted(main_results(result), key=lambda name: name not in wanted)
    points = list(np.ndindex(result["seed"].shape[:-1]))
    shown = points[:_MOST_ROWS]
    columns = {
        str(dim): [str(result[dim].values[point[axis]]) for point in shown]
        for axis, dim in enumerate(dims[:-1])
    }
    for name in names[:_MOST_COLUMNS]:
        means = oc.observables.replicate_mean(result, name)
        columns[name] = [_mean(means, point, result.sizes["replicate"]) for point in shown]
    lines = ["Means over replicates, ± one standard error:", _table(columns)]
    if len(points) > len(shown):
        lines.append(f"... and {len(points) - len(shown):,} more points")
    if names[_MOST_COLUMNS:]:
        lines.append(f"Also stored: {', '.join(names[_MOST_COLUMNS:])}")
    return "\n".join(lines)


def _mean(means: "xr.Dataset", point: tuple[int, ...], replicates: int) -> str:
    mean, error, count = (means[name].values[point] for name in ("mean", "standard_error", "count"))
    if not count:
        return "-"
    spread = f" ± {error:.2g}" if error > 1e-12 * abs(mean) else ""
    return f"{mean:.4g}{spread}" + f" (of {count:,})" * bool(count < replicates)


def _table(columns: dict[str, list[str]]) -> str:
    cells = [[name, *values] for name, values in columns.items()]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    return "\n".join("  ".join(row) for row in zip(*padded, strict=True))


def snapshot_of(population: Any) -> Any:
    """Its individuals, whatever their ploidy."""
    return population.individuals() if population.ploidy == 2 else population.haplotypes()
