"""Genotypes as whole sequences, with the chromosomes end to end."""

from typing import IO

import numpy as np

from outcross._genome import genotypes as storage
from outcross._genome.genotypes import Genotypes
from outcross.io._bases import Bases
from outcross.io._writers import text


def write(file: IO[str], genotypes: Genotypes, bases: Bases, samples: tuple[str, ...]) -> None:
    """Several loci may share a base, as long as nobody has allele 1 at two of them."""
    text.require_names("FASTA", "sample", samples, r"[^\s\0]+")
    bases.require_single_letters("an alignment")
    plain, places = bases.genome()
    zeros, ones = bases.sites.letters.T
    plain[places] = zeros
    shared = bases.shared_bases()
    if len(clash := shared[plain[places[shared]] != zeros[shared]]):
        raise ValueError(f"two loci are at {bases.place_of(clash[0])}, and differ in allele 0")
    for name, alleles in zip(samples, storage.by_row(genotypes), strict=True):
        sequence, changed = plain.copy(), np.flatnonzero(alleles)
        sequence[places[changed]] = ones[changed]
        carried = shared[alleles[shared] > 0]
        if len(clash := carried[sequence[places[carried]] != ones[carried]]):
            raise ValueError(
                f"{name!r} has allele 1 at two loci at {bases.place_of(clash[0])}, so it has no"
                " one base there; select one of those loci"
            )
        file.write(f">{name}\n{sequence.tobytes().decode()}\n")
