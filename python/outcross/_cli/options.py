"""Options that several commands share."""

import contextlib
import os
import tomllib
from pathlib import Path
from typing import Any

import click

import outcross as oc

_KNOWN = (
    ".nc .nc4 .npz .trees"
    " .png .pdf .svg .jpg .jpeg .gif .tif .tiff .eps .html .md .csv .tsv .txt .json .toml .yaml"
    " .yml .xls .xlsx .parquet .npy .pkl .py .ipynb .vcf .bcf .ms .fa .fasta .bed .ped .gz .zip"
)


class OutputFile(click.Path):
    """A file that can be written, found out before the work and not after.

    With `endings`, any ending of another well-known format is refused.
    """

    def __init__(self, *endings: str) -> None:
        super().__init__(dir_okay=False, path_type=Path)
        self._endings = endings

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = Path(os.fsdecode(super().convert(value, param, ctx)))
        if self._endings and path.suffix.lower() in set(_KNOWN.split()) - set(self._endings):
            self.fail(
                f"{path.name!r} would not hold what its ending says; use {self._endings[0]}."
                " `outcross show` makes plots and CSV from results",
                param,
                ctx,
            )
        if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            self.fail(f"cannot write in the folder {str(path.parent)!r}", param, ctx)
        if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            self.fail(f"{str(path)!r} is read-only", param, ctx)
        return path


INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
MISSING_CALLS = click.Choice(["fill", "drop_loci", "drop_samples", "error"])

filtered = click.option(
    "--filtered", type=click.Choice(["keep", "drop"]), help="VCF sites that failed a FILTER."
)
sheet = click.option("--sheet", help="Of an Excel workbook.")
progress = click.option(
    "--progress/--no-progress", default=None, help="Show progress.  [default: in a terminal]"
)
workers = click.option(
    "--workers", type=click.IntRange(1), help="Local processes.  [default: one for each CPU]"
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler."
)
seed = click.option("--seed", type=click.IntRange(0), help="In place of the file's seed.")


def _parse_setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise click.UsageError(f"--set needs NAME=VALUE, got {text!r}")
    try:
        return name.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name.strip(), value


settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="In place of a value in the file.",
    callback=lambda context, option, texts: dict(map(_parse_setting, texts)),
)


def with_seed(settings: dict[str, Any], seed: int | None) -> dict[str, Any]:
    if seed is not None and settings.get("seed", seed) != seed:
        raise click.UsageError("--seed and --set seed differ")
    return settings | ({} if seed is None else {"seed": seed})


def read_experiment(file: Path, overrides: dict[str, Any]) -> "oc.Experiment":
    experiment = oc.Experiment.from_file(file, overrides=overrides)
    for description in experiment.descriptions:
        click.echo(f"Read {description}")
    return experiment


def explained(error: BaseException) -> str:
    """An error as one line for the user."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error) or type(error).__name__


def require_plot_format(path: Path) -> Path:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise click.UsageError(f"a plot's name must end in .png, .pdf or .svg, got {str(path)!r}")
    return path


def writing(path: Path) -> contextlib.AbstractContextManager[Path]:
    """Where to write a file. A pipe or a device, such as /dev/stdout, has no contents to lose."""
    if path.is_fifo() or path.is_char_device():
        return contextlib.nullcontext(path)
    return oc.io.replacing(path)


def save_plot(figure: Any, path: Path) -> None:
    with writing(path) as temporary:
        figure.savefig(temporary, dpi=130)
    click.echo(f"Saved {path}")


def save_tables(tables: dict[Path, Any]) -> None:
    """They belong together, so none replaces an old file until all are written."""
    with contextlib.ExitStack() as stack:
        for path, table in tables.items():
            table.to_csv(stack.enter_context(writing(path)), index=False, encoding="utf-8")
    for path in tables:
        click.echo(f"Saved {path}")


def as_text(cell: Any) -> Any:
    """A spreadsheet would take some text for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def columns_by_role(roles: tuple[str, ...]) -> dict[str, Any] | None:
    """From the values of --column."""
    columns: dict[str, Any] = {}
    for text in roles:
        role, equals, header = text.partition("=")
        if not equals:
            raise click.UsageError(f"--column needs ROLE=HEADER, got {text!r}")
        columns[role] = (
            [*columns.get(role, ()), header] if role in ("genotypes", "ignore") else header
        )
    return columns or None
