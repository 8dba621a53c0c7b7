"""Maps that give rates. A warning that is not expected fails a test."""

import msprime
import numpy as np
import pytest

import outcross as oc

pytestmark = pytest.mark.filterwarnings("error::outcross.DataWarning")

LOCI = oc.Loci("abcd", chromosomes=["3"] * 4, positions=[2e6, 3e6, 4.5e6, 7e6])
CENTIMORGANS = [0, 5, 7.5, 9.5]
"""There are 5 cM/Mb up to 3.5 Mb, none up to 5 Mb, and 1 from there on."""
WINDOWS = [(0, 3_500_000), (3_500_000, 5_000_000), (5_000_000, 8_000_000)]


def mimicree(kind, values):
    rows = (f"3:{start}..{end}\t{own}\n" for (start, end), own in zip(WINDOWS, values, strict=True))
    return f"[{kind}]\n{''.join(rows)}"


FORMS = {
    "stdpopsim": "Chromosome Position(bp) Rate(cM/Mb) Map(cM)\n"
    "chr3 0 5 0\nchr3 3500000 0 0\nchr3 5000000 1 0\nchr3 8000000 0 0\n",
    "rates alone": "position\tcM/Mb\n0\t5\n3500000\t0\n5000000\t1\n8000000\t0\n",
    "a header in words": "Position\tRate (C M per Mb)\n0\t5\n3500000\t0\n5000000\t1\n8000000\t0\n",
    "per base": "pos,rate\n0,5e-8\n3500000,0\n5000000,1e-8\n8000000,0\n",
    "per kilobase": "pos;rate (cM/kb)\n0;0,005\n3500000;0\n5000000;0,001\n8000000;0\n",
    "windows from 1": "chr start end cM/Mb\n"
    "3 1 3500000 5\n3 3500001 5000000 0\n3 5000001 8000000 1\n",
    "ends alone": "end rate\n3500000 5e-8\n5000000 0\n8000000 1e-8\n",
    "bed": "chr3\t0\t3500000\t5e-8\nchr3\t3500000\t5000000\t0\nchr3\t5000000\t8000000\t1e-8\n",
    "hapmap without its header": "3 0 5 0\n3 3500000 0 17.5\n3 5000000 1 17.5\n3 8000000 0 20.5\n",
    "mimicree": mimicree("cM/Mb", [5, 0, 1]),
    "mimicree, crossovers": mimicree("lambda", [0.175, 0, 0.03]),
    "mimicree, fractions": mimicree("rf", (1 - np.exp([-0.35, 0, -0.06])) / 2),
}


def distances(source, **options):
    positions = oc.io.read_map(source, loci=LOCI, **options).positions
    return positions - positions[0]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_map(form, write):
    np.testing.assert_allclose(distances(write("map.txt", FORMS[form])), CENTIMORGANS)


def test_a_map_is_the_one_that_msprime_reads(write):
    rng = np.random.default_rng(1)
    rows = zip(np.arange(0, 8_000_001, 160_000), [*rng.exponential(2, 50), 0], strict=True)
    text = "".join(f"chr3\t{position}\t{rate:.5f}\n" for position, rate in rows)
    path = write("map.txt", f"Chromosome\tPosition(bp)\tRate(cM/Mb)\n{text}")
    theirs = msprime.RateMap.read_hapmap(path, rate_col=2)
    expected = 100 * theirs.get_cumulative_mass(LOCI.positions)
    for source in (path, theirs):
        np.testing.assert_allclose(oc.io.read_map(source, loci=LOCI).positions, expected)


def test_rates_without_a_unit_are_read_with_a_warning_or_as_told(write):
    path = write("map.txt", FORMS["rates alone"].replace("cM/Mb", "rate"))
    with pytest.warns(oc.DataWarning, match="no unit.*cM/Mb"):
        np.testing.assert_allclose(distances(path), CENTIMORGANS)
    np.testing.assert_allclose(distances(path, unit="cM/Mb"), CENTIMORGANS)


def test_other_headers_can_be_named(write):
    path = write("map.txt", FORMS["rates alone"].replace("position\tcM/Mb", "x\ty"))
    options = {"columns": {"physical": "x", "rate": "y"}, "unit": "cM/Mb"}
    np.testing.assert_allclose(distances(path, **options), CENTIMORGANS)


@pytest.mark.parametrize("unknown", ["", "3 3500000 5000000 NA\n"])
def test_a_stretch_without_a_rate_gives_a_warning(unknown, write):
    path = write("map.txt", f"3 0 3500000 5e-8\n{unknown}3 5000000 8000000 1e-8\n")
    with pytest.warns(oc.DataWarning, match="1,500,000 bases within the map have no rate"):
        np.testing.assert_allclose(distances(path), CENTIMORGANS)


def test_a_map_begins_with_its_first_known_rate(write):
    rates = msprime.RateMap(position=[0, 3.5e6, 5e6, 8e6], rate=[np.nan, 0, 1e-8])
    for source in (rates, write("map.txt", FORMS["bed"].replace("5e-8", "NaN"))):
        with pytest.warns(oc.DataWarning, match="2 loci lie beyond the ends"):
            np.testing.assert_allclose(distances(source), [0, 0, 0, 2])


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("pos cM/Mb\n0 1\n5000000 -2\n8000000 0\n", "line 3.*negative"),
        ("pos cM/Mb\n0 1\n8000000 2\n5000000 0\n", "line 4.*must rise"),
        ("start end cM/Mb\n0 5000000 1\n4000000 8000000 2\n", "line 3.*must rise"),
        ("start end cM/Mb\n0 5000000 NA\n", "has no number"),
        ("pos rho_rate\n0 0.01\n8000000 0\n", "divide it by 4N"),
        ("pos male_rate female_rate\n0 1e-8 2e-8\n8000000 0 0\n", "both rates"),
        ("1000000 2\n8000000 7\n", "a rate or centimorgans"),
        ("3 1000000 2 0\n3 3000000 6 2\n3 8000000 7 14\n", "PLINK's.*or.*rate"),
        (mimicree("rf", [0.1, 0.5, 0]), "line 3.*below 0.5"),
        (mimicree("cM/Mb", ["1\t2", 0, 0]), "line 2.*sexes"),
    ],
)
def test_a_doubtful_map_is_refused(text, problem, write):
    with pytest.raises(oc.FileFormatError, match=problem):
        distances(write("map.txt", text))
