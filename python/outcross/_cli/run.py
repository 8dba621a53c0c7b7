"""`outcross run`."""

import hashlib
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import outcross as oc
from outcross._cli import options

if TYPE_CHECKING:
    import xarray as xr


@click.command()
@click.argument("file", required=False, type=options.INPUT_FILE)
@click.option(
    "--out",
    type=options.OutputFile(),
    help="The history, or the demonstration's plot.  "
    "[default: FILE's name, any --set and --replicate, and .nc; outcross.png]",
)
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Fix a parameter.")
@click.option("--replicate", type=click.IntRange(0), default=0, help="Which replicate, from 0.")
@click.option("--checkpoint", type=options.OutputFile(), help="Save here, and resume from here.")
@click.option(
    "--checkpoint-interval",
    type=click.FloatRange(0),
    default=60,
    metavar="SECONDS",
    show_default=True,
    help="Time between checkpoints.",
)
@click.option("--threads", type=click.IntRange(1), help="[default: one for each CPU]")
@options.progress
def run(file: Path | None, out: Path | None, settings: tuple[str, ...], **how: Any) -> None:
    """Run the experiment in FILE once, and save its history as netCDF.

    Without FILE, evolve a population on each side of the transition and plot both.
    """
    if file is None:
        if settings or how["checkpoint"] or how["replicate"]:
            raise click.UsageError("--set, --replicate and --checkpoint need an experiment file")
        from outcross._cli.demonstration import demonstrate

        plot = options.require_plot_format(out or Path("outcross.png"))
        demonstrate(plot, how["threads"], how["progress"])
        return
    experiment = options.read_experiment(file)
    point = dict(map(_parse_setting, settings))
    chosen = (
        click.get_current_context().get_parameter_source("replicate") != ParameterSource.DEFAULT
    )
    out = out or _default_name(file, point | ({"replicate": how["replicate"]} if chosen else {}))
    _require_replaceable(out, how["checkpoint"])
    for name, values in experiment.vary.items():
        if not any(name in (key.replace(".", "_"), key.split(".")[-1]) for key in point):
            point[name] = values[0]
            click.echo(f"Using {name} = {values[0]}; choose with --set, or use `outcross sweep`.")
    try:
        history = experiment.run(**how, **point)
    except (oc.ExtinctionError, MemoryError) as error:
        if (so_far := getattr(error, "history", None)) is None:
            raise
        oc.io.write_netcdf(so_far, out)
        raise click.ClickException(f"{error}; the history so far is in {out}") from None
    oc.io.write_netcdf(history, out)
    click.echo(_summary(history))
    click.echo(f"Saved {out}")


def _default_name(file: Path, choices: dict[str, Any]) -> Path:
    """Another name for each job of an array: `f_size=100_replicate=3.nc`."""
    exact = "".join(f"_{name}={value}" for name, value in choices.items())
    safe = re.sub(r"[^\w.=+-]", "-", exact)[:100]
    if safe != exact:
        safe += "_" + hashlib.sha256(exact.encode()).hexdigest()[:8]
    return Path(f"{file.stem}{safe}.nc")


def _parse_setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise click.UsageError(f"--set needs NAME=VALUE, got {text!r}")
    try:
        return name.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name.strip(), value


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


def _summary(history: "xr.Dataset") -> str:
    cause = history.attrs["stop_rule"] if history.attrs["stop_rule_met"] else "max_generations"
    lines = [f"Stopped at generation {history['generation'].values[-1]} by {cause}"]
    final = history.isel(generation=-1).data_vars
    lines += [f"  {name} = {value.item():.6g}" for name, value in final.items() if value.ndim == 0]
    return "\n".join(lines)
