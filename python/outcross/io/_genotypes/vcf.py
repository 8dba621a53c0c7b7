"""VCF and BCF. Only the genotypes are read, so a flaw in any other field does no harm."""

import contextlib
import re
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from outcross._genome import allele_pairs
from outcross._genome.loci import Loci
from outcross._support import checks, machine
from outcross._support.errors import FileFormatError
from outcross._support.types import Alleles
from outcross.io import _bgzf, _htslib
from outcross.io._calls import MISSING, NUMBERED, UNPHASED, Calls, Request, numbered
from outcross.io._genotypes.phase_sets import PhaseSets
from outcross.io._input import Input
from outcross.io._multiallelic import PROBLEM, Multiallelic, commonest_other

NAME = "VCF"
OPTIONS: tuple[str, ...] = ("filtered", "gaps")
SELECTS = True

MAX_PLOIDY = 64
MAX_ALLELES = 200
"""At one site, where all are kept apart."""
_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_CALL = re.compile(r"[|/]?(?:[0-9]+|\.)(?:[|/](?:[0-9]+|\.))*+")
_NO_CHROMOSOME = "~"
"""SLiM's call for an individual without this chromosome, such as a female for the Y."""
_BASES = re.compile(r"[A-Za-z.*?-](?:\t[A-Za-z.*?-])*+")
_SUBFIELDS = re.compile(r":[^\t]*")
_NO_ALLELES = frozenset(["<NON_REF>", "<*>", "<X>", *"RYSWKMHVN"])
"""Placeholders and IUPAC codes. Arrays use B and D as alleles."""


def recognises(source: Input) -> bool:
    starts = (line.lstrip(' "')[:20].lower() for line in source.head)
    return source.start.startswith(b"BCF") or any(
        start.startswith(("##fileformat=vcf", "#chrom\tpos\tid\tref")) for start in starts
    )


def read(source: Input, request: Request) -> Calls:
    if _bgzf.is_truncated(Path(source.path)):
        raise source.error(None, "the compressed file is truncated")
    sites, is_ours = None, False
    with contextlib.closing(_htslib.lines(source, request.selector)) as lines:
        try:
            for number, text in lines:
                line = text.strip()
                if not line or line.lstrip('"').startswith("##"):
                    is_ours |= line.startswith("##source=outcross")
                    continue
                if sites is None:
                    sites = _Sites(source, request, _samples(source, number, line), is_ours)
                else:
                    sites.add(number, line)
        except FileFormatError:
            _bgzf.read_past_checksum(lines)
            raise
    if sites is None:
        raise source.error(None, "the file has no #CHROM header line")
    return sites.calls()


def _samples(source: Input, number: int | None, line: str) -> list[str]:
    header = [cell.strip() for cell in line.split("\t")]
    if len(header) < 8 or not header[0].startswith("#"):
        raise source.error(number, "expected the #CHROM header line, separated by tabs")
    for cell, right in zip(header, _COLUMNS[:8], strict=False):
        if cell.upper() != right:
            raise source.error(number, f"the header has {checks.show(cell)} where VCF has {right}")
    if len(header) < 10:
        raise source.error(number, "the file has no samples, so no genotypes")
    name, uses = Counter(header[9:]).most_common(1)[0]
    if uses > 1:
        raise source.error(number, f"the sample {name!r} heads more than one column")
    return header[9:]


class _Spellings(dict[str, int]):
    """A number for each distinct call at one kind of site, such as 0|1 where ALT is G,*."""

    def __init__(self, meanings: tuple[int, ...], known: list[tuple[int, ...]]) -> None:
        self._meanings, self._known = meanings, known

    def __missing__(self, call: str) -> int:
        if call != _NO_CHROMOSOME and not _CALL.fullmatch(call):
            raise ValueError(f"unknown genotype code {checks.show(call)}")
        parts = [] if call == _NO_CHROMOSOME else re.split("[|/]", call.lstrip("|/"))
        if len(parts) > MAX_PLOIDY or len(self._known) == 2**16:
            raise ValueError(f"a ploidy above {MAX_PLOIDY}, or too many kinds of call")
        for part in parts:
            if part != "." and (len(part) > 9 or int(part) >= len(self._meanings)):
                raise ValueError(f"a call of allele {part[:20]}, not in ALT")
        codes = tuple(MISSING if part == "." else self._meanings[int(part)] for part in parts)
        if "/" in call[1:] and {0, 1} <= set(codes):
            codes = tuple(code if code == MISSING else code + UNPHASED for code in codes)
        self[call] = len(self._known)
        self._known.append(codes)
        return self[call]


class _Sites:
    """The usable records, as they are read."""

    def __init__(self, source: Input, request: Request, samples: list[str], is_ours: bool) -> None:
        self._source, self._request, self._samples = source, request, samples
        self._is_ours = is_ours
        self._alleles: list[tuple[str, str]] = []
        self._all_alleles: list[list[str]] = []
        self._known: list[tuple[int, ...]] = []
        self._spellings: dict[tuple[int, ...], _Spellings] = {}
        self._rows: list[NDArray[np.uint16]] = []
        self._places: list[tuple[str, int, str, int | None]] = []
        self._phase_sets = PhaseSets()
        self._notes: Counter[str] = Counter()
        self._multiallelic = Multiallelic(request, self._notes)
        self._dropped = 0

    def add(self, number: int | None, line: str) -> None:
        if (found := line.count("\t") + 1) != len(self._samples) + 9:
            raise self._source.error(
                number, f"the record has {found} fields, the header {len(self._samples) + 9}"
            )
        *fields, cells = line.split("\t", 9)
        if not re.fullmatch("[0-9]{1,15}", fields[1]):
            raise self._source.error(
                number, f"the position {checks.show(fields[1])} is not a whole number"
            )
        if "" in fields[:5]:
            raise self._source.error(number, f"{_COLUMNS[fields.index('')]} is empty")
        if not self._request.selector.covers(fields[0], int(fields[1])):
            return
        try:
            if fields[8] == "AB" and _BASES.fullmatch(cells):
                fields, cells = _as_numbers(fields, cells)
            if (meanings := self._meanings(fields, cells)) is not None:
                self._keep(meanings, fields, cells)
                self._places.append((fields[0], int(fields[1]), fields[2], number))
        except FileFormatError:
            raise
        except ValueError as problem:
            raise self._source.error(number, f"{problem}, at {fields[0]}:{fields[1]}") from None

    def _meanings(self, fields: list[str], cells: str) -> tuple[int, ...] | None:
        """The code of each allele number, or None if the site is not wanted."""
        spellings = [fields[3], *fields[4].split(",")]
        codes = [0, *self._codes_of(spellings[1:])]
        failed = fields[6].upper() not in ("PASS", ".", "")
        if fields[8].split(":")[0] != "GT":
            self._notes["skipped {:,} records without genotypes"] += 1
        elif failed and self._request.filtered == "drop":
            self._dropped += 1
        elif 1 not in codes and not re.search(r"(^|[\t|/])0", _SUBFIELDS.sub("", cells)):
            self._notes["skipped {:,} sites with no call but *, <NON_REF> or ambiguous"] += 1
        elif (pair := self._pair(spellings, codes, cells)) and self._request.selector.keeps_next():
            if failed and self._request.filtered is None:
                self._notes[
                    "kept {:,} sites that failed a FILTER (choose filtered='drop' or 'keep')"
                ] += 1
            self._alleles.append(pair)
            return tuple(codes)
        return None

    def _codes_of(self, alternatives: list[str]) -> list[int]:
        codes = [MISSING if alt.upper() in _NO_ALLELES else 1 for alt in alternatives]
        if self._request.gaps == "allele":
            return codes
        # A * is a deletion from further left. Gubbins lists a gap as - beside the real allele.
        gaps = ("*", "-") if codes.count(1) - alternatives.count("*") > 1 else ("*",)
        return [
            MISSING if alt in gaps else own for alt, own in zip(alternatives, codes, strict=True)
        ]

    def _pair(self, spellings: list[str], codes: list[int], cells: str) -> tuple[str, str] | None:
        """The site's two alleles, or None if it has too many. This may change the `codes`."""
        real = [k for k, code in enumerate(codes) if code != MISSING]
        spelled = [allele_pairs.GAP if spellings[k] == "*" else spellings[k] for k in real]
        if self._request.multiallelic == "keep":
            if len(real) > MAX_ALLELES:
                raise ValueError(f"more than {MAX_ALLELES} alleles")
            for code, k in enumerate(real, NUMBERED):
                codes[k] = code
            self._all_alleles.append(spelled)
            return spelled[0], allele_pairs.UNKNOWN
        if len(real) <= 2:
            return spelled[0], (*spelled, allele_pairs.UNKNOWN)[1]
        called = Counter(re.split("[\t|/]", _SUBFIELDS.sub("", cells)))
        counts = [called[str(k)] for k in real]
        if self._is_ours and len(real) == 3 and not counts[0]:
            codes[real[1]] = 0  # The reference had neither allele, so both were written as ALT.
            return spelled[1], spelled[2]
        if self._multiallelic.are_refused:
            raise ValueError(PROBLEM)
        self._multiallelic.add(counts)
        if not self._multiallelic.are_kept:
            return None
        return spelled[0], spelled[commonest_other(spelled, counts)]

    def _keep(self, meanings: tuple[int, ...], fields: list[str], cells: str) -> None:
        if meanings not in self._spellings:
            self._spellings[meanings] = _Spellings(meanings, self._known)
        calls = (_SUBFIELDS.sub("", cells) if ":" in cells else cells).split("\t")
        numbers = map(self._spellings[meanings].__getitem__, calls)
        self._rows.append(np.fromiter(numbers, np.uint16, len(calls)))
        self._phase_sets.add(len(self._rows) - 1, fields[0], fields[8].split(":"), cells)
        if len(self._rows) % 1024 == 0:
            self._require_room(2 * len(calls))

    def _require_room(self, haplotypes: int) -> None:
        needed = len(self._rows) * (5 * haplotypes + 600)
        machine.require_memory(needed, f"reading {self._source.path}", "use region or thin")

    def _codes(self) -> tuple[Alleles, NDArray[np.int64]]:
        """A call that is wholly missing, such as ./. among haploids, says nothing of ploidy."""
        widths = np.array(
            [len(codes) * (set(codes) != {MISSING}) for codes in self._known], np.uint8
        )
        ploidy = np.zeros(len(self._samples), np.int64)
        for row in self._rows:
            np.maximum(ploidy, widths[row], out=ploidy)
        if self._rows:
            written = np.array([len(self._known[call]) for call in self._rows[0]])
            ploidy = np.where(ploidy > 0, ploidy, np.minimum(written, ploidy.max() or MAX_PLOIDY))
        self._require_room(int(ploidy.sum()))
        widest = int(ploidy.max())
        padded = np.array(
            [(codes + (MISSING,) * widest)[:widest] for codes in self._known], np.uint8
        )
        real = np.flatnonzero(np.arange(widest) < ploidy[:, None])
        codes = np.empty((len(self._rows), len(real)), np.uint8)
        for site, row in zip(codes, self._rows, strict=True):
            site[:] = padded.take(row, axis=0).take(real)
        return codes, ploidy

    def calls(self) -> Calls:
        codes, ploidy = self._codes()
        places = self._places
        is_phased_heterozygote = np.array([{0, 1} <= set(call) for call in self._known])
        given = [name for _, _, name, _ in places if name != "."]
        self._notes["numbered {:,} repeated IDs"] = len(given) - len(set(given))
        self._notes[
            "joined the separate phase sets (PS or PSL) of {:,} samples as they stand, so LD"
            " between sets is arbitrary; choose a region within one"
        ] = self._phase_sets.samples_with_several(
            lambda row: is_phased_heterozygote[self._rows[row]]
        )
        loci = Loci(
            numbered(
                [
                    f"{chromosome}:{at}" if name == "." else name
                    for chromosome, at, name, _ in places
                ]
            ),
            chromosomes=[place[0] for place in places],
            positions=[place[1] for place in places],
        )
        lines = np.array([[place[3]] for place in places]) if places and places[0][3] else None
        carriers = [name for name, own in zip(self._samples, ploidy, strict=True) if own]
        calls = Calls(codes, loci, lines, "REF is allele 0", carriers, ploidy[ploidy > 0])
        calls.set_alleles(allele_pairs.from_texts(self._alleles))
        calls.spellings = self._all_alleles
        self._multiallelic.report(calls)
        calls.remarks += [f"dropped {self._dropped:,} sites that failed a FILTER"] * bool(
            self._dropped
        )
        return calls


def _as_numbers(fields: list[str], cells: str) -> tuple[list[str], str]:
    """A record that gives each sample's base, as Gubbins writes it, with allele numbers instead."""
    listed = [base.upper() for base in (fields[3], *fields[4].split(","))]
    bases = [base for base in dict.fromkeys(listed) if base in ("A", "C", "G", "T")]
    numbers = {base: str(number) for number, base in enumerate(bases)}
    calls = cells.upper().split("\t")
    for base in sorted(set(calls) & set("ACGT") - set(bases)):
        raise ValueError(f"a call of base {base}, which is neither REF nor in ALT")
    record = [
        *fields[:3],
        bases[0] if bases else fields[3],
        ",".join(bases[1:]) or ".",
        *fields[5:8],
        "GT",
    ]
    return record, "\t".join(numbers.get(call, ".") for call in calls)
