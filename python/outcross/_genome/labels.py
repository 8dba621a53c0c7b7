"""Loci as coordinates of a dataset, so that whatever is selected from it still says what it is.

None of them is an index, so `.sel(locus=3)` is the fourth locus. Along `site`, whose values are the
indices of the loci, each name begins with "site_".
"""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outcross._genome import allele_pairs, bits
from outcross._genome.loci import Loci, Parts, parts_of, take
from outcross._support.types import Integers, Packed

Labels = dict[str, tuple[str, NDArray[Any]]]
"""The dimension and the values of each coordinate."""

DERIVED = "site_derived_allele"
_FIELDS = ("index", "name", "number", "chromosome", "position", "allele_0", "allele_1")
_SHORT = ("chromosome", "position", "allele_0", "allele_1")


def _spellings(dim: str, field: str) -> list[str]:
    """The second is used if a variable of the user's has the first."""
    return [field] * (dim == "locus" and field in _SHORT) + [f"{dim}_{field}"]


def _fields(loci: Loci | None) -> dict[str, Any]:
    if loci is None:
        return {}
    names, numbers, chromosomes, positions, alleles, _ = parts_of(loci)
    fields: dict[str, Any] = {}
    if names is not None:
        fields["name"] = np.array(names, object)
    if numbers is not None and (names is None or positions is None):
        fields["number"] = np.array(numbers, np.int64)
    if chromosomes is not None:
        fields["chromosome"] = np.array(chromosomes, object)
    if positions is not None:
        are_whole = not (positions % 1).any() and np.abs(positions).max(initial=0) < 2**53
        fields["position"] = positions.astype(np.int64 if are_whole else float)
    if alleles is not None:
        fields["allele_0"], fields["allele_1"] = alleles.texts().T
    return fields


def _named(dim: str, fields: dict[str, Any], taken: Collection[Any]) -> Labels:
    free = ([own for own in _spellings(dim, field) if own not in taken] for field in fields)
    return {own[0]: (dim, values) for own, values in zip(free, fields.values(), strict=True) if own}


def along_loci(loci: Loci | None, num_loci: int, taken: Collection[Any]) -> Labels:
    return _named("locus", {"index": np.arange(num_loci)} | _fields(loci), taken)


def along_sites(loci: Loci | None, sites: Integers, taken: Collection[Any]) -> Labels:
    return _named("site", _fields(loci and take(loci, sites)), taken)


def derived_alleles(ancestor: Packed | None, sites: Integers) -> NDArray[np.int8]:
    """Which allele each trajectory follows."""
    if ancestor is None:
        return np.ones(len(sites), np.int8)
    return (1 - bits.alleles_at(ancestor, sites)).astype(np.int8)


def _values(data: Any, dim: str, field: str) -> NDArray[Any] | None:
    for name in reversed(_spellings(dim, field)):
        if name in data.coords and data[name].dims == (dim,):
            return np.asarray(data[name].values)
    return None


def indices_in(data: Any, dim: str) -> Integers | None:
    """The index of each locus of a dataset in the whole genome, if that is known."""
    if (indices := _values(data, dim, "index")) is None and dim in data.coords:
        indices = data[dim].values
    return indices.astype(np.int64) if indices is not None and indices.dtype.kind in "iuf" else None


def loci_in(data: Any, dim: str) -> Loci:
    """Those along `dim`. If nothing is known of them, they are the first of a genome."""
    names, numbers, chromosomes, positions, zeros, ones = (
        _values(data, dim, field) for field in _FIELDS[1:]
    )
    pairs: Any = None if zeros is None or ones is None else zip(zeros, ones, strict=True)
    if pairs is None and dim == "locus" and "bases" in data.coords:  # As `read_sync` has them
        pairs = data["bases"].values
    if names is None and numbers is None and chromosomes is not None and positions is not None:
        names = np.array(list(map("{}:{}".format, chromosomes, positions)))
    if numbers is None and (names is None or positions is None):
        numbers = indices_in(data, dim)
        numbers = np.arange(data.sizes[dim]) if numbers is None else numbers
    return Parts(
        None if names is None else tuple(map(str, names)),
        None if numbers is None else numbers.astype(np.int64),
        None if chromosomes is None else tuple(map(str, chromosomes)),
        None if positions is None else positions.astype(float),
        None if pairs is None else allele_pairs.from_texts([*map(str, own)] for own in pairs),
    ).loci()
