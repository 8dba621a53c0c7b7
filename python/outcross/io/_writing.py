"""Writing genotypes as VCF, FASTA, `ms` output or a table."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Literal

import numpy as np

from outcross._genome import genotypes as storage
from outcross._genome.genotypes import Genotypes
from outcross._genome.haplotypes import Haplotypes, genotypes_of, named
from outcross._genome.loci import Loci, unique_names
from outcross._support import checks, errors, machine
from outcross._support.errors import DataWarning
from outcross._support.types import Alleles, FilePath
from outcross.io import _bases, _bgzf, _table

MAX_INDIVIDUALS = 1_000_000
MAX_CALLS = 10**11
_MANY_LOCI = 10_000
_FORMATS = ("vcf", "ms", "csv", "tsv", "fasta")
_FASTA_ENDINGS = ("fa", "fas", "fna")


def write_haplotypes(
    haplotypes: Haplotypes | Mapping[int, Haplotypes],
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

    FASTA holds whole sequences, with the chromosomes end to end. Allele 0 is the reference's base,
    and allele 1 one other base, so a site never has more than two. VCF has the same bases if any of
    the last three arguments is given, and otherwise A and T.

    Args:
        haplotypes: One sample, or {generation: sample}. Each name then ends in "_" and its
            generation.
        reference: A FASTA file. The loci lie at their positions on it or, if they have none, are
            its bases in order. Without one, a random reference is drawn from the seed.
        seed: Fixes the base of allele 1 at each site; 0 by default.
        transition_ratio: The expected transitions over transversions among those; 2 by default.
    """
    if isinstance(haplotypes, Mapping):
        haplotypes = _dated(haplotypes)
    checks.instance("haplotypes", haplotypes, Haplotypes)
    name = Path(path).name.lower()
    ending = Path(name.removesuffix(".gz")).suffix.lstrip(".")
    kind = checks.choice(
        "format", format or ("fasta" if ending in _FASTA_ENDINGS else ending), _FORMATS
    )
    if not haplotypes.num_loci:
        raise ValueError("there is no locus to write")
    bases, how = None, (reference, seed, transition_ratio)
    if kind == "fasta" or how != (None, None, None):
        if kind not in ("fasta", "vcf"):
            raise ValueError(
                f"{kind} has no bases, so it takes no reference, seed or transition_ratio"
            )
        bases = _bases.chosen(haplotypes.loci, haplotypes.num_loci, *how)
    if haplotypes.size > MAX_INDIVIDUALS:
        raise ValueError(
            f"{haplotypes.size:,} individuals are too many to write, the limit is"
            f" {MAX_INDIVIDUALS:,}; write haplotypes.sample(n)"
        )
    genotypes = genotypes_of(haplotypes)
    machine.require_memory(4 * haplotypes.size * genotypes.row_bytes, f"writing {path}")
    if (calls := haplotypes.size * haplotypes.num_loci) > MAX_CALLS:
        raise ValueError(f"{calls:,} alleles are too many to write; {storage.ADVICE}")
    if kind != "fasta":
        _warn_if_mostly_monomorphic(genotypes, haplotypes, path)
    genotypes = genotypes.take(np.repeat(np.arange(len(genotypes)), haplotypes.counts))
    with _bgzf.replacing_text(path) as file:
        if bases is not None and kind == "fasta":
            _write_fasta(file, genotypes, bases, _sample_names(haplotypes))
            return
        loci = haplotypes.loci or Loci(f"site{index}" for index in range(haplotypes.num_loci))
        if bases is not None:
            loci = Loci(loci.names, chromosomes=bases.chromosomes, positions=bases.positions)
        if kind == "ms":
            _write_ms(file, genotypes, loci)
        elif kind == "vcf":
            _write_vcf(file, genotypes, loci, _sample_names(haplotypes), bases)
        else:
            _write_table(
                file, genotypes, loci, _sample_names(haplotypes), "," if kind == "csv" else "\t"
            )


def _dated(samples: Mapping[int, Haplotypes]) -> Haplotypes:
    """All the samples as one, with each individual's generation at the end of its name."""
    if not samples:
        raise ValueError("there is no sample to write")
    first, names = next(iter(samples.values())), list[str]()
    for generation, own in samples.items():
        time = checks.integer("the generation of a sample", generation)
        checks.instance(f"the sample of generation {time}", own, Haplotypes)
        if (own.num_loci, own.loci) != (first.num_loci, first.loci):
            raise ValueError(
                f"the sample of generation {time} has other loci than the first; write whole"
                " genomes, or select the same loci from each"
            )
        checks.integer("the number of individuals", len(names) + own.size, 1, MAX_INDIVIDUALS)
        names += [f"{name}_{time}" for name in _sample_names(own)]
    machine.require_memory(len(names) * first.num_loci / 2, "the samples together")
    packed = np.concatenate([np.repeat(own.packed, own.counts, 0) for own in samples.values()])
    return named(storage.Dense(first.num_loci, packed), first.loci, tuple(names))


def _write_fasta(
    file: IO[str], genotypes: Genotypes, bases: _bases.Bases, samples: tuple[str, ...]
) -> None:
    _require_names("FASTA", "sample", samples, r"[^\s\0]+")
    sequence, places = bases.genome()
    if (letters := len(sequence) * len(samples)) > MAX_CALLS:
        raise ValueError(f"{letters:,} bases are too many to write; the limit is {MAX_CALLS:,}")
    for name, alleles in zip(samples, storage.by_row(genotypes), strict=True):
        sequence[places] = np.where(alleles, bases.alleles[1], bases.alleles[0])
        file.write(f">{name}\n{sequence.tobytes().decode()}\n")


def _warn_if_mostly_monomorphic(
    genotypes: Genotypes, haplotypes: Haplotypes, path: FilePath
) -> None:
    if haplotypes.size < 2 or (total := haplotypes.num_loci) < _MANY_LOCI:
        return
    if 2 * (varying := len(genotypes.tally(haplotypes.counts).polymorphic()[0])) < total:
        errors.warn(
            f"only {varying:,} of the {total:,} sites in {path} vary. To write those alone, use"
            " haplotypes.segregating(), or `outcross run --segregating`"
        )


def _sample_names(haplotypes: Haplotypes) -> tuple[str, ...]:
    if haplotypes.names is None:
        return tuple(f"sample{index}" for index in range(haplotypes.size))
    return unique_names(
        "sample",
        (
            name if count == 1 else f"{name}_{copy + 1}"
            for name, count in zip(haplotypes.names, haplotypes.counts, strict=True)
            for copy in range(count)
        ),
    )


def _joined(alleles: Alleles, delimiter: str) -> str:
    """Each allele after a delimiter."""
    text = np.full((len(alleles), 2), ord(delimiter), dtype=np.uint8)
    text[:, 1] = alleles + ord("0")
    return text.tobytes().decode()


def _require_names(kind: str, what: str, names: tuple[str, ...], pattern: str) -> None:
    valid = re.compile(pattern)
    for name in dict.fromkeys(names):
        if not valid.fullmatch(name):
            raise ValueError(f"{kind} cannot hold the {what} name {name!r}; rename it")


def _warn_of_change(message: str) -> None:
    errors.warn(f"{message}; a CSV file keeps them as they are", DataWarning)


def _write_vcf(
    file: IO[str],
    genotypes: Genotypes,
    loci: Loci,
    samples: tuple[str, ...],
    bases: _bases.Bases | None,
) -> None:
    chromosomes = loci.chromosomes or ("1",) * len(loci)
    _require_names("VCF", "sample", samples, r"[^\s\0]([^\t\r\n\0]*[^\s\0])?")
    _require_names("VCF", "locus", loci.names, r"(?!\.$)[^\s\0]+")
    _require_names("VCF", "chromosome", chromosomes, r"(?![#*=])[^\s\0,<>\"\\]+")
    positions = loci.positions
    if (
        positions is None
        or (positions % 1 != 0).any()
        or not 0 <= positions.min() <= positions.max() < 10**15
    ):
        if positions is not None:
            _warn_of_change("VCF holds only whole positions, so the loci were numbered from 1")
        positions = np.arange(1.0, len(loci) + 1)
    rank = {name: index for index, name in enumerate(dict.fromkeys(chromosomes))}
    order = np.lexsort((positions, np.array([rank[name] for name in chromosomes])))
    if (np.diff(order) < 0).any():
        _warn_of_change("VCF holds loci only in the order of their positions, so they were sorted")
        genotypes = genotypes.columns(order)
    file.write(f"##fileformat=VCFv4.2\n##source=outcross {machine.VERSION}\n")
    file.writelines(f"##contig=<ID={name}>\n" for name in dict.fromkeys(chromosomes))
    file.write('##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n')
    file.write(
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t" + "\t".join(samples) + "\n"
    )
    for k, alleles in zip(order, storage.by_locus(genotypes), strict=True):
        both = "A\tT" if bases is None else "\t".join(map(chr, bases.alleles[:, k]))
        site = f"{chromosomes[k]}\t{positions[k]:.0f}\t{loci.names[k]}\t{both}\t.\t.\t.\tGT"
        file.write(site + _joined(alleles, "\t") + "\n")


def _write_ms(file: IO[str], genotypes: Genotypes, loci: Loci) -> None:
    positions = loci.positions
    if positions is None or positions.min() < 0 or (np.diff(positions) < 0).any():
        if positions is not None:
            _warn_of_change("ms holds only rising positions, so the loci were spaced evenly")
        positions = np.arange(1.0, len(loci) + 1)
    if positions.max() > 1:
        if positions is loci.positions:
            _warn_of_change(
                f"ms has positions from 0 to 1, so they were divided by {positions.max() + 1:.15g}"
            )
        positions = positions / (positions.max() + 1)
    file.write(f"ms {len(genotypes)} 1\n0 0 0\n\n//\nsegsites: {len(loci)}\n")
    file.write(f"positions: {' '.join(map(repr, positions.tolist()))}\n")
    for row in storage.by_row(genotypes):
        file.write((row + ord("0")).tobytes().decode() + "\n")


def _write_table(
    file: IO[str], genotypes: Genotypes, loci: Loci, samples: tuple[str, ...], delimiter: str
) -> None:
    def as_text(what: str, names: tuple[str, ...]) -> list[str]:
        _require_names("a table", what, names, r"[^\s\0]([^\r\n\0]*[^\s\0])?")
        return [f"'{name}" if name.startswith(_table.FORMULA_STARTS) else name for name in names]

    columns: dict[str, list[str] | list[float]] = {"marker": as_text("locus", loci.names)}
    if loci.chromosomes is not None:
        columns["chr"] = as_text("chromosome", loci.chromosomes)
    if loci.positions is not None:
        columns["pos"] = loci.positions.tolist()
    for name in samples:
        if _table.keyword(name) in _table.CHROMOSOME | _table.POSITION:
            raise ValueError(f"a sample named {name!r} would be read back as a column about loci")
    writer = csv.writer(file, delimiter=delimiter, lineterminator="", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow([*columns, *as_text("sample", samples)])
    for *about, alleles in zip(*columns.values(), storage.by_locus(genotypes), strict=True):
        file.write("\n")
        writer.writerow(about)
        file.write(_joined(alleles, delimiter))
    file.write("\n")
