from pathlib import Path

import matplotlib.image
import numpy as np
import pandas as pd
import pytest

import outcross as oc
from support.time_series import first_design


@pytest.fixture(scope="module")
def series():
    return first_design(1, 50, 20)


@pytest.fixture
def alignment(series, write):
    """Each locus is followed by a site that never varies."""
    records = (
        f">s{k}_gen{time}\n{''.join('AG'[allele] + 'C' for allele in row)}\n"
        for time, sample in series.items()
        for k, row in enumerate(sample.alleles)
    )
    return write("data.fasta", "".join(records))


def test_infer_prints_the_table_writes_it_and_plots(outcross, alignment, series):
    printed = outcross("infer data.fasta --mutation-rate 1e-3 --top 5")
    fit = oc.inference.fit_selection(series, mutation_rate=1e-3)
    table, best = (
        pd.read_csv("data-selection.csv"),
        np.argmax(fit.coefficients / fit.standard_errors),
    )
    assert table["selection_coefficient"].tolist() == pytest.approx(fit.coefficients)
    assert table["position"].tolist() == list(range(1, 100, 2))
    assert repr(fit) in printed
    assert f"{fit.coefficients[best]:+.3g}" in printed
    assert "These are the 5 of 50" in printed
    assert matplotlib.image.imread("data-selection.png").std() > 0
    read = oc.io.read_effects("data-selection.csv", loci=oc.io.read_series(alignment)[0])
    assert read.additive == pytest.approx(fit.landscape.additive)


def test_its_simulations_have_the_invariant_sites_too(outcross, alignment):
    printed = outcross("infer data.fasta --mutation-rate 1e-3 --check --recovery 1 --recovery 2")
    assert "from 99 simulations" in printed
    assert printed.count("of 100 loci varied") == 2
    assert "no recombination" in printed
    assert len(pd.read_csv("data-selection.csv")) == 50


def test_pairs_are_fitted_with_crossovers_by_the_base(outcross, alignment, series):
    line = "infer data.fasta --mutation-rate 1e-3 --epistasis --region :1-6 --size 1000"
    assert "--outcrossing-rate" in outcross(line, fails=True)
    outcross(f"{line} --crossover-rate 0.01 --outcrossing-rate 0.5 --csv a.csv --out a.pdf")
    fit = oc.inference.fit_selection(
        {time: own.select(slice(3)) for time, own in series.items()},
        mutation_rate=1e-3,
        size=1000,
        epistasis=True,
        mating=oc.Crossovers(0.02, outcrossing_rate=0.5),
    )
    assert pd.read_csv("a.csv")["effect"].tolist() == pytest.approx(fit.to_dataframe()["effect"])


@pytest.mark.filterwarnings("default::outcross.DataWarning")
def test_names_stay_text_and_sparse_data_are_called_so(outcross, write):
    write("t.csv", "gen,count,=1+1,$x^$\n0,9,A,C\n0,1,-,C\n50,9,-,T\n50,1,A,C\n")
    printed = outcross("infer t.csv --mutation-rate 0 --regularisation 100")
    assert "Warning: these data are too sparse" in printed
    assert Path("t-selection.csv").read_text().splitlines()[1].startswith("'=1+1,A,'-,")


def test_infer_needs_a_mutation_rate_and_spares_its_input(outcross, write):
    write("t.csv", "gen,haplotype\n0,01\n5,11\n")
    assert "--mutation-rate" in outcross("infer t.csv", fails=True)
    assert "must not replace" in outcross("infer t.csv --mutation-rate 0 --csv t.csv", fails=True)
