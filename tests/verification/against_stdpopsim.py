"""The engine for stdpopsim, against its own two: msprime when neutral, and SLiM with selection.

Run as a script, it writes the SLiM engine's values that the test suite compares with.
"""

import functools
import os
import sys
from pathlib import Path

import numpy as np
from loky import get_reusable_executor
from scipy import stats

sys.path.append(str(Path(__file__).resolve().parents[1]))

from support import catalogue

REPLICATES = 200


def each(function, seeds):
    return list(get_reusable_executor().map(function, seeds))


def _divergences(name, engine, seed):
    model = catalogue.MODELS[name]
    contig, samples, scaling = catalogue.neutral_case(model, 500)
    own = {"scaling_factor": scaling, "burn_in": 0.2, "threads": 1} if engine == "outcross" else {}
    trees = catalogue.simulate(engine, model, contig, samples, seed=seed, **own)
    return catalogue.divergences(trees)


def neutral_p_values():
    """For each model, the least over all pairs of populations, times the number of pairs.

    After a fall in size a few replicates hold much of all diversity, so the test goes by ranks.
    """
    for name in catalogue.MODELS:
        ours = each(functools.partial(_divergences, name, "outcross"), range(1, 41))
        theirs = each(functools.partial(_divergences, name, "msprime"), range(1, 201))
        p = stats.mannwhitneyu(ours, theirs).pvalue
        sums = [np.sum(own, axis=1) for own in (ours, theirs)]
        ratio = sums[0].mean() / sums[1].mean()
        error = ratio * np.hypot(*(stats.sem(own) / own.mean() for own in sums))
        title = f"{name}: {ratio:.3f} ± {error:.3f} of msprime's divergence"
        yield title, min(1, p.min() * len(p))


def replicates(case, engine, **options):
    rows = each(
        functools.partial(catalogue.measured, case, engine, **options), range(1, 1 + REPLICATES)
    )
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _compared(case, **options):
    ours, theirs = replicates(case, "outcross", threads=1), replicates(case, "slim", **options)
    return [
        (f"{case.__name__.replace('_', ' ')}: {name}", ours[name], theirs[name]) for name in ours
    ]


def with_selection():
    return _compared(catalogue.two_demes) + _compared(catalogue.out_of_africa)


def of_sweeps():
    return _compared(catalogue.sweep, slim_path=os.environ["SLIM4"])


if __name__ == "__main__":
    folder = Path(__file__).resolve().parents[1] / "fixtures" / "slim"
    for case, options in (
        (catalogue.two_demes, {}),
        (catalogue.sweep, {"slim_path": os.environ["SLIM4"]}),
    ):
        values = replicates(case, "slim", **options)
        table, path = np.transpose(list(values.values())), folder / f"{case.__name__}.csv"
        np.savetxt(path, table, "%.5g", ",", header=",".join(values))
