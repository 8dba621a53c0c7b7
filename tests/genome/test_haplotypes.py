import pickle

import numpy as np
import pandas as pd
import pytest

import outcross as oc


def test_haplotypes_select_sample_and_pickle():
    loci = oc.Loci("abc", chromosomes="112", positions=[1, 2, 3])
    panel = oc.Haplotypes([[0, 1, 1], [1, 0, 1]], [2, 1], loci=loci, names=["x", "y"])
    for choice in (["c", "a"], [2, 0], slice(None, None, -2)):
        chosen = panel.select(choice)
        assert (chosen.alleles.tolist(), chosen.loci.names) == ([[1, 0], [1, 1]], ("c", "a"))
    assert sorted(panel.sample(3, seed=1).alleles.tolist()) == [[0, 1, 1], [0, 1, 1], [1, 0, 1]]
    again = pickle.loads(pickle.dumps(panel))
    assert (again.loci, again.names, again.counts.flags.writeable) == (loci, ("x", "y"), False)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: oc.Haplotypes([[0, -1]]), "0 or 1, got -1"),
        (lambda: oc.Haplotypes([[0, 0.5]]), "0.5"),
        (lambda: oc.Haplotypes([[0, 256]]), "256"),
        (lambda: oc.Haplotypes([0, 1]), "shape"),
        (lambda: oc.Haplotypes([[0, 1], [0]]), "differ in length"),
        (lambda: oc.Haplotypes([[0]], [1.5]), "whole number"),
        (lambda: oc.Haplotypes([[0]], [0]), "sum of counts"),
        (lambda: oc.Haplotypes([[0]], [1, 1]), "2 counts"),
        (lambda: oc.Haplotypes([[0]]).sample(2), "at most 1"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises((ValueError, TypeError, MemoryError), match=message):
        build()


def test_select_takes_a_pandas_series():
    haplotypes = oc.Haplotypes(np.eye(3), loci=oc.Loci("abc"))
    for chosen in (
        pd.Series(["a", "c"], [7, 2]),
        pd.Series([0, 2]),
        pd.Series([True, False, True]),
    ):
        assert haplotypes.select(chosen).loci.names == ("a", "c")
