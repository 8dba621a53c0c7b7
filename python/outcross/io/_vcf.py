"""VCF and BCF, through cyvcf2.

Text is first decoded, checked and copied with a minimal header. That gives errors their line
numbers, and keeps from htslib what it would reject, or accept in silence.
"""

import contextlib
import itertools
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from outcross._genome.loci import Loci
from outcross._support import checks, machine, textfile
from outcross._support.errors import FileFormatError
from outcross._support.types import Alleles, FilePath
from outcross.io._calls import HETEROZYGOUS, MISSING, Calls, Selector

_BGZF_END = bytes.fromhex("1b0003000000000000000000")
_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
_CALLS = re.compile(r"(?:\t[|/]?(?:[0-9]+|\.)(?:[|/](?:[0-9]+|\.))*+(?::[^\t]*+)?)*+")
MULTIALLELIC = "skipped {:,} sites with more than two alleles"
NO_GENOTYPES = "skipped {:,} records without genotypes"
REPEATED_IDS = "numbered {:,} repeated IDs"


def read(path: FilePath, selector: Selector, skip_multiallelic: bool) -> Calls:
    try:
        import cyvcf2
    except ImportError:
        raise ImportError("reading VCF needs cyvcf2: pip install 'outcross[vcf]'") from None
    if hasattr(cyvcf2.cyvcf2, "set_htslib_log_level"):  # The releases for NumPy 1 lack it.
        cyvcf2.cyvcf2.set_htslib_log_level(0)
    with _readable(path) as (source, lines):
        try:
            reader = cyvcf2.VCF(str(source))
        except Exception as cause:  # cyvcf2 raises plain Exception.
            raise textfile.error(path, None, f"the header cannot be read ({cause})") from None
        with contextlib.closing(reader):
            if not reader.samples:
                raise textfile.error(path, None, "the file has no samples, so no genotypes")
            sites = _Sites(path, list(reader.samples), selector, skip_multiallelic)
            for line, record in _records(path, reader, lines):
                sites.add(line, record)
    return sites.calls()


def _records(path: FilePath, reader: Any, lines: list[int]) -> Iterator[tuple[int | None, Any]]:
    for index in itertools.count():
        line = lines[index] if index < len(lines) else None
        try:
            record = next(reader, None)
        except Exception:
            raise textfile.error(path, line, f"record {index + 1} is not valid VCF") from None
        if record is None:
            return
        yield line, record


@contextlib.contextmanager
def _readable(path: FilePath) -> Iterator[tuple[Path, list[int]]]:
    """A local file that htslib can read, and the line of each record in the user's."""
    _require_whole(path)
    if textfile.first_bytes(path).startswith(b"BCF"):
        yield Path(path).resolve(), []
        return
    with tempfile.TemporaryDirectory(prefix="outcross-") as folder:
        copy = Path(folder, "clean.vcf")
        with copy.open("w", encoding="utf-8") as file:
            lines = _copy_clean(path, file)
        yield copy, lines


def _require_whole(path: FilePath) -> None:
    """A bgzip file cut between two blocks is valid gzip, but lacks its closing block."""
    with Path(path).open("rb") as file:
        if file.read(14)[12:] == b"BC":
            file.seek(-len(_BGZF_END), 2)
            if file.read() != _BGZF_END:
                raise textfile.error(path, None, "the compressed file is truncated")


def _copy_clean(path: FilePath, out: IO[str]) -> list[int]:
    out.write('##fileformat=VCFv4.2\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n')
    lines: list[int] = []
    tabs = None
    for number, text in textfile.lines(path):
        line = text.strip()
        if not line or line.lstrip('"').startswith("##"):
            continue
        if tabs is None:
            header = [cell.strip() for cell in line.split("\t")]
            _check_header(path, number, header)
            tabs = len(header) - 1
            out.write("\t".join(_COLUMNS + header[9:]) + "\n")
            continue
        if line.count("\t") != tabs:
            found = line.count("\t") + 1
            raise textfile.error(
                path, number, f"the record has {found} fields, the header {tabs + 1}"
            )
        *fields, calls = line.split("\t", 9)
        if not re.fullmatch("[0-9]{1,15}", fields[1]):
            raise textfile.error(path, number, f"the position {fields[1]!r} is not a whole number")
        if "" in fields[:5]:
            raise textfile.error(path, number, f"{_COLUMNS[fields.index('')]} is empty")
        if fields[8].split(":")[0] != "GT":
            fields[8], calls = "XX", "\t".join("." * (tabs - 8))
        elif not _CALLS.fullmatch("\t" + calls):
            bad = next(cell for cell in calls.split("\t") if not _CALLS.fullmatch("\t" + cell))
            raise textfile.error(path, number, f"unknown genotype code {checks.show(bad)}")
        fields[5:8] = "..."
        out.write("\t".join([*fields, calls]) + "\n")
        lines.append(number)
    if tabs is None:
        raise textfile.error(path, None, "the file has no #CHROM header line")
    return lines


def _check_header(path: FilePath, number: int, header: list[str]) -> None:
    if [cell.upper() for cell in header[:8]] != _COLUMNS[:8]:
        raise textfile.error(path, number, "expected the #CHROM header line, separated by tabs")
    if len(header) < 10:
        raise textfile.error(path, number, "the file has no samples, so no genotypes")
    name, uses = Counter(header[9:]).most_common(1)[0]
    if uses > 1:
        raise textfile.error(path, number, f"the sample {name!r} heads more than one column")


class _Sites:
    """The usable records, as they are read."""

    def __init__(
        self, path: FilePath, samples: list[str], selector: Selector, skip_multiallelic: bool
    ) -> None:
        self._path = path
        self._samples = samples
        self._selector = selector
        self._skip_multiallelic = skip_multiallelic
        self._ploidy = np.ones(len(samples), dtype=np.int64)
        self._codes: list[Alleles] = []
        self._places: dict[str, tuple[str, int, int | None]] = {}
        self._repeats: Counter[str] = Counter()
        self._notes: Counter[str] = Counter()

    def add(self, line: int | None, record: Any) -> None:
        if not self._selector.covers(record.CHROM, record.POS):
            return
        if "GT" not in record.FORMAT:
            self._notes[NO_GENOTYPES] += 1
        elif len(record.ALT) > 1:
            if not self._skip_multiallelic:
                raise self._error(line, record, "has more than two alleles")
            self._notes[MULTIALLELIC] += 1
        elif self._selector.keeps_next():
            self._codes.append(self._decode(line, record))
            self._places[self._name(record)] = (record.CHROM, record.start + 1, line)
            if len(self._codes) % 1024 == 0:
                needed = len(self._codes) * (4 * self._codes[-1].size + 600)
                machine.require_memory(needed, f"reading {self._path}", "use region or thin")

    def _error(self, line: int | None, record: Any, problem: str) -> FileFormatError:
        return textfile.error(
            self._path, line, f"the site at {record.CHROM}:{record.POS} {problem}"
        )

    def _name(self, record: Any) -> str:
        """Valid VCF may repeat an ID or a position, so later uses are numbered."""
        name = stem = record.ID or f"{record.CHROM}:{record.start + 1}"
        if record.ID in self._places:
            self._notes[REPEATED_IDS] += 1
        while name in self._places:
            self._repeats[stem] += 1
            name = f"{stem}_{self._repeats[stem] + 1}"
        return str(name)

    def _decode(self, line: int | None, record: Any) -> Alleles:
        """(samples, ploidy) codes. cyvcf2 gives −1 for missing and −2 past a sample's ploidy."""
        array = record.genotype.array()
        alleles, phased = array[:, :-1], array[:, -1] == 1
        if alleles.max() > max(1, len(record.ALT)):
            raise self._error(line, record, f"has a call of allele {alleles.max()}, not in ALT")
        np.maximum(self._ploidy, (alleles > -2).sum(axis=1), out=self._ploidy)
        codes = np.where(alleles < 0, MISSING, alleles).astype(np.uint8)
        mixed = (alleles == 0).any(axis=1) & (alleles == 1).any(axis=1)
        if alleles.shape[1] > 2:  # The flag tells of the first separator only.
            phased = np.array(
                ["/" not in call.split(":")[0] for call in str(record).split("\t")[9:]]
            )
        codes[(mixed & ~phased)[:, None] & (alleles >= 0)] = HETEROZYGOUS
        return codes

    def calls(self) -> Calls:
        widest = int(self._ploidy.max())
        real = np.arange(widest) < self._ploidy[:, None]
        codes = np.empty((len(self._codes), int(real.sum())), dtype=np.uint8)
        for row, site in zip(codes, self._codes, strict=True):
            padded = np.full(real.shape, MISSING, dtype=np.uint8)
            padded[:, : site.shape[1]] = site[:, :widest]
            row[:] = padded[real]
        names = [
            sample if ploidy == 1 else f"{sample}_{copy + 1}"
            for sample, ploidy in zip(self._samples, self._ploidy, strict=True)
            for copy in range(ploidy)
        ]
        places = list(self._places.values())
        loci = Loci(
            self._places,
            chromosomes=[place[0] for place in places],
            positions=[place[1] for place in places],
        )
        lines = np.array([[place[2]] for place in places]) if places and places[0][2] else None
        return Calls(codes, loci, lines, names, np.nonzero(real)[0], notes=self._notes)
