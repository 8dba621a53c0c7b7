"""The formats of measured landscapes. Each gives a table of genotypes and their fitness."""

from outcross.io._input import Input
from outcross.io._measured import gpmap, magellan
from outcross.io._table import Table


def table_of(source: Input) -> tuple[Table, str | None]:
    """Also the wild type, if the file names it."""
    if gpmap.recognises(source):
        return gpmap.read(source)
    return (magellan.read(source) if magellan.recognises(source) else source.table), None
