import gzip

import numpy as np
import pytest

import outcross as oc
from support.stats import assert_close

read = oc.io.read_haplotypes

CLEAN = "marker,chr,pos,s1,s2,s3\nm1,1,0.5,B,D,B\nm2,1,1.25,D,D,B\nm3,X,2,B,B,D\n"
ALLELES = [[0, 1, 0], [1, 1, 0], [0, 0, 1]]


@pytest.mark.parametrize(
    "contents",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("marker,chr,pos", "Marker,CHR,Pos").replace(",B\n", ",b\n"),
        CLEAN.replace("\n", "\n,,,,,\n\n"),
        CLEAN.replace("\n", ",,\n"),
        "My cross\n\n" + CLEAN,
        "My cross,,,,,\n" + CLEAN,
        "My cross, second try\n# nrow 3\n" + CLEAN,
        "#" + CLEAN,
        "s1,s2,s3,pos,chr,marker\nB,D,B,0.5,1,m1\nD,D,B,1.25,1,m2\nB,B,D,2,X,m3\n",
        CLEAN.replace("m1", '"m1"').replace("B", "BB").replace("D", "DD"),
        CLEAN.replace("B", "-1").replace("D", "+1"),
        CLEAN.replace("B", "0.0").replace("D", "1.0"),
    ],
    ids=lambda _: "",
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(write, contents):
    panel = read(write("g.csv", contents))
    assert (panel.alleles.tolist(), panel.names) == (ALLELES, ("s1", "s2", "s3"))
    assert panel.loci == oc.Loci(["m1", "m2", "m3"], chromosomes="11X", positions=[0.5, 1.25, 2])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0,1,0\n1,1,0\n0,0,1\n", {}),
        ("010\n110\n001\n", {}),
        ("L,H,L\nH,H,L\nL,L,H\n", {"alleles": "LH"}),
        ("A,B,C\n0,1,0\n1,1,0\n0,0,1\n", {}),
        ("0,1,2\n0,1,0\n1,1,0\n0,0,1\n", {}),
        ("x,0,1,0\ny,1,1,0\nz,0,0,1\n", {}),
        ("id,1,2,3\n1,0,1,0\n2,1,1,0\n3,0,0,1\n", {}),
        ("0,1,0\n1,1,0\n0,0,1\n", {"layout": "loci_in_rows"}),
        (",0,1,2\n0,0,1,0\n1,1,1,0\n2,0,0,1\n", {"layout": "loci_in_columns"}),
        ("a\tb\tc\nx\t0\t1\t0\ny\t1\t1\t0\nz\t0\t0\t1\n", {"layout": "loci_in_columns"}),
        ("sample,a,b,c\nx,T,C,T\ny,C,C,T\nz,T,T,C\n", {"alleles": ("t", "c")}),
    ],
)
def test_layouts(write, text, options):
    assert read(write("g.csv", text), **options).alleles.tolist() == ALLELES


def test_rows_are_haplotypes_unless_the_first_header_says_loci(write):
    assert read(write("g.csv", "0,1,1\n0,0,1\n")).alleles.shape == (2, 3)
    assert read(write("g.csv", "locus,a,b,c\nx,0,1,1\ny,0,0,1\n")).alleles.shape == (3, 2)
    assert read(write("g.csv", "a,b,count\n0,1,5\n1,1,2\n")).counts.tolist() == [5, 2]


def test_region_and_thinning(write):
    path = write("g.csv", CLEAN)
    assert read(path, region="1").loci.names == ("m1", "m2")
    assert read(path, region="1:1-2").loci.names == ("m2",)
    assert read(path, thin=2).loci.names == ("m1", "m3")
    with pytest.raises(oc.FileFormatError, match="region '7'"):
        read(path, region="7")


def test_unknown_calls_are_filled_dropped_or_refused(write):
    path = write("g.csv", CLEAN.replace("1.25,D,D", "1.25,H,").replace("2,B,B", "2,-,B"))
    with pytest.warns(oc.DataWarning, match="filled 2 missing and 1 unphased") as caught:
        assert read(path).alleles[2].tolist() == [0, 0, 1]
    assert len(caught) == 1
    with pytest.warns(oc.DataWarning, match="dropped 2 loci"):
        assert read(path, missing="drop_loci").loci.names == ("m1",)
    with pytest.warns(oc.DataWarning, match="dropped 2 haplotypes"):
        assert read(path, missing="drop_samples").names == ("s3",)
    with pytest.raises(oc.FileFormatError, match="line 3"):
        read(path, missing="error")


@pytest.mark.filterwarnings("ignore::outcross.DataWarning")
def test_filling_is_seeded_and_follows_the_frequency(write):
    path = write("g.csv", "a,b\n" + "1,0\n" * 200 + "0,1\n" * 800 + "NA,1\n" * 5000)
    assert_close(read(path).alleles[1000:, 0].mean(), 0.2, np.sqrt(0.16 / 5000))
    assert (read(path).alleles == read(path).alleles).all()
    assert (read(path).alleles != read(path, seed=1).alleles).any()


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (CLEAN.replace("D,D,B", "D,D"), "line 3: the row has 5 fields, the others 6"),
        (CLEAN.replace("D,D,B", "D,D,B,B"), "line 3: the row has 7 fields"),
        (CLEAN.replace("m3", "m1"), "line 4: the locus 'm1' is also on line 2"),
        (CLEAN.replace("s3", "s1"), "line 1: the sample 's1'"),
        (CLEAN.replace("D,D,B", "D,Q,B"), "line 3: unknown code 'Q' in column 5"),
        (CLEAN.replace("1.25", "far"), "line 3: the position 'far'"),
        (CLEAN.replace("marker", "thing"), "line 1: cannot tell"),
        ("0,1,0\n1,2,0\n0,0,1\n", "line 2: unknown code '2'"),
        ("0,1,x,0\n1,1,0,0\n0,0,1,1\n", "line 1: unknown code 'x'"),
        ("0,1\n1,1,0\n0,0,1\n", "line 1: the row has 2 fields"),
        (CLEAN.encode().replace(b"m2", b"\x81"), "line 3: this is not UTF-8"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "truncated"),
        (b"PK\x03\x04", "Excel"),
        (CLEAN.replace("D", "H"), "H could be an allele"),
        ("010\n11\n", "line 2: the row has 2 loci"),
        ("", "no data"),
        ("marker,s1,s2\n", "no data"),
    ],
    ids=lambda _: "",
)
def test_errors_name_the_file_and_line(write, contents, message):
    with pytest.raises(oc.FileFormatError, match=f"g.csv.*{message}"):
        read(write("g.csv", contents))


def test_the_bxd_panel_and_its_map(public_data):
    with pytest.warns(oc.DataWarning, match="117,497 unphased"):
        panel = read(public_data / "bxd_geno.csv")
    calls = np.loadtxt(public_data / "bxd_geno.csv", str, delimiter=",", skiprows=4)[:, 1:].T
    assert panel.alleles.shape == (198, 7320)
    assert (panel.alleles == (calls == "D"))[calls != "H"].all()
    genetic_map = oc.io.read_map(public_data / "bxd_gmap.csv", loci=panel)
    assert np.isinf(genetic_map.rates).sum() == 19
