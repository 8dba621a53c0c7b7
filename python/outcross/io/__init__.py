"""Reading and writing genotypes, time series, maps, intervals, landscapes and pooled reads.

Text files may be gzipped, in UTF-8, UTF-16 or Windows-1252, with any line ends. Tables may be
separated by commas, semicolons, tabs or spaces, and have decimal commas, empty rows, comments and
a title. Wherever a table goes, so does an Excel workbook or a pandas DataFrame.
"""

from outcross._support.files import replacing
from outcross._tables.netcdf import write_netcdf
from outcross.io._effects import read_effects
from outcross.io._haplotypes import read_haplotypes, read_individuals
from outcross.io._intervals import read_intervals
from outcross.io._landscapes import read_landscape
from outcross.io._maps import read_map
from outcross.io._series.reader import read_series
from outcross.io._sync import read_sync, write_sync
from outcross.io._writing import write_haplotypes, write_individuals

__all__ = [
    "read_effects",
    "read_haplotypes",
    "read_individuals",
    "read_intervals",
    "read_landscape",
    "read_map",
    "read_series",
    "read_sync",
    "replacing",
    "write_haplotypes",
    "write_individuals",
    "write_netcdf",
    "write_sync",
]
