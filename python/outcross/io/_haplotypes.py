"""Reading genotypes from any of the formats."""

import contextlib
import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals
from outcross._genome.snapshot import Origin, Snapshot, describe, note_origin, ploidy_of
from outcross._support import checks, errors, seeds
from outcross._support.errors import DataWarning, FileFormatError
from outcross.io import _genotypes, _multiallelic, _settling
from outcross.io._calls import HETEROZYGOUS, NO_PAIRS, Calls, Request, Selector
from outcross.io._input import Given, Input


def read_haplotypes(
    path: Given,
    *,
    region: str | None = None,
    thin: int = 1,
    missing: Literal["fill", "drop_loci", "drop_samples", "error"] = "fill",
    multiallelic: Literal["skip", "lump", "error"] = "skip",
    seed: int = 0,
    alleles: Sequence[str] | None = None,
    layout: Literal["loci_in_rows", "loci_in_columns"] | None = None,
    replicate: int | None = None,
    ploidy: int | None = None,
    filtered: Literal["keep", "drop"] | None = None,
    columns: Mapping[str, Any] | None = None,
    missing_codes: Sequence[str] | None = None,
    sheet: str | None = None,
    time: float | Literal["all"] | None = None,
    copies: Literal["first", "all"] | None = None,
    gaps: Literal["missing", "allele"] | None = None,
    invariant: Literal["drop", "keep"] | None = None,
) -> Haplotypes:
    """Read genotypes from a file, whose format is told from its contents, or from a DataFrame.

    The formats are VCF, BCF, FASTA, `ms`, PLINK .ped and .bed, tskit's .trees, HapMap, R/qtl,
    GeneNetwork, MimicrEE2, and tables as text or in Excel. A `DataWarning` tells of anything filled
    in, dropped or in doubt, and the result's `description` says what was read. Its `loci` keep the
    file's alleles, and count bases from 1 whatever the format does.

    Args:
        region: A chromosome, "2", or an inclusive range on one: "2:100-5,000", "2:1.5M-" or
            "2:-9k".
        thin: Keep every `thin`-th locus.
        missing: What to do with missing and unphased heterozygous calls. "fill" draws a missing
            call from the frequency among the locus's other calls, or from 1/2 if there are none,
            and puts a heterozygote's alleles in random order.
        multiallelic: What to do with a site that has more than two alleles. "lump" keeps it as
            allele 0 against all others, and allele 1 is then written as the commonest of those.
        seed: Fixes the draws.
        alleles: A table's symbols for alleles 0 and 1. By default they are 0/1, −1/1, or two
            letters in alphabetical order. With (0, 2), a 1 is a heterozygote.
        layout: Whether a table has a row for each locus. By default its first header decides:
            "marker" or "locus", or else "sample" or "id". A bare matrix has loci in columns.
        replicate: Which replicate of an `ms` file that has several, from 0.
        ploidy: Haplotypes for each sample. By default VCF, PLINK and tree sequences give as many
            as the sample has, and tables one. With 1, a heterozygote is either allele with equal
            chance.
        filtered: Whether to keep the VCF sites that failed a FILTER. By default they are kept, with
            a warning.
        columns: A table's headers by their role: "locus", "sample", "chromosome", "position" and
            "count" each name one column; "genotypes" and "ignore" each name a list.
        missing_codes: Further symbols that stand for a missing call in a table.
        sheet: Which sheet of an Excel workbook.
        time: Of a tree sequence, take only the samples from this many generations ago; 0 is the
            living. By default all are pooled, with a warning if their times differ.
        copies: "first" takes only each sample's first haplotype, for haploids that were written as
            diploids with an empty second copy.
        gaps: Whether a gap in an alignment, or * in a VCF, is a missing call, as by default, or
            an allele. It is never allele 0.
        invariant: Whether the sites of an alignment that do not vary are loci too. By default they
            are only if there is one sequence.
    """
    ploidy = None if ploidy is None else checks.integer("ploidy", ploidy, 1)
    if copies is not None:
        checks.choice("copies", copies, ("first", "all"))
    request, seed = _request(locals()), seeds.resolve(seed)
    source, calls, name = _calls(path, sheet, request)
    _settling.choose_copies(source, calls, copies, ploidy)
    _settling.set_ploidy(source, calls, ploidy)
    origin = _origin(calls, missing)
    _settling.settle(source, calls, missing, seed)
    counts, names = _settling.haplotype_counts(calls), _settling.haplotype_names(calls)
    with _blaming(source):
        haplotypes = Haplotypes(calls.codes.T, counts, loci=calls.loci, names=names)
    note_origin(haplotypes, origin)
    samples = "" if calls.ploidy is None else f" from {len(calls.ploidy):,} samples"
    _report(haplotypes, f"{haplotypes.size:,} haplotypes{samples}", source, name, calls)
    return haplotypes


def read_individuals(
    path: Given,
    *,
    region: str | None = None,
    thin: int = 1,
    missing: Literal["fill", "drop_loci", "drop_samples", "error"] = "fill",
    unphased: Literal["random", "error"] | None = None,
    multiallelic: Literal["skip", "lump", "error"] = "skip",
    seed: int = 0,
    alleles: Sequence[str] | None = None,
    layout: Literal["loci_in_rows", "loci_in_columns"] | None = None,
    filtered: Literal["keep", "drop"] | None = None,
    columns: Mapping[str, Any] | None = None,
    missing_codes: Sequence[str] | None = None,
    sheet: str | None = None,
    time: float | Literal["all"] | None = None,
    gaps: Literal["missing", "allele"] | None = None,
) -> Individuals:
    """Read diploids, each with its two copies, from a file or a DataFrame.

    The formats and the other options are those of `read_haplotypes`, but for FASTA and `ms`, which
    do not say who has which sequence. Every sample must have two copies. A table may hold dosages
    (0, 1 and 2, or −1, 0 and 1), two alleles (A/G, AG or 0/1, and in phase A|G or 0|1), or A, H and
    B.

    Args:
        missing: What to do with missing calls. "fill" draws a genotype from the others at its
            locus.
        unphased: What to do with heterozygous calls without phase, such as all of PLINK's. By
            default their alleles are put in random order with a warning, and with "random" without
            one. That keeps every dosage, and weakens LD.
        alleles: A table's symbols for the two homozygotes. The number between them is a
            heterozygote.
    """
    if unphased is not None:
        checks.choice("unphased", unphased, ("random", "error"))
    request, seed = dataclasses.replace(_request(locals()), pairs=True), seeds.resolve(seed)
    source, calls, name = _calls(path, sheet, request)
    _settling.require_pairs(source, calls)
    _settling.settle_pairs(source, calls, missing, unphased, seed)
    pairs = calls.codes.T.reshape(-1, 2, len(calls.codes))
    with _blaming(source):
        individuals = Individuals(pairs, calls.counts, loci=calls.loci, names=calls.names)
    _report(individuals, f"{individuals.size:,} diploids", source, name, calls)
    return individuals


def _origin(calls: Calls, missing: str) -> Origin | None:
    if missing == "fill" and calls.codes.max() >= HETEROZYGOUS:
        return "unphased"
    return "diploids" if calls.ploidy is not None and calls.ploidy.max() > 1 else None


def _request(options: dict[str, Any]) -> Request:
    """From a reader's arguments, of which it checks those that both readers have."""

    def chosen(name: str, *choices: str) -> Any:
        return options.get(name) and checks.choice(name, options[name], choices)

    checks.choice("missing", options["missing"], _settling.POLICIES)
    codes, time, replicate = options["missing_codes"], options["time"], options.get("replicate")
    if time is not None:
        time = chosen("time", "all") if isinstance(time, str) else checks.number("time", time)
    return Request(
        Selector(options["region"], options["thin"]),
        checks.choice("multiallelic", options["multiallelic"], ("skip", "lump", "error")),
        options["alleles"],
        chosen("layout", "loci_in_rows", "loci_in_columns"),
        None if replicate is None else checks.integer("replicate", replicate),
        chosen("filtered", "keep", "drop"),
        options["columns"],
        [str(codes)] if isinstance(codes, str | int) else codes,
        time,
        options.get("ploidy"),
        chosen("gaps", "missing", "allele"),
        chosen("invariant", "drop", "keep"),
    )


def _calls(path: Given, sheet: str | None, request: Request) -> tuple[Input, Calls, str]:
    """The file, the calls that were asked for, and the name of its format."""
    source = Input(path, sheet)
    kind = _genotypes.format_of(source, request)
    if request.pairs and kind in _genotypes.WITHOUT_PAIRS:
        raise source.error(None, f"{kind.NAME} does not say who has which sequence. {NO_PAIRS}")
    calls = kind.read(source, request)
    if not kind.SELECTS:
        request.selector.apply(calls)
    if not calls.codes.size:
        region = request.selector.region
        where = "" if region is None else f" in region {region!r}"
        problem = f"there is no site with two alleles and genotypes{where}"
        raise source.error(None, "; ".join([problem, *calls.warnings, *calls.remarks]))
    return source, calls, kind.NAME or source.container


@contextlib.contextmanager
def _blaming(source: Input) -> Iterator[None]:
    try:
        yield
    except FileFormatError:
        raise
    except ValueError as cause:
        raise source.error(None, str(cause)) from None


def _report(snapshot: Snapshot, found: str, source: Input, name: str, calls: Calls) -> None:
    copies = ploidy_of(snapshot) * snapshot.size
    parts = [
        f"{found} at {snapshot.num_loci:,} loci",
        calls.coding,
        *calls.remarks,
        *calls.warnings,
    ]
    describe(
        snapshot,
        f"{source.path} ({name}): {'; '.join(parts)}",
        float(calls.omitted_heterozygosity * copies / max(copies - 1, 1)),
    )
    if calls.warnings:
        skipped = any(own.endswith(_multiallelic.PROBLEM) for own in calls.warnings)
        doubts = [*calls.warnings, *[_multiallelic.ADVICE] * skipped]
        errors.warn(f"{source.path}: {'; '.join(doubts)}", DataWarning)
