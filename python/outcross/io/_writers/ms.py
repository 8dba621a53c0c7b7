"""Genotypes as Hudson's ms writes them."""

from typing import IO

import numpy as np

from outcross._genome import genotypes as storage
from outcross._genome.genotypes import Genotypes
from outcross._genome.loci import Loci, parts_of
from outcross.io._writers import text


def write(file: IO[str], genotypes: Genotypes, loci: Loci) -> None:
    positions, are_given = loci.base_numbers, parts_of(loci).positions is not None
    if positions is None or positions.min() < 0 or (np.diff(positions) < 0).any():
        if are_given:
            text.warn_of_change("ms holds only rising positions, so the loci were spaced evenly")
        positions, are_given = np.arange(1.0, len(loci) + 1), False
    if positions.max() > 1:
        if are_given:
            text.warn_of_change(
                f"ms has positions from 0 to 1, so they were divided by {positions.max() + 1:.15g}"
            )
        positions = positions / (positions.max() + 1)
    file.write(f"ms {len(genotypes)} 1\n0 0 0\n\n//\nsegsites: {len(loci)}\n")
    file.write(f"positions: {' '.join(map(repr, positions.tolist()))}\n")
    for row in storage.by_row(genotypes):
        file.write((row + ord("0")).tobytes().decode() + "\n")
