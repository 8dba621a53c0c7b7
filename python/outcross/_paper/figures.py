"""Which drawings make up each figure, and writing them with their claims."""

from collections.abc import Callable, Iterator
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

import outcross as oc
from outcross._paper import (
    claims,
    diploids,
    diversity,
    linkage,
    modifiers,
    modules,
    regimes,
    report,
    style,
)
from outcross._paper.studies import Studies

Drawing = Callable[[Studies], Figure]

FIGURES: dict[str, dict[str, Drawing]] = {
    "1": {"figure-1": regimes.figure_1},
    "2": {"figure-2": linkage.figure_2, "figure-2-breakdown": regimes.breakdown},
    "3": {"figure-3": diversity.figure_3},
    "4": {"figure-4": modules.figure_4},
    "s1": {"figure-s1": linkage.figure_s1},
    "s2": {"figure-s2": diversity.figure_s2},
    "s3": {"figure-s3": diversity.figure_s3},
    modifiers.KEY: {"figure-modifiers": modifiers.figure},
    diploids.KEY: {"figure-diploids": diploids.figure},
}
OURS = {modifiers.KEY: modifiers.CLAIMS, diploids.KEY: diploids.CLAIMS}
"""The figures that go beyond the paper, with their claims."""


def reproduce(figure: str, out: Path, studies: Studies) -> Iterator[Path]:
    """Draw one figure, or "all" of the paper's own, and yield each file as it is written."""
    chosen = [key for key in FIGURES if key not in OURS] if figure == "all" else [figure]
    for key in chosen if studies.epistasis else []:
        for name, draw in FIGURES[key].items():
            with matplotlib.rc_context(style.JOURNAL):  # type: ignore[arg-type]
                drawn = draw(studies)
                for ending, dpi in ((".pdf", 300), (".png", 200)):
                    with oc.io.replacing(out / f"{name}{ending}") as temporary:
                        drawn.savefig(temporary, dpi=dpi)
            yield out / f"{name}.png"
    name = (
        "claims"
        + ("" if figure == "all" else f"-{figure}")
        + ("" if studies.epistasis else "-control")
    )
    tested = OURS.get(figure) or [claim for claim in claims.CLAIMS if claim.figure in chosen]
    yield report.write(out / name, studies, tested, accuracy=figure == "all" and studies.epistasis)
