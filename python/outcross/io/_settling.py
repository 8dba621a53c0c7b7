"""From calls as a file gives them to haplotypes of 0 and 1."""

import numpy as np
from numpy.typing import NDArray

from outcross._genome import bits
from outcross._support import seeds
from outcross._support.types import Integers
from outcross.io._calls import HETEROZYGOUS, MISSING, NO_PAIRS, UNPHASED, Calls
from outcross.io._input import Input

POLICIES = ("fill", "drop_loci", "drop_samples", "error")
"""What may be done with missing calls."""


def choose_copies(source: Input, calls: Calls, copies: str | None, ploidy: int | None) -> None:
    if calls.ploidy is None or calls.ploidy.max() == 1:
        if copies == "first" and calls.ploidy is None:
            raise source.error(None, "the option copies is for samples with several haplotypes")
        return
    is_first = np.zeros(calls.codes.shape[1], bool)
    is_first[first_copies(calls.ploidy)] = True
    if copies == "first":
        calls.keep_copies(is_first)
        calls.codes[calls.codes >= UNPHASED] = HETEROZYGOUS
        calls.ploidy = np.ones_like(calls.ploidy)
    elif copies is None and ploidy in (None, 1):
        _doubt_later_copies(calls, is_first, np.repeat(calls.ploidy > 1, calls.ploidy))


def _doubt_later_copies(
    calls: Calls, is_first: NDArray[np.bool_], has_several: NDArray[np.bool_]
) -> None:
    """Older versions of SLiM model a haploid as a diploid whose second copy has no mutation."""
    ones = np.zeros(len(is_first), np.int64)
    for loci in bits.chunks(*calls.codes.shape):
        codes = calls.codes[loci]
        if (codes[:, ~is_first] % UNPHASED == 1).any():
            return
        ones += np.count_nonzero(codes == 1, axis=0)
    # In true diploids, each of these alleles would be as likely to lie on the second copy.
    if (found := ones[has_several].sum()) >= 6 and np.count_nonzero(ones[has_several]) > 1:
        calls.warnings.append(
            f"no second copy has allele 1, though the first copies have it {found:,} times. If"
            " these are haploids written as diploids, give copies='first'; to keep every copy,"
            " copies='all'"
        )


def set_ploidy(source: Input, calls: Calls, ploidy: int | None) -> None:
    if calls.ploidy is None:
        if ploidy == 2:
            calls.make_diploid()
        elif ploidy not in (None, 1):
            raise source.error(None, f"a call here cannot stand for {ploidy} haplotypes")
    elif ploidy == 1:
        _collapse(calls, calls.ploidy)
    elif ploidy is None:
        _doubt_homozygosity(calls, calls.ploidy)
    elif (calls.ploidy != ploidy).any():
        sample = int(np.argmax(calls.ploidy != ploidy))
        name = calls.names[sample] if calls.names else sample
        raise source.error(
            None, f"the sample {name!r} has ploidy {calls.ploidy[sample]}, not {ploidy}"
        )


def first_copies(ploidy: Integers) -> Integers:
    return np.cumsum(ploidy) - ploidy


def _carriers(calls: Calls, loci: slice, ploidy: Integers) -> list[NDArray[np.bool_]]:
    """Whether each sample carries allele 0, and allele 1."""
    alleles = calls.codes[loci] % UNPHASED
    return [
        np.logical_or.reduceat(alleles == allele, first_copies(ploidy), axis=1) for allele in (0, 1)
    ]


def _collapse(calls: Calls, ploidy: Integers) -> None:
    codes = np.empty((len(calls.codes), len(ploidy)), np.uint8)
    for loci in bits.chunks(*calls.codes.shape):
        zero, one = _carriers(calls, loci, ploidy)
        codes[loci] = np.where(zero == one, np.where(one, HETEROZYGOUS, MISSING), one)
    if calls.lines is not None and calls.lines.shape[1] > 1:
        calls.lines = calls.lines[:, first_copies(ploidy)]
    calls.codes, calls.ploidy = codes, None
    if ploidy.max() > 1:
        calls.copy_names = None


def _doubt_homozygosity(calls: Calls, ploidy: Integers) -> None:
    """Warn if haploids or inbred lines seem to have been called as diploids.

    Where alleles are rare, most calls are homozygous anyway. So the number of heterozygotes is
    compared with what random mating would give.
    """
    if ploidy.max() == 1:
        return
    found = expected = 0.0
    for loci in bits.chunks(*calls.codes.shape):
        zero, one = (carried[:, ploidy > 1] for carried in _carriers(calls, loci, ploidy))
        called = np.maximum((zero | one).sum(axis=1), 1)
        frequency = (one.sum(axis=1) - (zero & one).sum(axis=1) / 2) / called
        found += np.count_nonzero(zero & one)
        expected += np.sum(2 * frequency * (1 - frequency) * called)
    if expected >= 2 and found < expected / 5:
        calls.warnings.append(
            f"nearly every call is homozygous ({found:,.0f} are not, where random mating would give"
            f" {expected:,.0f}), so each sample counts twice. For haploids or inbred lines give"
            " ploidy=1; to keep every copy, ploidy=2"
        )


def settle(source: Input, calls: Calls, policy: str, seed: int, pairs: bool = False) -> None:
    """Leave only 0 and 1 in the calls, and note what that took."""
    unknown = calls.codes >= MISSING
    if not unknown.any():
        return
    absent, mixed = (np.count_nonzero(calls.codes == code) for code in (MISSING, HETEROZYGOUS))
    unphased = np.count_nonzero(calls.codes >= UNPHASED)
    what = f"{absent:,} missing and {mixed + unphased:,} unphased heterozygous calls"
    if pairs:
        what = f"{absent:,} missing alleles"
    if policy == "error":
        raise source.error(_first_line(calls, unknown), f"here is the first of {what}")
    if policy == "fill":
        filling, phasing = (
            seeds.generator(seed, purpose) for purpose in ("missing calls", "phase")
        )
        for loci in bits.chunks(*unknown.shape):
            _phase(calls, loci, phasing)
            _fill(calls, loci, filling)
        ways = {
            "a missing one is drawn from its locus's frequency": absent,
            "a heterozygote keeps both alleles in random order, which weakens LD": unphased,
            "a heterozygote gives either allele by chance (ploidy=2 keeps both)": mixed,
        }
        calls.warnings.insert(0, f"filled {what}: {', and '.join(filter(ways.get, ways))}")
        return
    before = calls.codes.shape
    if policy == "drop_loci":
        calls.keep_loci(~np.asarray(unknown.any(axis=1)))
        dropped, unit = before[0] - len(calls.codes), "loci"
    else:
        affected = np.asarray(unknown.any(axis=0))
        if calls.ploidy is not None:
            affected = np.logical_or.reduceat(affected, first_copies(calls.ploidy))
        calls.keep_samples(~affected)
        dropped, unit = before[1] - calls.codes.shape[1], "haplotypes"
        if pairs:
            dropped, unit = dropped // 2, "individuals"
    if not calls.codes.size:
        raise source.error(None, f"no {unit} are left without any of the {what}")
    calls.warnings.insert(0, f"dropped {dropped:,} {unit} for {what}")


def require_pairs(source: Input, calls: Calls) -> None:
    if calls.ploidy is None:
        calls.make_diploid()
    elif (calls.ploidy != 2).any():
        sample = int(np.argmax(calls.ploidy != 2))
        name = calls.names[sample] if calls.names else sample
        problem = f"the sample {name!r} has ploidy {calls.ploidy[sample]}, not 2"
        raise source.error(None, f"{problem}. {NO_PAIRS}")


def settle_pairs(
    source: Input, calls: Calls, missing: str, unphased: str | None, seed: int
) -> None:
    """As `settle` does, for diploids. A call without phase still has its dosage, so it is kept."""
    if count := np.count_nonzero(unknown := calls.codes >= UNPHASED) // 2:
        what = f"{count:,} heterozygous calls without phase"
        if unphased == "error":
            raise source.error(_first_line(calls, unknown), f"here is the first of {what}")
        rng = seeds.generator(seed, "phase")
        for loci in bits.chunks(*unknown.shape):
            _phase(calls, loci, rng)
        (calls.remarks if unphased else calls.warnings).insert(
            0,
            f"{what} got their two alleles in random order. Dosages are right, but LD is weakened"
            + ("" if unphased else "; unphased='random' accepts that"),
        )
    if missing != "fill":
        settle(source, calls, missing, seed, pairs=True)
    elif count := np.count_nonzero((calls.codes == MISSING).reshape(-1, 2).any(axis=1)):
        rng = seeds.generator(seed, "missing calls")
        for loci in bits.chunks(*calls.codes.shape):
            _fill_genotypes(calls, loci, rng)
            _fill(calls, loci, rng)
        calls.warnings.insert(
            0, f"filled {count:,} missing calls, each from the genotypes at its locus"
        )


def _fill_genotypes(calls: Calls, loci: slice, rng: np.random.Generator) -> None:
    """Drawing the two copies apart would give an inbred sample too many heterozygotes."""
    first, second = calls.codes[loci, ::2], calls.codes[loci, 1::2]
    is_known = (first < MISSING) & (second < MISSING)
    weights = is_known * (1 if calls.counts is None else calls.counts)
    below = np.array([np.sum(weights * (first + second <= k), axis=1) for k in range(3)])
    rows, columns = np.nonzero((first == MISSING) & (second == MISSING) & (below[2, :, None] > 0))
    dosages = np.sum(rng.random(len(rows)) * below[2, rows] >= below[:2, rows], axis=0)
    drawn = np.where(dosages == 1, rng.integers(2, size=len(rows)), dosages // 2)
    first[rows, columns], second[rows, columns] = drawn, dosages - drawn


def _first_line(calls: Calls, among: NDArray[np.bool_]) -> int | None:
    if calls.lines is None:
        return None
    return int(np.broadcast_to(calls.lines, among.shape)[among].min())


def _phase(calls: Calls, loci: slice, rng: np.random.Generator) -> None:
    codes = calls.codes[loci]
    rows, columns = np.nonzero(codes == HETEROZYGOUS)
    codes[rows, columns] = rng.integers(2, size=len(rows))
    rows, columns = np.nonzero(codes >= UNPHASED)
    if calls.ploidy is not None and len(rows):
        samples = np.repeat(np.arange(len(calls.ploidy)), calls.ploidy)[columns]
        order = np.lexsort((rng.random(len(rows)), rows * len(calls.ploidy) + samples))
        codes[rows, columns] = codes[rows, columns][order] - UNPHASED


def _fill(calls: Calls, loci: slice, rng: np.random.Generator) -> None:
    codes = calls.codes[loci]
    counts = haplotype_counts(calls)
    weights = 1 if counts is None else counts
    ones, known = (np.sum(mask * weights, axis=1) for mask in (codes == 1, codes < MISSING))
    frequencies = np.divide(ones, known, out=np.full(len(codes), 0.5), where=known > 0)
    rows, columns = np.nonzero(codes == MISSING)
    codes[rows, columns] = rng.random(len(rows)) < frequencies[rows]


def haplotype_counts(calls: Calls) -> NDArray[np.float64] | None:
    if calls.counts is None or calls.ploidy is None:
        return calls.counts
    return np.repeat(calls.counts, calls.ploidy)


def haplotype_names(calls: Calls) -> list[str] | None:
    if calls.copy_names is not None:
        return calls.copy_names
    if calls.names is None or calls.ploidy is None:
        return calls.names
    return [
        sample if ploidy == 1 else f"{sample}_{copy + 1}"
        for sample, ploidy in zip(calls.names, calls.ploidy, strict=True)
        for copy in range(ploidy)
    ]
