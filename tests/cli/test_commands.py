import re

import pytest
import xarray as xr

from support.experiments import TEXT


def test_the_demonstration_shows_both_regimes(outcross, tmp_path):
    (clonal_tau, clonal_ld), (tau, ld) = re.findall(r"τ = (\d+).*ψ²\) = ([\d.]+)", outcross("run"))
    assert 2 * int(clonal_tau) < int(tau)
    assert float(clonal_ld) > 1000 * float(ld)
    assert (tmp_path / "outcross.png").read_bytes().startswith(b"\x89PNG")


def test_run_saves_a_history_and_keeps_other_files(outcross, write, tmp_path):
    write("e.toml", TEXT)
    assert "Using outcrossing_rate = 0.1" in outcross("run e.toml")
    outcross("run e.toml --replicate 2")
    assert {path.name for path in tmp_path.glob("*.nc")} == {"e.nc", "e_replicate=2.nc"}
    outcross("run e.toml --set outcrossing_rate=0.4 --replicate 1")
    history = xr.load_dataset(tmp_path / "e_outcrossing_rate=0.4_replicate=1.nc")
    assert history.attrs["mating_outcrossing_rate"] == 0.4
    assert "6 ok" in outcross("sweep e.toml --out r.nc --workers 1")
    assert xr.load_dataset(tmp_path / "r.nc")["generations"][1, 1] == history.attrs["generations"]
    for taken in ("r.nc", "e.toml"):
        assert "not a run's history" in outcross(f"run e.toml --out {taken}", fails=True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run absent.toml", "does not exist"),
        ("run e.toml --set siz=3", "did you mean 'size'"),
        ("run e.toml --set size=1e13", "GB"),
        ("run e.toml --out no/where.nc", "cannot write"),
        ("run --out plot.nc", "must end in"),
        ("analyze e.toml", "e.toml"),
    ],
)
def test_errors_are_one_clear_line(outcross, write, line, message):
    write("e.toml", TEXT)
    assert message in outcross(line, fails=True)


def test_an_extinct_run_keeps_its_history(outcross, write, tmp_path):
    write("e.toml", TEXT.replace("entropy_decay = 0.3", "").replace("size = 300", "size = 1"))
    assert "extinct" in outcross("run e.toml", fails=True)
    assert xr.load_dataset(tmp_path / "e.nc").attrs["stopped_by"] == "extinction"


def test_analyze(outcross, write, tmp_path):
    write("g.csv", "0,0,1\n0,0,1\n1,1,1\n1,1,1\n")
    output = outcross("analyze g.csv")
    assert "4 haplotypes at 3 loci, 2 polymorphic" in output
    assert re.search(r"mean r² +1, 3.00 times its sampling floor", output)
    assert (tmp_path / "g-analysis.png").exists()
    write("one.csv", "0,1,1\n")
    assert "LD needs two loci" in outcross("analyze one.csv")


def test_reproduce_draws_a_figure_and_judges_its_claims(outcross, tmp_path):
    outcross("reproduce s3 --out out")
    assert {path.name for path in (tmp_path / "out").iterdir()} >= {
        "figure-s3.png",
        "figure-s3.pdf",
        "claims-s3.csv",
    }
    assert "| holds |" in (tmp_path / "out" / "claims-s3.md").read_text()


@pytest.mark.filterwarnings("default:.*more than two alleles")
@pytest.mark.parametrize(("option", "seen"), [("", "0.66667"), ("--multiallelic lump", "1.1667")])
def test_analyze_counts_third_bases_in_the_diversity(option, seen, outcross, write):
    """The six pairs have 4 differences at the first site, and 5 at the second."""
    write("a.fasta", ">a\nAA\n>b\nAC\n>c\nTC\n>d\nTG\n")
    output = " ".join(outcross(f"analyze a.fasta {option}").split())
    assert "π 1.5 sites, with every allele" in output
    assert f"which give {seen}" in output
