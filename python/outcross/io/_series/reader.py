"""`read_series`."""

import re
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from outcross._genome.haplotypes import Haplotypes
from outcross._genome.snapshot import describe
from outcross._support import checks, errors, seeds
from outcross._support.errors import DataWarning
from outcross._support.types import Floats
from outcross.io import _genotypes, _settling, _table
from outcross.io._calls import Calls, Request, Selector
from outcross.io._input import Given, Input
from outcross.io._series import samples, states, table, timing
from outcross.io._series.dates import Times
from outcross.io._series.table import Rows
from outcross.io._series.timing import Timing

_ROLES = ("time", "sample", "replicate", "count", "haplotype", "ignore")


def read_series(
    path: Given,
    times: "Given | Mapping[str, Any] | None" = None,
    *,
    generation_time: float | None = None,
    time_pattern: str | None = None,
    interval: float | None = None,
    region: str | None = None,
    gaps: Literal["missing", "allele"] | None = None,
    invariant: Literal["drop", "keep"] = "drop",
    missing: Literal["fill", "drop_loci", "drop_samples", "error"] = "fill",
    seed: int = 0,
    ploidy: Literal[1] | None = None,
    filtered: Literal["keep", "drop"] | None = None,
    digits: str | None = None,
    columns: Mapping[str, Any] | None = None,
    sheet: str | None = None,
) -> dict[float, Haplotypes] | list[dict[float, Haplotypes]]:
    """Read haploid genomes that were sampled over time, for `oc.inference.fit_selection`.

    The file is a FASTA alignment, a VCF or BCF, or a table of haplotypes with counts. The result is
    {generation: haplotypes} or, if the data name replicates, a list of those. Its loci are the
    sites that vary anywhere in the series. Allele 0 is the first sample's consensus, and allele 1
    stands for all others; it is spelled as the commonest of them. Each sample's `description` says
    what was read.

    Args:
        times: A table with each genome's name and its time or date, or a dict of those. Without it,
            times are taken from a table's own column, or from the names.
        generation_time: In days, for calendar dates and years, which need it. Other times are
            divided by it.
        time_pattern: A regular expression whose group finds the time in a name. With groups named
            `time` and `replicate`, it finds both.
        interval: Join the genomes of every so many generations into one sample, at their mean time.
        region: As in `read_haplotypes`.
        gaps: Whether a gap is an allele, as by default, or a missing call.
        invariant: Whether the sites that never vary are loci too. They change no estimate, but
            simulations of the fit need them, to have as many new mutations as the data.
        missing: What to do with missing calls. "fill" draws each from the other calls of its own
            sample, or else from those of the samples before and after.
        seed: Fixes those draws.
        ploidy: 1, for a VCF of haploids that were called as diploids.
        filtered: Whether to keep the VCF sites that failed a FILTER.
        digits: The letters that a table's digits stand for, from 0 on, such as "-ACGT".
        columns: A table's headers by their role: "time", "sample", "replicate", "count" and
            "haplotype" each name one column, and "ignore" names a list.
        sheet: Which sheet of an Excel workbook.
    """
    checks.choice("missing", missing, _settling.POLICIES)
    checks.choice("invariant", invariant, ("drop", "keep"))
    request = Request(
        Selector(region, 1),
        "keep",
        filtered=filtered and checks.choice("filtered", filtered, ("keep", "drop")),
        ploidy=None if ploidy is None else checks.integer("ploidy", ploidy, 1, 1),
        gaps=gaps and checks.choice("gaps", gaps, ("missing", "allele")),
    )
    roles, seed = _table.checked_roles(columns, _ROLES), seeds.resolve(seed)
    if generation_time is not None:
        generation_time = checks.number("generation_time", generation_time, 1e-9, 1e15)
    interval = None if interval is None else checks.number("interval", interval, 1e-9, 1e15)
    if time_pattern is not None:
        timing.require_pattern(time_pattern)
        if times is not None:
            raise ValueError("give either times or time_pattern, and not both")
    if digits is not None and not re.fullmatch("[A-Za-z0-9-]{2,10}", str(digits)):
        raise ValueError(f"digits must be 2 to 10 letters, such as '-ACGT', got {digits!r}")

    source = Input(path, sheet if times is None else None)
    rows, kind = _rows(source, request, roles if times is None else {}, digits)
    when = _timing(source, rows, times, time_pattern, roles, sheet)
    generations = _generations(source, when.times, generation_time, rows.states.warnings)
    genomes = samples.grouped(source, when, generations, rows.counts, interval)
    calls = states.against_consensus(rows.states, genomes, invariant == "keep")
    if kind != _genotypes.vcf.NAME:
        request.selector.apply(calls)
    if not calls.codes.any():
        where = "" if region is None else f" in region {region!r}"
        raise source.error(None, f"no site varies{where}")
    series = samples.split(calls, samples.settled(source, calls, genomes, missing, seed))
    _report(series, f"{source.path} ({kind})", when.origin, calls)
    if calls.warnings:
        errors.warn(f"{source.path}: {'; '.join(calls.warnings)}", DataWarning)
    return series[0] if when.replicates is None else series


def _rows(
    source: Input, request: Request, roles: _table.Roles, digits: str | None
) -> tuple[Rows, str]:
    """The genomes, and the name of their format."""
    # R/qtl's files are known by an empty first cell in their second row, as any table may have.
    kinds = (kind for kind in _genotypes.FORMATS if kind is not _genotypes.rqtl)
    kind = next(kind for kind in kinds if kind.recognises(source))
    name = kind.NAME or source.container
    if kind not in (_genotypes.vcf, _genotypes.fasta, _genotypes.table):
        raise source.error(
            None,
            f"this is {name}, and a series is read from FASTA, VCF or a table. read_haplotypes"
            " reads it, and write_haplotypes can then write one of those",
        )
    given: dict[str, Any] = {}
    if kind is not _genotypes.table:
        given |= {"digits": digits, "columns": roles or None}
    if kind is not _genotypes.vcf:
        given |= {"ploidy": request.ploidy, "filtered": request.filtered}
    if misplaced := [option for option, value in given.items() if value is not None]:
        raise ValueError(f"the option {misplaced[0]} does not apply to {source.path} ({name})")
    if kind is _genotypes.table:
        return table.read(source, roles, request.gaps, digits), name
    if kind is _genotypes.fasta:
        found, names = states.of_alignment(source, request.gaps)
    else:
        found, names = states.of_vcf(source, request)
    return Rows(found, np.ones(len(names.rows)), names), name


def _timing(
    source: Input,
    rows: Rows,
    times: Any,
    pattern: str | None,
    roles: _table.Roles,
    sheet: str | None,
) -> Timing:
    given = rows.when
    if isinstance(given, Timing):
        if times is not None or pattern is not None:
            raise source.error(None, "the table has times of its own, so give no others")
        when = given
    elif times is None:
        when = timing.from_names(given, pattern)
    else:
        when = timing.from_table(times, given.column(0), roles, sheet)
    if len(undated := np.delete(np.arange(len(rows.counts)), when.rows)):
        what = "rows without a time"
        if not isinstance(given, Timing):
            what = f"genomes without a time, such as {given.rows[undated[0]][0]!r}"
        rows.states.warnings.append(f"left out {len(undated):,} {what}")
    return when


def _generations(
    source: Input, times: Times, generation_time: float | None, warnings: list[str]
) -> Floats:
    if generation_time is not None:
        start = float(times.values.min()) if times.is_calendar else 0
        return (times.values - start) / generation_time
    if times.is_calendar:
        raise source.error(
            None,
            "the times are calendar dates or years, so give the generation_time in days. If they"
            " are generations, say so in the names or in a table's header",
        )
    if times.unit:
        warnings.append(
            f"each {times.unit} was taken for a generation, so rates are per {times.unit}; give the"
            f" generation_time in {times.unit}s, or 1 to keep that"
        )
    return times.values


def _report(series: list[dict[float, Haplotypes]], file: str, origin: str, calls: Calls) -> None:
    each = [sample for own in series for sample in own.values()]
    found = (
        f"{sum(own.size for own in each):,} genomes at {len(calls.codes):,} loci, in"
        f" {len(each):,} samples" + f" of {len(series):,} replicates" * (len(series) > 1)
    )
    span = f" from generation {min(map(min, series)):g} to {max(map(max, series)):g}"
    parts = [found + span, origin, calls.coding, *calls.remarks, *calls.warnings]
    description = f"{file}: {'; '.join(parts)}"
    for sample in each:
        describe(sample, description, 0)
