"""The `outcross` command. Like the paper's figures, it uses the public API and nothing else."""

import io
import signal
import sys
import warnings
from typing import Any

import click

import outcross as oc
from outcross._cli import options
from outcross._cli.analyze import analyze
from outcross._cli.infer import infer
from outcross._cli.new import new
from outcross._cli.reproduce import reproduce
from outcross._cli.run import run
from outcross._cli.show import show
from outcross._cli.stdpopsim import stdpopsim
from outcross._cli.sweep import sweep


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """Turn errors and warnings into one line each, and a scheduler's SIGTERM into Ctrl-C."""
        if isinstance(sys.stdout, io.TextIOWrapper):  # Cluster jobs often have an ASCII locale.
            sys.stdout.reconfigure(errors="backslashreplace")
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
            if isinstance(error, BrokenPipeError):
                raise
            raise click.ClickException(options.explained(error)) from error
        except KeyboardInterrupt:
            click.echo("\nInterrupted. A sweep, or a run with a checkpoint, resumes.", err=True)
            ctx.exit(130)
        finally:
            signal.signal(signal.SIGTERM, previous)


def _show_warning(message: Warning | str, *rest: Any, **more: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


def _version() -> str:
    info = oc.build_info()
    threads = f"{info['threads']} thread(s)" if info["openmp"] else "built without OpenMP"
    return f"outcross {info['version']} ({info['simd']}, {threads})"


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(oc.__version__, message=_version())
def main() -> None:
    """Simulate large populations under selection, epistasis and recombination."""


for _command in (new, run, sweep, show, analyze, infer, reproduce, stdpopsim):
    main.add_command(_command)
