"""Writing genotypes as VCF, FASTA, `ms` output or a table."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from outcross._genome import genotypes as storage
from outcross._genome import tree_sequences
from outcross._genome.genotypes import Genotypes
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.individuals import Individuals, snapshot_of
from outcross._genome.loci import or_indices, unique_names
from outcross._genome.snapshot import Snapshot, genotypes_of, ploidy_of
from outcross._support import checks, errors, machine
from outcross._support.types import FilePath
from outcross.io import _bgzf
from outcross.io._bases import Bases, Choices
from outcross.io._genotypes import trees
from outcross.io._writers import fasta, ms, table, vcf

if TYPE_CHECKING:
    import tskit

MAX_INDIVIDUALS = 1_000_000
MAX_CALLS = 10**11
_MANY_LOCI = 10_000
_FORMATS = ("vcf", "ms", "csv", "tsv", "fasta")
_FASTA_ENDINGS = ("fa", "fas", "fna")


def write_haplotypes(
    haplotypes: "Haplotypes | Mapping[int, Haplotypes] | tskit.TreeSequence",
    path: FilePath,
    *,
    format: Literal["vcf", "ms", "csv", "tsv", "fasta"] | None = None,
    reference: FilePath | None = None,
    seed: int | None = None,
    transition_ratio: float | None = None,
) -> None:
    """Write each individual, up to a million, so that `read_haplotypes` gives them back.

    The format follows the file's ending unless it is given, and a further .gz compresses it as
    BGZF, which tabix can index. A `DataWarning` says if positions had to be changed, or
    loci sorted. For a long genome, write `haplotypes.segregating()`; there is a warning if a
    large file would hold little else than sites that do not vary.
    VCF samples are haploid. Tables have a row for each locus. `ms` keeps no names, and has
    positions from 0 to 1.

    FASTA holds whole sequences, with the chromosomes end to end. They keep the substitutions that
    `segregating` or `select` left out. FASTA and VCF have the loci's own alleles. For loci without
    any, allele 0 is the reference's base, and allele 1 is drawn. REF is always the reference's
    base, so where that is allele 1, the VCF's 0 and 1 change places.

    Args:
        haplotypes: One sample; or {generation: sample}, whose names then end in "_" and their
            generation; or a tree sequence. Of that, every sample is written with all its alleles,
            and named as in its Newick: "n" and the number of its node.
        reference: A FASTA file. The loci lie at their positions on it or, if they have none, are
            its bases in order. Without one, the sequence that the loci were read from serves, or
            else a random one that is drawn from the seed.
        seed: Fixes the drawn bases; 0 by default.
        transition_ratio: The expected transitions over transversions among those; 2 by default.
    """
    kind = _format_of(path, format)
    if kind not in ("fasta", "vcf") and (reference, seed, transition_ratio) != (None, None, None):
        raise ValueError(
            f"{kind} draws no bases, so it takes no reference, seed or transition_ratio"
        )
    if isinstance(haplotypes, Individuals):
        raise TypeError(
            "these are diploids. write_individuals keeps their pairs, and individuals.haplotypes()"
            " gives each copy as a sample of its own"
        )
    if from_trees := tree_sequences.is_tree_sequence(haplotypes):
        haplotypes = trees.every_allele(haplotypes)
    samples = _samples("haplotypes", haplotypes, Haplotypes)
    _write(samples, path, kind, (reference, seed, transition_ratio), from_trees)


def write_individuals(
    individuals: Individuals | Mapping[int, Individuals],
    path: FilePath,
    *,
    reference: FilePath | None = None,
    seed: int | None = None,
    transition_ratio: float | None = None,
) -> None:
    """Write diploids as a phased VCF, so that `read_individuals` gives them back.

    The options, limits and compression are those of `write_haplotypes`. For another format, give
    that `individuals.haplotypes()`; `individuals.to_dataframe()` is a table of the dosages.
    """
    if (ending := _ending_of(path)) != "vcf":
        raise ValueError(
            f"diploids are written as .vcf or .vcf.gz, got the ending {ending!r}. For another"
            " format, use write_haplotypes(individuals.haplotypes(), path); for a table of dosages,"
            " individuals.to_dataframe()"
        )
    samples = _samples("individuals", individuals, Individuals)
    _write(samples, path, "vcf", (reference, seed, transition_ratio), False)


def _ending_of(path: FilePath) -> str:
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix.lstrip(".")


def _format_of(path: FilePath, given: str | None) -> str:
    ending = _ending_of(path)
    return checks.choice(
        "format", given or ("fasta" if ending in _FASTA_ENDINGS else ending), _FORMATS
    )


def _samples(name: str, given: object, kind: type[Snapshot]) -> list[Snapshot]:
    if isinstance(given, Mapping):
        return _dated(given, kind)
    return [_individuals(checks.instance(name, given, kind), "")]


def _write(
    samples: list[Snapshot], path: FilePath, kind: str, of_bases: tuple[Any, ...], from_trees: bool
) -> None:
    names = tuple(name for own in samples for name in own.names or ())
    loci = or_indices(samples[0].loci, samples[0].num_loci)
    choices = Choices.checked(*of_bases)
    if kind == "fasta":
        _write_fasta(samples, choices, path)
        return
    if not len(loci):
        raise ValueError("there is no locus to write")
    genotypes = _together(samples)
    _warn_if_mostly_monomorphic(genotypes, path)
    with _bgzf.replacing_text(path) as file:
        if kind == "vcf":
            bases = (
                Bases(vcf.with_whole_positions(loci), choices, 0)
                if of_bases == (None, None, None)
                else Bases(loci, choices)
            )
            vcf.write(file, genotypes, bases, names, from_trees)
        elif kind == "ms":
            ms.write(file, genotypes, loci)
        else:
            table.write(file, genotypes, loci, names, "," if kind == "csv" else "\t")


def _write_fasta(samples: list[Snapshot], choices: Choices, path: FilePath) -> None:
    """Each sample has substitutions of its own."""
    total = sum(map(len, samples))
    with _bgzf.replacing_text(path) as file:
        for own in samples:
            bases = Bases(or_indices(own.loci, own.num_loci), choices)
            if not (letters := int(bases.lengths.sum()) * total):
                raise ValueError("there is no locus to write")
            if letters > MAX_CALLS:
                raise ValueError(
                    f"{letters:,} bases are too many to write; the limit is {MAX_CALLS:,}"
                )
            fasta.write(file, genotypes_of(own), bases, own.names or ())


def _individuals(snapshot: Snapshot, suffix: str, before: int = 0) -> Snapshot:
    """With a row and a name for each. So many `before` them go into the same file."""
    if (size := before + snapshot.size) > MAX_INDIVIDUALS:
        raise ValueError(
            f"{size:,} individuals are too many to write, the limit is {MAX_INDIVIDUALS:,}; write"
            " a sample(n) of them"
        )
    genotypes, ploidy = genotypes_of(snapshot), ploidy_of(snapshot)
    machine.require_memory(4 * ploidy * size * genotypes.row_bytes, f"writing {size:,} individuals")
    if (calls := ploidy * size * snapshot.num_loci) > MAX_CALLS:
        raise ValueError(f"{calls:,} alleles are too many to write; {storage.ADVICE}")
    rows = np.repeat(np.arange(len(snapshot)), snapshot.counts)
    listed = genotypes.take(storage.haplotypes_in(rows, ploidy))
    names = tuple(own + suffix for own in _sample_names(snapshot))
    each: Snapshot = snapshot_of(listed, np.ones_like(rows), ploidy, snapshot.loci, names=names)
    return each


def _dated(samples: Mapping[int, Snapshot], kind: type[Snapshot]) -> list[Snapshot]:
    """With each individual's generation at the end of its name."""
    if not samples:
        raise ValueError("there is no sample to write")
    first, result, size = next(iter(samples.values())), [], 0
    for generation, own in samples.items():
        time = checks.integer("the generation of a sample", generation)
        checks.instance(f"the sample of generation {time}", own, kind)
        if (own.num_loci, own.loci) != (first.num_loci, first.loci):
            raise ValueError(
                f"the sample of generation {time} has other loci than the first; write whole"
                " genomes, or select the same loci from each"
            )
        result.append(_individuals(own, f"_{time}", size))
        size += own.size
    return result


def _together(samples: list[Snapshot]) -> Genotypes:
    if len(samples) == 1:
        return genotypes_of(samples[0])
    length = samples[0].num_loci
    machine.require_memory(sum(map(len, samples)) * length / 2, "the samples together")
    return storage.Dense(length, np.concatenate([genotypes_of(own).packed() for own in samples]))


def _warn_if_mostly_monomorphic(genotypes: Genotypes, path: FilePath) -> None:
    if len(genotypes) < 2 or (total := genotypes.num_loci) < _MANY_LOCI:
        return
    varying = len(genotypes.tally(np.ones(len(genotypes), np.int64)).polymorphic()[0])
    if 2 * varying < total:
        errors.warn(
            f"only {varying:,} of the {total:,} sites in {path} vary. To write those alone, use"
            " haplotypes.segregating(), or `outcross run --segregating`"
        )


def _sample_names(snapshot: Snapshot) -> tuple[str, ...]:
    if snapshot.names is None:
        return tuple(f"sample{index}" for index in range(snapshot.size))
    return unique_names(
        "sample",
        (
            name if count == 1 else f"{name}_{copy + 1}"
            for name, count in zip(snapshot.names, snapshot.counts, strict=True)
            for copy in range(count)
        ),
    )
