"""The formats of genotypes. A new one is a module with the members of `Format`, listed here."""

from typing import Protocol

from outcross.io._calls import Calls, Request
from outcross.io._genotypes import (
    bed,
    fasta,
    genenetwork,
    hapmap,
    mimicree,
    ms,
    ped,
    rqtl,
    table,
    trees,
    vcf,
)
from outcross.io._input import Input


class Format(Protocol):
    NAME: str
    OPTIONS: tuple[str, ...]
    """Those that only some formats have."""
    SELECTS: bool
    """Whether it applies the region and thinning itself, as it reads."""

    def recognises(self, source: Input) -> bool: ...

    def read(self, source: Input, request: Request) -> Calls: ...


FORMATS: tuple[Format, ...] = (
    vcf,
    bed,
    trees,
    ms,
    fasta,
    ped,
    genenetwork,
    mimicree,
    hapmap,
    rqtl,
    table,
)
"""In the order in which they are asked; the last takes whatever is left."""
WITHOUT_PAIRS: tuple[Format, ...] = (ms, fasta)


def format_of(source: Input, request: Request) -> Format:
    kind = next(kind for kind in FORMATS if kind.recognises(source))
    for name in sorted({name for other in FORMATS for name in other.OPTIONS} - set(kind.OPTIONS)):
        if getattr(request, name) is not None:
            owners = " and ".join(
                other.NAME or "table" for other in FORMATS if name in other.OPTIONS
            )
            raise ValueError(
                f"the option {name} is for {owners} files, and {source.path} is"
                f" {kind.NAME or 'a table'}"
            )
    return kind
