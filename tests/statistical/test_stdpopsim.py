"""The engine for stdpopsim, against msprime and against stored replicates of its SLiM engine.

`tests/verification/against_stdpopsim.py` makes those, and the longer comparisons.
"""

from pathlib import Path

import numpy as np
import pytest
import stdpopsim

from support import catalogue
from support.stats import assert_mean, assert_same_mean

FIXTURES = Path(__file__).parents[1] / "fixtures" / "slim"


@pytest.mark.parametrize("case", [catalogue.two_demes, catalogue.sweep])
def test_selection_acts_as_in_the_slim_engine(case):
    theirs = np.loadtxt(FIXTURES / f"{case.__name__}.csv", delimiter=",")
    ours = [catalogue.measured(case, "outcross", seed, threads=1) for seed in range(1001, 1061)]
    assert_same_mean([list(own.values()) for own in ours], theirs)


@pytest.mark.parametrize("name", ["HomSap/OutOfAfrica_3G09", "HomSap/AncientEurope_4A21"])
def test_a_neutral_model_has_msprimes_divergences(name):
    model = catalogue.MODELS[name]
    contig, samples, scaling = catalogue.neutral_case(model, 300)
    ours, theirs = (
        [
            catalogue.divergences(catalogue.simulate(engine, model, contig, samples, seed=k, **own))
            for k in range(1, 61)
        ]
        for engine, own in (
            ("outcross", {"scaling_factor": scaling, "burn_in": 1}),
            ("msprime", {}),
        )
    )
    assert_same_mean(ours, theirs)


@pytest.mark.parametrize("ploidy", [1, 2])
def test_a_population_drifts_as_its_own_ploidy_does(ploidy):
    model, contig = stdpopsim.PiecewiseConstantSize(500), catalogue.contig_of(ploidy=ploidy)
    options = {"scaling_factor": 5, "burn_in": 2}
    found = [
        catalogue.simulate("outcross", model, contig, {"pop_0": 4}, seed=k, **options).diversity()
        for k in range(60)
    ]
    assert_mean(found, 2 * ploidy * 500 * 1e-7)
