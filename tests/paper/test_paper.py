"""The whole reproduction at a tiny scale, with and without epistasis."""

import csv
import dataclasses
import math

import pytest

from outcross._paper import claims, estimates, figures
from outcross._paper.estimates import Expected, Measured
from outcross._paper.scales import Effort, Efforts, Scale
from outcross._paper.studies import Studies

SMALL = Effort(4000, 4)
TINY = Scale(
    "tiny",
    *[SMALL] * 5,
    modules=Effort(20_000, 4),
    breakdown=SMALL,
    sizes=Efforts((3000, 4000), 4),
    floor=Efforts((2000, 4000), 2),
    final_fitness=Efforts((300, 1000, 4000), 3),
    drift=Efforts((30, 100, 300), 3),
)


def verdicts(path):
    with path.open(encoding="utf-8-sig") as file:
        return {row["claim"]: row["verdict"] for row in csv.DictReader(file)}


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=2, threads_per_worker=1, **loopback) as client:
        yield client


@pytest.mark.slow
def test_every_figure_is_drawn_and_every_claim_judged_on_a_cluster(tmp_path, client):
    studies = Studies(TINY, tmp_path, print, True, client=client)
    written = list(figures.reproduce("all", tmp_path, studies))
    assert len(written) == 9
    assert len(list(tmp_path.glob("*.pdf"))) == 8
    table = verdicts(tmp_path / "claims.csv")
    assert len(table) == len(claims.CLAIMS)
    assert table["τ ∝ √L above r_c"] == table["A modular regime lies between the two"] == "holds"


@pytest.mark.slow
def test_our_figure_of_modifiers_is_drawn_and_judged(tmp_path):
    scale = dataclasses.replace(
        TINY,
        suppressors=(Effort(500, 2), Effort(500, 2), Effort(10_000, 3)),
        outcrossing=Effort(2000, 6),
    )
    written = list(figures.reproduce("modifiers", tmp_path, Studies(scale, tmp_path, print, True)))
    assert [path.name for path in written] == ["figure-modifiers.png", "claims-modifiers.md"]
    table = verdicts(tmp_path / "claims-modifiers.csv")
    assert all(claim.startswith("Ours: ") for claim in table)
    assert table["Ours: a suppressor of crossovers spreads inside a cluster (QLE)"] == "holds"
    assert table["Ours: below r_c, more outcrossing is favoured"] == "does not hold"


@pytest.mark.slow
def test_our_figure_of_diploids_is_drawn_and_judged(tmp_path):
    scale = dataclasses.replace(
        TINY, diploids=Effort(2000, 3), hybrids=Effort(1500, 2), balanced_chromosomes=2
    )
    written = list(figures.reproduce("diploids", tmp_path, Studies(scale, tmp_path, print, True)))
    assert [path.name for path in written] == ["figure-diploids.png", "claims-diploids.md"]
    table = verdicts(tmp_path / "claims-diploids.csv")
    assert all(claim.startswith("Ours: ") for claim in table)
    assert table["Ours: the transition survives selfing"] == "holds"
    assert (
        table["Ours: the F1 shows outbreeding depression below r_c (random epistasis)"] == "holds"
    )
    assert table["Ours: it melts on a long one"] == "holds"


@pytest.mark.slow
def test_without_epistasis_the_claims_about_modules_fail(tmp_path):
    list(figures.reproduce("4", tmp_path, Studies(TINY, tmp_path, print, False)))
    assert set(verdicts(tmp_path / "claims-4-control.csv").values()) == {"does not hold"}


@pytest.mark.parametrize(
    ("value", "verdict"),
    [
        (0.5, "holds"),
        (0.9, "undecided"),
        (1.1, "undecided"),
        (1.3, "does not hold"),
        (math.nan, "does not hold"),
    ],
)
def test_a_verdict_follows_from_the_value_and_its_error(value, verdict):
    assert Expected(0, 1).verdict(Measured(value, 0.1)) == verdict


def test_an_exponent_and_its_error():
    slope = estimates.exponent(
        [1, math.e], [Measured(2, 0.06), Measured(2 * math.e**3, 0.08 * math.e**3)]
    )
    assert slope == pytest.approx((3, 0.05))
