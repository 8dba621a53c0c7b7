"""The columns that say which locus, or which pair, each coefficient belongs to."""

from typing import TYPE_CHECKING, Any

import numpy as np

from outcross._genome.labels import along_loci
from outcross._genome.loci import Loci

if TYPE_CHECKING:
    import pandas as pd

_ABOUT_LOCI = ("chromosome", "position", "allele_0", "allele_1")


def labels(loci: Loci, rows: int) -> "pd.DataFrame":
    """A row for each locus and then, if there are more rows, for each pair."""
    import pandas as pd

    names = np.array(loci.names, object)
    columns: dict[str, Any] = {"locus": names}
    if rows > len(loci):
        columns["other_locus"] = ""
    known = along_loci(loci, len(loci), ())
    columns |= {name: known[name][1] for name in _ABOUT_LOCI if name in known}
    table = pd.DataFrame(columns)
    # Pairs have no position, and plain integers would turn into floats beside those gaps.
    table = table.astype(dict.fromkeys(table.select_dtypes("int64"), "Int64"))
    if rows == len(loci):
        return table
    i, j = np.triu_indices(len(loci), 1)
    pairs = pd.DataFrame({"locus": names[i], "other_locus": names[j]})
    return pd.concat([table, pairs], ignore_index=True)
