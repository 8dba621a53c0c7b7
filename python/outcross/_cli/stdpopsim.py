"""`outcross stdpopsim`."""

import click

import outcross as oc


@click.command(add_help_option=False, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def stdpopsim(arguments: tuple[str, ...]) -> None:
    """Run stdpopsim's own command, with outcross as its engine."""
    oc.stdpopsim.main(arguments)
