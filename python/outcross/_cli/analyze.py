"""`outcross analyze`."""

from pathlib import Path
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

import outcross as oc
from outcross._cli import options, summaries

MAX_LD_LOCI = 1500
MAX_INDIVIDUALS = 10**6
MIN_FREQUENCY = 0.01


@click.command()
@click.argument("file", type=options.INPUT_FILE)
@click.option("--out", type=options.OutputFile(), help="The plots.  [default: FILE-analysis.png]")
@click.option("--region", help="A chromosome, or a range such as 2:100-5000.")
@click.option(
    "--thin", type=click.IntRange(1), default=1, metavar="K", help="Keep every K-th locus."
)
@click.option(
    "--missing",
    type=options.MISSING_CALLS,
    default="fill",
    show_default=True,
    help="For missing and unphased heterozygous calls.",
)
@click.option(
    "--multiallelic",
    type=click.Choice(["skip", "lump", "error"]),
    default="skip",
    show_default=True,
    help="For sites with more than two alleles; lump sets allele 0 against all others.",
)
@click.option(
    "--gaps", type=click.Choice(["missing", "allele"]), help="What a gap in an alignment is."
)
@click.option(
    "--layout", type=click.Choice(["loci_in_rows", "loci_in_columns"]), help="Of a table."
)
@click.option("--alleles", nargs=2, help="A table's symbols for alleles 0 and 1.")
@click.option("--replicate", type=click.IntRange(0), help="Which replicate of an ms file.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Fixes the filled calls.")
@click.option(
    "--ploidy", type=click.IntRange(1), help="Haplotypes for each sample; 1 for inbred lines."
)
@options.filtered
@click.option(
    "--column",
    "roles",
    multiple=True,
    metavar="ROLE=HEADER",
    help="A table's locus, sample, chromosome, position, count, genotypes or ignore.",
)
@click.option("--missing-code", "missing_codes", multiple=True, help="A symbol for a missing call.")
@options.sheet
@click.option(
    "--time",
    metavar="T|all",
    callback=lambda context, option, text: (
        text if text in (None, "all") else click.FLOAT(text, option, context)
    ),
    help="A tree sequence's samples from T generations ago; 0 is the living.",
)
@click.option(
    "--copies", type=click.Choice(["first", "all"]), help="Which haplotypes of each sample."
)
@click.option(
    "--diploid", is_flag=True, help="Keep each sample's two copies together, and report inbreeding."
)
def analyze(
    file: Path,
    out: Path | None,
    diploid: bool,
    roles: tuple[str, ...],
    missing_codes: tuple[str, ...],
    **how: Any,
) -> None:
    """Report diversity, clone structure and LD for a file of genotypes, or a checkpoint."""
    stem = Path(file.name.removesuffix(".gz")).stem
    out = options.require_plot_format(out or Path(f"{stem}-analysis.png"))
    if summaries.is_checkpoint(file):
        sample = _from_checkpoint(file, how["thin"], how["seed"])
    else:
        for name in ("ploidy", "copies", "replicate") if diploid else ():
            if how.pop(name) is not None:
                raise click.UsageError(f"--{name} does not go with --diploid")
        read: Any = oc.io.read_individuals if diploid else oc.io.read_haplotypes
        columns = options.columns_by_role(roles)
        sample = read(file, columns=columns, missing_codes=missing_codes or None, **how)
        click.echo(f"Read {sample.description}")
    pairs = sample if isinstance(sample, oc.Individuals) else None
    haplotypes = sample if pairs is None else pairs.haplotypes()
    frequencies = oc.observables.allele_frequencies(haplotypes)
    rarer = np.minimum(frequencies, 1 - frequencies)
    clones, size = sample.distinct(), sample.size
    kind = "haplotypes" if pairs is None else "diploids"
    click.echo(f"{size:,} {kind} at {len(rarer):,} loci, {np.count_nonzero(rarer):,} polymorphic")
    _section(
        "Diversity",
        {
            "allele entropy S": f"{oc.observables.allele_entropy(haplotypes):.5g}",
            "pairwise diversity π": _diversity(sample, how["thin"]),
        },
    )
    if pairs is not None:
        _section(
            "Inbreeding",
            {
                "heterozygous loci": f"{oc.observables.heterozygosity(pairs):.2%}",
                "F_IS": f"{oc.observables.inbreeding_coefficient(pairs):.3g}",
            },
        )
    ratio = oc.observables.participation_ratio(clones)
    _section(
        "Clones",
        {
            "distinct genotypes": f"{len(clones):,}",
            "largest clone": f"{clones.counts.max() / size:.2%}",
            "participation ratio Y": f"{ratio:.3g} (1/n = {1 / size:.3g} if all differ)",
        },
    )
    common = np.flatnonzero(rarer >= MIN_FREQUENCY)
    linked = None
    if len(common) > 1:
        linked = _thinned(haplotypes, common[:: -(-len(common) // MAX_LD_LOCI)].tolist())
        _report_ld(linked, len(common))
        if pairs is not None:
            click.echo("  The floors assume no inbreeding, which can double them.")
    else:
        click.echo(f"LD needs two loci whose alleles both have a frequency of {MIN_FREQUENCY}.")
    _plot(sample, linked, out)


def _diversity(haplotypes: oc.Haplotypes | oc.Individuals, thin: int) -> str:
    """Two alleles a locus cannot show all differences, so the reader has counted the others."""
    seen, omitted = oc.observables.pairwise_diversity(haplotypes), haplotypes.omitted_diversity
    if not omitted:
        return f"{seen:.5g} loci"
    if thin > 1:
        return f"{seen:.5g} loci; left out are {omitted:.5g} at sites with more than two alleles"
    return (
        f"{seen + omitted:.5g} sites, with every allele. The other figures have two alleles a"
        f" site, which give {seen:.5g} and leave out {omitted:.5g}"
    )


def _from_checkpoint(file: Path, thin: int, seed: int) -> Any:
    context = click.get_current_context()
    for option in context.command.params:
        given = context.get_parameter_source(str(option.name)) != ParameterSource.DEFAULT
        if given and option.name not in ("file", "out", "thin", "seed"):
            raise click.UsageError(f"{option.opts[0]} does not apply to a checkpoint")
    population = oc.load(file)
    click.echo(f"Read {file}: a checkpoint of {population!r}")
    haplotypes = summaries.snapshot_of(population)
    if haplotypes.size > MAX_INDIVIDUALS:
        click.echo(f"Taking a sample of {MAX_INDIVIDUALS:,}")
        haplotypes = haplotypes.sample(MAX_INDIVIDUALS, seed=seed)
    return haplotypes if thin == 1 else haplotypes.select(list(range(0, haplotypes.num_loci, thin)))


def _thinned(haplotypes: oc.Haplotypes, kept: list[int]) -> oc.Haplotypes:
    """Loci without positions take their place in the file, so that distances keep their meaning."""
    subset = haplotypes.select(kept)
    if subset.loci is None or subset.loci.positions is not None:
        return subset
    loci = oc.Loci(subset.loci.names, chromosomes=subset.loci.chromosomes, positions=kept)
    return oc.Haplotypes(subset.alleles, subset.counts, loci=loci)


def _section(title: str, rows: dict[str, str]) -> None:
    click.echo(title)
    for name, value in rows.items():
        click.echo(f"  {name:<24}{value}")


def _report_ld(haplotypes: oc.Haplotypes, common: int) -> None:
    pairs = np.triu_indices(haplotypes.num_loci, 1)
    frequencies = oc.observables.allele_frequencies(haplotypes)
    measured = {
        "mean r²": (oc.observables.r_squared(haplotypes)[pairs].mean(), 1 / (haplotypes.size - 1)),
        "mean ψ²": (
            np.mean(oc.observables.psi(haplotypes)[pairs] ** 2),
            oc.theory.ld_sampling_floor(frequencies, haplotypes.size - 1)[pairs].mean(),
        ),
    }
    _section(
        f"LD, over {haplotypes.num_loci:,} of the {common:,} loci with both alleles at 1% or more"
        " (ψ uses four times the textbook D)",
        {
            name: f"{value:.3g}, {value / floor:.2f} times its sampling floor of {floor:.3g}"
            for name, (value, floor) in measured.items()
        },
    )


def _plot(
    haplotypes: oc.Haplotypes | oc.Individuals, linked: oc.Haplotypes | None, path: Path
) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4 if linked is None else 8), layout="constrained")
    axes = figure.subplots(1 if linked is None else 2, 2, squeeze=False)
    oc.plot.site_frequency_spectrum(haplotypes, folded=True, ax=axes[0, 0]).set_title("Diversity")
    oc.plot.clone_sizes(haplotypes, ax=axes[0, 1]).set_title("Clones")
    if linked is not None:
        oc.plot.ld_matrix(linked, ax=axes[1, 0]).set_title(f"LD among {linked.num_loci:,} loci")
        oc.plot.ld_by_distance(linked, ax=axes[1, 1]).set_title("LD against distance")
    options.save_plot(figure, path)
