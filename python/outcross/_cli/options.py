"""Options that several commands share."""

import os
from pathlib import Path
from typing import Any

import click

import outcross as oc


class OutputFile(click.Path):
    """A file that can be written, found out before the work and not after."""

    def __init__(self) -> None:
        super().__init__(dir_okay=False, path_type=Path)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = Path(os.fsdecode(super().convert(value, param, ctx)))
        if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            self.fail(f"cannot write in the folder {str(path.parent)!r}", param, ctx)
        if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            self.fail(f"{str(path)!r} is read-only", param, ctx)
        return path


INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

progress = click.option(
    "--progress/--no-progress", default=None, help="Show progress.  [default: in a terminal]"
)
workers = click.option(
    "--workers", type=click.IntRange(1), help="Local processes.  [default: one for each CPU]"
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler."
)


def read_experiment(file: Path) -> "oc.Experiment":
    experiment = oc.Experiment.from_file(file)
    for description in experiment.descriptions:
        click.echo(f"Read {description}")
    return experiment


def require_plot_format(path: Path) -> Path:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise click.UsageError(f"a plot's name must end in .png, .pdf or .svg, got {str(path)!r}")
    return path
