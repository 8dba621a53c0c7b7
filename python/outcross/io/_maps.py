"""Genetic maps, by marker or by position."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from outcross._genome import subsets
from outcross._genome.base_rates import is_rate_map
from outcross._genome.chromosomes import plain_name
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals, checked_snapshot
from outcross._genome.loci import GeneticMap, Loci, first_disorder, with_bases
from outcross._genome.snapshot import transposed_hint
from outcross._support import checks, errors
from outcross._support.errors import DataWarning
from outcross._support.types import Floats
from outcross.io import _rates, _table
from outcross.io._calls import numbered
from outcross.io._genotypes import genenetwork, rqtl
from outcross.io._input import Given, Input
from outcross.io._table import Table

if TYPE_CHECKING:
    import msprime

_SAYS_PHYSICAL = re.compile(r"pmap|phys|\b(mbp?|kbp?|bp|base ?pairs?)\b", re.IGNORECASE)


class _Columns(NamedTuple):
    locus: int | None
    chromosome: int | None
    genetic: int | None
    physical: int | None


def read_map(
    path: "Given | msprime.RateMap",
    *,
    loci: Haplotypes | Individuals | Loci | None = None,
    unit: Literal["cM", "M", "cM/Mb", "M/bp"] = "cM",
    columns: Mapping[str, Any] | None = None,
    sheet: str | None = None,
) -> GeneticMap:
    """Read a genetic map from a file, a DataFrame or an `msprime.RateMap`.

    It may be a table of markers (marker, chr, cM), a map by position as HapMap and SHAPEIT give,
    a PLINK .map or .bim, an R/qtl cross or a GeneNetwork file. It may also give rates: each from
    its position up to the next, as stdpopsim's files do, or within windows, as MimicrEE2's do.
    A map that has positions in base pairs can be the `recombination_rate` of a `Genome`.

    Args:
        loci: The map of these loci: by their names or, failing that, interpolated at their
            positions in base pairs. A `Population` matches a map to its founders by name only.
        unit: Of genetic positions: centimorgans or morgans. Or of rates, in place of what their
            header says; without either, they are taken per base if all are below 10⁻⁴.
        columns: Headers by their role: "locus", "chromosome", "genetic", "physical", "rate", and a
            window's "end". With this option, markers that are out of order are sorted.
        sheet: Which sheet of an Excel workbook.
    """
    scale = 100 if checks.choice("unit", unit, ("cM", "M", *_rates.UNITS)) == "M" else 1
    roles = _table.checked_roles(columns, (*_Columns._fields, "rate", "end"))
    wanted = loci if loci is None or isinstance(loci, Loci) else checked_snapshot(loci, "loci").loci
    if loci is not None and wanted is None:
        raise ValueError("the haplotypes have no locus names to match the map to")
    if is_rate_map(path):
        path, unit = _rates.as_frame(path), "M/bp"
    source = Input(path, sheet)
    table, from_rates = _map_table(source, roles, unit)
    if from_rates:
        scale, roles = 1, {}
    elif unit in _rates.UNITS or roles.keys() & {"rate", "end"}:
        raise table.error(
            None,
            "expected a column of rates and one of positions; name them with the option columns,"
            " as {'rate': ..., 'physical': ...}",
        )
    where = _columns(source, table, roles)
    if where.locus is not None and not any(table.column(where.locus)):
        where = where._replace(locus=None)
    if table.header is None:  # In PLINK's maps, a negative position excludes a marker.
        kept = [k for k, row in enumerate(table.rows) if not re.match("-[0-9]", row[3])]
        if not kept:
            raise source.error(None, "every marker is excluded by a negative position")
        table.rows, table.lines = [table.rows[k] for k in kept], [table.lines[k] for k in kept]
    assert where.genetic is not None
    chromosomes = (
        ["1"] * len(table.rows)
        if where.chromosome is None
        else table.labels(where.chromosome, "chromosome")
    )
    with np.errstate(over="ignore"):
        positions = scale * table.numbers(where.genetic, "position")
    _require_genetic(table, chromosomes, positions)
    names = set(() if where.locus is None else table.labels(where.locus, "marker name"))
    try:
        if wanted is None or names.issuperset(wanted.names):
            whole = _by_marker(table, where, chromosomes, positions, bool(roles))
            return whole if wanted is None else whole.select(wanted.names)
        hint = transposed_hint(loci, names) if isinstance(loci, Haplotypes | Individuals) else ""
        if hint or where.physical is None or wanted.positions is None:
            absent = [name for name in wanted.names if name not in names]
            raise ValueError(
                f"the map lacks {len(absent)} of the loci, first {absent[0]!r}"
                + (
                    hint
                    or ". To interpolate, both the map and the loci need positions in base pairs"
                )
            )
        return _interpolated(table, where, chromosomes, positions, wanted)
    except errors.FileFormatError:
        raise
    except ValueError as cause:
        raise source.error(None, str(cause)) from None


def _map_table(source: Input, roles: _table.Roles, unit: str) -> tuple[Table, bool]:
    """The table of centimorgans, and whether it was worked out from rates."""
    if genenetwork.recognises(source):
        return genenetwork.contents(source)[1], False
    if (summed := _rates.of_mimicree(source)) is not None:
        return summed, True
    if (cross := rqtl.upright(table := source.table)) is not None:
        return rqtl.markers(cross)[0], False
    first = table.header or table.rows[0]
    if roles or table.header or (any(map(_rates.is_rate, first)) and _are_words(first)):
        genetic = [k for k, cell in enumerate(first) if _is_genetic(cell)]
        summed = _rates.of_table(table, roles, unit, genetic)
    else:
        summed = _rates.without_header(table, unit)
    return summed or table, summed is not None


def _are_words(row: list[str]) -> bool:
    return all(_table.to_number(cell) is None for cell in row)


def _columns(source: Input, table: Table, roles: _table.Roles) -> _Columns:
    first = table.header or table.rows[0]
    genetic = [k for k, cell in enumerate(first) if _is_genetic(cell)]
    if not (
        table.header
        or roles
        or genetic
        or any(_table.keyword(cell) in _table.CHROMOSOME for cell in first)
    ):
        if len(first) not in (4, 6):
            raise table.error(
                0,
                "expected the header marker,chr,pos of R/qtl2, or PLINK's four columns:"
                " chromosome, marker, cM and base pairs; or name the headers with the option"
                " columns",
            )
        return _Columns(
            1 if len(set(table.column(1))) > 1 or table.rows[0][1] != "." else None, 0, 2, 3
        )
    header = table.take_header()
    genetic = [
        k for k in genetic if _table.keyword(header[k]) in _table.GENETIC_POSITION
    ] or genetic
    physical = table.find_all(_rates.PHYSICAL)
    if "genetic" in roles:
        genetic = [table.locate(roles["genetic"])]
    elif len(genetic) > 1:
        raise table.error(
            None,
            f"{header[genetic[0]]!r} and {header[genetic[1]]!r} are both genetic positions;"
            f" choose with columns={{'genetic': ...}}",
        )
    elif not genetic and (plain := table.find({"pos", "position"})) is not None:
        genetic = [plain]
        _doubt_physical(source, table, plain)
    locus = table.role(roles, "locus", _table.LOCUS)
    if locus is None:
        labels = table.find_all({"id", "name"}) + table.find_all({""})
        locus = next(iter(labels), None)
    physical = (
        [table.locate(roles["physical"])]
        if "physical" in roles
        else [k for k in physical if k not in genetic]
    )
    where = _Columns(
        locus,
        table.role(roles, "chromosome", _table.CHROMOSOME),
        next(iter(genetic), None),
        next(iter(physical), None),
    )
    if where.genetic is None or (
        where.physical is None and None in (where.locus, where.chromosome)
    ):
        raise table.error(
            None,
            f"expected the columns marker, chr and pos, found {checks.show(header)}; name"
            " them with the"
            " option columns, as {'locus': ..., 'chromosome': ..., 'genetic': ...} or, for rates,"
            " {'physical': ..., 'rate': ...}",
        )
    return where


def _is_genetic(header: str) -> bool:
    words = re.split(r"[\W_]+", header.lower())
    named = _table.keyword(header) in {
        *_table.GENETIC_POSITION,
        "gposition",
        "geneticposition",
        "geneticmap",
    }
    return named or ("cm" in words and not {"rate", "mb"} & set(words))


def _doubt_physical(source: Input, table: Table, column: int) -> None:
    """A plain header such as pos does not say which kind of position it is."""
    header = table.take_header()
    remarks = " ".join([Path(source.path).name.replace("_", " "), *table.remarks])
    clue = _SAYS_PHYSICAL.search(remarks)
    rivals = [name for name in header if re.search("cm|morgan|genetic", name, re.IGNORECASE)]
    if rivals or (clue and not re.search(r"\bcM\b|gmap|genetic", remarks, re.IGNORECASE)):
        reason = f"its name or comments say {clue[0]!r}" if clue else f"it also has {rivals[0]!r}"
        errors.warn(
            f"{source.path}: {header[column]!r} was read as genetic positions, but {reason},"
            " so that"
            " may be a physical map. Name the right column with columns={'genetic': ...}",
            DataWarning,
        )


def _require_genetic(table: Table, chromosomes: list[str], positions: Floats) -> None:
    if not positions.any() and len(positions) > len(set(chromosomes)):
        raise table.error(0, "all genetic positions are 0, so the file holds no genetic map")
    if np.abs(positions).max() > 1e5:
        row = int(np.abs(positions).argmax())
        raise table.error(row, f"{positions[row]:g} cM is too long for a map; is it in base pairs?")


def _by_marker(
    table: Table, where: _Columns, chromosomes: list[str], positions: Floats, sort: bool
) -> GeneticMap:
    if where.locus is not None:
        names = table.names(where.locus, "marker")
    else:
        places = zip(
            chromosomes,
            table.column((where.genetic if where.physical is None else where.physical) or 0),
            strict=True,
        )
        names = numbered([f"{chromosome}:{place}" for chromosome, place in places])
    cells = [] if where.physical is None else table.column(where.physical)
    bases = np.array(list(map(_table.to_number, cells)), float)
    if disorder := first_disorder(chromosomes, positions):
        if not sort:
            hint = "markers are sorted if the option columns names their columns"
            raise table.error(
                disorder[0], f"at marker {names[disorder[0]]!r}, {disorder[1]}; {hint}"
            )
        _doubt_sorting(table, chromosomes, bases, positions)
        rank = {chromosome: k for k, chromosome in enumerate(dict.fromkeys(chromosomes))}
        order = np.lexsort((positions, np.array([rank[name] for name in chromosomes])))
        names, chromosomes = ([column[k] for k in order] for column in (names, chromosomes))
        positions, bases = positions[order], bases[order] if cells else bases
    result = GeneticMap(names, chromosomes=chromosomes, positions=positions)
    return with_bases(result, bases, where.chromosome is None) if _are_known(bases) else result


def _are_known(bases: Floats) -> bool:
    return bool(len(bases) and np.isfinite(bases).all())


def _doubt_sorting(table: Table, chromosomes: list[str], bases: Floats, genetic: Floats) -> None:
    """Centimorgans rise with the position, but for a few misplaced markers. Rates do not."""
    if not _are_known(bases):
        return
    order = np.lexsort((genetic, bases, np.array(chromosomes)))
    homes = np.array(chromosomes)[order]
    falls = np.diff(genetic[order])[homes[1:] == homes[:-1]] < 0
    if 4 * falls.sum() > len(falls):
        errors.warn(
            f"{table.path}: the markers were sorted by genetic positions that fall {falls.sum():,}"
            " times along the bases. If those are rates, give columns={'rate': ...}",
            DataWarning,
        )


def _interpolated(
    table: Table, where: _Columns, chromosomes: list[str], genetic: Floats, loci: Loci
) -> GeneticMap:
    physical, wanted = table.numbers(where.physical or 0, "position"), np.asarray(loci.base_numbers)
    own = list(loci.chromosomes or ["1"] * len(loci))
    known, asked = _rows_by_chromosome(chromosomes), _rows_by_chromosome(own)
    # Where a source names no chromosome, as a tree sequence does not, a reader calls it "1".
    is_nameless = list(asked) == ["1"] and len(known) == 1 and subsets.is_nameless(loci)
    if where.chromosome is None or loci.chromosomes is None or is_nameless:
        if len(known) > 1 or len(asked) > 1:
            raise ValueError("only one side names its chromosomes, so both must be of a single one")
        known = dict.fromkeys(asked, next(iter(known.values())))
    positions, outside = np.empty(len(loci)), np.intp(0)
    for chromosome, indices in asked.items():
        if chromosome not in known:
            raise ValueError(
                f"the map has no chromosome {own[indices[0]]!r};"
                f" {checks.suggest(chromosome, known)}"
            )
        rows = np.array(known[chromosome])[
            np.lexsort((genetic[known[chromosome]], physical[known[chromosome]]))
        ]
        if (falls := np.diff(genetic[rows]) < 0).any():
            raise table.error(int(rows[np.argmax(falls) + 1]), "the map runs backwards here")
        positions[indices] = np.interp(wanted[indices], physical[rows], genetic[rows])
        outside += np.count_nonzero(
            (wanted[indices] < physical[rows[0]]) | (wanted[indices] > physical[rows[-1]])
        )
    if outside == len(loci):
        raise ValueError("no locus lies within the map; are both positions in base pairs?")
    if outside:
        message = f"{outside:,} loci lie beyond the ends of the map, and were put at those ends"
        errors.warn(f"{table.path}: {message}; choose others with region", DataWarning)
    return GeneticMap(loci.names, chromosomes=own, positions=positions)


def _rows_by_chromosome(chromosomes: list[str]) -> dict[str, list[int]]:
    """Under names in which chr1, Chr01 and 1 are the same."""
    plain = {name: plain_name(name) for name in set(chromosomes)}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(chromosomes):
        rows.setdefault(plain[name], []).append(row)
    return rows
