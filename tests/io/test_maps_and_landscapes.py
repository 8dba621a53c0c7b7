import numpy as np
import pytest

import outcross as oc
from support import reference

MAP = "marker,chr,pos\na,1,0\nb,1,12.5\nc,X,3\n"
TABLE = "genotype,fitness\n00,1\n01,0.5\n10,2\n11,0\n"
TWO = reference.all_genotypes(2)


@pytest.mark.parametrize(
    "text",
    [
        MAP,
        "Map\n" + MAP.replace(",", ";").replace(".", ",").replace("pos", "cM"),
        "1 a 0 100\n1\tb\t12.5\t200\nX c 3 50\n".replace("\t", " "),
        "1\ta\t0\t100\tA\tC\n1\tb\t12.5\t200\tA\tC\nX\tc\t3\t50\tA\tC\n",
        "CHR SNP CM BP\n1 a 0 100\n1 b 12.5 200\nX c 3 50\n",
    ],
)
def test_qtl2_and_plink_maps(write, text):
    genetic_map = oc.io.read_map(write("m", text))
    assert (genetic_map.names, genetic_map.rates.tolist()) == (("a", "b", "c"), [0.125, np.inf])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MAP.replace("a,1,0", "a,1,20"), "line 3.*runs backwards"),
        (MAP + "d,1,50\n", "line 5.*comes back"),
        (MAP.replace("c,", "a,"), "line 4.*'a' is also on line 2"),
        (MAP.replace("12.5", "NA"), "line 3.*'NA' is not a number"),
        (MAP.replace("12.5", "3e6"), "line 3.*base pairs"),
        (MAP.replace("12.5", '"1,250"'), "line 3.*decimals or thousands"),
        ("1 a 0 100\n1 b 0 200\n", "all genetic positions are 0"),
        ("1 a 100\n1 b 200\n", "PLINK's four columns"),
    ],
)
def test_map_errors_name_the_file_and_line(write, text, message):
    with pytest.raises(oc.FileFormatError, match=f"m.csv.*{message}"):
        oc.io.read_map(write("m.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.split("\n", 1)[1],
        TABLE.replace(",", ";").replace(".", ",").upper(),
        "a,b,w\n0,0,1\n0,1,0.5\n1,0,2\n1,1,0\n",
        "0,0,1\n0,1,0.5\n1,0,2\n1,1,0\n",
        "sequences,a,b,fitness,error\n0,0,0,1,0.1\n1,0,1,0.5,0.1\n10,1,0,2,0.1\n11,1,1,0,0.1\n",
    ],
)
def test_on_the_linear_scale_zero_is_lethal(write, text):
    landscape = oc.io.read_landscape(write("l.csv", text), scale="linear")
    assert np.exp(landscape.fitness(TWO)) == pytest.approx([1, 0.5, 2, 0])


def test_absent_genotypes_are_lethal_or_fitted(write):
    source = oc.Landscape.pairwise_epistasis(6, additive_variance=1, epistatic_variance=1, seed=1)
    everyone = reference.all_genotypes(6)
    values = source.fitness(everyone) + 0.5
    rows = [f"{''.join(map(str, g))},{value}" for g, value in zip(everyone, values, strict=True)]
    path = write("l.csv", "\n".join(rows[3:-1]) + "\n111111,NA\n")
    with pytest.raises(
        oc.FileFormatError, match=r"4 of the 64 genotypes are absent.*'lethal'.*'fit'"
    ):
        oc.io.read_landscape(path)
    assert np.isinf(oc.io.read_landscape(path, absent="lethal").fitness(everyone)).sum() == 4
    np.testing.assert_allclose(
        oc.io.read_landscape(path, absent="fit").fitness(everyone), values, atol=1e-10
    )


@pytest.mark.parametrize(
    ("text", "scale", "message"),
    [
        (TABLE, None, "either scale"),
        (TABLE.replace("0.5", "-1"), "linear", "line 3.*negative"),
        (TABLE.replace("01,", "1,"), "log", "line 3.*leading zeros"),
        (TABLE.replace("01,", "00,"), "log", "line 3.*also on line 2"),
        (TABLE.replace("01,", "02,"), "log", "line 3: unknown code '02'"),
        (TABLE.replace("0.5", "half"), "log", "line 3.*'half'"),
        (TABLE.replace("0.5", "0,5"), "log", "line 3: the row has 3 fields"),
        ("genotype,a,b,fitness\n01,1,0,1\n", "log", "line 2.*columns give 10"),
        ("genotype,growth,error\n0,0.5,0.1\n1,0.7,0.1\n", "log", "option column"),
        ("genotype,fitness\n" + "0" * 25 + ",1\n", "log", "25 loci; the limit is 24"),
    ],
)
def test_landscape_errors_name_the_file_and_line(write, text, scale, message):
    with pytest.raises(oc.FileFormatError, match=f"l.csv.*{message}"):
        oc.io.read_landscape(write("l.csv", text), scale)


@pytest.mark.parametrize("name", ["deVisser2009.csv", "Bakerlee2022_hap_37C.csv"])
def test_the_public_landscapes(public_data, name):
    landscape = oc.io.read_landscape(public_data / name, "log", absent="fit")
    rows = np.loadtxt(public_data / name, delimiter=",", skiprows=1)
    np.testing.assert_array_equal(landscape.fitness(rows[:, 1:-1]), rows[:, -1])
    everyone = landscape.fitness(reference.all_genotypes(landscape.num_loci))
    assert sum(landscape.variance_components()) == pytest.approx(everyone.var())


@pytest.mark.parametrize(
    "text", ["i,j,k,value\n1,,,0.5\n2,0,,-1\n0,1,2,2\n", "1;0,5\n2 0;-1\n0 1 2;2\n"]
)
def test_a_list_of_effects(write, text):
    everyone = reference.all_genotypes(3)
    expected = oc.Landscape([0, 0.5, 0], terms={(0, 2): -1, (0, 1, 2): 2}).fitness(everyone)
    np.testing.assert_allclose(
        oc.io.read_effects(write("e.csv", text), loci=3).fitness(everyone), expected
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,1\n1,0,2\n", "line 2.*also on line 1"),
        ("3,1\n", "line 1.*from 0 to 2"),
        ("1,1,1\n", "each once"),
    ],
)
def test_effect_errors_name_the_file_and_line(write, text, message):
    with pytest.raises(oc.FileFormatError, match=f"e.csv.*{message}"):
        oc.io.read_effects(write("e.csv", text), loci=3)
