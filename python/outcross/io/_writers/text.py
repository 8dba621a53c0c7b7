"""What the writers of genotypes share."""

import re

import numpy as np

from outcross._support import errors
from outcross._support.errors import DataWarning
from outcross._support.types import Alleles


def joined(alleles: Alleles, delimiters: str) -> str:
    """Each allele after a delimiter. If there are several, they take turns."""
    text = np.empty((len(alleles), 2), dtype=np.uint8)
    for turn, delimiter in enumerate(delimiters):
        text[turn :: len(delimiters), 0] = ord(delimiter)
    text[:, 1] = alleles + ord("0")
    return text.tobytes().decode()


def require_names(kind: str, what: str, names: tuple[str, ...], pattern: str) -> None:
    valid = re.compile(pattern)
    for name in dict.fromkeys(names):
        if not valid.fullmatch(name):
            raise ValueError(f"{kind} cannot hold the {what} name {name!r}; rename it")


def warn_of_change(message: str) -> None:
    errors.warn(f"{message}; a CSV file keeps them as they are", DataWarning)
