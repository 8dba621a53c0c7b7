"""tskit's tree sequences. Each sample node is a haplotype, and each individual a sample."""

from collections import Counter
from typing import Any

import numpy as np

from outcross._genome import tree_sequences
from outcross._genome.loci import Loci
from outcross._support import checks, extras, machine, sets
from outcross._support.errors import FileFormatError
from outcross._support.types import Alleles, Integers
from outcross.io._calls import MISSING, MULTIALLELIC, Calls, Request, numbered
from outcross.io._input import Input

NAME = "tree sequence"
OPTIONS: tuple[str, ...] = ("time",)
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
    calls = Calls(
        np.zeros((0, 0), np.uint8), None, None, 'allele 0 is "0", or else the ancestral state'
    )
    nodes = tree_sequences.real_samples(trees)
    if spare := trees.num_samples - len(nodes):
        calls.remarks.append(f"left out {spare:,} nodes that SLiM marks as null or vacant")
    if not len(nodes):
        raise source.error(None, "; ".join(["it has no samples", *calls.remarks]))
    nodes = _by_individual(trees, _at_time(source, request.time, trees, nodes, calls), calls)

    chromosomes, positions = tree_sequences.site_places(trees)
    wanted = np.array(list(map(request.selector.covers, chromosomes, positions)), bool)
    machine.require_memory(5 * wanted.sum() * len(nodes), f"reading {source.path}", "use region")
    rows, kept, multiallelic = [], [], 0
    inside = np.flatnonzero(wanted)
    first = trees.sites_position[inside[0]] if len(inside) else 0
    for variant in trees.variants(samples=nodes, left=first, copy=False) if len(inside) else ():
        if (site := variant.site.id) > inside[-1]:
            break
        if not wanted[site]:
            continue
        if (row := _two_alleles(variant)) is None:
            if not request.skip_multiallelic:
                place = f"{chromosomes[site]}:{positions[site]:.15g}"
                raise source.error(None, f"the site at {place} has more than two alleles")
            multiallelic += 1
        elif request.selector.keeps_next():
            rows.append(row)
            kept.append(site)
    calls.loci = Loci(
        numbered([f"{chromosomes[site]}:{positions[site]:.15g}" for site in kept]),
        chromosomes=[chromosomes[site] for site in kept],
        positions=positions[kept],
    )
    calls.codes = np.array(rows, np.uint8).reshape(len(rows), len(nodes))
    calls.note(Counter({MULTIALLELIC: multiallelic}))
    return calls


def _at_time(source: Input, time: Any, trees: Any, nodes: Integers, calls: Calls) -> Integers:
    times = tree_sequences.sampling_times(trees, nodes)
    distinct, counts = np.unique(times, return_counts=True)
    listed = ", ".join(
        f"{count:,} at time {own:g}" for own, count in zip(distinct[:5], counts, strict=False)
    )
    listed += ", and more" * (len(distinct) > 5)
    if time is None and len(distinct) > 1:
        calls.warnings.append(
            f"pooled samples from {len(distinct):,} times ({listed}). Choose one, such as"
            f" time={distinct[0]:g} for the latest, or give time='all'"
        )
    if time in (None, "all"):
        return nodes
    # The time may have been copied from the message above, which rounds it.
    nearest = distinct[np.abs(distinct - time).argmin()]
    if not np.isclose(nearest, time, rtol=1e-5, atol=0):
        raise source.error(None, f"no sample is from time {checks.show(time)}; there are {listed}")
    if len(distinct) > 1:
        calls.remarks.append(
            f"left out {np.count_nonzero(times != nearest):,} samples of other times"
        )
    return np.asarray(nodes[times == nearest])


def _by_individual(trees: Any, nodes: Integers, calls: Calls) -> Integers:
    """Put the nodes of each individual side by side, and note the samples that they make."""
    owners = trees.nodes_individual[nodes].astype(np.int64)
    # A node without an individual is a sample by itself.
    keys = np.where(owners >= 0, owners, -1 - nodes)
    _, first, groups, sizes = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    order = np.argsort(first)
    calls.ploidy = sizes[order]
    calls.names = [f"tsk_{owners[k]}" if owners[k] >= 0 else f"n{nodes[k]}" for k in first[order]]
    nodes = nodes[np.argsort(first[groups], kind="stable")]
    calls.copy_names = [f"n{node}" for node in nodes]
    return nodes


def _two_alleles(variant: Any) -> Alleles | None:
    """The calls at a site, or None if the samples have more than two alleles there."""
    alleles, genotypes = variant.alleles, variant.genotypes
    present = sets.distinct(genotypes[genotypes >= 0])
    if len(present) > 2:
        return None
    zero = 0  # The ancestral state
    if set(alleles) <= {"0", "1", None}:
        zero = alleles.index("0") if "0" in alleles else -1
    if len(present) == 2 and zero not in present:
        zero = present[0]
    return np.where(genotypes < 0, MISSING, genotypes != zero).astype(np.uint8)
