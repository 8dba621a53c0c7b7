"""The columns that say which locus, or which pair, each coefficient belongs to."""

from typing import TYPE_CHECKING, Any

import numpy as np

from outcross._genome.loci import Loci, are_indices

if TYPE_CHECKING:
    import pandas as pd


def labels(loci: Loci, rows: int) -> "pd.DataFrame":
    """A row for each locus and then, if there are more rows, for each pair."""
    import pandas as pd

    names = np.array(loci.names, object)
    columns: dict[str, Any] = {"locus": names}
    if rows > len(loci):
        columns["other_locus"] = ""
    if loci.chromosomes is not None:
        columns["chromosome"] = loci.chromosomes
    if loci.positions is not None and not are_indices(loci):
        are_whole = not (loci.positions % 1).any() and np.abs(loci.positions).max() < 2**53
        columns["position"] = pd.Series(loci.positions, dtype="Int64" if are_whole else "float64")
    if loci.alleles is not None:
        columns["allele_0"], columns["allele_1"] = zip(*loci.alleles, strict=True)
    table = pd.DataFrame(columns)
    if rows == len(loci):
        return table
    i, j = np.triu_indices(len(loci), 1)
    pairs = pd.DataFrame({"locus": names[i], "other_locus": names[j]})
    return pd.concat([table, pairs], ignore_index=True)
