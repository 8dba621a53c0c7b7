"""tskit's tree sequences. Each sample node is a haplotype, and each individual a sample."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from outcross._genome import bits, slim
from outcross._genome.allele_pairs import UNKNOWN, Letters
from outcross._genome.genotypes import Dense
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import snapshot_of
from outcross._support import checks, errors, extras, machine
from outcross._support.errors import DataWarning, FileFormatError
from outcross._support.types import Integers
from outcross.io._calls import MISSING, Calls, Request
from outcross.io._genotypes.tree_sites import TreeSites, are_bases
from outcross.io._input import Input
from outcross.io._multiallelic import PROBLEM, Multiallelic, commonest_other

NAME = "tree sequence"
OPTIONS: tuple[str, ...] = ("time",)
SELECTS = True

_WITHOUT_BASES = "{:,} sites whose mutations have no nucleotide"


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
    nodes = slim.real_samples(trees)
    if spare := trees.num_samples - len(nodes):
        calls.remarks.append(f"left out {spare:,} nodes that SLiM marks as null or vacant")
    if not len(nodes):
        raise source.error(None, "; ".join(["it has no samples", *calls.remarks]))
    nodes = _by_individual(trees, _at_time(source, request.time, trees, nodes, calls), calls)

    sites, multiallelic = TreeSites(trees), Multiallelic(request)
    wanted = np.array(list(map(request.selector.covers, sites.chromosomes, sites.positions)), bool)
    machine.require_memory(5 * wanted.sum() * len(nodes), f"reading {source.path}", "use region")
    rows, kept, pairs, without_bases = [], [], [], 0
    for site, own in _variants(trees, nodes, wanted, sites.reference()):
        if own is None:
            without_bases += 1
            continue
        if len(own.states) > 2:
            if multiallelic.are_refused:
                place = f"{sites.chromosomes[site]}:{sites.positions[site]:.15g}"
                raise source.error(None, f"the site at {place} has {PROBLEM}")
            multiallelic.add(own.counts)
            if not multiallelic.are_kept:
                continue
        if request.selector.keeps_next():
            rows.append(np.where(own.calls < 0, MISSING, own.calls > 0).astype(np.uint8))
            kept.append(site)
            pairs.append((own.states[0], own.states[commonest_other(own.states, own.counts)]))
    calls.loci = sites.loci(kept, pairs)
    calls.codes = np.array(rows, np.uint8).reshape(len(rows), len(nodes))
    multiallelic.report(calls)
    if without_bases:
        calls.warnings.append(f"left out {_WITHOUT_BASES.format(without_bases)}")
    return calls


def every_allele(trees: Any) -> Haplotypes:
    """All samples, named as in tskit's Newick. A site has a locus for each further allele."""
    nodes, sites = slim.real_samples(trees), TreeSites(trees)
    if not len(nodes):
        raise ValueError("the tree sequence has no samples")
    machine.require_memory(5 * trees.num_sites * len(nodes), "the genotypes of the trees")
    rows, kept, pairs, without_bases, lumped = [], [], [], 0, 0
    for site, own in _variants(trees, nodes, np.ones(trees.num_sites, bool), sites.reference()):
        if own is None:
            without_bases += 1
            continue
        if (own.calls < 0).any():
            raise ValueError(
                f"sample n{nodes[np.argmin(own.calls)]} has no allele at site {site}, where it is"
                " not in the tree. Save the trees, and let read_haplotypes fill such calls"
            )
        is_lumped = len(own.states) > 2 and not are_bases(own.states)
        lumped += is_lumped
        for allele in range(1, 2 if is_lumped else len(own.states)):
            rows.append(own.calls > 0 if is_lumped else own.calls == allele)
            kept.append(site)
            pairs.append((own.states[0], own.states[allele]))
    if without_bases:
        errors.warn(f"left out {_WITHOUT_BASES.format(without_bases)}", DataWarning)
    if lumped:
        problem = f"{lumped:,} sites have {PROBLEM} and no bases"
        errors.warn(f"{problem}, so allele 1 stands for all but allele 0 there", DataWarning)
    words = bits.pack_bits(np.array(rows, bool).reshape(len(rows), len(nodes)).T)
    names = tuple(f"n{node}" for node in nodes)
    ones, loci = np.ones(len(nodes), np.int64), sites.loci(kept, pairs)
    samples: Haplotypes = snapshot_of(Dense(len(rows), words), ones, 1, loci, names=names)
    return samples


class _Variant(NamedTuple):
    states: list[str]
    """Allele 0, and the others that the samples have. There are two or more."""
    calls: NDArray[Any]
    """Each sample's place among those, or −1 where it is missing."""
    counts: Integers


def _variants(
    trees: Any, nodes: Integers, wanted: NDArray[np.bool_], reference: Letters | None
) -> Iterator[tuple[int, _Variant | None]]:
    """None for a site that has no base, in a model of SLiM's in which the others have."""
    inside = np.flatnonzero(wanted)
    first = trees.sites_position[inside[0]] if len(inside) else 0
    has_nucleotides = slim.has_nucleotides(trees)
    if has_nucleotides and reference is None:
        raise ValueError("the trees are of nucleotides, but have lost SLiM's reference sequence")
    for variant in trees.variants(samples=nodes, left=first, copy=False) if len(inside) else ():
        if (site := variant.site).id > inside[-1]:
            break
        if not wanted[site.id]:
            continue
        states = [state for state in variant.alleles if state is not None]
        # pyslim may have put bases in place of SLiM's states already.
        if has_nucleotides and reference is not None and not site.ancestral_state:
            if not (bases := slim.nucleotides(site)):
                yield site.id, None
                continue
            states = [bases.get(state, chr(reference[int(site.position)])) for state in states]
        yield site.id, _in_order(states, variant.genotypes)


def _in_order(states: list[str], genotypes: NDArray[Any]) -> _Variant:
    """The ancestral state comes first among `states`, and one may be there twice."""
    counts = np.bincount(genotypes[genotypes >= 0], minlength=len(states))
    present = list(dict.fromkeys(state for state, own in zip(states, counts, strict=True) if own))
    zero = "0" if set(states) <= {"0", "1"} else states[0]
    if len(present) > 1 and zero not in present:
        zero = present[0]
    others = [state for state in present if state != zero]
    unseen = [state for state in states if state != zero][:1] or [UNKNOWN]
    ordered = [zero, *(others or unseen)]
    places = {state: k for k, state in reversed(list(enumerate(ordered)))}
    calls = np.array([*(places.get(state, 0) for state in states), -1])[genotypes]
    return _Variant(ordered, calls, np.bincount(calls[calls >= 0], minlength=len(ordered)))


def _at_time(source: Input, time: Any, trees: Any, nodes: Integers, calls: Calls) -> Integers:
    born, last_seen = slim.lifetimes(trees, nodes)
    distinct, counts = np.unique(last_seen, return_counts=True)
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
    exact = nearest if np.isclose(nearest, time, rtol=1e-5, atol=0) else time
    if not (alive := (last_seen <= exact) & (exact <= born)).any():
        raise source.error(None, f"no sample is from time {checks.show(time)}; there are {listed}")
    if not alive.all():
        calls.remarks.append(f"left out {np.count_nonzero(~alive):,} samples of other times")
    return np.asarray(nodes[alive])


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
