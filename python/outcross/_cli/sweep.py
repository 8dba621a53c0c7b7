"""`outcross sweep`."""

import collections
from pathlib import Path
from typing import Any

import click

import outcross as oc
from outcross._cli import options, summaries


@click.command()
@click.argument("file", type=options.INPUT_FILE)
@click.option(
    "--out", type=options.OutputFile(".nc", ".nc4"), required=True, help="The netCDF result."
)
@options.settings
@options.seed
@options.workers
@click.option("--threads", type=click.IntRange(1), help="Threads for each replicate.")
@options.scheduler
@click.option("--histories/--no-histories", default=None, help="Keep each replicate's history.")
@options.progress
@click.option("--ld/--no-ld", default=None, help="End each replicate with the LD of all pairs.")
def sweep(
    file: Path,
    out: Path,
    scheduler: str | None,
    settings: dict[str, Any],
    seed: int | None,
    **how: Any,
) -> None:
    """Run every replicate of the experiment in FILE.

    The same command resumes after an interruption, and computes only what a larger grid adds.
    """
    experiment = options.read_experiment(file, options.with_seed(settings, seed))
    result = oc.sweep(experiment, out=out, client=scheduler, **how)
    statuses = collections.Counter(result["status"].values.ravel().tolist())
    click.echo(
        f"Saved {out}: " + ", ".join(f"{n:,} {name}" for name, n in sorted(statuses.items()))
    )
    if statuses["failed"] == result["status"].size:
        raise click.ClickException("every replicate failed")
    if capped := int(((result["status"] == "ok") & ~result["stop_rule_met"]).sum()):
        click.echo(f"{capped:,} ran to max_generations.")
    click.echo(summaries.of_sweep(summaries.with_single_numbers(result)))
