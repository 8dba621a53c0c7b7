"""Runs a page's Python, and writes what each block prints into the text block that follows it.

Usage: python docs/write_outputs.py

Plots that the code saves as .png go to `figures`.
"""

import contextlib
import io
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

FOLDER = Path(__file__).resolve().parent
_BLOCK = re.compile(r"(```python\n(.*?)```\n)(\n```text\n.*?```\n)?", re.DOTALL)


def pages() -> list[Path]:
    return [page for page in sorted(FOLDER.glob("*.md")) if "```text" in page.read_text("utf-8")]


def with_outputs(page: Path, scratch: Path) -> str:
    names: dict[str, Any] = {}

    def run(match: re.Match[str]) -> str:
        with contextlib.chdir(scratch), contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(match[2], names)
        plt.close("all")
        text = "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())
        return match[1] + (f"\n```text\n{text}```\n" if text else "")

    return _BLOCK.sub(run, page.read_text("utf-8"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for page in pages():
            page.write_text(with_outputs(page, Path(folder)), "utf-8")
        for plot in Path(folder).glob("*.png"):
            shutil.copy(plot, FOLDER / "figures")
