"""Genotypes in the forms that people bring. A warning that a test does not expect fails it."""

import gzip
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import outcross as oc
from outcross._cli import main
from support.stats import assert_close

pytestmark = pytest.mark.filterwarnings("error::outcross.DataWarning")
read = oc.io.read_haplotypes
ALLELES = [[0, 1, 1], [1, 0, 1]]
needs_bcftools = pytest.mark.skipif(not shutil.which("bcftools"), reason="no bcftools")


def vcf(*records, form="GT"):
    """Each record is its position, ALT, FILTER and calls."""
    rows = [record.split() for record in records]
    header = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT".replace(" ", "\t")
    lines = [header + "".join(f"\ts{k}" for k in range(len(rows[0]) - 3))]
    lines += [
        "\t".join(["1", at, ".", "A", alt, ".", ok, ".", form, *calls])
        for at, alt, ok, *calls in rows
    ]
    return "##fileformat=VCFv4.4\n" + "\n".join(lines) + "\n"


def test_a_heterozygote_keeps_both_alleles_in_a_seeded_order(write):
    dosages = np.random.default_rng(1).binomial(2, [[0.018], [0.105], [0.296]], (3, 500))
    calls = np.array(["0/0", "0/1", "1/1"])[dosages]
    path = write("g.vcf", vcf(*(f"{k + 1} T . {' '.join(row)}" for k, row in enumerate(calls))))
    with pytest.warns(oc.DataWarning, match="keeps both alleles"):
        first, again, other = (read(path, seed=seed).alleles for seed in (0, 0, 1))
    np.testing.assert_array_equal(first[::2] + first[1::2], dosages.T)
    mixed = dosages.T == 1
    assert_close(first[::2][mixed].mean(), 0.5, 0.5 / np.sqrt(mixed.sum()))
    assert (first == again).all()
    assert (first != other).any()


def test_an_h_is_either_allele_or_with_ploidy_two_both(write):
    path = write("g.csv", "m1,m2\n" + "A,B\n" * 100 + "H,B\n" * 2000)
    with pytest.warns(oc.DataWarning, match="ploidy=2"):
        assert_close(read(path).alleles[100:, 0].mean(), 0.5, 0.5 / np.sqrt(2000))
    with pytest.warns(oc.DataWarning, match="random order"):
        assert read(path, ploidy=2).alleles.sum(axis=0).tolist() == [2000, 4200]


def test_haploids_called_as_diploids(write):
    path = write("g.vcf", vcf("1 T . 0/0 1/1 0/0 1/1", "2 T . 0/0 0/0 1/1 1/1"))
    with pytest.warns(oc.DataWarning, match="nearly every call is homozygous.*ploidy=1"):
        assert read(path).size == 8
    assert read(path, ploidy=2).size == 8
    assert read(path, ploidy=1).alleles.T.tolist() == [[0, 1, 0, 1], [0, 0, 1, 1]]
    with pytest.raises(oc.FileFormatError, match="'s0' has ploidy 2, not 3"):
        read(path, ploidy=3)
    rare = vcf(*(f"{k} T . 0|1" + " 0|0" * 99 for k in range(1, 30)))
    assert read(write("rare.vcf", rare)).size == 200


@pytest.mark.parametrize(
    ("records", "options", "alleles", "warning"),
    [
        (["1 T . |0|1 |1|0"], {}, [[0, 1, 1, 0]], None),
        (["1 T . 0 1", "2 T . ./. 1"], {}, [[0, 1], [1, 1]], "1 missing"),
        (["1 *,T . 2 2 1", "2 T,<NON_REF> . 0 0 2"], {}, [[1, 1, 1], [0, 0, 0]], "2 missing"),
        (["1 Y . 0 1", "2 * . 1 1"], {}, [[0, 0]], "skipped 1 sites with no call"),
        (["1 <NON_REF> . 0 0", "2 B . 0 1"], {}, [[0, 0], [0, 1]], None),
        (["1 T q10 0 1", "2 T PASS 1 0"], {}, [[0, 1], [1, 0]], "filtered='drop'"),
        (["1 T q10 0 1", "2 T PASS 1 0"], {"filtered": "drop"}, [[1, 0]], None),
        (["1 T q10 0 1"], {"filtered": "keep"}, [[0, 1]], None),
        *(
            (["100 T . 0 1", "3000000000 T . 1 0"], {"region": region}, [row], None)
            for row, regions in (
                ([1, 0], ["1:2,100,000,000-", "1:101", "{1}:2.5G-3G"]),
                ([0, 1], ["1:-1k", "1:100-100"]),
            )
            for region in regions
        ),
    ],
)
def test_vcf_details(write, records, options, alleles, warning, recwarn):
    assert read(write("g.vcf", vcf(*records)), **options).alleles.T.tolist() == alleles
    assert [warning in str(item.message) for item in recwarn] == [True] * bool(warning)


def test_separate_phase_sets_and_huge_allele_numbers(write):
    assert read(write("g.vcf", vcf("1 T . 0|1:1", "2 T . 1|0:1", form="GT:PS"))).size == 2
    with pytest.warns(oc.DataWarning, match="phase sets"):
        read(write("g.vcf", vcf("1 T . 0|1:1", "2 T . 1|0:2", form="GT:PS")))
    with pytest.raises(oc.FileFormatError, match="line 3: a call of allele 9999"):
        read(write("g.vcf", vcf("1 T . 0|" + "9" * 5000)))


@needs_bcftools
@pytest.mark.parametrize("kind", ["--tbi", "--csi"])
def test_our_compressed_vcf_can_be_indexed_and_a_region_reads_only_its_part(tmp_path, kind):
    alleles = np.random.default_rng(1).integers(0, 2, (50, 6000))
    loci = oc.Loci(
        map(str, range(6000)),
        chromosomes="a" * 3000 + "b" * 3000,
        positions=np.arange(1, 6001) * 99,
    )
    path = tmp_path / "g.vcf.gz"
    oc.io.write_haplotypes(oc.Haplotypes(alleles, loci=loci), path)
    subprocess.run(["bcftools", "index", kind, path], check=True)
    data = path.read_bytes()  # The last block is ruined, which only a whole reading can notice.
    path.write_bytes(data[:-60] + bytes(32) + data[-28:])
    np.testing.assert_array_equal(read(path, region="a:99-990").alleles, alleles[:, :10])
    with pytest.raises(oc.FileFormatError, match="gz, line"):
        read(path)


def test_positions_are_written_as_they_are_or_with_a_warning(tmp_path):
    def at(*positions):
        return oc.Haplotypes(ALLELES, loci=oc.Loci("abc", positions=positions))

    oc.io.write_haplotypes(at(1, 5, 2**40), tmp_path / "g.vcf")
    assert read(tmp_path / "g.vcf").loci.positions.tolist() == [1, 5, 2**40]
    for name, haplotypes in (
        ("g.vcf", at(0.5, 1, 2)),
        ("g.ms", at(1, 5, 9)),
        ("g.ms", at(3, 2, 1)),
    ):
        with pytest.warns(oc.DataWarning, match="a CSV file keeps them"):
            oc.io.write_haplotypes(haplotypes, tmp_path / name)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (",id,x,y,z\n0,a,0,1,1\n1,b,1,0,1\n", {}, None),
        ("Unnamed: 0,name,x,y,z\n5,a,0,1,1\n9,b,1,0,1\n", {"layout": "loci_in_columns"}, None),
        (",x,y,z\n0,0,1,1\n1,1,0,1\n", {}, None),
        ('"id" "x" "y" "z"\n"1" "a" 0 1 1\n"2" "b" 1 0 1\n', {}, None),
        (",marker,a,b\n0,x,0,1\n1,y,1,0\n2,z,1,1\n", {}, None),
        ("snp,REF,ALT,a,b\nx,T,A,T,A\ny,C,G,G,C\nz,A,T,T/T,TT\n", {}, None),
        ("id,x,y,z\na,A,T,G\nb,C,G,G\n", {"columns": {"genotypes": ["x", "y"]}}, None),
        ("marker,chr,cM,Mb,a,b\nx,1,0,3,0,1\ny,1,1,4,1,0\nz,1,2,5,1,1\n", {}, None),
        ("id,x,y,z\na,1,2,2\nb,2,1,2\n", {"alleles": (1, 2)}, None),
        ("id,x,y,z\n#1,0,1,\nb,1,0,1\n", {}, "1 missing"),
        ("id,x,y,z\na,0,1,9\nb,1,0,1\n", {"missing_codes": [9]}, "1 missing"),
        (
            "id,weight,x,y,sex,z,notes\na,2.5,0,1,0,1,\nb,19,1,0,1,1,\n",
            {},
            "'weight', 'sex', 'notes'",
        ),
        (
            "who,w,x,y,z\na,0,0,1,1\nb,1,1,0,1\n",
            {"columns": {"sample": "who", "ignore": "w"}},
            None,
        ),
        ("id,x,y,z\na,a,B,C\nb,A,b,C\n", {}, "letter case"),
        ("id,x,y,z\na,a,B,C\nb,A,b,C\n", {"alleles": "aA"}, None),
        ("id,x,y,z\né,0,1,1\nb,1,0,1\n".encode("cp1252"), {}, "Windows-1252"),
        ("sample,haplotype,count\na,011,1\nb,101,1\n", {}, None),
        ("ms 2 1\n//\nsegsites: 3\npositions: .1 .2 .3\n011\n101\nSFS: 2\n", {}, None),
        ("w,id,x,y,z\n,,1,1,X\n,,0,7.5,0\n1.5,a,A,B,B\n2,b,B,A,B\n", {}, None),
        ("w,x,y,z\n,1,1,X\n1.5,AA,AB,AB\n2,AB,AA,AB\n", {}, None),
        ("w,,,1.5,2\nx,1,0,A,B\ny,1,7,B,A\nz,2,0,B,B\n", {}, None),
        (
            "#"
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            ""
            " x\n@mat:D\n@pat:B\nChr\tLocus\tcM\ta\tb\n"
            "1\tx\t0\tD\tB\n1\ty\t1\tB\tD\n2\tz\t0\tB\tB\n",
            {},
            None,
        ),
        (
            "rs# alleles chrom pos strand a c p a p q L1 L2\nx T/C 1 5 + . . . . . . TT CC\n"
            "y G/A 1 6 + . . . . . . A G\nz A/C 2 5 + . . . . . . CC CC\n",
            {},
            None,
        ),
    ],
    ids=lambda _: "",
)
def test_tables_as_they_come(write, text, options, warning, recwarn):
    found = read(write("g.txt", text), **options).alleles.tolist()
    assert found == [
        row[: len(options.get("columns", {}).get("genotypes", "xyz"))] for row in ALLELES
    ]
    assert [warning in str(item.message) for item in recwarn] == [True] * bool(warning)


@pytest.mark.parametrize("corner", ["id", "marker"])
def test_a_table_that_seems_transposed_gets_a_warning(corner, tmp_path):
    cross = (
        np.cumsum(np.random.default_rng(1).random((30, 90)) < 0.06, axis=1) + np.arange(30)[:, None]
    )
    right = pd.DataFrame(cross % 2).add_prefix("q").rename(index="p{}".format)
    right = right if corner == "id" else right.T
    right.to_csv(tmp_path / "right.csv", index_label=corner)
    right.T.to_csv(tmp_path / "turned.csv", index_label=corner)
    expected = read(tmp_path / "right.csv").alleles
    with pytest.warns(oc.DataWarning, match="give layout="):
        turned = read(tmp_path / "turned.csv")
    layout = "loci_in_rows" if corner == "id" else "loci_in_columns"
    np.testing.assert_array_equal(read(tmp_path / "turned.csv", layout=layout).alleles, expected)
    markers = pd.DataFrame({"marker": turned.names, "chr": 1, "cM": range(90)})
    with pytest.raises(oc.FileFormatError, match="names of the samples"):
        oc.io.read_map(markers, loci=turned)


def test_an_alignment_keeps_its_sites_with_two_alleles(write):
    path = write("g.fa", ">a first\nACGT\nAA\n>b\nacgact\n>c\nA-GRGT\n>d\nACGAAU\n")
    with pytest.warns(oc.DataWarning, match="1 missing.*1 sites with more"):
        panel = read(path)
    assert (panel.names, panel.loci.positions.tolist()) == (tuple("abcd"), [4, 6])
    assert panel.alleles[[0, 1, 3]].tolist() == [[0, 0], [1, 1], [1, 1]]
    assert "3 sites that do not vary" in panel.description
    assert read(write("p.fa", ">a\nMKLE\n>b\nMRLD\n")).alleles.tolist() == [[0, 0], [1, 1]]
    with pytest.raises(oc.FileFormatError, match=r"line 3.*align the sequences"):
        read(write("g.fa", ">a\nACG\n>b\nAC\n>c\nACG\n"))


def test_plink_files(tmp_path, write, recwarn):
    dosages = np.random.default_rng(1).integers(0, 3, (7, 5))
    pytest.importorskip("bed_reader").to_bed(tmp_path / "g.bed", dosages.astype("int8"))
    calls = np.array(["A A", "G A", "G G"])[dosages]
    write("g.ped", "".join(f"f s{k} 0 0 1 -9 {' '.join(row)}\n" for k, row in enumerate(calls)))
    with pytest.raises(oc.FileFormatError, match=r"\.map file of the same name"):
        read(tmp_path / "g.ped")
    write("g.map", "".join(f"1 m{k} 0 {k}\n" for k in range(5)))
    for name in ("g.bed", "g.ped"):
        alleles = read(tmp_path / name).alleles
        np.testing.assert_array_equal(alleles[::2] + alleles[1::2], dosages)
        assert read(tmp_path / name, ploidy=1, thin=2).alleles.shape == (7, 3)


@pytest.mark.parametrize("model", ["binary", "jc69"])
def test_a_tree_sequence(tmp_path, model):
    msprime = pytest.importorskip("msprime")
    trees = msprime.sim_ancestry(6, sequence_length=1e7, recombination_rate=1e-7, random_seed=1)
    trees = msprime.sim_mutations(trees, rate=1e-6, random_seed=1, model=model)
    trees.dump(tmp_path / "g.trees")
    panel = read(tmp_path / "g.trees")
    np.testing.assert_array_equal(panel.alleles.T, trees.genotype_matrix())
    np.testing.assert_array_equal(panel.loci.positions, trees.sites_position + 1)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["My cross"], [], ["id", "x", "y", "z"], ["a", 0, 1.0, 1], ["b", 1, 0, "1"]):
        book.active.append(row)
    book.save(tmp_path / "g.xlsx")
    assert read(tmp_path / "g.xlsx").alleles.tolist() == ALLELES
    for row in (["marker", "chr", "cM"], ["x", 1, 0], ["y", 1, 1.5]):
        (book["map"] if "map" in book else book.create_sheet("map")).append(row)
    book.save(tmp_path / "g.xlsx")
    with pytest.warns(oc.DataWarning, match="option sheet"):
        read(tmp_path / "g.xlsx")
    assert oc.io.read_map(tmp_path / "g.xlsx", sheet="map").rates.tolist() == [0.015]


def test_dataframes_go_both_ways():
    named = oc.Haplotypes(ALLELES, [3, 1], loci=oc.Loci("xyz"), names="ab")
    again = read(named.to_dataframe())
    assert (again.alleles.tolist(), again.counts.tolist()) == (ALLELES, [3, 1])
    assert (again.loci, again.names) == (named.loci, named.names)
    plain = oc.Haplotypes(ALLELES).to_dataframe()
    for frame in (plain, plain.astype(bool), plain.astype(float), plain.T.rename_axis("marker")):
        assert read(frame).alleles.tolist() == ALLELES
    with pytest.raises(oc.FileFormatError, match="the DataFrame, row 1: unknown code '7'"):
        read(pd.DataFrame([[0, 1], [1, 7]]))


@pytest.mark.parametrize(
    ("contents", "kind"),
    [
        ("#NEXUS\nbegin data;\n", "NEXUS"),
        (" 2 12\na ACGTACGTACGT\nb ACGTACGTACGA\n", "PHYLIP"),
        ("@read1\nACGT\n+\nIIII\n", "FASTQ"),
        ("FID IID PAT MAT SEX PHENOTYPE x_A\nf a 0 0 1 0 1\n", r"\.raw"),
        ("<!DOCTYPE html>\n<p>", "web page"),
        (gzip.compress(b"BAM\1", mtime=0), "BAM"),
        (b"\xd0\xcf\x11\xe0", r"\.xls"),
    ],
    ids=lambda _: "",
)
def test_an_unsupported_format_is_named(write, contents, kind):
    with pytest.raises(oc.FileFormatError, match=f"this is .*{kind}"):
        read(write("g.txt", contents))


def test_the_commands_say_what_they_read(write, tmp_path, monkeypatch, recwarn):
    monkeypatch.chdir(tmp_path)
    write(
        "g.vcf",
        vcf("1000000 T . 0/0 1/1 1/1", "3000000 T . 0/0 0/0 1/1", "3000001 T,G . 0/0 0/0 1/1"),
    )
    write("map.txt", "pos chr cM\n0 chr1 0\n4000000 chr1 8\n")
    write(
        "e.toml",
        'landscape.model = "additive"\nmating = {model = "crossovers", map = "map.txt"}\n'
        'population = {size = 50, founders = {file = "g.vcf", ploidy = 1}}\n'
        "stop.max_generations = 1",
    )
    for line in ("analyze g.vcf --ploidy 1", "run e.toml"):
        output = CliRunner().invoke(main, line, catch_exceptions=False).output
        assert "g.vcf (VCF): 3 haplotypes at 2 loci; REF is allele 0; skipped 1 sites" in output
    assert oc.Experiment.from_file("e.toml").population().mating.rate == pytest.approx([0.04])
