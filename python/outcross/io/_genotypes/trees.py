"""tskit's tree sequences. Each sample node is a haplotype."""

from collections import Counter
from typing import Any

import numpy as np

from outcross._genome.loci import Loci
from outcross._support import extras, machine
from outcross._support.errors import FileFormatError
from outcross.io._calls import MISSING, MULTIALLELIC, Calls, Request, numbered
from outcross.io._input import Input

NAME = "tree sequence"
OPTIONS: tuple[str, ...] = ()
SELECTS = True


def recognises(source: Input) -> bool:
    return source.start.startswith(b"\x89KAS")


def read(source: Input, request: Request) -> Calls:
    tskit = extras.load("tskit", "trees", "reading a tree sequence")
    try:
        return _calls(source, request, tskit.load(source.path))
    except (FileFormatError, MemoryError):
        raise
    except Exception as cause:  # tskit has no common base for its errors.
        raise source.error(None, f"the tree sequence is damaged ({cause})") from None


def _calls(source: Input, request: Request, trees: Any) -> Calls:
    selector = request.selector
    wanted = np.array([selector.covers("1", at) for at in trees.sites_position], bool)
    machine.require_memory(
        5 * wanted.sum() * trees.num_samples, f"reading {source.path}", "use region"
    )
    rows, positions, multiallelic = [], [], 0
    inside = trees.sites_position[wanted]
    for variant in trees.variants(left=inside[0], copy=False) if len(inside) else ():
        position, alleles, genotypes = (
            trees.sites_position[variant.site.id],
            variant.alleles,
            variant.genotypes,
        )
        if position > inside[-1]:
            break
        present = np.unique(genotypes[genotypes >= 0])
        if len(present) > 2:
            if not request.skip_multiallelic:
                raise source.error(None, f"the site at {position:g} has more than two alleles")
            multiallelic += 1
        elif selector.keeps_next():
            binary = set(alleles) <= {"0", "1", None}
            zero = alleles.index("0") if binary and "0" in alleles else -1 if binary else 0
            zero = present[0] if len(present) == 2 and zero not in present else zero
            rows.append(np.where(genotypes < 0, MISSING, genotypes != zero).astype(np.uint8))
            positions.append(position)
    names = numbered([f"1:{position:.15g}" for position in positions])
    loci = Loci(names, chromosomes="1" * len(names), positions=positions)
    codes = np.array(rows, np.uint8).reshape(len(rows), trees.num_samples)
    samples = [f"n{node}" for node in trees.samples()]
    calls = Calls(codes, loci, None, 'allele 0 is "0", or else the ancestral state', samples)
    calls.note(Counter({MULTIALLELIC: multiallelic}))
    return calls
