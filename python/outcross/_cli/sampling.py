"""The sample of genotypes that `outcross run --sample` saves."""

import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import click
import numpy as np

import outcross as oc
from outcross._cli import summaries

_FASTA = (".fasta", ".fa", ".fas", ".fna")


class SampleWriter:
    """Finds out before the run whatever could keep the sample from being written after it."""

    def __init__(
        self,
        path: Path,
        size: int,
        segregating: bool,
        reference: Path | None,
        other_files: list[Path | None],
    ) -> None:
        self._path, self._size, self._reference = path, size, reference
        self._is_fasta = path.name.lower().removesuffix(".gz").endswith(_FASTA)
        self._segregating = segregating and not self._is_fasta
        if path.resolve() in [other.resolve() for other in other_files if other]:
            raise click.UsageError("--sample needs a file of its own")
        self._try_writing(oc.Haplotypes([[0, 1], [1, 0]]), None)

    def check(self, population: Any) -> None:
        """The format must be able to hold the names of the loci, and the disk the file."""
        loci = summaries.snapshot_of(population).loci
        if loci is not None or self._reference is not None:
            blank = oc.Haplotypes(np.zeros((1, population.num_loci), np.uint8), loci=loci)
            self._try_writing(blank, self._reference)
        if self._segregating or self._path.suffix.lower() == ".gz":
            return
        # Each allele takes a byte or more. The population may grow, but is not counted on to.
        needed = min(self._size, population.census) * population.ploidy * population.num_loci
        if needed > (free := shutil.disk_usage(self._path.resolve().parent).free):
            raise click.UsageError(
                f"--sample {self._path} needs over {needed / 1e9:,.3f} GB, and the disk has"
                f" {free / 1e9:,.3f} GB free; a VCF with --segregating leaves out the sites that"
                " do not vary"
            )

    def save(self, population: Any) -> None:
        size = min(self._size, population.census)
        sample = summaries.snapshot_of(population).sample(size, seed=population.seed)
        what = " as whole sequences" if self._is_fasta else ""
        if self._segregating:
            varying = sample.segregating()
            what = f" at {varying.num_loci:,} segregating sites"
            if not varying.num_loci:  # These formats cannot hold samples without any site.
                varying, what = sample.select([0]), " at the first locus, since no site segregates,"
            sample = varying
        if population.ploidy == 1:
            oc.io.write_haplotypes(sample, self._path, reference=self._reference)
        elif self._path.name.lower().removesuffix(".gz").endswith(".vcf"):
            oc.io.write_individuals(sample, self._path, reference=self._reference)
        else:
            oc.io.write_haplotypes(sample.haplotypes(), self._path, reference=self._reference)
            what += ", each as its two copies in a row,"
        click.echo(f"Saved {size:,} genotypes{what} in {self._path}")

    def _try_writing(self, haplotypes: oc.Haplotypes, reference: Path | None) -> None:
        # Any warning is given when the real sample is written.
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            try:
                oc.io.write_haplotypes(
                    haplotypes, Path(folder, self._path.name), reference=reference
                )
            except ValueError as error:
                raise click.UsageError(f"--sample {self._path}: {error}") from None
