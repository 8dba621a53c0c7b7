import numpy as np
import pandas as pd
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


FOUNDERS = oc.Haplotypes(
    [[0, 1, 0]], loci=oc.Loci("abc", chromosomes="111", positions=[1e6, 2e6, 4e6])
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "Chromosome\tPosition(bp)\tRate(cM/Mb)\tMap(cM)\nchr1\t1000000\t1\t0\nchr1\t3000000\t2\t2\nchr1\t5000000\t0\t6\n",
        "pos chr cM\n1000000 1 0\n3000000 1 2\n5000000 1 6\n5 2 0\n",
        "position COMBINED_rate(cM/Mb) Genetic_Map(cM)\n1000000 1 0\n3000000 2 2\n5000000 0 6\n",
        "1 . 0 1000000\n1 . 2 3000000\n1 . 6 5000000\n",
        "1 x 0 1000000\n1 y 2 3000000\n1 z 6 5000000\n",
        "marker,chr,pos,cM_avg\na,1,3,0\nb,1,23,1\nc,1,43,4\n",
        "w,a,b,c\n,1,1,1\n,0,1,4\n1.5,A,B,A\n",
        "@mat:B\n@pat:D\nChr Locus cM Mb x\n1 a 0 9 B\n1 b 1 19 B\n1 c 4 29 D\n",
    ],
    ids=lambda _: "",
)
def test_a_map_by_name_or_by_position(write, text):
    genetic_map = oc.io.read_map(write("m", text), loci=FOUNDERS)
    assert (genetic_map.names, genetic_map.positions.tolist()) == (tuple("abc"), [0, 1, 4])


def test_doubts_about_a_map_are_told_and_can_be_settled(write):
    for path in (write("x_pmap.csv", MAP), write("x.csv", "# positions in Mbp\n" + MAP)):
        with pytest.warns(oc.DataWarning, match="physical map.*columns="):
            oc.io.read_map(path)
    with pytest.warns(oc.DataWarning, match="1 loci lie beyond"):
        oc.io.read_map(write("m", "pos chr cM\n1 1 0\n3000000 1 2\n"), loci=FOUNDERS)
    frame = pd.DataFrame({"group": ["2B", "6B", "2B"], "marker": list("xyz"), "at": [19, 7, 4]})
    genetic_map = oc.io.read_map(frame, columns={"chromosome": "group", "genetic": "at"})
    assert (genetic_map.names, genetic_map.rates.tolist()) == (tuple("zxy"), [0.15, np.inf])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            '{"wildtype": "GK", "data":'
            ' {"genotypes": ["AT", "AK", "GT", "GK"], "phenotypes": [0, 2, 0.5, 1]}}',
            {},
        ),
        (
            ",genotypes,phenotypes,n_replicates,binary\n0,AK,1,1,00\n1,AT,.5,1,01\n2,GK,2,1,10\n3,GT,0,1,11\n",
            {},
        ),
        ("sequence,fitness\nGMT,0\nAMT,0.5\nGMK,2\nAMK,1\n", {"wild_type": "AMK"}),
        ("2 2\n0 0 1\n0 1 0.5\n1 0 2\n1 1 0\n", {}),
        ("mutations,fitness\nK10T,0.5\nWT,1\nA5G,2\nK10T:A5G,0\n", {}),
        ("mutant,w\n,1\nrbs,2\ntopA,0.5\nrbs+topA,0\n", {}),
        ("haplotype,mutations,fitness\n0,wt,1\n10,A5G,2\n1,K9T,0.5\n11,A5G/K9T,0\n", {}),
        ("0e0 0e0 1e0\n0e0 1.0e+00 5e-1\n1e0 0e0 2e0\n1e0 1e0 0e0\n", {}),
        ("a,b,fitness,SE,n\n-1,-1,1,0.1,1\n-1,+1,0.5,0.1,1\n1,-1,2,0.1,1\n1,1,0,0.1,1\n", {}),
        ("genotype,replicate,fitness\n00,1,0.5\n00,2,1.5\n01,1,0.5\n10,1,2\n11,1,0\n", {}),
        (
            "genotype,x,y\n00,0.5,1.5\n01,0.5,NA\n10,2,2\n11,0,0\n",
            {"columns": {"fitness": ["x", "y"]}},
        ),
    ],
    ids=lambda _: "",
)
def test_landscapes_as_they_are_published(write, text, options):
    landscape = oc.io.read_landscape(write("l.txt", text), "linear", **options)
    assert np.exp(landscape.fitness(TWO)) == pytest.approx([1, 0.5, 2, 0])


def test_doubts_about_a_landscape_are_told(write):
    with pytest.warns(oc.DataWarning, match="look linear.*scale"):
        oc.io.read_landscape(write("l.csv", TABLE.replace(",0\n", ",-0.01\n")))
    with pytest.warns(oc.DataWarning, match="option wild_type"):
        oc.io.read_landscape(pd.DataFrame({"genotype": ["A", "G"], "fitness": [1, 2]}), "log")
    for text in (
        "genotype,fitness\nA,1\nG,1\nT,1\n",
        "mutations,fitness\nA5G,1\nA5T,1\n",
        "2 3\n0 0 1\n",
    ):
        with pytest.raises(oc.FileFormatError, match="outcross has two"):
            oc.io.read_landscape(write("l.csv", text), "log")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",locus,value\n0,3,0.01\n1,4,0.02\n", {}),
        ("locus,chr,beta,se\n3,1,0.01,1\n4,2,0.02,1\n", {}),
        ("locus,beta,Remarks\n3,0.01,2\n4,0.02,see 1\n", {}),
        ("site,block,x\n3,1,0.01\n4,2,0.02\n", {"columns": {"loci": ["site"]}}),
    ],
)
def test_other_columns_are_no_loci(write, text, options):
    landscape = oc.io.read_effects(write("e.csv", text), loci=5, **options)
    assert (landscape.additive.tolist(), landscape.couplings) == ([0, 0, 0, 0.01, 0.02], None)


def test_a_column_of_words_beside_the_effects_is_taken_for_notes(write):
    path = write("e.csv", "locus,beta,source\nc,0.01,as in a\nb,0.02,\n")
    with pytest.warns(oc.DataWarning, match="'source' was taken for notes"):
        landscape = oc.io.read_effects(path, loci=FOUNDERS)
    assert (landscape.additive.tolist(), landscape.couplings) == ([0, 0.02, 0.01], None)
    with pytest.raises(oc.FileFormatError, match=r"line 2.*'cc'"):
        oc.io.read_effects(write("f.csv", "locus1,locus2,beta\na,cc,0.01\n"), loci=FOUNDERS)
