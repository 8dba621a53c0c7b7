"""Large statistical comparisons: with FFPopSim and SLiM, with theory, and with reference values.

Usage: python tests/verification/verify.py [--out DIR] [PART ...]
The parts are peer, slim, theory, reference, catalogue, selection and sweeps.
Prints a table, draws Q–Q plots, and exits with 1 if any comparison fails.
"""

import argparse
import math
import os
import shutil
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "bench"), str(ROOT / "tests")]

import against_peer  # noqa: E402
import against_reference  # noqa: E402
import against_slim  # noqa: E402
import against_stdpopsim  # noqa: E402
import against_theory  # noqa: E402

FAMILY_ALPHA = 0.01


def qq_plots(comparisons, other, path):
    """Each comparison is (title, our sample, their sample or a distribution). Yields p-values."""
    columns = 4
    rows = math.ceil(len(comparisons) / columns)
    figure = Figure(figsize=(11, 2.5 * rows), layout="constrained")
    for index, (title, ours, theirs) in enumerate(comparisons, 1):
        levels = (np.arange(min(len(ours), 400)) + 0.5) / min(len(ours), 400)
        if hasattr(theirs, "ppf"):
            p, quantiles = stats.kstest(ours, theirs.cdf).pvalue, theirs.ppf(levels)
        else:
            p, quantiles = (
                stats.ks_2samp(ours, theirs, method="asymp").pvalue,
                np.quantile(theirs, levels),
            )
        ax = figure.add_subplot(rows, columns, index)
        ax.plot(quantiles, np.quantile(ours, levels), ".", color="#0072B2", markersize=3)
        ax.axline((quantiles[0], quantiles[0]), slope=1, color="k", linewidth=0.7)
        ax.set_title(f"{title}\np = {p:.2f}", fontsize=8)
        ax.tick_params(labelsize=7)
        ax.locator_params(nbins=5)
        yield title, p
    figure.supxlabel(f"quantiles of {other}")
    figure.supylabel("quantiles of outcross")
    figure.savefig(path, dpi=110)


def main():
    parts = {
        "peer": lambda out: qq_plots(against_peer.comparisons(), "FFPopSim", out / "qq-peer.png"),
        "slim": lambda out: qq_plots(against_slim.comparisons(), "SLiM", out / "qq-slim.png"),
        "theory": lambda out: qq_plots(
            against_theory.comparisons(), "theory", out / "qq-theory.png"
        ),
        "reference": lambda out: against_reference.p_values(),
        "catalogue": lambda out: against_stdpopsim.neutral_p_values(),
        "selection": lambda out: qq_plots(
            against_stdpopsim.with_selection(), "the SLiM engine", out / "qq-stdpopsim.png"
        ),
        "sweeps": lambda out: qq_plots(
            against_stdpopsim.of_sweeps(), "the SLiM engine", out / "qq-sweeps.png"
        ),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "verification")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"unknown part {unknown.pop()}")
    for name in {"slim", "selection"} & set(options.parts or parts):
        if not shutil.which("slim"):
            parser.error(f"the part {name} needs SLiM 5 on the PATH; conda-forge has it as slim")
    if "sweeps" in (options.parts or parts) and "SLIM4" not in os.environ:
        parser.error("stdpopsim's sweeps fail on SLiM 5, so set SLIM4 to the path of SLiM 4")
    options.out.mkdir(parents=True, exist_ok=True)
    failures = 0
    for name in options.parts or parts:
        results = list(parts[name](options.out))
        limit = FAMILY_ALPHA / len(results)
        print(f"\n{name}: {len(results)} comparisons, each failing below p = {limit:.1e}")
        for title, p in results:
            failures += not p >= limit
            print(f"{'ok  ' if p >= limit else 'FAIL'} p = {p:.4f}  {title}", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
