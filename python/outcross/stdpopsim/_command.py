"""stdpopsim's own command line, with this engine and its options."""

import argparse
from collections.abc import Sequence

import stdpopsim
import stdpopsim.cli


def main(arguments: Sequence[str] | None = None) -> None:
    """Run stdpopsim's command with this engine as its default, as `outcross stdpopsim` does."""
    parser = stdpopsim.cli.stdpopsim_cli_parser()
    own = parser.add_argument_group("outcross specific parameters, which go before the species")
    own.add_argument(
        "--scaling-factor",
        dest="slim_scaling_factor",
        type=float,
        metavar="Q",
        default=argparse.SUPPRESS,
        help="Divide sizes and times by Q, and multiply rates by it [default=1].",
    )
    own.add_argument(
        "--burn-in",
        dest="slim_burn_in",
        type=float,
        metavar="X",
        default=argparse.SUPPRESS,
        help="Generations before the oldest event, in units of N [default=10].",
    )
    own.add_argument("--threads", type=int, help="[default: one for each CPU]")
    own.add_argument("--checkpoint", metavar="FILE", help="Save here, and resume from here.")
    own.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="[default: in a terminal]"
    )
    parser.set_defaults(engine="outcross")
    given = parser.parse_args(arguments)
    if given.engine != "outcross" and given.checkpoint is not None:
        parser.error(f"--checkpoint is not for the engine {given.engine}")
    stdpopsim.cli.setup_logging(given)
    if given.cache_dir is not None:
        stdpopsim.set_cache_dir(given.cache_dir)
    stdpopsim.cli.run(given)
