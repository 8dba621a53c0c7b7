"""The look of the figures: 7 inches across two columns of a journal."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

JOURNAL = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,
}
THEORY: dict[str, Any] = {"color": "k", "linewidth": 1}
RATE = "outcrossing rate $r$"
TAU = r"decay time $\tau$ (generations)"


def panels(
    layout: str, height: float, width: float = 7.0, **options: Any
) -> tuple[Figure, dict[str, Axes]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplot_mosaic(layout, **options)
    for letter, ax in axes.items():
        if len(axes) > 1 and letter.islower():
            ax.set_title(letter, loc="left", fontweight="bold", fontsize=10)
    return figure, axes


def power(number: float) -> str:
    """A size for use inside mathematical text."""
    exponent = math.floor(math.log10(number))
    factor = number / 10**exponent
    if exponent < 3:
        return f"{number:g}"
    return f"10^{exponent}" if factor == 1 else rf"{factor:g}\times10^{exponent}"
