"""Genetic maps in the formats of R/qtl2 and PLINK."""

from typing import Literal

from outcross._genome.haplotypes import Haplotypes
from outcross._genome.loci import GeneticMap, first_disorder
from outcross._support import checks, textfile
from outcross._support.types import FilePath
from outcross.io import _table


def read_map(
    path: FilePath, *, loci: Haplotypes | None = None, unit: Literal["cM", "M"] = "cM"
) -> GeneticMap:
    """Read an R/qtl2 map (marker, chr, pos), or a PLINK .map or .bim file.

    Args:
        loci: Keep only the loci of these haplotypes, matched by name. A `Population` does this
            by itself for its founders.
        unit: Of the genetic positions: centimorgans or morgans.
    """
    scale = 100 if checks.choice("unit", unit, ("cM", "M")) == "M" else 1
    table = _table.read_table(path)
    name, chromosome, position = _columns(table)
    names = table.names(name, "marker")
    chromosomes = table.labels(chromosome, "chromosome")
    positions = scale * table.numbers(position, "position")
    if disorder := first_disorder(chromosomes, positions):
        raise table.error(disorder[0], f"at marker {names[disorder[0]]!r}, {disorder[1]}")
    if not positions.any() and len(names) > len(set(chromosomes)):
        raise table.error(0, "all genetic positions are 0, so the file holds no genetic map")
    if positions.max() > 1e5:
        row = int(positions.argmax())
        raise table.error(row, f"{positions[row]:g} cM is too long for a map; is it in base pairs?")
    genetic_map = GeneticMap(names, chromosomes=chromosomes, positions=positions)
    if loci is None:
        return genetic_map
    known = checks.instance("loci", loci, Haplotypes).loci
    if known is None:
        raise ValueError("the haplotypes have no locus names to match the map to")
    try:
        return genetic_map.select(known.names)
    except ValueError as cause:
        raise textfile.error(path, None, str(cause)) from None


def _columns(table: _table.Table) -> tuple[int, int, int]:
    """Where the marker, the chromosome and the genetic position are."""
    first = table.rows[0]
    if any(_table.keyword(cell) in _table.CHROMOSOME for cell in first):
        header = table.take_header()
        name = table.find(_table.LOCUS)
        name = table.find({"id", "name", ""}) if name is None else name
        position = table.find(_table.GENETIC_POSITION)
        position = table.find({"pos", "position"}) if position is None else position
        chromosome = table.find(_table.CHROMOSOME)
        if name is None or chromosome is None or position is None:
            found = checks.show(header)
            raise table.error(None, f"expected the columns marker, chr and pos, found {found}")
        return name, chromosome, position
    if len(first) not in (4, 6):
        raise table.error(
            0,
            "expected the header marker,chr,pos of R/qtl2, or PLINK's four columns:"
            " chromosome, marker, cM and base pairs",
        )
    return 1, 0, 2
