"""`outcross run`."""

import contextlib
import gc
import hashlib
import importlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from outcross._cli import options, sampling, summaries


@click.command()
@click.argument("file", required=False, type=options.INPUT_FILE)
@click.option(
    "--out",
    type=options.OutputFile(),
    help="The history, or the demonstration's plot.  "
    "[default: FILE's name, any --set and --replicate, and .nc; outcross.png]",
)
@options.settings
@options.seed
@click.option("--replicate", type=click.IntRange(0), default=0, help="Which replicate, from 0.")
@click.option(
    "--checkpoint", type=options.OutputFile(".npz"), help="Save here, and resume from here."
)
@click.option(
    "--checkpoint-interval",
    type=click.FloatRange(0),
    default=60,
    metavar="SECONDS",
    show_default=True,
    help="Time between checkpoints.",
)
@click.option(
    "--sample",
    type=options.OutputFile(),
    help="Save final genotypes: .vcf, .fasta, .ms, .csv or .tsv",
)
@click.option(
    "--sample-size", type=click.IntRange(1, 10**6), default=100, show_default=True, help="How many."
)
@click.option(
    "--segregating",
    is_flag=True,
    help="Save only the sites at which the sample has both alleles. FASTA is always whole.",
)
@click.option(
    "--reference", type=options.INPUT_FILE, help="A FASTA file that gives the sample its bases."
)
@click.option(
    "--trees",
    type=options.OutputFile(".trees"),
    help="For the genealogy that [record] asks for.  [default: the history's name and .trees]",
)
@click.option("--threads", type=click.IntRange(1), help="[default: one for each CPU]")
@options.progress
def run(
    file: Path | None, out: Path | None, settings: dict[str, Any], seed: int | None, **how: Any
) -> None:
    """Run the experiment in FILE once, and save its history as netCDF.

    Without FILE, evolve a population on each side of the transition and plot both.
    """
    settings = options.with_seed(settings, seed)
    if how["segregating"] and how["sample"] is None:
        raise click.UsageError("--segregating needs --sample")
    if how["reference"] and how["sample"] is None:
        raise click.UsageError("--reference needs --sample")
    if file is None:
        if settings or any(how[name] for name in ("checkpoint", "replicate", "sample", "trees")):
            raise click.UsageError(
                "--set, --seed, --replicate, --checkpoint, --sample and --trees need an"
                " experiment file"
            )
        from outcross._cli.demonstration import demonstrate

        plot = options.require_plot_format(out or Path("outcross.png"))
        demonstrate(plot, how["threads"], how["progress"])
        return
    with _without_dask():
        _run_file(file, out, settings, **how)


def _run_file(
    file: Path,
    out: Path | None,
    settings: dict[str, Any],
    sample: Path | None,
    sample_size: int,
    segregating: bool,
    reference: Path | None,
    **how: Any,
) -> None:
    experiment = options.read_experiment(file, settings)
    chosen = (
        click.get_current_context().get_parameter_source("replicate") != ParameterSource.DEFAULT
    )
    out = out or _default_name(file, settings | ({"replicate": how["replicate"]} if chosen else {}))
    _require_replaceable(out, how["checkpoint"])
    options.OutputFile(".nc", ".nc4").convert(out, None, click.get_current_context())
    if experiment.genealogy_size is not None:
        how["trees"] = how["trees"] or out.with_suffix(".trees")
    if sample is not None:
        writer = sampling.SampleWriter(
            sample,
            sample_size,
            segregating,
            reference,
            [file, out, reference, how["checkpoint"], how["trees"]],
        )
        how |= {"at_start": writer.check, "at_end": writer.save}
    point: dict[str, Any] = {name: values[0] for name, values in experiment.vary.items()}
    for name, value in point.items():
        click.echo(f"Using {name} = {value}; choose with --set, or use `outcross sweep`.")
    written = _identity(out)
    try:
        history = experiment.run(out=out, **how, **point)
    except Exception as error:
        if getattr(error, "history", None) is None or _identity(out) == written:
            raise
        finished = error.history.attrs["stopped_by"] in ("stop_rule", "max_generations")  # type: ignore[attr-defined]
        kept = "the history is" if finished else "the history so far is"
        raise click.ClickException(f"{options.explained(error)}; {kept} in {out}") from None
    click.echo(summaries.of_history(history))
    is_alive = history.attrs["stopped_by"] != "extinction"
    click.echo(f"Saved {out}" + (f" and {how['trees']}" if how["trees"] and is_alive else ""))


def _default_name(file: Path, choices: dict[str, Any]) -> Path:
    """Another name for each job of an array: `f_size=100_replicate=3.nc`."""
    exact = "".join(f"_{name}={value}" for name, value in choices.items())
    safe = re.sub(r"[^\w.=+-]", "-", exact)[:100]
    if safe != exact:
        safe += "_" + hashlib.sha256(exact.encode()).hexdigest()[:8]
    return Path(f"{file.stem}{safe}.nc")


@contextlib.contextmanager
def _without_dask() -> Iterator[None]:
    """xarray imports all of dask to ask whether an array is dask's, which doubles the start-up."""
    fresh = not sys.modules.keys() & {"dask", "distributed", "xarray"}
    hidden: dict[str, Any] = dict.fromkeys(("dask", "distributed") if fresh else ())
    sys.modules.update(hidden)
    try:
        if fresh:  # Collecting garbage among the libraries' objects only takes time.
            gc.disable()
            importlib.import_module("xarray")
            gc.freeze()
            gc.enable()
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


def _identity(path: Path) -> int | None:
    """It changes when the file is written, since a new file is moved into its place."""
    return path.stat().st_ino if path.exists() else None


def _require_replaceable(out: Path, checkpoint: Path | None) -> None:
    """Only an earlier run's history may be overwritten."""
    import xarray as xr

    if checkpoint is not None and checkpoint.resolve() == out.resolve():
        raise click.UsageError("--out and --checkpoint must be different files")
    if out.exists():
        try:
            with xr.open_dataset(out, engine="h5netcdf") as earlier:
                if "stopped_by" in earlier.attrs:
                    return
        except (OSError, ValueError):
            pass
        raise click.ClickException(f"{out} exists and is not a run's history; choose another --out")
