"""`outcross new`."""

import errno
from pathlib import Path

import click

from outcross._cli import options

TEMPLATES = {
    path.stem: path for path in sorted(Path(__file__).with_name("templates").glob("*.toml"))
}


@click.command()
@click.argument("kind", required=False, type=click.Choice(list(TEMPLATES), case_sensitive=False))
@click.option("--out", type=options.OutputFile(".toml", ".txt"), help="[default: KIND.toml]")
def new(kind: str | None, out: Path | None) -> None:
    """Write a commented experiment file to start from. Without a kind, list them."""
    if kind is None:
        for name, path in TEMPLATES.items():
            click.echo(f"{name:<13}{path.read_text(encoding='utf-8').splitlines()[0][2:]}")
        return
    out = out or Path(f"{kind}.toml")
    if out.exists():
        raise FileExistsError(errno.EEXIST, "File exists", str(out))
    with options.writing(out) as temporary:
        temporary.write_bytes(TEMPLATES[kind].read_bytes())
    sample = " --sample sample.vcf --segregating" * (kind == "long-genome")
    click.echo(f"Saved {out}. Edit it, then try `outcross run {out}{sample}`, or `outcross sweep`.")
