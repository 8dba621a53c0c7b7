"""Genotypes as a VCF, whose samples are haploid, or diploid and phased."""

import itertools
from typing import IO, Any

import numpy as np

from outcross._genome import genotypes as storage
from outcross._genome.allele_pairs import GAP, LONG
from outcross._genome.genotypes import Genotypes
from outcross._genome.loci import Loci, parts_of, replaced
from outcross._support import checks, errors, machine
from outcross._support.errors import DataWarning
from outcross._support.types import Alleles, Integers
from outcross.io._bases import Bases
from outcross.io._writers import text


def with_whole_positions(loci: Loci) -> Loci:
    """Without a reference or a seed, a VCF is written of any loci, if need be at new places."""
    given = loci.base_numbers
    if given is not None and not (given % 1).any() and 0 <= given.min() <= given.max() < 10**15:
        if loci.positions is not None or loci.chromosomes is None:
            return loci
    elif given is not None:
        text.warn_of_change("VCF holds only whole positions, so the loci were numbered from 1")
        given = None
    positions = checks.frozen(np.arange(1.0, len(loci) + 1)) if given is None else given
    return replaced(loci, positions=positions, background=None)


def write(
    file: IO[str], genotypes: Genotypes, bases: Bases, samples: tuple[str, ...], merge: bool
) -> None:
    """With `merge`, all loci at one base make one record, with several alleles in ALT."""
    loci, (homes, positions, _) = bases.loci, bases.sites
    rank = {home: k for k, home in enumerate(dict.fromkeys(homes.tolist()))}
    contigs = tuple(bases.chromosomes[home] for home in rank)
    text.require_names("VCF", "sample", samples, r"[^\s\0]([^\t\r\n\0]*[^\s\0])?")
    text.require_names("VCF", "locus", loci.names, r"(?!\.$)[^\s\0]+")
    text.require_names("VCF", "chromosome", contigs, r"(?![#*=])[^\s\0,<>\"\\]+")
    order = np.lexsort((positions, np.array([rank[home] for home in homes.tolist()])))
    if (np.diff(order) < 0).any():
        text.warn_of_change(
            "VCF holds loci only in the order of their positions, so they were sorted"
        )
        genotypes = genotypes.columns(order)
    file.write(f"##fileformat=VCFv4.2\n##source=outcross {machine.VERSION}\n")
    file.writelines(f"##contig=<ID={name}>\n" for name in contigs)
    file.write('##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n')
    file.write(
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t" + "\t".join(samples) + "\n"
    )
    pairs, references = _spellings(bases)
    rows, separators = (
        storage.by_locus(genotypes),
        "\t" if len(genotypes) == len(samples) else "\t|",
    )
    for record in _records(order, bases, (references != pairs[:, 0]) | merge):
        first = record[0]
        alleles, calls = _numbered(references[first], pairs[record], rows, bases, first)
        about = bases.chromosomes[homes[first]], f"{positions[first]:.0f}", loci.names[first]
        fields = (*about, alleles[0], ",".join(alleles[1:]), ".", ".", ".", "GT")
        file.write("\t".join(fields) + text.joined(calls, separators) + "\n")


def _spellings(bases: Bases) -> tuple[Any, Any]:
    """Each locus's two alleles, and its REF, as VCF spells them."""
    letters, given = bases.sites.letters, parts_of(bases.loci).alleles
    spelled = np.array([*map(chr, range(128))], object)
    spelled[ord(GAP)] = "*"
    pairs, references = spelled[letters], spelled[bases.reference_letters]
    if given is not None and (long := letters[:, 0] == LONG).any():
        own = given.take(long).texts()
        pairs[long] = np.where(own == GAP, "*", np.where(own == "", ".", own))
        references[long] = pairs[long, 0]
    if (gapped := references == "*").any():
        errors.warn(
            f"REF is N at {gapped.sum():,} loci whose allele 0 is a gap, which VCF writes as * in"
            " ALT; a CSV file keeps the alleles as they are",
            DataWarning,
        )
        references[gapped] = "N"
    return pairs, references


def _records(order: Integers, bases: Bases, joins: Any) -> list[list[int]]:
    """The loci of each record. Those at one base must share one if REF is not their allele 0."""
    homes, positions, _ = bases.sites.take(order)
    goes_on = (np.diff(homes) == 0) & (np.diff(positions) == 0) & joins[order][1:]
    goes_on &= joins[order][:-1]
    bounds, loci = np.flatnonzero(np.r_[True, ~goes_on, True]).tolist(), order.tolist()
    return [loci[start:end] for start, end in itertools.pairwise(bounds)]


def _numbered(
    reference: str, pairs: Any, rows: Any, bases: Bases, first: int
) -> tuple[list[str], Alleles]:
    """REF and ALT of a record, and each sample's place among them. It uses up its `rows`."""
    if len(pairs) == 1 and reference == pairs[0, 0]:
        return pairs[0].tolist(), next(rows)
    alleles = list(dict.fromkeys([reference, *pairs.ravel()]))
    carried = np.array(list(itertools.islice(rows, len(pairs))))
    if len(set(pairs[:, 0])) > 1 or carried.sum(axis=0).max() > 1:
        raise ValueError(f"the loci at {bases.place_of(first)} give a sample two alleles there")
    numbers = np.array([alleles.index(own) for own in (pairs[0, 0], *pairs[:, 1])], np.uint8)
    return alleles, numbers[np.arange(1, len(pairs) + 1) @ carried]
