"""`outcross stdpopsim`."""

import click


@click.command(add_help_option=False, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def stdpopsim(arguments: tuple[str, ...]) -> None:
    """Run stdpopsim's own command, with outcross as its engine."""
    import outcross.stdpopsim  # It needs an extra, which the other commands do not.

    outcross.stdpopsim.main(arguments)
