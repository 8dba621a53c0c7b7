"""`outcross reproduce`."""

import time
from pathlib import Path
from typing import Any

import click

from outcross._cli import options


@click.command()
@click.argument(
    "figure",
    type=click.Choice(
        ["1", "2", "3", "4", "s1", "s2", "s3", "all", "modifiers", "diploids"], case_sensitive=False
    ),
    default="all",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="The folder for figures, data and the table of claims.",
)
@click.option(
    "--scale",
    type=click.Choice(["quick", "paper"]),
    default="quick",
    show_default=True,
    help="Minutes on two cores, or the captions' sizes and replicates.",
)
@click.option("--control", is_flag=True, help="Test the claims with V_I = 0, and draw nothing.")
@options.workers
@options.scheduler
@options.progress
def reproduce(
    figure: str, out: Path, scale: str, control: bool, scheduler: str | None, **how: Any
) -> None:
    """Simulate and draw the figures of Neher and Shraiman (2009), and test its claims.

    FIGURE "all" is all of the paper's. Two are ours: "modifiers" tests the paper's closing
    conjecture on the evolution of recombination, and "diploids" takes its questions to diploids.
    The same command resumes after an interruption.
    """
    from outcross._paper import figures
    from outcross._paper.scales import SCALES
    from outcross._paper.studies import Studies

    start = time.monotonic()

    def say(text: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - start), 60)
        click.echo(f"{minutes:3d}:{seconds:02d}  {text}")

    out.mkdir(parents=True, exist_ok=True)
    studies = Studies(
        SCALES[scale],
        out / "data",
        lambda name: say(f"sweep {name}"),
        not control,
        client=scheduler,
        **how,
    )
    for path in figures.reproduce(figure, out, studies):
        say(f"saved {path}")
