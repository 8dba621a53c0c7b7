"""`outcross infer`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

import outcross as oc
from outcross._cli import options

_POSITIVE = click.FloatRange(0, min_open=True)


@click.command()
@click.argument("file", type=options.INPUT_FILE)
@click.option(
    "--mutation-rate", type=float, required=True, help="Away from the consensus, at each site."
)
@click.option("--back-mutation-rate", type=float, help="Back to it.  [default: the same]")
@click.option("--size", type=float, help="The effective size N.  [default: estimated]")
@click.option(
    "--regularisation", type=float, default=1.0, show_default=True, help="Pulls estimates to 0."
)
@click.option("--epistasis", is_flag=True, help="Fit pairs too; it needs the recombination.")
@click.option("--outcrossing-rate", type=float, help="The share of offspring with two parents.")
@click.option(
    "--crossover-rate",
    type=click.FloatRange(0),
    help="In a mating, for each base.  [default: sites assort freely]",
)
@click.option("--check", is_flag=True, help="Test whether selection was constant.")
@click.option(
    "--recovery",
    "factors",
    type=float,
    multiple=True,
    metavar="FACTOR",
    help="Simulate the design with FACTOR times the estimates as truth; try 1 and 5.",
)
@click.option(
    "--simulated-size", type=click.IntRange(2), help="N for those two.  [default: the fit's]"
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, help="Fixes filled calls and simulations."
)
@click.option("--top", type=click.IntRange(1), default=50, help="Rows to print.  [default: 50]")
@click.option(
    "--csv",
    type=options.OutputFile(".csv", ".txt"),
    help="The whole table.  [default: FILE-selection.csv]",
)
@click.option("--out", type=options.OutputFile(), help="The plots.  [default: FILE-selection.png]")
@options.progress
@click.option("--times", type=options.INPUT_FILE, help="A table of names, and times or dates.")
@click.option(
    "--generation-time", type=_POSITIVE, help="In days for dates; else in the times' unit."
)
@click.option("--time-pattern", metavar="REGEX", help="Its group finds the time in a name.")
@click.option("--interval", type=_POSITIVE, help="Join so many generations into one sample.")
@click.option("--region", help="A chromosome, or a range such as 2:100-5000 or :100-5000.")
@click.option("--gaps", type=click.Choice(["missing", "allele"]), help="[default: allele]")
@click.option(
    "--missing",
    type=options.MISSING_CALLS,
    default="fill",
    show_default=True,
    help="For missing calls.",
)
@click.option("--ploidy", type=click.IntRange(1, 1), help="For haploids called as diploids.")
@options.filtered
@click.option("--digits", help="The letters that a table's digits stand for, such as -ACGT.")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=HEADER",
    callback=lambda context, option, roles: options.columns_by_role(roles),
    help="A table's time, sample, replicate, count, haplotype or ignore.",
)
@options.sheet
def infer(
    file: Path,
    mutation_rate: float,
    back_mutation_rate: float | None,
    size: float | None,
    regularisation: float,
    epistasis: bool,
    outcrossing_rate: float | None,
    crossover_rate: float | None,
    check: bool,
    factors: tuple[float, ...],
    simulated_size: int | None,
    seed: int,
    top: int,
    csv: Path | None,
    out: Path | None,
    progress: bool | None,
    **reading: Any,
) -> None:
    """Estimate selection from a time series of haploid genomes.

    FILE is a FASTA alignment, a VCF, or a table of haplotypes with counts. Rates and coefficients
    are for one generation.
    """
    stem = Path(file.name.removesuffix(".gz")).stem
    csv = csv or Path(f"{stem}-selection.csv")
    out = options.require_plot_format(out or Path(f"{stem}-selection.png"))
    if {csv.resolve(), out.resolve()} & {own.resolve() for own in (file, reading["times"]) if own}:
        raise click.UsageError("--csv and --out must not replace FILE or the table of times")
    is_mating_given = outcrossing_rate is not None or crossover_rate is not None
    if epistasis and not is_mating_given:
        raise click.UsageError(
            "--epistasis needs --outcrossing-rate, which is 0 without sex, or --crossover-rate"
        )
    if simulated_size is not None and not (check or factors):
        raise click.UsageError("--simulated-size needs --check or --recovery")

    # Simulations need the sites that never vary, at which their own mutations will fall.
    keeps_all = (check or factors) and not epistasis
    series = oc.io.read_series(
        file, seed=seed, invariant="keep" if keeps_all else "drop", **reading
    )
    sample = next(iter((series[0] if isinstance(series, list) else series).values()))
    click.echo(f"Read {sample.description}")
    fit = oc.inference.fit_selection(
        series,
        mutation_rate=mutation_rate,
        back_mutation_rate=back_mutation_rate,
        size=size,
        regularisation=regularisation,
        epistasis=epistasis,
        mating=_mating(sample, outcrossing_rate, crossover_rate) if is_mating_given else None,
    )
    table = fit.to_dataframe()
    table = table[table["data_share"] > 0] if keeps_all else table
    click.echo(f"{fit}\n\n{_printed(table, top)}\n")
    texts = table.select_dtypes(exclude="number")
    options.save_tables({csv: table.assign(**texts.map(options.as_text))})
    _plot(fit, out)

    simulating: dict[str, Any] = {"size": simulated_size, "seed": seed, "progress": progress}
    if (check or factors) and not is_mating_given:
        click.echo("\nThe simulations have no recombination; --outcrossing-rate would add it.")
    if check:
        click.echo(f"\n{fit.check(**simulating)}")
    for factor in factors:
        recovery = fit.recovery(factor * fit.landscape, **simulating)
        click.echo(f"\nRecovery, if the truth is {factor:g} times the estimates. {recovery}")


def _mating(
    sample: oc.Haplotypes, outcrossing_rate: float | None, crossover_rate: float | None
) -> oc.Reassortment | oc.Crossovers:
    share = 1.0 if outcrossing_rate is None else outcrossing_rate
    if crossover_rate is None:
        return oc.Reassortment(share)
    if sample.loci is None or sample.loci.positions is None:
        raise click.UsageError("--crossover-rate is for each base, and the file gives no positions")
    homes = np.array(sample.loci.chromosomes or [""] * sample.num_loci)
    gaps, is_linked = np.diff(sample.loci.positions), homes[1:] == homes[:-1]
    if (gaps[is_linked] < 0).any() or np.count_nonzero(~is_linked) >= len(set(homes)):
        raise click.UsageError("--crossover-rate needs the sites in order; sort the file")
    rates = gaps * crossover_rate
    # Beyond 20 crossovers, two sites assort freely.
    return oc.Crossovers(np.where(is_linked & (rates <= 20), rates, np.inf), outcrossing_rate=share)


def _printed(table: Any, top: int) -> str:
    scores = (table["selection_coefficient"] / table["standard_error"]).abs()
    shown = table.drop(columns="effect").loc[scores.nlargest(top).index].sort_index()
    formats = {
        "selection_coefficient": "{:+.3g}".format,
        "standard_error": "{:.2g}".format,
        "data_share": "{:.0%}".format,
    }
    for name, form in formats.items():
        shown[name] = shown[name].map(form)
    shown[""] = np.where(scores[shown.index] > 1.96, "*", "")
    lines = [
        shown.astype(object).where(shown.notna(), "").to_string(index=False),
        "* The 95% interval leaves out 0, as one in twenty does by chance.",
    ]
    if len(shown) < len(table):
        lines.append(f"These are the {top:,} of {len(table):,} furthest from 0 in standard errors.")
    return "\n".join(lines)


def _plot(fit: "oc.inference.SelectionFit", path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(4, 3))
    oc.plot.selection_coefficients(fit, ax=left).set_title("Selection along the genome")
    oc.plot.sampled_frequencies(fit, ax=right).set_title("The data")
    if (legend := right.get_legend()) is not None:  # One serves both.
        legend.remove()
    options.save_plot(figure, path)
