"""Files as PLINK, Gubbins, htslib, ms's imitators and spreadsheets mean them."""

import shutil
import subprocess
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import outcross as oc
from outcross.observables import allele_frequencies

pytestmark = pytest.mark.filterwarnings("error::outcross.DataWarning")
read = oc.io.read_haplotypes
needs_bcftools = pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is absent")


def vcf(samples, *records):
    header = f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}"
    return "\n".join(["##fileformat=VCFv4.4", header, *records, ""]).replace(" ", "\t")


@needs_bcftools
@pytest.mark.parametrize(("name", "kind"), [("a.vcf.gz", "-Oz"), ("a.bcf", "-Ob")])
def test_damage_is_found_through_an_index_too(name, kind, tmp_path):
    alleles = np.random.default_rng(1).integers(2, size=(200, 1500))
    loci = oc.Loci(map(str, range(1500)), chromosomes="1" * 1500, positions=range(1, 1501))
    oc.io.write_haplotypes(oc.Haplotypes(alleles, loci=loci), tmp_path / "plain.vcf")
    path = tmp_path / name
    subprocess.run(["bcftools", "view", kind, "-o", path, tmp_path / "plain.vcf"], check=True)
    subprocess.run(["bcftools", "index", path], check=True)
    np.testing.assert_array_equal(read(path, region="1").alleles, alleles)
    sound = path.read_bytes()
    for place in (len(sound) // 2, len(sound) * 9 // 10):
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 16]) + sound[place + 1 :])
        (tmp_path / f"{name}.csi").touch()
        for region in ("1", None):
            with pytest.raises(oc.FileFormatError, match="damaged"):
                read(path, region=region)


@pytest.mark.parametrize(
    ("first", "second", "several"),
    [
        ("GT:PS 0|1:10", "GT 1|0", True),
        ("GT 0|1", "GT:PS 1|0:10", True),
        ("GT:PS 0|1:10", "GT:PS 1|0:.", True),
        ("GT:PS 0|1:10", "GT:DP:PS 1|0:7", True),
        ("GT:PSL 0|1:x,x", "GT:PSL 1|0:y,y", True),
        ("GT:PSL |0|1:x,x", "GT:PSL |1|0:x,x", False),
        ("GT:PS 0|1:10", "GT 1|1", False),
        ("GT:PS 0|1:.", "GT 1|0", False),
    ],
)
def test_every_way_to_name_a_phase_set_counts(first, second, several, write):
    path = write("a.vcf", vcf("a", f"1 10 . A T . . . {first}", f"1 20 . A T . . . {second}"))
    if several:
        with pytest.warns(oc.DataWarning, match="separate phase sets"):
            read(path)
    else:
        assert read(path).size == 2


def test_gubbins_writes_bases_or_numbers_and_lists_gaps_among_the_alleles(write):
    plain = ["1 5 . G T . . . AB G G T G ", "1 9 . C A . . . AB c A A A "]
    assert allele_frequencies(read(write("a.vcf", vcf("a b c d ", *plain)))).tolist() == [
        0.25,
        0.75,
    ]
    gapped = [
        "1 12 . N A,G . . . AB N G G A",
        "1 15 . G -,T . . . GT 0 1 2 2",
        "1 20 . A C,G . . . AB A C G A",
    ]
    with pytest.warns(oc.DataWarning, match="dropped 2 haplotypes.*skipped 1 sites with more"):
        panel = read(write("a.vcf", vcf("a b c d", *plain, *gapped)), missing="drop_samples")
    assert panel.alleles.tolist() == [[1, 1, 1, 1], [0, 1, 0, 1]]
    with pytest.raises(oc.FileFormatError, match="line 3: a call of base C"):
        read(write("a.vcf", vcf("a b", "1 5 . G T . . . AB G C")))


def test_our_vcf_is_sorted(tmp_path):
    loci = oc.Loci("abcd", chromosomes="2121", positions=[500, 100, 200, 50])
    panel, path = oc.Haplotypes(np.eye(4), loci=loci), tmp_path / "a.vcf.gz"
    with pytest.warns(oc.DataWarning, match="sorted"):
        oc.io.write_haplotypes(panel, path)
    again = read(path)
    assert again.loci.names == tuple("cadb")
    np.testing.assert_array_equal(again.select(list("abcd")).alleles, panel.alleles)
    if shutil.which("bcftools"):
        subprocess.run(["bcftools", "index", "--tbi", path], check=True)


SAMPLE = "//\nsegsites: 2\npositions: 0.25 0.75\n01\n11\n00\n"


@pytest.mark.parametrize(
    "text",
    [
        "// Initial random seed:\n7\n\n// Starting run at tick <start>:\n1\n\n#OUT: 9 9 SM p1 3\n"
        + SAMPLE,
        SAMPLE + "\n// Done:\nran 50 ticks\n7\n",
        SAMPLE.replace("11\n", "// a remark\n11\n"),
        "./discoal 3 1 100 -t 2\n3 4\n\n" + SAMPLE,
        "java -jar msms.jar -N 1000 -ms 3 1\n"
        + SAMPLE.replace("//", "//\t2.5\t1e-3\n[2](1:1,2:1);"),
    ],
)
def test_ms_output_is_read_among_comments(text, write):
    assert read(write("a.txt", text)).alleles.tolist() == [[0, 1], [1, 1], [0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("./discoal 5 1 100 -t 2\n" + SAMPLE, "asks for 5"),
        ("python /opt/sim.py 5 1 -t 2\n" + SAMPLE, "asks for 5"),
        ("// one\n" + SAMPLE + "// two\n" + SAMPLE, "line 9: a second replicate"),
        ("ms 3 1\n//\n", "line 2: no 'segsites:'"),
    ],
)
def test_ms_output_that_is_cut_short_or_several_is_refused(text, message, write):
    with pytest.raises(oc.FileFormatError, match=message):
        read(write("a.txt", text))


@pytest.fixture
def plink(write):
    def files(markers, *people):
        """Each person is a sex and then calls. Returns the .ped file."""
        write("a.map", "".join(f"{own} m{k} 0 {at}\n" for k, (own, at) in enumerate(markers)))
        return write(
            "a.ped", "".join(f"f p{k} 0 0 {own[0]} 1 {own[2:]}\n" for k, own in enumerate(people))
        )

    return files


def test_a_deletion_is_an_allele(plink, write):
    path = plink([(1, 5), (1, 6)], "1 - - C C", "1 A - G G", "1 - - C G", "1 A A G G")
    with pytest.warns(oc.DataWarning, match="filled 0 missing"):
        assert allele_frequencies(read(path)).tolist() == [5 / 8, 5 / 8]
    with pytest.warns(oc.DataWarning, match="filled 4 missing"):
        read(path, missing_codes=["-"])
    header = "rs# alleles chrom pos strand a c p a p q x y z\n"
    rows = "m A/- 1 5 + . . . . . . -- AA --\nn -/T 1 6 + . . . . . . -- TT TT\n"
    assert read(write("a.hmp.txt", header + rows)).alleles.tolist() == [[1, 0], [0, 1], [1, 1]]
    with pytest.warns(oc.DataWarning, match="filled 1 missing"):
        read(write("a.hmp.txt", header + rows + "o C/G 1 7 + . . . . . . -- CC GG\n"))
    table = "marker,ref,alt,x,y,z\nm,A,-,-,A,-\nn,C,G,C,G,G\n"
    assert read(write("a.csv", table)).alleles.tolist() == [[1, 0], [0, 1], [1, 1]]


def test_a_dash_beside_two_alleles_is_a_failed_call(plink):
    path = plink([(1, 5), (1, 6)], "1 - - C C", "1 A A - -", "1 A A G G")
    with pytest.warns(oc.DataWarning, match="filled 2 missing"):
        assert read(path, ploidy=1).num_loci == 2


def test_a_negative_position_excludes_a_marker(plink, write, tmp_path):
    path = plink([(1, 5), (1, -6), (1, 7)], "1 A A C C G G", "1 T T G G A A")
    write("a.bim", "".join(f"1 m{k} {k} {at} A C\n" for k, at in enumerate([5, -6, 7])))
    write("a.fam", "f a 0 0 1 1\nf b 0 0 1 1\n")
    for own in (path, write("a.bed", b"\x6c\x1b\x01\x0c\x03\x0c")):
        assert read(own, ploidy=1).loci.names == ("m0", "m2")
        assert read(own, ploidy=1, thin=2).loci.names == ("m0",)
    assert oc.io.read_map(tmp_path / "a.bim").names == ("m0", "m2")


@pytest.mark.parametrize(("x", "y"), [("23", "24"), ("X", "Y"), ("chrX", "chrY")])
def test_a_male_has_one_x_and_one_y(x, y, plink):
    people = ["1 A A C C A A", "1 T T C C G G", "1 A A G G G G", "2 T T G G 0 0", "0 A A C C 0 0"]
    path = plink([(1, 5), (x, 5), (y, 5)], *people)
    with pytest.warns(oc.DataWarning, match=f"3 males count twice at 2 loci.*region='{x}'"):
        assert read(path).size == 10
    # PLINK 1.9's --freq counts 7 and 3 chromosomes, with these frequencies.
    for region, size, frequency in [(x, 7, 3 / 7), (y, 3, 2 / 3)]:
        panel = read(path, region=region)
        assert (panel.size, allele_frequencies(panel)[0]) == (size, pytest.approx(frequency))
    assert read(path, region=x, ploidy=2).size == 10
    assert read(path, region=x, ploidy=1).size == 5


def test_chromosome_23_of_a_cow_is_an_autosome(plink):
    path = plink([(23, 5), (29, 5)], "1 A A C C", "2 T T C C")
    assert read(path, region="23").size == 4


def founders(rows, columns, corner="id"):
    calls = np.random.default_rng(1).integers(2, size=(len(rows), len(columns)))
    return pd.DataFrame(calls, pd.Index(rows, name=corner), columns)


def names(pattern, count):
    return [pattern.format(k + 1) for k in range(count)]


@pytest.mark.parametrize(
    ("frame", "doubted"),
    [
        (founders(names("snp{}", 40), names("F{}", 8)), True),
        (founders(names("2L:{}", 40), list("abcdefgh"), "sample"), True),
        (founders(names("q{}", 3000), names("F{}", 8)), True),
        (founders(names("q{}", 40), names("strain_{}", 8)), True),
        (founders(names("F{}", 8), names("rs{}", 40), "marker"), True),
        (founders(names("q{}", 3000), names("F{}", 8), "sample"), False),
        (founders(names("q{}", 3000), names("rs{}", 8)), False),
        (founders(names("line{}", 3000), names("F{}", 8)), False),
        (founders(names("F{}", 8), names("q{}", 3000)), False),
    ],
)
def test_a_few_founders_at_many_markers_are_not_transposed_in_silence(frame, doubted, tmp_path):
    frame.to_csv(tmp_path / "a.csv")
    for given in (tmp_path / "a.csv", frame):
        if doubted:
            with pytest.warns(oc.DataWarning, match="give layout="):
                read(given)
        else:
            read(given)
        assert read(given, layout="loci_in_rows").num_loci == len(frame)


def test_a_table_of_allele_numbers_keeps_its_sites_with_two_alleles(write):
    rows = ["0 1 0 -1", "0 2 1 0", "1 1 0 0", "0 0 0 1", "3 1 1 3", "1 1 1 1"]
    text = "chrom pos a b c d\n" + "".join(f"1 {k} {row}\n" for k, row in enumerate(rows))
    with pytest.warns(oc.DataWarning, match="skipped 1 sites with more"):
        panel = read(write("a.tsv", text), missing_codes=["-1"], missing="drop_loci")
    assert panel.alleles.T.tolist() == [[1, 1, 0, 0], [0, 0, 0, 1], [1, 0, 0, 1], [1, 1, 1, 1]]
    with pytest.raises(oc.FileFormatError, match="more than two alleles"):
        read(write("a.tsv", text), missing_codes=["-1"], multiallelic="error")
    with pytest.warns(oc.DataWarning, match=r"2 was read as a third allele.*alleles=\(0, 2\)"):
        read(write("a.tsv", text.replace("3 1 1 3", "0 0 1 1")), missing_codes=["-1"])


@pytest.mark.parametrize("commonest", [0.5, 0.03])
def test_dosages_are_not_taken_for_allele_numbers(commonest):
    rng = np.random.default_rng(1)
    dosages = rng.binomial(2, rng.uniform(0, commonest, 2000), (100, 2000))
    with pytest.raises(oc.FileFormatError, match=r"unknown code '2'.*option alleles"):
        read(pd.DataFrame(dosages))
    placed = pd.DataFrame(dosages.T).add_prefix("s")
    placed.insert(0, "pos", np.arange(2000))
    placed.insert(0, "chrom", "1")
    with pytest.raises(oc.FileFormatError, match=r"unknown code '2'.*option alleles"):
        read(placed)


@pytest.mark.parametrize("options", [{}, {"layout": "loci_in_rows"}, {"missing_codes": ["A"]}])
def test_pooled_counts_are_refused(options, write):
    rows = "3R 100 A 20:5:0:0:0:0 12:14:0:0:0:0\n3R 250 C 0:0:30:2:0:0 .:.:.:.:.:.\n"
    for text in (rows, "chr pos ref one two\n" + rows):
        with pytest.raises(oc.FileFormatError, match="pooled"):
            read(write("a.txt", text.replace(" ", "\t")), **options)


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("positions", "expected"),
    [
        (["950", "1,500", "22,300"], None),
        (["950", "1.500", "22.300"], None),
        (["0,5", "1,5", "22,3"], [0.5, 1.5, 22.3]),
        (["0.950", "1.500", "22.300"], [0.95, 1.5, 22.3]),
        (["950", "1500", "22300"], [950, 1500, 22300]),
    ],
)
def test_thousands_separators_never_become_decimal_points(positions, expected, tmp_path, write):
    rows = [
        ["marker", "chr", "pos", "a", "b"],
        *([f"m{at}", "1", at, "0", "1"] for at in positions),
    ]
    sources = [
        workbook(tmp_path / "a.xlsx", rows),
        pd.DataFrame(rows[1:], columns=rows[0]),
        write("a.csv", "\n".join(map(";".join, rows))),
    ]
    for source in sources:
        if expected is None:
            with pytest.raises(oc.FileFormatError, match="thousands"):
                read(source)
        else:
            assert read(source).loci.positions.tolist() == expected


def test_a_formula_needs_its_stored_value(tmp_path):
    rows = [["genotype", "fitness"], ["00", 1], ["01", 2], ["10", 3], ["11", "=B3*B4"]]
    path = workbook(tmp_path / "a.xlsx", rows)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def with_value(value):
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in parts.items():
                stored = f"</f><v>{value}</v>".encode()
                archive.writestr(
                    name, data.replace(b"</f><v></v>", stored).replace(b"</f><v />", stored)
                )
        return path

    for placeholder in ("", 0):
        with pytest.raises(oc.FileFormatError, match="line 5: cell B5 is a formula without"):
            oc.io.read_landscape(with_value(placeholder), "log", absent="lethal")
    assert oc.io.read_landscape(with_value(6), "log").fitness([[1, 1]]) == 6


def test_a_map_without_marker_names_has_all_its_markers(write):
    found = oc.io.read_map(write("a.csv", "marker,chr,pos\n,1,0.5\n,1,12\n,2,3.5\n,2,9\n"))
    assert (found.names, found.positions.tolist()) == (
        ("1:0.5", "1:12", "2:3.5", "2:9"),
        [0.5, 12, 3.5, 9],
    )
