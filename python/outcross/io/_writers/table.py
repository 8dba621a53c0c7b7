"""Genotypes as a table with a row for each locus."""

import csv
from typing import IO

from outcross._genome import genotypes as storage
from outcross._genome.allele_pairs import BINARY
from outcross._genome.genotypes import Genotypes
from outcross._genome.loci import Loci, parts_of
from outcross._support import errors
from outcross._support.errors import DataWarning
from outcross.io import _table
from outcross.io._writers import text


def write(
    file: IO[str], genotypes: Genotypes, loci: Loci, samples: tuple[str, ...], delimiter: str
) -> None:
    columns: dict[str, list[str] | list[float]] = {"marker": _names("locus", loci.names)}
    if loci.chromosomes is not None:
        columns["chr"] = _names("chromosome", loci.chromosomes)
    is_placed = loci.positions is not None and not isinstance(parts_of(loci).numbers, range)
    if is_placed and loci.base_numbers is not None:
        columns["pos"] = loci.base_numbers.tolist()
    columns |= _alleles(loci, samples)
    for name in samples:
        if _table.keyword(name) in _table.CHROMOSOME | _table.POSITION:
            raise ValueError(f"a sample named {name!r} would be read back as a column about loci")
    writer = csv.writer(file, delimiter=delimiter, lineterminator="", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow([*columns, *_names("sample", samples)])
    for *about, alleles in zip(*columns.values(), storage.by_locus(genotypes), strict=True):
        file.write("\n")
        writer.writerow(about)
        file.write(text.joined(alleles, delimiter))
    file.write("\n")


def _as_text(cell: str) -> str:
    return f"'{cell}" if cell.startswith(_table.FORMULA_STARTS) else cell


def _names(what: str, names: tuple[str, ...]) -> list[str]:
    text.require_names("a table", what, names, r"[^\s\0]([^\r\n\0]*[^\s\0])?")
    return list(map(_as_text, names))


def _alleles(loci: Loci, samples: tuple[str, ...]) -> dict[str, list[str]]:
    if (pairs := parts_of(loci).alleles) is None or set(pairs.spellings) <= {"", *BINARY}:
        return {}
    headers = _table.REFERENCE | _table.ALTERNATIVE
    if clash := [name for name in samples if _table.keyword(name) in headers]:
        errors.warn(
            f"the columns ref and alt were left out, since a sample is named {clash[0]!r}; a VCF"
            " keeps the alleles",
            DataWarning,
        )
        return {}
    zeros, ones = (list(map(_as_text, column)) for column in pairs.texts().T)
    return {"ref": zeros, "alt": ones}
