"""Reading genotypes from any of the formats, and settling the calls that are not 0 or 1."""

import contextlib
import itertools
import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np

from outcross._genome import bits
from outcross._genome.haplotypes import Haplotypes
from outcross._support import checks, seeds, textfile
from outcross._support.errors import DataWarning
from outcross._support.types import FilePath
from outcross.io import _genotype_table, _ms, _vcf
from outcross.io._calls import HETEROZYGOUS, MISSING, Calls, Selector


def read_haplotypes(
    path: FilePath,
    *,
    region: str | None = None,
    thin: int = 1,
    missing: Literal["fill", "drop_loci", "drop_samples", "error"] = "fill",
    multiallelic: Literal["skip", "error"] = "skip",
    seed: int = 0,
    alleles: Sequence[str] | None = None,
    layout: Literal["loci_in_rows", "loci_in_columns"] | None = None,
    replicate: int | None = None,
) -> Haplotypes:
    """Read VCF, BCF, `ms` output or a table; the format is told from the contents.

    A VCF sample gives one haplotype for each of its chromosome copies, and REF is allele 0. One
    `DataWarning` counts whatever was filled in, dropped or skipped.

    Args:
        region: A chromosome, such as "2", or an inclusive range on one, "2:100-5000".
        thin: Keep every `thin`-th locus.
        missing: What to do with missing and unphased heterozygous calls. "fill" draws each from
            the frequency among the locus's other calls, or from 1/2 if there are none.
        multiallelic: What to do with a VCF site that has more than two alleles.
        seed: Fixes the draws.
        alleles: A table's symbols for alleles 0 and 1. By default they are 0/1, −1/1, or two
            letters in alphabetical order.
        layout: Whether a table has a row for each locus. By default its first header decides:
            "marker" or "locus", or else "sample" or "id". A bare matrix has loci in columns.
        replicate: Which replicate of an `ms` file that has several, from 0.
    """
    checks.choice("missing", missing, ("fill", "drop_loci", "drop_samples", "error"))
    checks.choice("multiallelic", multiallelic, ("skip", "error"))
    if layout is not None:
        checks.choice("layout", layout, ("loci_in_rows", "loci_in_columns"))
    if replicate is not None:
        replicate = checks.integer("replicate", replicate)
    rng = seeds.generator(seeds.resolve(seed), "missing calls")
    selector = Selector(region, thin)
    kind = _format(path)
    options = {
        "alleles": (alleles, "table"),
        "layout": (layout, "table"),
        "replicate": (replicate, "ms"),
    }
    for name, (value, owner) in options.items():
        if value is not None and kind != owner:
            raise ValueError(f"the option {name} is for {owner} files, and {path} is {kind}")
    if kind == "VCF":
        calls = _vcf.read(path, selector, multiallelic == "skip")
    else:
        calls = (
            _ms.read(path, replicate)
            if kind == "ms"
            else _genotype_table.read(path, layout, alleles)
        )
        selector.apply(calls)

    skipped = [note.format(count) for note, count in calls.notes.items()]
    if not len(calls.codes):
        where = "" if region is None else f" in region {region!r}"
        problem = f"there is no site with two alleles and genotypes{where}"
        raise textfile.error(path, None, "; ".join([problem, *skipped]))
    notes = _settle(path, calls, missing, rng) + skipped
    try:
        haplotypes = Haplotypes(calls.codes.T, calls.counts, loci=calls.loci, names=calls.names)
    except ValueError as cause:
        raise textfile.error(path, None, str(cause)) from None
    if notes:
        warnings.warn(f"{path}: {'; '.join(notes)}", DataWarning, stacklevel=2)
    return haplotypes


def _format(path: FilePath) -> str:
    if textfile.first_bytes(path).startswith(b"BCF"):
        return "VCF"
    with contextlib.closing(textfile.lines(path)) as lines:
        for _, line in itertools.islice(lines, 50):
            start = line.lstrip(' "')[:20].lower()
            if start.startswith(("##fileformat=vcf", "#chrom\tpos\tid\tref")):
                return "VCF"
            if start.startswith("segsites:") or start.split()[:1] == ["//"]:
                return "ms"
    return "table"


def _settle(path: FilePath, calls: Calls, policy: str, rng: np.random.Generator) -> list[str]:
    """Leave only 0 and 1 in the calls, and say what that took."""
    unknown = calls.codes >= MISSING
    if not unknown.any():
        return []
    mixed = np.count_nonzero(calls.codes == HETEROZYGOUS)
    what = (
        f"{np.count_nonzero(unknown) - mixed:,} missing and {mixed:,} unphased heterozygous calls"
    )
    if policy == "error":
        lines = (
            None if calls.lines is None else np.broadcast_to(calls.lines, unknown.shape)[unknown]
        )
        line = None if lines is None else int(lines.min())
        raise textfile.error(path, line, f"here is the first of {what}")
    if policy == "fill":
        for loci in bits.chunks(*unknown.shape):
            _fill(calls, loci, rng)
        return [f"filled {what} by draws from each locus's frequency"]
    if policy == "drop_loci":
        dropped, unit = np.asarray(unknown.any(axis=1)), "loci"
        calls.keep_loci(~dropped)
    else:
        dropped, unit = np.asarray(unknown.any(axis=0)), "haplotypes"
        if calls.samples is not None:
            dropped = np.isin(calls.samples, calls.samples[dropped])
        calls.keep_haplotypes(~dropped)
    if dropped.all():
        raise textfile.error(path, None, f"no {unit} are left without any of the {what}")
    return [f"dropped {np.count_nonzero(dropped):,} {unit} for {what}"]


def _fill(calls: Calls, loci: slice, rng: np.random.Generator) -> None:
    codes = calls.codes[loci]
    weights = 1 if calls.counts is None else calls.counts
    ones, known = (np.sum(mask * weights, axis=1) for mask in (codes == 1, codes < MISSING))
    frequencies = np.divide(ones, known, out=np.full(len(codes), 0.5), where=known > 0)
    rows, columns = np.nonzero(codes >= MISSING)
    codes[rows, columns] = rng.random(len(rows)) < frequencies[rows]
