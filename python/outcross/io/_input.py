"""What a reader is given: a file of any kind, or a DataFrame."""

import contextlib
import functools
import itertools
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from outcross._support import checks, textfile
from outcross._support.errors import FileFormatError
from outcross._support.types import FilePath
from outcross.io import _sheets, _table
from outcross.io._table import Table

if TYPE_CHECKING:
    import pandas as pd

Given: TypeAlias = "FilePath | pd.DataFrame"

_OTHER_TEXT = {
    r"#NEXUS": "a NEXUS file; convert the alignment to FASTA",
    r"CLUSTAL\b|# STOCKHOLM": "an alignment in another format; convert it to FASTA",
    r"\s*\d+\s+\d+\s*\n\S+\s+[ACGTUN?\- ]{10,}\n": "a PHYLIP alignment; convert it to FASTA",
    r"@\S.*\n[A-Z.]+\n\+": "FASTQ reads; call variants from them first",
    r"@(HD|SQ)\t": "SAM alignments; call variants from them first",
    r"LOCUS {3,}\S+ +\d+ bp|##gff-version": "an annotation, which holds no genotypes",
    r"FID\s+IID\s+PAT\s+MAT\s": "PLINK's .raw format; give the .bed file instead",
    r"(?s:.*?)\npop\s*\n.*,": "a Genepop file; convert it to VCF or a table",
    r"\[Profile\]": "an Arlequin file; convert it to VCF or a table",
    r"data type ": "a MapMaker file; write it as CSV with R/qtl",
    r"(;.*\n)*name\s*=.*\npopt\s*=": "a JoinMap file; save the genotypes as a table",
    r"#OUT:": "SLiM's own output; have SLiM write VCF, ms or a tree sequence",
    r"\s*<(\?xml|!DOCTYPE|html)": "a web page or XML, perhaps from a download that failed",
    r"version https://git-lfs": "only a Git LFS pointer to the real file",
    r"\s*[\[{]\s*[\"\[{]": "JSON",
    r"\(+[\w']+[:,].*\).*;": "a Newick tree, which holds no genotypes",
    r"[>;]\S.*\n[A-Z\-]+\n": "a FASTA file",
}
_OTHER_ENDINGS = {
    ".tped": "PLINK's transposed format; convert it with plink --make-bed",
    ".gen": "Oxford's .gen format; convert it to VCF",
    ".haps": "SHAPEIT's .haps format; convert it to VCF",
    ".str": "a STRUCTURE file; convert it to VCF or a table",
}


class Input:
    def __init__(self, given: Given, sheet: str | None = None) -> None:
        pandas = sys.modules.get("pandas")
        self.frame: Any = given if pandas and isinstance(given, pandas.DataFrame) else None
        if self.frame is None and not isinstance(given, str | os.PathLike):
            raise TypeError(f"expected a path or a pandas DataFrame, got {checks.show(given)}")
        self.path: FilePath = "the DataFrame" if self.frame is not None else given  # type: ignore[assignment]
        self.start = b"" if self.frame is not None else textfile.first_bytes(self.path)
        self.is_text = self.frame is None and textfile.binary_kind(self.start) is None
        self._workbook = self.start.startswith(b"PK\x03\x04") and _sheets.is_workbook(self.path)
        self._sheet = sheet
        if sheet is not None and not self._workbook:
            raise ValueError(f"the option sheet is for Excel workbooks, and {self.path} is none")

    @property
    def ending(self) -> str:
        return Path(Path(self.path).name.lower().removesuffix(".gz")).suffix

    @property
    def container(self) -> str:
        return "DataFrame" if self.frame is not None else "workbook" if self._workbook else "table"

    @functools.cached_property
    def head(self) -> list[str]:
        """The starts of the first lines that are not blank, if it is text."""
        if not self.is_text:
            return []
        with contextlib.closing(textfile.lines(self.path, quiet=True)) as lines:
            filled = (line[:2000] for _, line in lines if line.strip())
            return list(itertools.islice(filled, 100))

    @functools.cached_property
    def table(self) -> Table:
        if self.frame is not None:
            return _sheets.from_frame(self.frame, self.path)
        if self._workbook:
            return _sheets.from_workbook(self.path, self._sheet)
        text = "\n".join(self.head) + "\n"
        kinds = (
            kind for start, kind in _OTHER_TEXT.items() if re.match(start, text, re.IGNORECASE)
        )
        if kind := next(kinds, _OTHER_ENDINGS.get(self.ending)):
            raise self.error(None, f"this is {kind}")
        return _table.read_table(self.path)

    def beside(self, ending: str) -> Path:
        """The file of the same name with another ending, which must be there."""
        if found := textfile.companion(self.path, ending):
            return found
        raise self.error(None, f"the {ending} file of the same name must lie beside it")

    def error(self, line: int | None, message: str) -> FileFormatError:
        return textfile.error(self.path, line, message)
