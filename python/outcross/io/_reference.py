"""A reference genome, and which of its sequences a chromosome of some loci is."""

import re
from collections.abc import Sequence

import numpy as np

from outcross._genome.allele_pairs import Letters
from outcross._genome.chromosomes import plain_name
from outcross._genome.drawn_bases import DEFAULT_CHROMOSOME
from outcross._support import checks, errors, textfile
from outcross._support.errors import DataWarning
from outcross._support.types import FilePath, Integers

_CHROMOSOME = re.compile(r"[0-9]{1,2}[lr]?|[xyzw]|mt?")


class Reference:
    def __init__(self, path: FilePath) -> None:
        sequences = _sequences(path)
        self.path, self.names = path, list(sequences)
        self.lengths = np.array(list(map(len, sequences.values())))
        self.letters: Letters = np.frombuffer(bytearray().join(sequences.values()), np.uint8)
        """The sequences end to end."""

    def homes_of(self, chromosomes: Sequence[str], is_made_up: bool) -> Integers:
        """The sequence of each chromosome, or −1.

        Where a source names no chromosome, a reader calls it "1". So that name fits a reference's
        only sequence, though with a doubt unless the name is known to be made up.
        """
        exact = {name: k for k, name in enumerate(self.names)}
        plain = {plain_name(name): k for name, k in exact.items()}
        if len(plain) < len(exact):
            plain = {}
        homes = [exact.get(name, plain.get(plain_name(name), -1)) for name in chromosomes]
        if list(chromosomes) == [DEFAULT_CHROMOSOME] and homes == [-1] and len(self.names) == 1:
            if not is_made_up and _CHROMOSOME.fullmatch(plain_name(self.names[0])):
                errors.warn(
                    f"the loci of chromosome '1' were put on {self.names[0]!r}, the only sequence"
                    f" in {self.path}",
                    DataWarning,
                )
            homes = [0]
        return np.array(homes)

    def lacks(self, chromosome: str) -> ValueError:
        return ValueError(
            f"{self.path} has no sequence {chromosome!r};"
            f" {checks.suggest(chromosome, self.names[:30])}"
        )


def _sequences(path: FilePath) -> dict[str, bytearray]:
    sequences: dict[str, bytearray] = {}
    current = None
    for number, text in textfile.lines(path, cost=3):
        line = text.strip()
        if line.startswith(">"):
            name = next(iter(line[1:].split()), "1")
            if name in sequences:
                raise textfile.error(path, number, f"the name {name!r} is used twice")
            current = sequences[name] = bytearray()
        elif line and not line.startswith((";", "#")):
            if current is None:
                raise textfile.error(path, number, "a FASTA file must begin with > and a name")
            letters = "".join(line.split()).upper().replace("U", "T")
            if odd := re.search(r"[^ACGTNRYSWKMBDHV]", letters):
                raise textfile.error(path, number, f"{odd[0]!r} is not a base")
            current += letters.encode()
    if not sequences or not all(sequences.values()):
        raise textfile.error(path, None, "a reference needs a sequence after each name")
    return sequences
