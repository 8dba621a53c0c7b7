"""What sequencing a pool of individuals would make of recorded frequencies."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from outcross._genome import labels
from outcross._support import checks, machine, seeds

if TYPE_CHECKING:
    import xarray as xr

_RECORDS = ("barcode_counts", "allele_frequencies", "deme_allele_frequencies", "trajectories")


def read_counts(
    history: "xr.Dataset",
    variable: str | None = None,
    *,
    depth: float,
    sample_size: int | None = None,
    error_rate: float = 0.0,
    seed: int | None = None,
) -> "xr.Dataset":
    """Sequence each recorded generation: sample individuals, then reads, then make errors.

    Both samples are drawn with replacement. A history holds frequencies and no genotypes, so each
    locus is sampled by itself, as if the loci were unlinked. Select the generations to sequence
    first, with `history.sel(generation=[...])`.

    Args:
        history: Of a run, an ensemble or a sweep.
        variable: "barcode_counts", "allele_frequencies", "deme_allele_frequencies" or
            "trajectories"; by default the first of these that was recorded.
        depth: The mean of the Poisson number of reads: at each locus, or of all barcodes together.
        sample_size: The individuals in the pool; by default all. A diploid gives two gene copies,
            which are drawn independently. A sweep over a function does not tell its ploidy, so
            there this counts gene copies.
        error_rate: The chance that a read shows the other allele, or a random other barcode.
        seed: Fixes the draws. One is drawn if none is given, and is kept as an attribute.

    Returns:
        A dataset with `depth`, and with the variable as the reads show it, so that plots take it.
        For alleles that is a frequency, which is NaN without any read, and `reads` counts allele 1
        or, of trajectories, the derived allele. The loci keep their coordinates.
    """
    import xarray as xr

    values = _recorded(checks.instance("the history", history, xr.Dataset), variable)
    depth = checks.positive("depth", depth, checks.MAX_SIZE)
    if sample_size is not None:
        sample_size = checks.integer("sample_size", sample_size, 1, checks.MAX_SIZE)
    error_rate, seed = checks.number("error_rate", error_rate, 0, 1), seeds.resolve(seed)
    machine.require_memory(48 * values.size, "the reads", "select fewer generations")
    rng = seeds.generator(seed, "reads")
    if "barcode" in values.dims:
        values = values.transpose(..., "barcode")
        reads = np.zeros(values.shape, np.int64)
        for place in np.ndindex(values.shape[:-1]):
            reads[place] = _of_barcodes(values.values[place], depth, sample_size, error_rate, rng)
        variables: dict[Any, Any] = {
            values.name: (values.dims, reads, {"long_name": "reads"}),
            "depth": (values.dims[:-1], reads.sum(axis=-1)),
        }
    else:
        shares = checks.floats(str(values.name), np.nan_to_num(values.values), None, 0, 1)
        if sample_size is not None:
            copies = sample_size * _ploidy(history)
            shares = rng.binomial(copies, shares) / copies
        totals = rng.poisson(depth, values.shape) * ~np.isnan(values.values)
        reads = rng.binomial(totals, shares * (1 - error_rate) + (1 - shares) * error_rate)
        seen = reads / np.where(totals > 0, totals, np.nan)
        variables = {
            values.name: (values.dims, seen, {"long_name": "frequency among the reads"}),
            "reads": (values.dims, reads),
            "depth": (values.dims, totals),
        }
    how = {"mean_depth": depth, "sample_size": sample_size, "error_rate": error_rate, "seed": seed}
    how["num_loci"] = history.attrs.get("num_loci")
    attributes = {name: value for name, value in how.items() if value is not None}
    if "site" in values.dims and labels.DERIVED in history.data_vars:  # As in a sweep
        variables[labels.DERIVED] = history[labels.DERIVED].variable
    return xr.Dataset(variables, values.coords, attributes)


def _ploidy(history: "xr.Dataset") -> int:
    mating = json.loads(history.attrs.get("experiment", "{}")).get("mating", {})
    return 2 if mating.get("diploid") else int(history.attrs.get("mating_ploidy", 1))


def _recorded(history: "xr.Dataset", variable: str | None) -> "xr.DataArray":
    names = [own for name in _RECORDS for own in (f"history_{name}", name) if own in history]
    if not names:
        raise ValueError(f"there is nothing to sequence; record one of {', '.join(_RECORDS)}")
    return history[names[0] if variable is None else checks.choice("variable", variable, names)]


def _of_barcodes(
    counts: NDArray[Any],
    depth: float,
    sample_size: int | None,
    error_rate: float,
    rng: np.random.Generator,
) -> NDArray[Any]:
    total = counts.sum(dtype=float)
    if not total > 0:  # Nobody has a barcode, or a replicate has ended.
        return np.zeros(len(counts))
    shares = counts / total
    if sample_size is not None:
        shares = rng.multinomial(sample_size, shares) / sample_size
    if len(counts) > 1:
        shares = shares * (1 - error_rate) + (1 - shares) * error_rate / (len(counts) - 1)
    return np.asarray(rng.poisson(depth * shares))
