"""PoPoolation's .sync files, which count the bases among the reads of pools (Kofler et al. 2011).

A line has a chromosome, a position and the reference's base, and then A:T:C:G:N:deletions for each
pool.
"""

import array
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from outcross._genome.loci import Loci, of_indices, take
from outcross._support import checks, errors, textfile
from outcross._support.errors import DataWarning
from outcross._support.types import FilePath, Integers
from outcross.io import _bases, _bgzf

if TYPE_CHECKING:
    import xarray as xr

_BASES = "ATCG"
_POOL = re.compile(r"[0-9]{1,15}(?::[0-9]{1,15}){5}")
_MASKED = (".:.:.:.:.:.", "-")
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")


def write_sync(
    reads: "xr.Dataset",
    path: FilePath,
    *,
    loci: Loci | None = None,
    reference: FilePath | None = None,
    seed: int | None = None,
    transition_ratio: float | None = None,
) -> None:
    """Write the reads of alleles, from `observables.read_counts` or `read_sync`, as a .sync file.

    There is a pool for each generation. With demes or replicates there is one for each combination,
    and the last dimension before the loci changes fastest. A further .gz compresses the file.

    Args:
        loci: Their chromosomes and positions, as the founders give them. By default locus i is
            base i + 1.
        reference: With `seed` and `transition_ratio`, this chooses the two bases of each locus as
            `write_haplotypes` does. Reads from `read_sync` keep their own.
    """
    import xarray as xr

    checks.instance("reads", reads, xr.Dataset)
    dim = next((own for own in ("locus", "site") if reads.sizes.get(own)), None)
    if dim is None or not {"reads", "depth"} <= set(reads.data_vars):
        raise ValueError("reads must be those of alleles, as observables.read_counts gives them")
    ones, depth = (
        checks.floats(name, reads[name].transpose(dim, ...).values, None, 0, 1e15)
        .astype(np.int64)
        .reshape(reads.sizes[dim], -1)
        for name in ("reads", "depth")
    )
    checks.every("reads", ones, ones <= depth, "at most the depth")
    if "bases" in reads.coords and (loci, reference, seed, transition_ratio) == (None,) * 4:
        sites = [
            reads[name].values for name in ("chromosome", "position", "reference_base", "bases")
        ]
    else:
        sites = _sites(reads[dim].values, loci, reference, seed, transition_ratio)
    for name in set(sites[0]):
        if not re.fullmatch(r"[^\s\0#][^\s\0]*", name):
            raise ValueError(f"a .sync file cannot hold the chromosome name {name!r}; rename it")
    with _bgzf.replacing_text(path) as file:
        for name, position, base, pair, own, total in zip(*sites, ones, depth, strict=True):
            counts = np.zeros((len(own), 6), np.int64)
            counts[:, _BASES.index(pair[0])], counts[:, _BASES.index(pair[1])] = total - own, own
            pools = "\t".join(":".join(map(str, pool)) for pool in counts.tolist())
            file.write(f"{name}\t{position}\t{base}\t{pools}\n")


def _sites(indices: Integers, loci: Loci | None, *how: Any) -> list[Any]:
    """The chromosome, the position, the reference's base and the two bases of each locus."""
    if loci is not None and indices.max() >= len(checks.instance("loci", loci, Loci)):
        raise ValueError(f"the reads reach locus {indices.max():,}, and loci has {len(loci):,}")
    placed = of_indices(indices) if loci is None or loci.positions is None else take(loci, indices)
    bases = _bases.chosen(placed, len(indices), *how)
    pairs = [bytes(pair).decode() for pair in bases.alleles.T.tolist()]
    return [bases.chromosomes, bases.positions, [pair[0] for pair in pairs], pairs]


def read_sync(path: FilePath, *, generations: Sequence[float] | None = None) -> "xr.Dataset":
    """Read a .sync file as the reads of two alleles, in the form of `observables.read_counts`.

    A site's alleles are its two commonest bases over all pools. Allele 0 is the reference's base if
    that is one of them, and otherwise the commoner. Other bases, N and deletions are left out of
    the depth, with a `DataWarning` where they are over a tenth of a site's reads.

    Args:
        generations: The generation of each pool; by default 0, 1, 2 and so on. If some repeat, as
            in [0, 10, 0, 10], the pools are replicates, and each must have every generation.

    Returns:
        `allele_frequencies`, `reads` of allele 1 and `depth`, over `generation` and `locus`. Each
        locus has a `chromosome`, a `position`, a `reference_base` and its two `bases`.
    """
    import xarray as xr

    names, positions, letters, table = _parsed(path)
    is_reference = np.array(letters)[:, None] == np.array(list(_BASES))
    pairs = np.argsort(-(table[:, :, :4].sum(axis=1) + is_reference / 2), kind="stable")[:, :2]
    swapped = np.take_along_axis(is_reference, pairs, 1)[:, 1]
    pairs[swapped] = pairs[swapped, ::-1]
    both = np.take_along_axis(table, pairs[:, None], 2)
    reads, depth = both[:, :, 1].T, both.sum(axis=2).T
    if len(odd := np.flatnonzero(depth.sum(axis=0) < 0.9 * table.sum(axis=(1, 2)))):
        errors.warn(
            f"{path}: at {len(odd):,} sites over a tenth of the reads show neither of the two"
            f" alleles, and were left out; the first is {names[odd[0]]}:{positions[odd[0]]}",
            DataWarning,
        )
    times, pools = _pools(generations, len(reads), path)
    dims = ("replicate", "generation", "locus")[2 - pools.ndim :]
    shares = reads / np.where(depth > 0, depth, np.nan)
    return xr.Dataset(
        {
            "allele_frequencies": (dims, shares[pools], {"long_name": "frequency among the reads"}),
            "reads": (dims, reads[pools]),
            "depth": (dims, depth[pools]),
        },
        {
            "generation": times,
            "chromosome": ("locus", np.array(names, object)),
            "position": ("locus", positions),
            "reference_base": ("locus", np.array(letters, object)),
            "bases": (
                "locus",
                np.array([_BASES[k] + _BASES[j] for k, j in pairs.tolist()], object),
            ),
        },
    )


def _pools(generations: Any, count: int, path: FilePath) -> tuple[Any, Integers]:
    """The generations in order, and the pool of each: (generation,) or (replicate, generation)."""
    given = checks.floats(
        "generations", np.arange(count) if generations is None else generations, 1
    )
    if len(given) != count:
        raise ValueError(f"{path} has {count} pools, and {len(given)} generations were given")
    times, repeats = np.unique(given, return_counts=True)
    if np.ptp(repeats):
        raise ValueError(f"each generation must have as many pools, got {checks.show(generations)}")
    pools = np.argsort(given, kind="stable").reshape(len(times), -1).T
    if not (times % 1).any():
        times = times.astype(np.int64)
    return times, (pools if len(pools) > 1 else pools[0])


def _parsed(path: FilePath) -> tuple[list[str], list[int], list[str], Integers]:
    """Each site's chromosome, position and reference base, and a (site, pool, 6) table."""
    names, positions, letters, numbers = list[str](), list[int](), list[str](), array.array("q")
    pools = headings = 0
    for number, text in textfile.lines(path, cost=20):
        line = text.strip().replace('"', "")
        if not line.strip("\t,; ") or line.startswith("#"):
            continue
        fields = line.split("\t") if "\t" in line else _SEPARATOR.split(line.rstrip(",; "))
        fields = [field.strip() for field in fields]
        if not names and not re.search(r"[\d.]:[\d.]", line) and (headings := headings + 1) <= 3:
            continue  # A title, or the names of the columns
        counts = ["0:0:0:0:0:0" if field in _MASKED else field for field in fields[3:]]
        if not counts or not re.fullmatch(r"[0-9]{1,15} [A-Za-z]", " ".join(fields[1:3])):
            problem = "expected a chromosome, a position, a base, and the counts of each pool"
            raise textfile.error(path, number, problem)
        if (wrong := next((own for own in counts if not _POOL.fullmatch(own)), None)) is not None:
            problem = f"{checks.show(wrong)} is not six counts, A:T:C:G:N:deletions"
            raise textfile.error(path, number, problem)
        if len(counts) != (pools := pools or len(counts)):
            raise textfile.error(path, number, f"there are {len(counts)} pools, and {pools} above")
        names.append(fields[0])
        positions.append(int(fields[1]))
        letters.append(fields[2].upper())
        numbers.extend(map(int, ":".join(counts).split(":")))
    if not names:
        raise textfile.error(path, None, "there is no site with counts in this file")
    return names, positions, letters, np.frombuffer(numbers, np.int64).reshape(len(names), pools, 6)
